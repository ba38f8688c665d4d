"""What a design makes of its parts, of each kind of column, and of doubtful formulas."""

import datetime
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mixreg import ConfigError, DataError
from mixreg.formula.concomitants import Coding
from mixreg.formula.design import CENSORING, GROUPS, OFFSET, PREDICTORS, RESPONSE, TRIALS, Design
from mixreg.formula.frames import as_table
from tests.formula.support import TABLE, learn, matrix, reloaded


def values(design, part, table=TABLE):
    return matrix(design, table, part).to_numpy()[:, 0]


def test_rs_spellings_and_named_columns_give_the_parts():
    design = reloaded(
        learn("cbind(k, 20 - k) ~ x + offset(log(w)) | g", offset="z", censoring="flag")
    )
    assert_array_equal(values(design, RESPONSE), TABLE["k"])
    assert_array_equal(values(design, TRIALS), 20)
    assert_allclose(values(design, OFFSET), np.log(TABLE["w"]) + TABLE["z"])
    assert_array_equal(values(design, CENSORING), TABLE["flag"])
    assert (design.groups, design.response_name, list(matrix(design))) == ("g", "k", ["x"])
    assert learn("y ~ x").names(OFFSET, TRIALS, GROUPS) == []


def test_groups_are_any_labels_and_are_not_stored():
    table = TABLE.assign(id=[f"subject-{row}" for row in range(len(TABLE))])
    design = learn("y ~ x | id", table, groups="ID")
    assert list(design.columns(table, GROUPS)["id"]) == list(table["id"])
    assert "subject" not in str(design.to_stored())


def test_the_dot_leaves_out_columns_with_another_job():
    design = learn(
        "y - x ~ . + offset(log(w)) - g | g", shared="~ h", trials="K", exclude=["day", "end"]
    )
    assert list(matrix(design)) == ["z", "flag[T.True]", "dose mg", "h[T.v]"]
    assert design.warnings == []
    assert list(matrix(learn("y ~ .", TABLE[["y", "x"]], shared="~ x"))) == ["x"]


def test_each_component_has_its_own_columns_beside_the_shared_ones():
    design = reloaded(learn(["y ~ x + z", "~ 0 + g", "y ~ g + I(x^2)"], shared="~ z + h"))
    labels = np.array(["1", *matrix(design)])
    assert [set(labels[mask]) - {"z", "h[T.v]"} for mask in design.component_columns] == [
        {"1", "x"},
        {"g[a]", "g[b]", "g[c]"},
        {"1", "g[b]", "g[c]", "I(x ** 2)"},
    ]
    assert list(labels[1:][design.shared_columns]) == ["z", "h[T.v]"]
    assert np.array(design.component_columns)[:, [False, *design.shared_columns]].all()


def test_only_an_explicit_one_shares_the_intercept():
    shared, own = learn("y ~ 0 + g", shared="~ 1"), learn("y ~ 0 + g", shared="~ x")
    assert (shared.has_intercept, shared.shared_intercept) == (True, True)
    assert (own.has_intercept, own.shared_intercept, own.component_columns) == (False, False, None)
    assert list(matrix(shared)) == ["g[T.b]", "g[T.c]"]
    assert list(matrix(own)) == ["g[a]", "g[b]", "g[c]", "x"]


def test_a_binary_response_may_be_text():
    design = reloaded(learn("h ~ x", binary_response=True))
    assert_array_equal(values(design, RESPONSE, TABLE[TABLE["h"] == "v"]), 1)
    assert_array_equal(values(design, RESPONSE), TABLE["h"] == "v")
    assert design.notes == ["h counts as 1 where it is 'v', and 0 where 'u'."]


def test_a_missing_cell_passes_only_into_what_depends_on_it():
    table = TABLE.assign(x=TABLE["x"].mask(TABLE.index == 3))
    formula = "y ~ z + scale(x) + I(x > 3) + poly(x, 2) + bs(x, df=3) + x:h"
    design = Design.for_table(formula, None, table)
    design.learn_levels(design.columns(table, PREDICTORS))
    result = matrix(design, table, allow_missing=True)
    assert list(result.loc[3].dropna().index) == ["z"]
    assert_allclose(result.drop(3), matrix(learn(formula, table), table.drop(3)))
    with pytest.raises(DataError, match="undefined in row 4"):
        matrix(design, table)
    with pytest.raises(DataError, match="undefined"):
        matrix(Design.for_table("y ~ log(x - 5)", None, table), table, allow_missing=True)


@pytest.mark.parametrize(
    ("formula", "options", "error", "message"),
    [
        ("y ~ x | g", {"groups": "h"}, ConfigError, "Both g and h"),
        ("cbind(k, w) ~ x", {"trials": "z"}, ConfigError, "cbind(k, w) and trials='z'"),
        (["y ~ x", "w ~ x"], {}, ConfigError, "Both y and w"),
        (["y ~ x + offset(z)", "~ x"], {}, ConfigError, "differ in offset"),
        (["cbind(k, w) ~ x", "k ~ z"], {}, ConfigError, "Only some"),
        ("y ~ x", {"concomitants": "~ offset(z)"}, ConfigError, "cannot have an offset"),
        ("y ~ x", {"offset": [1, 2]}, ConfigError, "column's name"),
        ("y ~ x | g + h", {}, ConfigError, "one column"),
        ("y ~ x:offset(z)", {}, ConfigError, "on its own"),
        ("y ~ z + x > 3", {}, ConfigError, "inside I()"),
        ("y ~ x / 2", {}, ConfigError, "inside I()"),
        ("y ~ x^0.5", {}, ConfigError, "I(x^0.5)"),
        ("y ~ I(1 < x < 3)", {}, ConfigError, "chained"),
        ("y ~ I(day > 2024-03-01)", {}, ConfigError, "not quoted"),
        ("y ~ log(.)", {}, ConfigError, "not allowed"),
        ("y ~ poly(x, z)", {}, ConfigError, "not allowed"),
        ("y ~ C(k, Treatment(3))", {}, DataError, "Choose among 2, 5, 10"),
        ("y ~ factor(g, levels=c('a', 'b'))", {}, DataError, "does not list 'c'"),
        ("y ~ relevel(factor(k), ref=2)", {}, DataError, "Quote the level"),
        ("y ~ poly(k, 3)", {}, DataError, "distinct values"),
        ("y ~ I(g > 'a')", {}, DataError, "no order"),
        ("y ~ I(g == 1)", {}, DataError, "should hold numbers"),
        ("poly(y, 2) ~ x", {}, DataError, "single"),
        ("g ~ x", {"binary_response": True}, DataError, "g has 3"),
    ],
)
def test_a_formula_that_has_no_meaning_is_refused(formula, options, error, message):
    with pytest.raises(error, match=re.escape(message)):
        learn(formula, **options)


@pytest.mark.parametrize(
    ("terms", "advice"),
    [
        ("x + x^2", "I(x^2)"),
        ("z + log(x)**2", "I(log(x)^2)"),
        ("(x - 1)^2", "not a power"),
        ("x + x:x", "I(x * x)"),
        ("x*x", "I(x * x)"),
        ("1/x", "I(1 / x)"),
        ("x/(z + w)", "I(x / (z + w))"),
        ("x/w", "I(x / w)"),
        ("x - z", "I(a - b)"),
        ("-x", "does nothing"),
        ("x + X", "x twice"),
        ("x + y", "response y was left out"),
        ("I(g == 'A')", "never 'A'"),
        ("x + C(x > 0)", "every row"),
    ],
)
def test_a_swallowed_term_gets_one_warning(terms, advice):
    (message,) = learn(f"y ~ {terms}").warnings
    assert advice in message


@pytest.mark.parametrize("twin", ["North", "north ", "nor th", "north.", "\uff4eorth"])
def test_levels_that_look_alike_get_a_warning(twin):
    table = TABLE.replace({"g": {"a": "north", "b": twin}})
    (message,) = learn("y ~ g", table).warnings
    assert repr(twin) in message
    assert Coding.learn(table[["g"]], 2).warnings == [message]
    assert learn("y ~ I(g == 'north')", table).warnings == [message]


def test_codes_that_are_equal_as_numbers_stay_apart():
    table = TABLE.replace({"g": {"a": "1.1", "b": "1.10", "c": "11"}})
    design = learn("y ~ C(g)", table)
    assert_array_equal(matrix(design, table), matrix(learn("y ~ g")))
    assert design.warnings == []
    with pytest.raises(DataError, match="could be the level"):
        matrix(design, table.astype({"g": float}))
    with pytest.raises(DataError, match="codes that are one number"):
        learn("y ~ C(g) + g:x", table)


def test_numbered_columns_and_one_named_intercept_are_kept():
    table = pd.DataFrame(TABLE[["x", "z", "w"]].to_numpy()).assign(Intercept=TABLE.k, y=TABLE.y)
    result = matrix(learn("y ~ .", table), table)
    assert list(result) == ["0", "1", "2", "`Intercept`"]
    assert_array_equal(result, table.drop(columns="y"))


def test_a_name_that_reads_as_a_formula_is_not_taken_silently():
    table = TABLE.assign(**{"y-x": 0.5, "CD4+": TABLE["z"], "CD4-": TABLE["w"]})
    design = learn("y-x ~ z", table)
    assert_allclose(values(design, RESPONSE, table), table["y"] - table["x"])
    assert "write `y-x`" in design.warnings[0]
    assert list(matrix(learn("y ~ CD4+ + x", table), table)) == ["CD4+", "x"]


def test_one_column_does_not_stand_in_for_two():
    table = TABLE.rename(columns={"z": "X"})
    with pytest.raises(DataError, match="has only 'x'"):
        matrix(learn("y ~ x + X", table), TABLE)


@pytest.mark.parametrize(
    "spell",
    [
        lambda flag: flag.astype("boolean"),
        lambda flag: flag.astype(object),
        lambda flag: flag.astype("category"),
        lambda flag: flag.map({True: "TRUE", False: "FALSE"}),
        lambda flag: flag.map({True: "WAHR", False: "FALSCH"}),
        lambda flag: flag.astype(int),
    ],
)
def test_true_and_false_may_be_spelt_one_way_in_the_fit_and_another_later(spell):
    formula, other = "y ~ flag + I(flag * x) + I((flag == True) + 1)", TABLE.copy()
    other["flag"] = spell(TABLE["flag"])
    expected = np.column_stack([TABLE.flag, TABLE.flag * TABLE.x, TABLE.flag + 1])
    assert_array_equal(matrix(learn(formula), other), expected)
    assert_array_equal(matrix(learn(formula, other)), expected)


@pytest.mark.parametrize(
    "spell",
    [
        lambda day: day,
        lambda day: day.dt.date,
        lambda day: day.dt.tz_localize("UTC"),
        lambda day: day.dt.to_period("D"),
        lambda day: day.dt.date.astype(pd.ArrowDtype(pa.date32())),
        lambda day: day.dt.strftime("%d/%m/%Y"),
        lambda day: day.dt.strftime("%m/%d/%Y"),
        lambda day: day.dt.strftime("%d %b %Y"),
    ],
)
def test_dates_of_any_type_are_days_from_a_stored_origin(spell):
    days = pd.to_datetime(TABLE["day"])
    table, expected = TABLE.assign(day=spell(days)), days.dt.day_of_year - 1
    design = reloaded(learn("y ~ day", table))
    assert "days from 2024-01-01" in design.notes[0]
    assert_array_equal(values(design, PREDICTORS, table), expected)
    unclear = (days.dt.day <= 12) & (days.dt.day != days.dt.month)
    assert_array_equal(values(design, PREDICTORS, table[unclear]), expected[unclear])
    assert_array_equal(Coding.learn(table[["day"]], 2).encode(table[["day"]], 66)[:, 0], expected)


def test_dates_are_a_factor_only_when_asked_and_are_never_guessed():
    table = TABLE.assign(
        day=TABLE["g"].map({"a": "01/02/2024", "b": "01/03/2024", "c": "01/04/2024"})
    )
    assert_array_equal(matrix(learn("y ~ C(day)", table), table), matrix(learn("y ~ g")))
    with pytest.raises(DataError, match="order of day and month"):
        learn("y ~ day", table)
    table["day"] = pd.to_datetime(table["day"], dayfirst=True)
    both = learn("y ~ C(day, Treatment('2024-03-01')) + day:x", table)
    expected = np.column_stack([table.g == "a", table.g == "c"])
    assert_array_equal(matrix(both, table.astype({"day": str})).iloc[:, :2], expected)
    with pytest.raises(DataError, match="held dates"):
        matrix(both, table.assign(day=3))


def test_a_duration_counts_in_days():
    table = TABLE.assign(wait=[datetime.timedelta(hours=12 * k) for k in TABLE["k"]])
    assert_array_equal(values(learn("y ~ wait", table), PREDICTORS, table), TABLE["k"] / 2)


@pytest.mark.parametrize("convert", [lambda f: f, pl.DataFrame.lazy, pl.DataFrame.to_arrow])
def test_other_libraries_frames_keep_their_names_and_types(convert):
    frame = pl.from_pandas(TABLE[::-1]).with_columns(pl.col("day").str.to_date())
    table, formula = as_table(convert(frame)), "y ~ day + `dose mg` + g + flag"
    expected = matrix(learn(formula), TABLE[::-1])
    pd.testing.assert_frame_equal(matrix(learn(formula, table), table), expected)
    coding = Coding.learn(convert(frame.select("x", "h")), 2)
    assert coding.names == ["x", "h[T.v]"]
    swapped = coding.encode(convert(frame.select("h", "x")), 66)
    assert_array_equal(swapped, np.column_stack([frame["x"], frame["h"] == "v"]))


def test_a_polars_categorical_has_sorted_levels():
    frame = pl.from_pandas(TABLE[::-1]).with_columns(pl.col("g").cast(pl.Categorical))
    assert learn("y ~ g", as_table(frame)).levels == {"g": ["a", "b", "c"]}


def test_a_common_formula_does_not_import_formulaic():
    script = """
import sys, pandas
from mixreg.formula.design import Design
table = pandas.DataFrame({"y": [1, 2, 4], "x": [1, 2, 3], "g": list("aba")})
design = Design.for_table("y ~ scale(x) * g + log(x)", None, table)
design.learn_levels(table)
assert design.matrix("predictors", table, table.index).shape == (3, 4)
assert "formulaic" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", script], check=True)
