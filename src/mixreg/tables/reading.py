"""From a file of any supported kind to a data frame."""

import bz2
import gzip
import io
import lzma
import re
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, Any

import pandas as pd

from mixreg.support.errors import ConfigError, DataError, MixregError, MixregWarning
from mixreg.support.limits import LARGEST_FILE
from mixreg.tables import READING_OPTIONS, advice, delimited, layout, readstat, sheets
from mixreg.tables.columns import find_column
from mixreg.tables.conversion import convert
from mixreg.tables.dates import date_column, is_meant_as_dates
from mixreg.tables.decoding import as_utf8
from mixreg.tables.grid import Grid, too_large
from mixreg.tables.mentions import Mentions
from mixreg.tables.options import ReadingOptions, Request
from mixreg.tables.summaries import find_summaries
from mixreg.tables.typed import Variable, as_table, read_parquet

_BLOCK = 1 << 20
_UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip, rb"BZh\d1AY": bz2, b"\xfd7zXZ\0": lzma}
_SIGNATURES = {  # the first that matches the beginning of a file decides
    "parquet": rb"PAR1[^\w,;|\t]",
    "zip": rb"PK\x03\x04",
    "xls": rb"\xd0\xcf\x11\xe0",
    "dta": rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01",
    "sav": rb"\$FL[23]@",
    "por": rb".{0,200}SPSS PORT FILE",
    "sas7bdat": rb"\0{12}\xc2\xea\x81\x60",
    "xport": rb"HEADER RECORD\*{7}LIB",
    "rds": rb"X\n\0\0\0|B\n[\2\3]\0\0\0|A\n[23]\n",
    "workspace": rb"RD[AX][23]\n",
    "pdf": rb"%PDF",
    "text": rb"",
}
_TROUBLE = {
    "parquet": "a damaged Parquet file. Export it again",
    "zip": "not a readable xlsx or ods workbook. Save it again or, if it is an archive, unpack it",
    "xls": "a damaged or password-protected Excel file. Save it again as xlsx or CSV",
    "rds": "damaged, or holds more than a plain data frame of R's. Save it again, or as CSV",
    "workspace": "an R workspace. Save its data frame with saveRDS",
    "pdf": "a PDF. Export the table as CSV",
    "packed": "compressed, and damaged or cut short. Copy or compress it again",
}
_OTHER_TROUBLE = "a Stata, SPSS or SAS file that cannot be read. Save it again, or give --encoding"


@contextmanager
def _refusing_damage(name: str, kind: str) -> Iterator[None]:
    """A damaged file fails a library in many ways, all with the same remedy."""
    try:
        with warnings.catch_warnings(action="ignore"):  # of attributes, which hold no data
            yield
    except (MixregError, KeyboardInterrupt, SystemExit):
        raise
    except ModuleNotFoundError as error:
        raise DataError(
            f"Reading {name} needs {error.name}, which is in the extra `formats`. In a clone of"
            ' mixreg, run: pip install ".[formats]"'
        ) from error
    except BaseException as error:  # a panic in calamine is no Exception
        raise DataError(f"{name} is {_TROUBLE.get(kind, _OTHER_TROUBLE)}.") from error


def _all_of(file: IO[bytes], name: str, size: int = _BLOCK) -> bytes:
    """What a file or a stream holds, read in blocks of this size up to the limit."""
    blocks: list[bytes] = []
    while max(len(blocks), 1) * size <= LARGEST_FILE:
        if not (block := file.read(size)):
            return b"".join(blocks)
        blocks.append(block)
    raise too_large(name)


def _content(path: Path | None, name: str) -> bytes:
    with path.open("rb") if path else nullcontext(sys.stdin.buffer) as file:
        content = _all_of(file, name, max(path.stat().st_size if path else 0, _BLOCK))
    for signature, library in _UNPACKERS.items():
        if re.match(signature, content):
            with _refusing_damage(name, "packed"):
                return _all_of(library.open(io.BytesIO(content)), name)
    return content


def _from_cells(names: list[str], body: Grid, request: Request, delimiter: str) -> pd.DataFrame:
    columns, choices = convert(body, names, request, delimiter)
    if not request.options.keep_rows:
        summaries = find_summaries(body, columns, request.options.decimal, request.notes)
        if summaries.any():
            body = body[~summaries]
            columns, choices = convert(body, names, request, delimiter)
    request.notes.extend(choices)
    named = {place: column for place, column in enumerate(columns) if names[place]}
    table = pd.DataFrame(named, copy=len(named) > 50)  # pandas warns of very many separate arrays
    table.index, table.columns = pd.Index(body.lines, name="line"), [*filter(None, names)]
    return table


def _variables(content: bytes, kind: str, path: Path | None, request: Request) -> list[Variable]:
    name, encoding = request.name, request.options.encoding
    if request.options.skip_lines:
        raise ConfigError(f"--skip-line suits text and workbooks, but {name} has no lines.")
    if kind == "parquet":
        return read_parquet(content, request)
    if kind == "rds":
        from mixreg.tables.rds import read_rds  # its library is slow to import

        return read_rds(content, name, encoding)
    return [Variable(*column) for column in readstat.read(content, kind, encoding, path)]


def _read(path: Path | None, request: Request) -> pd.DataFrame:
    content = _content(path, request.name)
    kind = next(kind for kind, start in _SIGNATURES.items() if re.match(start, content, re.DOTALL))
    if kind in ("pdf", "workspace"):
        raise DataError(f"{request.name} is {_TROUBLE[kind]}.")
    if kind == "text":
        grid, delimiter = delimited.split(as_utf8(content, request), request)
        return _from_cells(*layout.find_table(grid, request), request, delimiter)
    with _refusing_damage(request.name, kind):
        if kind in ("zip", "xls"):
            return _from_cells(*sheets.read_sheet(content, request), request, "")
        return as_table(_variables(content, kind, path, request), request)


def _convert_dates(table: pd.DataFrame, order: str) -> None:
    for place, (_, column) in enumerate(table.items()):
        if order == "ymd" and advice.are_packed_dates(column):
            column = pd.to_datetime(column.astype("Int64").astype("string"), format="%Y%m%d")
        if is_meant_as_dates(column):
            with suppress(DataError):  # raised again if the column is used
                table.isetitem(place, date_column(column, order))


def _as_texts(given: Sequence[str | float] | float) -> tuple[str, ...]:
    return (str(given),) if isinstance(given, str | int | float) else tuple(map(str, given))


def read_table(
    source: str | Path,
    *,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    header_row: int | None = None,
    na: Sequence[str | float] = (),
    date_order: str | None = None,
    percent: str | None = None,
    text: Sequence[str] = (),
    skip_lines: Sequence[int] = (),
    keep_rows: bool = False,
    fill_merged: bool = True,
    labels: bool = True,
    declared_missing: bool = True,
    formula: str | None = None,
) -> pd.DataFrame:
    """Read delimited text, a workbook, Parquet, or a file of Stata, SPSS, SAS or R.

    "-" is standard input. What is not given is detected, and each choice is told in a
    `MixregWarning`. For text and workbooks, the index holds each row's line in the file. A column
    becomes numeric only if every cell in it plainly is.

    `header_row` and `skip_lines` count lines from 1. `na` adds codes for a missing value.
    `date_order` is "dmy", "mdy" or "ymd", and `percent` is "points" or "fraction". Columns named in
    `text` become factors of their cells as written. `keep_rows` keeps rows of units, summaries and
    footers. `fill_merged`, `labels` and `declared_missing` say whether to follow what the file
    declares.

    `formula` is the one to be fitted, or its right side with the ~ for rows to be predicted. It
    picks among sheets, and confines warnings to its columns.
    """
    na, text, skip_lines = _as_texts(na), _as_texts(text), tuple(skip_lines)
    given = locals()
    options = ReadingOptions(**{name: given[name] for name in READING_OPTIONS})
    path = None if str(source) == "-" else Path(source).expanduser()
    request = Request(str(source) if path else "Standard input", options, Mentions(formula))
    table = _read(path, request)
    for name in options.text:
        find_column(table, name)
    if date_order:
        _convert_dates(table, date_order)
    for note in request.notes + advice.doubts(table, request.mentions):
        warnings.warn(note, MixregWarning, stacklevel=2)
    # Text that is left is read when a formula uses it, and these must hold then too.
    table.attrs |= {key: given[key] for key in ("decimal", "date_order", "percent") if given[key]}
    return table
