"""Stata, SPSS and SAS files, through ReadStat.

A damaged file can crash that C library, so this module runs as a script in a process of its own.
It imports nothing from mixreg, to start quickly.
"""

import io
import pickle
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

# These programs store a time as a plain number, which only its display format marks. Each entry
# has the formats, the seconds in a unit, and the day that 0 stands for, which a duration lacks.
_STATA = [(r"%-?t?d", 86_400, "1960-01-01"), (r"%-?t[cC]", 0.001, "1960-01-01")]
_SPSS = [(r"[AEJS]?DATE|YMDHMS|QYR|MOYR|WKYR", 1, "1582-10-14"), (r"[DM]?TIME", 1, None)]
_SAS = [
    (r"DATETIME|DATEAMPM|MDYAMPM|NLDATM|(E|B|IS)8601(D[NTXZ]|LX)|DT(DATE|MONYY)", 1, "1960-01-01"),
    (r"(NL)?DATE|DDMMYY|MM(DD)?YY|YY(MM|MON|Q)|MONYY|W(EEK|ORD)DAT|JULIAN", 86_400, "1960-01-01"),
    (r"(E|B|IS)8601DA|EURDF(DD|DE|MY|WDX|WKX)", 86_400, "1960-01-01"),
    (r"(NL)?TIME|HHMM|HOUR|MMSS|TOD|(E|B|IS)8601(T[MXZ]|LZ)", 1, None),
]
_CLOCKS: dict[str, Any] = {"dta": _STATA, "sav": _SPSS, "por": _SPSS}


def _clock(kind: str, shown: str) -> tuple[float, str | None] | None:
    clocks = _CLOCKS.get(kind, _SAS)
    return next(((unit, zero) for start, unit, zero in clocks if re.match(start, shown)), None)


def _parse(content: bytes, kind: str, encoding: str, catalog: str) -> list[tuple[Any, ...]]:
    import numpy as np
    import pyreadstat

    read = getattr(pyreadstat, f"read_{kind}")
    settings: dict[str, Any] = {"output_format": "dict"}
    settings |= {"encoding": encoding} if encoding and kind != "por" else {}
    settings |= {"user_missing": True} if kind == "sav" else {}
    _, about = read(io.BytesIO(content), metadataonly=True, **settings)
    if (about.number_rows or 0) * about.number_columns > 1000 * len(content):
        raise ValueError("No compression fits so many cells in so short a file.")

    def cells_of(names: list[str]) -> dict[str, Any]:
        """The columns' cells, or None for a column with text that cannot be decoded."""
        try:
            file = io.BytesIO(content)
            return read(file, usecols=names, disable_datetime_conversion=True, **settings)[0]
        except (UnicodeError, pyreadstat.ReadstatError):
            if len(names) > 1:
                return cells_of(names[: len(names) // 2]) | cells_of(names[len(names) // 2 :])
            if about.readstat_variable_types[names[0]] != "string":
                raise
            return {names[0]: None}

    labels = about.variable_value_labels
    if catalog:
        formats = pyreadstat.read_sas7bcat(catalog, **settings)[1].value_labels
        labels = {name: formats.get(used, {}) for name, used in about.variable_to_label.items()}
    columns: list[tuple[Any, ...]] = []
    for name, cells in cells_of(about.column_names).items():
        if cells is None:
            columns.append((name, None))
            continue
        is_numeric = all(cell is None or isinstance(cell, int | float) for cell in cells)
        values = np.array(cells, float) if is_numeric else [None if c == "" else c for c in cells]
        missing = [(span["lo"], span["hi"]) for span in about.missing_ranges.get(name, [])]
        clock = _clock(kind, about.original_variable_types[name] or "") if is_numeric else None
        columns.append((name, values, labels.get(name, {}), missing, clock))
    return columns


def read(content: bytes, kind: str, encoding: str | None, path: Path | None) -> list[Any]:
    """The fields of a `Variable` for each column. `kind` is ReadStat's name for the format."""
    import pyreadstat  # noqa: F401  # so that its absence is not taken for damage

    catalog = ""
    if kind == "sas7bdat" and path:  # SAS keeps its labels in a catalog beside the data
        beside = (path.with_suffix(".sas7bcat"), path.with_name("formats.sas7bcat"))
        catalog = str(next(filter(Path.is_file, beside), ""))
    command = [sys.executable, "-P", __file__, kind, encoding or "", catalog]
    result = subprocess.run(command, input=content, capture_output=True, check=True)
    return pickle.loads(result.stdout)


if __name__ == "__main__":
    pickle.dump(_parse(sys.stdin.buffer.read(), *sys.argv[1:]), sys.stdout.buffer)
