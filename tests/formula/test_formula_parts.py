"""The parts beside the predictors: random effects, the spread, responses and groups."""

import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mixreg import ConfigError, DataError
from mixreg.formula.design import CENSORING, GROUPS, RANDOM, RESPONSE, SPREAD, UPPER, Design
from mixreg.formula.frames import as_table
from tests.formula.support import TABLE, learn, matrix, reloaded, usable


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("1", ["Intercept"]),
        ("1 + x", ["Intercept", "x"]),
        ("x", ["Intercept", "x"]),
        ("0 + x", ["x"]),
        ("x - 1", ["x"]),
    ],
)
def test_a_bar_gives_the_random_effects_and_the_groups(terms, expected):
    for design in (
        learn(f"y ~ z + ({terms} | g)"),
        learn("y ~ z", random=f"~ {terms}", groups="g"),
    ):
        design = reloaded(design)
        assert (design.random, design.groups, list(matrix(design))) == (f"~ {terms}", "g", ["z"])
        result = matrix(design, part=RANDOM)
        assert list(result) == expected
        assert_array_equal(result, TABLE.assign(Intercept=1)[expected])


def test_a_bar_without_brackets_gives_only_the_groups():
    design = learn("y ~ 1 + x | g")
    assert (design.random, design.groups, list(matrix(design))) == (None, "g", ["x"])


def test_the_dot_keeps_what_has_a_random_effect_and_leaves_out_the_groups():
    table = TABLE[["y", "x", "z", "g"]]
    assert list(matrix(learn("y ~ . + (x | g)", table, spread="~ z"), table)) == ["x", "z"]


@pytest.mark.parametrize("start", ["", "0 + "])
def test_the_spread_has_no_intercept_and_no_columns_that_add_up_to_one(start):
    design = reloaded(learn("y ~ x", spread=f"~ {start}log(w) + h"))
    expected = np.column_stack([np.log(TABLE.w), TABLE.h == "v"])
    assert_allclose(matrix(design, part=SPREAD), expected)
    assert (design.spread, design.names(SPREAD)) == (f"~ {start}log(w) + h", ["w", "h"])


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ x", {"random": "~ 1"}, "names the subjects"),
        ("y ~ x + (x || g)", {}, "Uncorrelated"),
        ("y ~ x + (1 | g/h)", {}, "Nested"),
        ("y ~ x + (1 | g:h)", {}, "Nested"),
        ("y ~ x + (1 | g) + (1 | h)", {}, "Crossed"),
        ("y ~ x + (1 | g) + (0 + x | g)", {}, "Two bars"),
        ("y ~ x + (1 | g)", {"groups": "h"}, "Both g and h"),
        ("y ~ x + (1 | g) | h", {}, "Both h and g"),
        ("y ~ x + (1 | g)", {"random": "~ x"}, "Both ~ x and ~ 1"),
        ("y ~ x + (0 | g)", {}, "no terms"),
        ("y ~ x:(1 | g)", {}, "term of its own"),
        ("y ~ x", {"random": "~ 1 | g"}, "cannot have a |"),
        ("y ~ x", {"shared": "~ (1 | g)"}, "cannot have a |"),
        ("y ~ x", {"spread": "~ offset(z)"}, "cannot have an offset"),
        (["y ~ x + (1 | g)", "~ z"], {}, "Only some"),
    ],
)
def test_what_is_not_fitted_is_refused_by_name(formula, options, message):
    with pytest.raises(ConfigError, match=re.escape(message)):
        learn(formula, **options)


def test_each_term_names_its_columns():
    design = learn("y ~ x * g + poly(z, 2) + cr(w, df=3)", shared="~ h")
    assert design.terms == {
        "x": ["x"],
        "g": ["g[T.b]", "g[T.c]"],
        "poly(z, 2)": ["poly(z, 2)[1]", "poly(z, 2)[2]"],
        "cr(w, df=3)": [f"cr(w, df=3)[{j}]" for j in (1, 2, 3)],
        "h": ["h[T.v]"],
        "x:g": ["x:g[T.b]", "x:g[T.c]"],
    }


TIMES = pd.DataFrame(
    {
        "x": [1.0, 2, 3, 4, 5, 6],
        "lower": [1, 2, np.nan, 4, np.nan, 6],
        "upper": [1, np.nan, 3, 5, np.nan, np.inf],
        "event": [1, 0, 1, 1, 0, 0],
    }
)


def parts_of(design, table, *parts):
    columns = usable(design, table, *design.parts)
    return [design.matrix(part, columns, table.index).iloc[:, 0] for part in parts]


@pytest.mark.parametrize(
    ("response", "side"),
    [
        ("Surv(x, event)", 1),
        ("Surv(x, event == 1)", 1),
        ("survival::Surv(event = event, time = x)", 1),
        ("Surv(x, event, type='left')", -1),
    ],
)
@pytest.mark.parametrize("kind", [int, bool])
def test_a_time_without_its_event_is_censored(response, side, kind):
    table = TIMES[["x", "event"]].astype({"event": kind}).assign(z=TIMES.x**2)
    design = reloaded(learn(f"{response} ~ .", table))
    time, censoring = parts_of(design, table, RESPONSE, CENSORING)
    assert_array_equal(time, table["x"])
    assert_array_equal(censoring, side * np.array([0, 1, 0, 0, 1, 1]))
    assert (design.response_name, list(design.terms), UPPER in design.parts) == ("x", ["z"], False)


def test_two_limits_give_exact_right_left_and_interval_rows():
    design = reloaded(learn('Surv(lower, upper, type="interval2") ~ x', TIMES))
    time, censoring, upper = parts_of(design, TIMES, RESPONSE, CENSORING, UPPER)
    assert time.to_dict() == {0: 1, 1: 2, 2: 3, 3: 4, 5: 6}
    assert list(censoring) == [0, 1, -1, 1, 1]
    assert upper.dropna().to_dict() == {3: 5}


@pytest.mark.parametrize(
    ("response", "options", "error", "message"),
    [
        ("Surv(x, event + 1)", {}, DataError, "row 1 has 2"),
        ("Surv(x, lower - 1, type='interval2')", {}, DataError, "above the upper limit 0 in row 1"),
        ("Surv(lower, x, event)", {}, ConfigError, "Late entry"),
        ("Surv(lower, upper, type='counting')", {}, ConfigError, "Write Surv(time, event)"),
        ("Surv(x, event)", {"censoring": "event"}, ConfigError, "Both Surv() and censoring"),
        ("Surv(x, event)", {"response_levels": True}, ConfigError, "no Surv()"),
        ("x", {"response_levels": [1, 2, 4]}, DataError, "'3' in row 3"),
        ("x", {"response_levels": [1, 1.0]}, ConfigError, "each once"),
        ("x", {"response_levels": "ab"}, ConfigError, "two or more"),
        ("I(x > 0)", {"response_levels": True}, DataError, "1 level in"),
        ("factor(event)", {}, ConfigError, "needs numbers"),
    ],
)
def test_a_bad_response_is_refused(response, options, error, message):
    with pytest.raises(error, match=re.escape(message)):
        learn(f"{response} ~ 1", TIMES, **options)


@pytest.mark.parametrize(
    ("response", "cells", "levels", "expected"),
    [
        ("r", TABLE.g, True, ["a", "b", "c"]),
        ("r", TABLE.g, ["c", "d", "a", "b"], ["c", "d", "a", "b"]),
        ("r", pd.Categorical(TABLE.g, list("cdab")), True, ["c", "a", "b"]),
        ("r", TABLE.k, True, ["2", "5", "10"]),
        ("r", TABLE.k.astype(str), True, ["2", "5", "10"]),
        ("r", TABLE.k, np.array([10.0, 5, 2]), ["10", "5", "2"]),
        ("r", TABLE.k, ["10", "5", "2"], ["10", "5", "2"]),
        ("ordered(r, levels=c('b', 'c', 'a'))", TABLE.g, True, ["b", "c", "a"]),
    ],
)
def test_a_response_with_levels_is_read_as_codes(response, cells, levels, expected):
    table = TABLE.assign(r=cells)
    design = reloaded(learn(f"{response} ~ x", table, response_levels=levels))
    assert design.response_levels == expected
    (codes,) = parts_of(design, table[:2], RESPONSE)
    assert list(codes) == [expected.index(str(cell)) for cell in table.r[:2]]


def test_a_level_of_the_response_is_one_that_a_fitted_row_has():
    table = TABLE.assign(x=TABLE.x.mask(TABLE.g == "b"))
    assert learn("g ~ x", table, response_levels=True).response_levels == ["a", "c"]


def test_too_many_concomitants_are_refused_before_they_are_built():
    table = pd.DataFrame({"y": 1.0, "site": np.arange(400) % 100})
    design = Design.for_table("y ~ 1", "~ C(site)", table)
    design.learn_levels(table, n_components=3)
    with pytest.raises(DataError, match="expand to 99 columns"):
        design.learn_levels(table, n_components=4)


ROWS = np.random.default_rng(0).permutation(200)


@pytest.mark.parametrize(
    ("labels", "has_zeros", "reason"),
    [
        (np.sin(ROWS).round(2), False, "has fractions"),
        (np.sin(ROWS).round(2).astype(str), True, "has fractions"),
        (ROWS % 2, True, "has only 2 values"),
        (ROWS**2 % 41, True, "scattered"),
        (ROWS**2 % 41, False, None),
        (ROWS % 50, True, None),
        (np.sort(ROWS**2 % 41), True, None),
        (np.sort(ROWS**2 % 41) + 0.1, False, None),
        ([f"P{row**2 % 41}" for row in ROWS], True, None),
    ],
)
def test_groups_that_look_like_a_zero_part_get_a_warning(labels, has_zeros, reason):
    table = pd.DataFrame({"y": ROWS % 3, "z": labels})
    design = Design.for_table("y ~ 1 | z", None, table)
    design.learn_levels(table, zero_component=has_zeros)
    assert len(design.warnings) == bool(reason)
    assert all(reason in text and '--concomitants "~ z"' in text for text in design.warnings)


@pytest.mark.parametrize("convert", [lambda frame: frame, pl.DataFrame.to_arrow])
def test_long_identifiers_stay_apart_or_are_refused(convert):
    ids = [2**60, 2**60 + 1, None]
    table = as_table(convert(pl.DataFrame({"y": [1.0, 2, 3], "id": ids})))
    design = learn("y ~ 1 | id", table)
    assert list(design.columns(table, GROUPS)["id"][:2]) == ids[:2]
    with pytest.raises(DataError, match="lost their last digits"):
        design.columns(table.astype(float), GROUPS)
