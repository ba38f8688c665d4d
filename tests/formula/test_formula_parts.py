"""Random effects, the spread, and the columns of each term."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mixreg import ConfigError
from mixreg.formula.design import RANDOM, SPREAD
from tests.formula.support import TABLE, learn, matrix, reloaded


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
