"""Cells are read as the numbers and dates that their authors meant, or the reader asks."""

import io
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from mixreg import DataError, MixregWarning, fit_formula
from mixreg.tables.columns import is_meant_as_numbers, numeric_column
from mixreg.tables.dates import date_column, is_meant_as_dates
from tests.tables.support import case, read


def csv(*cells, delimiter=","):
    """A column x of these cells, beside a plain one."""
    return f"x{delimiter}y\n" + "".join(f'"{c}"{delimiter}{i % 3}\n' for i, c in enumerate(cells))


def series(*cells):
    return pd.Series(cells, name="x")


def test_an_unused_column_does_not_choose_the_decimal_mark():
    content = case("decimal-mark-guessed")
    with pytest.raises(DataError, match=r"ambiguous: '49,910'.*--decimal"):
        numeric_column(read(content)["income"])
    table = read(content, decimal=".")
    assert np.polyfit(table["age"], table["income"], 1) == pytest.approx([581.9, 20645.7], abs=0.1)


@pytest.mark.parametrize("delimiter", ",;\t|")
def test_three_decimals_beside_whole_numbers_are_ambiguous(delimiter):
    content = csv("1.250", "980", "2.400", delimiter=delimiter)
    with pytest.raises(DataError, match="ambiguous"):
        numeric_column(read(content)["x"])
    assert read(content, decimal=",")["x"].tolist() == [1250, 980, 2400]
    assert read(content, decimal=".")["x"].tolist() == [1.25, 980, 2.4]


def test_three_decimals_throughout_are_decimals_unless_something_speaks_against_it():
    assert read(csv("1.250", "2.400"))["x"].tolist() == [1.25, 2.4]
    assert read(csv("1.250", "2.400", delimiter="\t"), "--decimal ,")["x"].tolist() == [1.25, 2.4]
    beside_commas = 'x,y,z\n1.250,1,"1,5"\n2.400,2,"2,5"\n'
    assert read(beside_commas, "--decimal ,", formula="y ~ x")["x"].tolist() == [1.25, 2.4]
    with pytest.raises(DataError, match="ambiguous"):
        numeric_column(read(beside_commas, formula="z ~ x")["x"])


def test_a_given_mark_holds_for_a_column_that_contradicts_it():
    with pytest.raises(DataError, match=r"--decimal ,.*'1\.5'"):
        numeric_column(read(csv("1.250", "1.5"), decimal=",")["x"])


@pytest.mark.parametrize(
    ("cells", "values", "notes"),
    [
        (["$1,200.50", "-$3", "$-4", "5"], [1200.5, -3, -4, 5], []),
        (["1.200,5 \u20ac", "12,- \u20ac", "\u22123 \u20ac"], [1200.5, 12, -3], []),
        (["$ (1,200.50)", " $ -   ", "($3)", "4-"], [-1200.5, 0, -3, -4], ["accounts"]),
        (["3.3%", "-4 %", "0"], [3.3, -4, 0], ["--percent fraction"]),
        (["\uff11\uff12\uff0e\uff15", "\uff0d\uff13", "\u0664"], [12.5, -3, 4], []),
        (["1'200.5", "1 200 000", "12,34,567", "+1e3"], [1200.5, 1200000, 1234567, 1000], []),
    ],
)
def test_formatted_numbers(cells, values, notes):
    assert read(csv(*cells), *notes)["x"].tolist() == values


def test_percentages_in_either_scale():
    content = case("formatted-numbers")
    points = pd.read_csv(io.BytesIO(content.replace(b"%", b"")))["rate"].to_numpy()
    assert read(content, "percentages")["rate"].tolist() == points.tolist()
    assert read(content, percent="fraction")["rate"].to_numpy() == pytest.approx(points / 100)
    read(content, formula="y ~ 1")


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["5%", "0.05", "6%"], "mixes units"),
        (["$5", "\u20ac6"], "mixes units"),
        (["500 mg", "1 g", "250 mg"], "mixes units.*'1 g'"),
        (["5", "6", "7", "5k"], "'5k'"),
        (["5", "6", "10\u00b2"], "row 3"),
        (["5", "6", "<0.5"], "'<0.5' in row 3.*--censoring"),
        (["5", "lost", "6", "> 100"], "'> 100' in row 4.*--censoring"),
        (["5", "6", "<LOD"], "--censoring"),
        (["5", "n.d.", "6"], "--censoring"),
        (["\u22640,5", "\u22640,5", "6,5"], "--censoring"),
        (["1,5", "2.25", "3,5"], "'2.25'"),
        (["12:30", "13:45"], "'12:30'"),
    ],
)
def test_cells_that_are_not_plainly_numbers_are_refused(cells, message):
    column = read(csv(*cells))["x"]
    assert is_meant_as_numbers(column)
    with pytest.raises(DataError, match=message):
        numeric_column(column)


@pytest.mark.parametrize(
    "form", ["{} mg", "{}mg", "{}.00 CHF", "USD {}", "{} \u00b0C", "{} widgets"]
)
def test_numbers_with_a_unit_are_numbers_with_a_warning(form):
    column = series(*map(form.format, [6, 12, 6, 18]))
    assert is_meant_as_numbers(column)
    with pytest.warns(MixregWarning, match=r"C\(x\)"):
        assert numeric_column(column).tolist() == [6, 12, 6, 18]


@pytest.mark.parametrize(
    "levels",
    ["1st,2nd,3rd", "1a,1b,2a", "1 low,2 high", "18-24,25-34,65+", "S1,S2", "2010-11,2011-12"],
)
def test_names_with_digits_are_factors(levels):
    column = series(*levels.split(",") * 3)
    assert not is_meant_as_numbers(column)
    assert not is_meant_as_dates(column)


def test_missing_codes_match_by_value():
    content = case("na-code-ignored")
    truth = pd.read_csv(io.BytesIO(content), na_values=["-99"])
    assert truth["y"].isna().sum() == 6
    as_parquet = pd.read_csv(io.BytesIO(content)).to_parquet()
    for file in (content, content.replace(b",", b";").replace(b".", b","), as_parquet):
        np.testing.assert_array_equal(read(file, na=["-99"]), truth)
    assert read(csv("1,5", "-99.0", "2,5"), na=[-99])["x"].fillna(0).tolist() == [1.5, 0, 2.5]
    assert read(csv("9,999.00", "1.5"), na=["9999"])["x"].isna().tolist() == [True, False]
    assert read(csv("99.000", "1.250,5"), na=["99"])["x"].tolist() == [99000, 1250.5]
    assert read(csv("a", "-99.0", "b"), na=["-99"])["x"].isna().tolist() == [False, True, False]


def test_missing_codes_in_typed_columns():
    table = pd.DataFrame(
        {
            "single": np.float32([-99.9, 1]),
            "word": ["lost", "a"],
            "level": pd.Categorical([9, 1]),
            "day": pd.to_datetime(["1900-01-01", "2024-01-01"]),
        }
    )
    found = read(table.to_parquet(), na=["-99.9", "lost", "9.0", "1900-01-01"])
    assert found.isna().to_numpy().tolist() == [[True] * 4, [False] * 4]


def test_true_and_false_are_booleans_even_with_gaps():
    assert read(csv("TRUE", "false"))["x"].dtype == bool
    parquet = pd.DataFrame({"x": [True, None, False]}).to_parquet()
    for content in (csv("True", "", "False"), parquet):
        assert read(content)["x"].tolist() == [True, pd.NA, False]


def test_codes_that_are_equal_as_numbers_stay_apart():
    codes = ["1.1", "1.10", "1.2"] * 10
    y = np.tile([1, 5, 9], 10) + np.random.default_rng(0).normal(0, 0.01, 30)
    content = pd.DataFrame({"x": codes, "y": y}).to_csv(index=False)
    for formula in (None, "y ~ C(x)"):
        table = read(content, formula=formula)
        assert table["x"].tolist() == codes
        assert numeric_column(table["x"]).tolist() == [1.1, 1.1, 1.2] * 10
    model = fit_formula("y ~ C(x)", table, 1)
    new = read("x\n1.10\n", formula="~ C(x)")
    assert model.predict(new).iloc[0] == pytest.approx(5, abs=0.02)
    assert read(content, formula="y ~ x")["x"].dtype == float
    assert read(csv("2", "2.0", "2", "2.0"))["x"].tolist() == [2] * 4
    assert read(csv("007", "NA"), text=["x"])["x"].tolist() == ["007", "NA"]


@pytest.mark.parametrize(
    "other", ["new york", "New  York", "NewYork", "New York.", "\uff2eew York"]
)
def test_levels_that_nearly_match_get_a_warning(other):
    content = csv(*["New York", other] * 6)
    with pytest.warns(MixregWarning, match="x has levels that differ only"):
        fit_formula("y ~ x", read(content), 1)


def test_a_spreadsheet_error_among_levels_gets_a_warning_if_used():
    read(content := csv("a", "#REF!", "b"), "x has a spreadsheet error")
    read(content, formula="y ~ 1")


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%d",
        "%Y/%m/%d",
        "%d.%m.%Y",
        "%m/%d/%Y",
        "%d-%b-%y",
        "%B %d, %Y",
        "%a, %d %b %Y",
        "%d%b%Y",
    ],
)
def test_text_dates(form):
    days = pd.to_datetime(pd.Series(["2024-02-01", None, "1999-12-31"], name="x"))
    assert is_meant_as_dates(days.dt.strftime(form))
    assert date_column(days.dt.strftime(form)).tolist() == days.tolist()


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("2024/1/5 14:05", "2024-01-05 14:05"),
        ("2024.01.05", "2024-01-05"),
        ("2024-01", "2024-01-01"),
        ("3/2024", "2024-03-01"),
        ("Jan 2024", "2024-01-01"),
        ("2024\u5e741\u670831\u65e5", "2024-01-31"),
        ("1er f\u00e9vr. 2024", "2024-02-01"),
        ("5 de marzo de 2024", "2024-03-05"),
        ("31JAN2024:14:05:30.5", "2024-01-31 14:05:30.5"),
        ("2024-01-31 24:00", "2024-02-01"),
        ("2024-01-31 12:00:00,5+01", "2024-01-31 11:00:00.5"),
        ("31-Jan-69", "1969-01-31"),
        ("31-Jan-68", "2068-01-31"),
        ("1/31/2024 12:05 a.m.", "2024-01-31 00:05"),
        ("Wed, 31 Jan 2024 23:30:00 -0100", "2024-02-01 00:30"),
        ("31.01.2024 12:00 GMT+01:00", "2024-01-31 11:00"),
    ],
)
def test_each_form_of_a_date(text, moment):
    assert is_meant_as_dates(series(text))
    assert date_column(series(text)).tolist() == [pd.Timestamp(moment)]


def test_times_zones_and_date_types():
    noon = pd.Timestamp("2024-01-31 12:30")
    for column in (
        series("1/31/2024 12:30 PM"),
        series("2024-01-31T14:30:00+02:00"),
        series("31. J\u00e4nner 2024 12:30"),
        series(pd.Timestamp("2024-01-31 13:30", tz="CET")),
    ):
        assert date_column(column).tolist() == [noon]
    days = series(date(2024, 1, 31), None)
    for column in (days, days.astype(pd.ArrowDtype(pa.date32()))):
        assert is_meant_as_dates(column)
        assert date_column(column).tolist() == [noon.normalize(), pd.NaT]


def test_day_and_month_are_never_guessed():
    content = csv("01/02/2024", "03/02/2024")
    with pytest.raises(DataError, match="--date-order dmy or --date-order mdy"):
        date_column(read(content)["x"])
    assert read(content, date_order="dmy")["x"].dt.day.tolist() == [1, 3]
    assert read(content, date_order="mdy")["x"].dt.day.tolist() == [2, 2]
    with pytest.raises(DataError, match="'01/14/2024' in row 2"):
        date_column(series("13/01/2024", "01/14/2024"))
    with pytest.raises(DataError, match="in the order mdy"):
        date_column(read(csv("13/01/2024", "14/01/2024"), date_order="mdy")["x"])


def test_dates_packed_into_numbers_are_pointed_out():
    read("date,y\n45294,1\n45303,2\n", "1899-12-30")
    content = csv(20240131, 20240201)
    assert read(content, "--date-order ymd")["x"].tolist() == [20240131, 20240201]
    assert read(content, date_order="ymd")["x"].diff().iloc[1] == pd.Timedelta(days=1)
