"""Any file gives a table or a MixregError, in little time and memory.

FUZZ_SEEDS=1000 pytest tests/tables/test_tables_fuzz.py searches for longer.
"""

import io
import lzma
import os
import random
import re
import time
import tracemalloc
import warnings
import zipfile
from contextlib import contextmanager, suppress
from datetime import datetime

import pandas as pd
import pytest

from mixreg import MixregError, MixregWarning, read_table
from mixreg.tables.columns import is_meant_as_numbers, numeric_column
from mixreg.tables.dates import date_column, is_meant_as_dates
from tests.tables.support import FILES, Shown, ods, xls, xlsx

N_SEEDS = int(os.environ.get("FUZZ_SEEDS", "30"))
MOST_SECONDS, MOST_BYTES = 20, 500e6
CELLS = [
    *["1", "0", "-99", "2.5", "1.250", "1,250", "1,5", "1.10", "01", "1e999", "inf", "\uff11"],
    *["nan", "-", ".", "NA", "", "", " ", "5%", "(3)", "$-", "$1,0", "6 mg", "1 g", "\u00b2"],
    *["Total", "Mean", "SD", "N", "Max", "A total", "x", "y", "kg", "#DIV/0!", "#", "Source: a"],
    *["2024-01-31", "01/02/03", "Jan-24", "9999-99-99", "0001-01-01 00:00+23:00", "20240131"],
    *["TRUE", "false", '"', '""', '"a\nb"', "\r", "\t", ";", "\ufeff", "\u0130", "\u2028", "sep=;"],
]
OPTIONS = {
    "delimiter": [",", "space", "1", "\\"],
    "decimal": [".", ","],
    "header_row": [1, 2, 50],
    "na": [["-99"], ["1,5", "(", "2024-01-31"], [""]],
    "date_order": ["dmy", "ymd"],
    "percent": ["points", "fraction"],
    "encoding": ["utf-16", "cp1250", "hex"],
    "text": [["x"]],
    "skip_lines": [[1], [2, 3]],
    "keep_rows": [True],
    "formula": ["y ~ C(x)", "~ C(x) + .", "`"],
}
ROWS = [
    ["x", "y", "day"],
    *([i + 0.5, Shown(i / 8), datetime(2024, 1, i + 1)] for i in range(4)),
    ["Total", "#DIV/0!", True],
]


@contextmanager
def within_time():
    began = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", MixregWarning)
        yield
    assert time.process_time() - began < MOST_SECONDS


def use_every_column(path, content, **options):
    """Whether the content gave a table."""
    path.write_bytes(content)
    with within_time(), suppress(MixregError):
        for _, column in read_table(path, **options).iloc[:, :10].items():
            with suppress(MixregError):
                if is_meant_as_dates(column):
                    date_column(column)
                elif is_meant_as_numbers(column):
                    numeric_column(column)
        return True
    return False


def some_options(chance):
    return {key: chance.choice(values) for key, values in OPTIONS.items() if chance.random() < 0.1}


def damaged(content, chance):
    content = bytearray(content)
    for _ in range(chance.choice([1, 1, 3, 20])):
        place, size = chance.randrange(len(content) + 1), chance.choice([1, 1, 4])
        patch = chance.choice([chance.randbytes(size), b"\xff" * size, b"\0" * size, b"9" * size])
        content[place : place + size] = patch
    return bytes(content if chance.random() < 0.9 else content[: chance.randrange(len(content))])


def damaged_inside(content, chance):
    """An archive's checksums would stop most damage before it reached a parser."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            part = old.read(name)
            if name.endswith(("sheet1.xml", "content.xml")):
                number = chance.choice([*re.finditer(rb'(?<=["A-Z>])\d+(?=["<:])', part)])
                patch = chance.choice([b"0", b"-1", b"99999999", b"1e999", b"x", b""])
                part = part[: number.start()] + patch + part[number.end() :]
            new.writestr(name, part)
    return buffer.getvalue()


def test_generated_text(tmp_path):
    n_read = 0
    for seed in range(4 * N_SEEDS):
        chance = random.Random(seed)
        pools = [
            chance.sample(CELLS, chance.choice([1, 2, 5])) for _ in range(chance.randint(1, 4))
        ]
        rows = [
            [chance.choice(chance.choice([pool, pool, "1234"])) for pool in pools]
            for _ in range(chance.randint(0, 9))
        ]
        header = [["x", "y", "z", "x"][: len(pools)]] * chance.choice([0, 1, 1, 1, 1, 2])
        content = "\n".join(map(chance.choice(",;\t ").join, header + rows)).encode()
        content = damaged(content, chance) if content and chance.random() < 0.1 else content
        n_read += use_every_column(tmp_path / f"{seed % 10}", content, **some_options(chance))
    assert n_read > N_SEEDS


@pytest.mark.parametrize(
    "kind", ["xlsx", "xls", "ods", "parquet", "dta", "sav", "xpt", "sas7bdat", "rds"]
)
def test_damaged_files(tmp_path, kind):
    if book := {"xlsx": xlsx, "xls": xls, "ods": ods}.get(kind):
        whole = book(merged=[(1, 2, 0)], data=ROWS)
    elif kind == "parquet":
        whole = pd.DataFrame(ROWS[1:5], columns=ROWS[0]).assign(z=[[1]] * 4).to_parquet()
    else:
        whole = (FILES / f"survey.{kind}").read_bytes()
        whole = lzma.decompress(whole) if kind == "rds" else whole
    assert use_every_column(tmp_path / "file", whole)
    for seed in range(N_SEEDS // (30 if kind in ("dta", "sav", "xpt", "sas7bdat") else 3)):
        chance = random.Random(seed)
        damage = damaged_inside if whole.startswith(b"PK") and seed % 4 else damaged
        use_every_column(tmp_path / "file", damage(whole, chance), **some_options(chance))


def test_a_file_that_crashes_readstat(tmp_path):
    content = bytearray((FILES / "survey.sav").read_bytes())
    content[409] = 0xFF
    assert not use_every_column(tmp_path / "file", bytes(content))


EXTREMES = {
    "a long cell": lambda: "x,y\n1," + "1" * 1_000_000 + "a\n2,3\n",
    "a long run of signs": lambda: "x,y\n" + ("( " * 190 + "a,1 " * 90 + "\n") * 50,
    "one wide row among many": lambda: "x,y\n" + "," * 20_000 + "\n" + "1,2\n1\n" * 10_000,
    "wide rows, then blank lines": lambda: ("1," * 100 + "\n") * 300 + "\n" * 100_000,
    "totals that never add up": lambda: (
        "x,y\n" + "".join(f"total {i},{i % 7}.5\na,1\n" for i in range(350))
    ),
    "quotation marks": lambda: "x,y\n" + '"\n' * 100_001,
}


@pytest.mark.parametrize("name", EXTREMES)
def test_extreme_shapes(tmp_path, name):
    content = EXTREMES[name]().encode()
    tracemalloc.start()
    try:
        use_every_column(tmp_path / "file", content)
        assert tracemalloc.get_traced_memory()[1] < MOST_BYTES
    finally:
        tracemalloc.stop()
