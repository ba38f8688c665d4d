"""Identifiers stay apart, and are spelt alike in every file."""

import pandas as pd
import pytest

from mixreg.tables.mentions import model_text
from tests.tables.support import case, ods, read, values, xls, xlsx

LONG = [20240115093000001, 20240115093000002]


def csv(*identifiers):
    return "id,y\n" + "".join(f"{text},{i % 2}.5\n" for i, text in enumerate(identifiers))


@pytest.mark.parametrize("formula", [None, "y ~ 1 | id", "y ~ C(id)", "~ 1 | id"])
def test_long_identifiers_keep_every_digit(formula):
    assert values(read(csv(*LONG, ""), formula=formula)["id"]) == [*LONG, None]
    longer = [f"9999{number}" for number in LONG]
    assert values(read(csv(*longer, "NA"), formula=formula)["id"]) == [*longer, None]
    assert read(case("long-ids-merged"), formula=formula)["id"].nunique() == 120


@pytest.mark.parametrize("book", [xlsx, xls, ods])
def test_long_identifiers_in_a_workbook(book):
    as_text = book(data=[["id", "y"], *([str(number), 1] for number in LONG)])
    assert values(read(as_text, formula="y ~ 1 | id")["id"]) == LONG
    as_numbers = book(data=[["id", "y"], *([number, 1] for number in LONG)])
    read(as_numbers, "id as numbers too long", formula="y ~ 1 | id")
    read(as_numbers, formula="y ~ id")


def test_identifiers_that_a_spreadsheet_rounded_are_pointed_out():
    read(csv("2.02401E+16", "2.02402E+16"), "id as numbers too long", formula="y ~ 1 | id")


def test_long_identifiers_in_parquet():
    assert read(case("parquet-big-ids", "data.parquet"))["g"].nunique() == 3
    content = pd.DataFrame({"id": [*LONG, -99], "n": pd.array([1, None, 3])}).to_parquet()
    table = read(content, na=["-99"])
    assert values(table["id"]) == [*LONG, None]
    assert table["n"].dtype == float


@pytest.mark.parametrize("labels", [["001", "002"], ["1.10", "1.2"], ["12e3", "12000"]])
def test_groups_are_spelt_alike_at_fitting_and_at_prediction(labels):
    for formula in ("y ~ 1 | id", "~ 1 | id", model_text({"formula": "y ~ 1", "groups": "id"})):
        assert values(read(csv(*labels), formula=formula)["id"]) == labels


@pytest.mark.parametrize(
    "term", ["ordered(id)", "as.ordered(id)", "relevel(id, ref='1.2')", "interaction(g, `id`)"]
)
def test_every_way_to_make_a_factor_keeps_codes_apart(term):
    codes = ["1.1", "1.10", "1.2"]
    assert values(read(csv(*codes), formula=f"y ~ {term}")["id"]) == codes
    assert values(read(csv(*LONG), formula=f"y ~ {term}")["id"]) == LONG


def test_codes_that_take_turns_in_a_long_file_stay_apart():
    assert read(csv(*["1.1", "1.10"] * 15_000))["id"].nunique() == 2


def test_many_groups_that_are_equal_as_numbers_stay_apart():
    labels = [f"{number:0{width}}" for number in range(600) for width in (4, 5)]
    assert values(read(csv(*labels), formula="y ~ 1 | id")["id"]) == labels
