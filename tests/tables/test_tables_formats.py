"""Workbooks, Parquet, and the files of statistical programs."""

import inspect
import io
import re
import sys
import zipfile
from dataclasses import fields
from datetime import datetime

import pandas as pd
import pytest

from mixreg import DataError, read_table
from mixreg.cli.reading import Reading
from mixreg.tables import READING_OPTIONS
from mixreg.tables.columns import is_meant_as_numbers, numeric_column
from mixreg.tables.dates import date_column
from tests.tables.support import FILES, Shown, case, ods, read, values, xls, xlsx

every_workbook = pytest.mark.parametrize("book", [xlsx, xls, ods])


def test_every_option_is_a_keyword_and_a_flag():
    keywords = set(inspect.signature(read_table).parameters) - {"source", "formula"}
    assert set(READING_OPTIONS) == keywords == {field.name for field in fields(Reading)}


@every_workbook
def test_stored_cells_keep_their_types_and_values(book):
    days = [datetime(2024, 2, 1), datetime(2024, 2, 3, 12)]
    rows = [
        ["x", "note", "mixed", "day", "done", "either"],
        [1.111, "1,5", 1.111, days[0], True, days[0]],
        [2.222, "2,5", "2,5", days[1], False, "13/02/2024"],
        [-99, "3,5", 3.333, None, None, None],
    ]
    for decimal in (None, ","):
        table = read(book(data=rows), decimal=decimal, na=["-99.0"])
        assert values(table["x"]) == [1.111, 2.222, None]
        assert values(table["mixed"]) == [1.111, 2.5, 3.333]
        assert values(table["day"]) == [*days, None]
        assert values(table["done"]) == [True, False, None]
        assert values(date_column(table["either"])) == [days[0], datetime(2024, 2, 13), None]


def test_stored_numbers_do_not_settle_the_text_beside_them():
    content = xlsx(data=[["x"], [1.5], ["1.250"], [1.111]])
    with pytest.raises(DataError, match=r"ambiguous: '1\.250'"):
        numeric_column(read(content)["x"])
    assert read(content, decimal=",")["x"].tolist() == [1.5, 1250, 1.111]


@every_workbook
def test_percentages_stay_as_stored(book):
    content = book(data=[["x"], [Shown(0.25)], [Shown(0.5)], ["75%"]])
    assert read(content, percent="fraction")["x"].tolist() == [0.25, 0.5, 0.75]
    plain, notes = book(data=[["x"], [Shown(0.25)]]), [] if book is xls else ["--percent points"]
    assert read(plain, *notes)["x"].tolist() == [0.25]
    assert read(content, percent="points")["x"].tolist() == [25, 50, 75]


@pytest.mark.parametrize(
    ("name", "last"), [("strict.xlsx", 3), ("no-styles.xlsx", 3), ("no-mimetype.ods", 4)]
)
def test_workbooks_that_other_programs_write(name, last):
    table = read(case("valid-workbooks-refused", name))
    assert table.to_dict("list") == {"y": [1.5, 2.5, 3.5], "x": [1, 2, last]}


@every_workbook
def test_percentages_are_found_wherever_the_table_lies(book):
    rows = [[], [None] * 27 + ["x", "y"], *([None] * 27 + [i, Shown(i / 4)] for i in (1, 2))]
    table = read(book(notes=[["Made in May"]], data=rows), sheet="data", percent="points")
    assert table.to_dict("index") == {3: {"x": 1, "y": 25}, 4: {"x": 2, "y": 50}}


def test_formulas_of_ods_that_failed_or_have_no_value():
    cells = {
        b"7": b'office:value-type="float" office:value="0"><text:p>#DIV/0!</text:p>',
        b"8": b">",
        b"9": b'office:value-type="float" office:value="0"><text:p>0</text:p>',
    }

    def as_formula(cell):
        start = b'<table:table-cell table:formula="of:=1" '
        return start + cells[cell[1]] + b"</table:table-cell>"

    plain = rb'<table:table-cell [^>]*office:value="([789])".*?</table:table-cell>'
    content = edited(ods(data=[["x", "y"], [1, 7], [2, 8], [3, 9]]), plain, as_formula)
    assert values(read(content)["y"]) == ["#DIV/0!", "#UNCALCULATED", 0]


@every_workbook
def test_an_error_in_a_cell_is_named(book):
    content = book(data=[["x", "y"], [1, "#DIV/0!"], [2, "#DIV/0!"], [3, 4]])
    column = read(content)["y"]
    assert is_meant_as_numbers(column)
    with pytest.raises(DataError, match=r"error #DIV/0! in row 1 \(line 2"):
        numeric_column(column)
    assert values(read(content, na=["#DIV/0!"])["y"]) == [None, None, 4]


def edited(content, pattern, replacement):
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(buffer, "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(pattern, replacement, old.read(name)))
    return buffer.getvalue()


def with_stored_results(content, result):
    return edited(content, rb"<v ?/>|<v></v>", b"<v>%d</v>" % result)


def test_a_formula_with_no_stored_value_is_named():
    content = xlsx(data=[["x", "y"], [1, "=A2/A2"], [2, "=A3/A3"]])
    for file in (content, with_stored_results(content, 0)):
        table = read(file)
        assert table["x"].tolist() == [1, 2]
        with pytest.raises(DataError, match="formula with no stored value in row 1"):
            numeric_column(table["y"])
    assert read(with_stored_results(content, 1))["y"].tolist() == [1, 1]


@every_workbook
def test_merged_cells_fill_down(book):
    rows = [["site", "y"], ["a", 1], [None, 2], [None, 3], ["b", 4], [None, 5]]
    content = book(merged=[(1, 3, 0)], data=rows)
    assert values(read(content, "Merged cells in site")["site"]) == ["a", "a", "a", "b", None]
    assert values(read(content, fill_merged=False)["site"]) == ["a", None, None, "b", None]


@every_workbook
def test_the_formula_picks_the_sheet(book):
    content = book(
        notes=[["y is the yield"]],
        old=[["x", "y"], [1, 2], [3, 4]],
        new=[["Dose mg", "x", "y"], [5, 6, 7], [8, 9, 10]],
    )
    for formula in ("log(y) ~ `Dose mg`", "y ~ dose mg + x", "~ poly(dose_mg, degree=2)"):
        assert read(content, "only new", formula=formula)["y"].tolist() == [7, 10]
    with pytest.raises(DataError, match=r"old and new each have.*--sheet"):
        read(content, formula="y ~ x")
    assert read(content, sheet="old", formula="y ~ x")["y"].tolist() == [2, 4]


def test_the_index_that_pandas_stored_is_no_column():
    table = pd.DataFrame({"id": [7, 3, 9, 1], "x": [5, 1, 6, 8], "y": [1, 2, 3, 4]})
    assert list(read(table[table["x"] > 3].to_parquet())) == ["id", "x", "y"]
    named = table.set_index("id").to_parquet()
    assert list(read(named, "id is the index", formula="y ~ .")) == ["x", "y"]
    unnamed = table.set_axis(list("abcd")).to_parquet()
    assert list(read(unnamed, "index .* left out")) == ["id", "x", "y"]
    assert read(named, formula="y ~ id")["id"].tolist() == [7, 3, 9, 1]


@pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
@pytest.mark.parametrize("suffix", ["dta", "sav", "rds", "xpt", "sas7bdat"])
def test_files_of_statistical_programs(suffix):
    """The values are those in write.R."""
    table = read_table(FILES / f"survey.{suffix}")
    assert values(table["dose"]) == [1.111, 2.5, None, 4]
    assert table["day"].astype(str).dropna().tolist()[::2] == ["2024-01-31", "1959-12-31"]
    assert values(table["site"]) == ["Z\u00fcrich", "Bern", None, "Bern"]
    assert values(table["age"]) == [30, None, 45, None]
    codes = read_table(FILES / f"survey.{suffix}", labels=False, na=["1"])["arm"]
    assert values(codes) == [2, None, 2, None]
    if suffix in ("dta", "sav", "rds"):
        assert values(table["arm"]) == ["drug", "placebo", "drug", None]
        assert list(table["arm"].cat.categories) == ["placebo", "drug"]
        with pytest.raises(DataError, match="--no-labels"):
            numeric_column(table["arm"])


def test_what_a_file_declares_is_told_and_can_be_overridden():
    content = (FILES / "survey.sav").read_bytes()
    read(content, "arm .* factor", "age has 2 .* declares missing")
    kept = read(content, "'refused'.*--na", declared_missing=False, formula="age ~ dose")
    assert kept["age"].tolist() == [30, 99, 45, 998]


def test_the_types_of_r():
    table = read((FILES / "frame.rds").read_bytes(), na=["-99"])
    assert values(table["arm"]) == ["drug", "placebo", "drug", None]
    assert values(table["done"]) == [True, None, False, True]
    assert values(table["visits"]) == [1, None, None, 3]
    assert table["seen"].iloc[1] == datetime(2024, 1, 31, 12, 31)
    with pytest.raises(DataError, match="no data frame"):
        read((FILES / "list.rds").read_bytes())


def test_a_missing_library_is_named_with_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyreadstat", None)
    with pytest.raises(DataError, match=r"pip install ..\[formats\]"):
        read_table(FILES / "survey.sav")
