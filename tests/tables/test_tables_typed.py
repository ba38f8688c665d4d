"""Every column of a typed file is read as its program means it, or is named in a warning."""

import io
import lzma
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from mixreg import DataError
from mixreg.tables.columns import find_column
from mixreg.tables.dates import date_column
from tests.tables.support import FILES, case, read, values

DAY, NOON, LONG_DAY = datetime(2024, 1, 31), datetime(2024, 1, 31, 12), timedelta(hours=25)
SECOND, SAS_ZERO, SPSS_ZERO = timedelta(seconds=1), datetime(1960, 1, 1), datetime(1582, 10, 14)
TIMES = {  # for each kind of file: the formats, the number stored, and what it means
    "dta": [
        ("%td %d %-td %tdDD/NN/CCYY %dD_m_Y", (DAY - SAS_ZERO).days, DAY),
        ("%tc %tcHH:MM %-tcCCYY-NN-DD", 1000 * (NOON - SAS_ZERO) / SECOND, NOON),
        ("%9.0g %ty %tm", 2024, 2024),
    ],
    "sav": [
        ("DATE11 ADATE10 EDATE8 SDATE10 MOYR8 QYR8", (DAY - SPSS_ZERO) / SECOND, DAY),
        ("DATETIME20 DATETIME23.2", (NOON - SPSS_ZERO) / SECOND, NOON),
        ("TIME8 TIME11.2 DTIME12", 90_000, LONG_DAY),
        ("F8.2 DOLLAR8", 5, 5),
    ],
    "xport": [
        ("DATE9. DDMMYYP10. MONYY7. YYMMDD10. WORDDATE18. E8601DA10.", (DAY - SAS_ZERO).days, DAY),
        ("DATETIME20. DATEAMPM22. E8601DT19.", (NOON - SAS_ZERO) / SECOND, NOON),
        ("TIME8. HHMM5.", 90_000, LONG_DAY),
        ("BEST12. DOLLAR8.", 5, 5),
    ],
}


def parquet(**columns):
    pq.write_table(pa.table(columns), buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize("kind", TIMES)
def test_any_display_format_of_a_time(kind, tmp_path):
    cases = [(shown, *rest) for formats, *rest in TIMES[kind] for shown in formats.split()]
    table = pd.DataFrame({f"v{i}": [stored, np.nan] for i, (_, stored, _) in enumerate(cases)})
    formats = {name: shown for name, (shown, _, _) in zip(table, cases, strict=True)}
    getattr(pyreadstat, f"write_{kind}")(table, tmp_path / "file", variable_format=formats)
    found = read((tmp_path / "file").read_bytes())
    assert found.iloc[0].tolist() == [meaning for _, _, meaning in cases]
    assert found.iloc[1].isna().all()


def test_dates_in_two_formats_subtract_as_in_r():
    table = read(case("stata-date-formats", "data.dta"))
    line = np.polyfit((table["end"] - table["start"]).dt.days, table["y"], 1)
    assert line == pytest.approx([0.5025, 1.8876], abs=1e-4)
    assert read(case("stata-date-formats", "clock.dta"))["at"].diff().iloc[1] == timedelta(31)
    took = read(case("stata-date-formats", "hours.sav"))["took"]
    assert took.tolist() == [timedelta(hours=1), LONG_DAY]


@pytest.mark.parametrize(("file", "column"), [("data.sav", "stamp"), ("data.rds", "last")])
def test_a_date_out_of_range_is_missing(file, column):
    content = case("far-date-refuses-file", file)
    read(content, formula="y ~ x")
    assert read(content, f"{column} has 1 .* missing")[column].isna().sum() == 1


def test_far_dates_in_parquet():
    assert read(case("parquet-int96", "data.parquet"))["e"].iloc[1] == datetime(9999, 12, 31)
    content = parquet(
        y=[1, 2],
        day=pa.array([19_753, 2**31 - 1], pa.date32()),
        days=pa.array([[1], [2**31 - 1]], pa.list_(pa.date32())),
        seen=pa.array([0, 2**63 - 1], pa.timestamp("ms", "Europe/Paris")),
    )
    read(content, formula="y ~ 1", date_order="dmy", na=["2024-01-01"])
    table = read(content, "day has 1 ", "days was left out", "seen has 1 ")
    assert values(table["day"]) == [DAY, None]
    assert values(date_column(table["seen"])) == [datetime(1970, 1, 1), None]


def test_a_scaled_column_of_r_gives_the_fit_of_lm():
    table = read(case("rds-drops-columns", "data.rds"), formula="y ~ x + zs")
    design = np.column_stack([np.ones(len(table)), table[["x", "zs"]]])
    line = np.linalg.lstsq(design, table["y"])[0]
    assert line == pytest.approx([6.9953, 0.9671, 1.7009], abs=1e-4)


def test_a_repeated_name_in_r_replaces_nothing():
    table = read(case("rds-drops-columns", "twice.rds"), "Several columns are called x")
    assert table.iloc[0].tolist() == [5.7, 2.9, 0.9]
    with pytest.raises(DataError, match="Rename"):
        find_column(table, "x")


def test_labelled_text_of_r_is_a_factor():
    table = read(case("rds-labelled-text", "data.rds"), "sex was read as a factor")
    assert list(table["sex"].cat.categories) == ["Female", "Male"]


def test_the_odd_columns_of_r():
    """The values are those in write.R."""
    content = (FILES / "odd.rds").read_bytes()
    read(content, formula="x ~ kept")
    left_out = [f"{name} was left out" for name in ("wide", "parts", "fits", "inner")]
    table = read(content, *left_out, "seen has 2", "sex has 1", "sex .* factor", formula="x ~ .")
    assert {name: values(column) for name, column in table.items()} == {
        "x": [1, 2, 3],
        "a b": [1, 2, 3],
        "words": ["a", None, "c"],
        "kept": [4, 5, 6],
        "id": [20240115093000001, 20240115093000002, None],
        "day": [DAY, None, DAY + timedelta(1)],
        "seen": [datetime(1970, 1, 1), None, None],
        "gap": [1, 2, 3],
        "rank": ["b", None, "a"],
        "sex": ["Female", None, "Male"],
    }


@pytest.mark.parametrize("suffix", ["dta", "sav", "sas7bdat", "rds"])
def test_text_that_cannot_be_decoded_costs_only_its_column(suffix):
    content = (FILES / f"survey.{suffix}").read_bytes()
    content = lzma.decompress(content) if suffix == "rds" else content
    content = content.replace("Z\u00fcrich".encode(), b"Z\xfcrichs")
    assert values(read(content, formula="dose ~ 1")["dose"]) == [1.111, 2.5, None, 4]
    assert "site" not in read(content, "site was left out.*--encoding", formula="dose ~ site")
