"""Each rule of the checks, on a table where a warning is missed or false without it.

The seeds pick tables on which the rule decides. They say nothing of how often a warning is right.
"""

from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from benchmarks.tables import ONE, THREE, TWO, Kind
from mixreg import fit_formula
from mixreg.inference.checks.scene import Scene
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")


def said(table, k=1, formula="y ~ .", **options):
    options |= {"shapes": "ignore", "outliers": "keep", "random_state": 0}
    return " ".join(fit_formula(formula, table, k, **options).warnings)


def case(name):
    return pd.read_csv(ROOT / "tests" / "cases" / name / "data.csv")


def changed(table, column, value):
    table.loc[0, column] = value
    return table


# Other answers


def test_one_line_that_does_as_well_is_named():
    assert "One line explains" in said(Kind(100, 1, ONE).draw(0), 2)


def test_a_surplus_component_is_found_by_a_refit():
    assert "do better by BIC" in said(Kind(200, 1, TWO).draw(0), 3)


def test_half_of_a_class_is_surplus_though_the_other_half_must_move_to_show_it():
    start = {
        "weights": [3, 3, 4],
        "intercept": [1.3, 2.7, 20],
        "coef": [1.5, 1.5, -1],
        "sigma": 0.7,
    }
    table = Kind(1000, 1, TWO).draw(0)
    assert "do better by BIC" in said(table, 3, init=start, tol=0.1)


def test_a_distinct_component_is_surplus_if_it_does_not_pay_for_itself():
    table = Kind(40, 1, TWO).draw(1)
    assert "do better by BIC" in said(table, 3)


def test_distinct_lines_and_large_tables_are_spared_the_refit():
    close = ((0.3, 0, 1, 1), (0.3, 2, 1, 1), (0.4, 20, -1, 1))
    with patch.object(Scene, "likelihood_of", side_effect=AssertionError):
        assert said(Kind(200, 1, THREE).draw(0), 3) == ""
        assert "surplus" not in said(Kind(21_000, 1, close).draw(0), 3)


def test_an_optimum_with_much_the_same_classes_is_no_rival():
    assert "rival" not in said(Kind(40, 2, TWO).draw(0), 2)


def test_an_optimum_with_a_doubtful_component_is_no_rival():
    assert "rival" not in said(Kind(30, 1, ONE).draw(2), 2)


# Components


def test_a_component_with_too_few_rows_is_named():
    assert "too few for its 2 coefficients" in said(changed(Kind(50, 1, ONE).draw(0), "y", 500), 2)


def test_a_component_that_hugs_a_few_rows_is_named():
    table = Kind(100, 1, ONE).draw(0)
    table.loc[:5, "y"] = 9 + 0.001 * np.array([1, -1, 2, 0, -2, 1.5])
    start = {"weights": [94, 6], "intercept": [2, 9], "coef": [1.5, 0], "sigma": [1, 0.002]}
    assert "hugs about 6 rows" in said(table, 2, init=start, variance_penalty=0)


def test_a_predictor_that_another_determines_is_named_under_a_joint_model():
    table = Kind(100, 1, ONE).draw(0)
    table = table.assign(double=2 * table["x1"], x1=table["x1"].mask(table.index % 9 == 0))
    assert "double is constant in it" in said(table, missing="model")


def test_a_predictor_that_is_only_narrow_in_its_component_is_not():
    table = Kind(100, 2, ONE).draw(0)
    table = table.assign(
        x2=table["x2"] + 100 * (table.index % 2), y=table["y"] + 20 * (table.index % 2)
    )
    assert "degenerate" not in said(changed(table, "x1", np.nan), 2, missing="model")


def test_a_predictor_that_is_constant_only_in_the_complete_rows_is_not():
    table = Kind(200, 2, ONE).draw(0)
    table["x2"] = table["x2"].round()
    table["x1"] = table["x1"].mask(table["x2"] != 0)
    assert "degenerate" not in said(table, 1, "y ~ x2 + x1", missing="model")


def test_rows_that_lack_a_cell_do_not_count_towards_a_line():
    table = Kind(100, 2, ONE).draw(0)
    assert "too few" in said(table.assign(x2=table["x2"].mask(table.index > 4)), missing="model")


# One row that outweighs the rest


def test_a_row_that_takes_a_component_for_itself_is_named():
    assert "One wild outlier" in said(changed(Kind(100, 1, ONE).draw(0), "y", 500), 2)


def test_a_row_that_widens_one_of_two_lines_is_named():
    assert "One wild outlier" in said(changed(Kind(200, 1, TWO).draw(0), "y", 40), 2)


def test_a_row_that_holds_nearly_all_of_a_predictor_is_named():
    assert "One wild outlier" in said(changed(Kind(100, 2, ONE).draw(0), "x2", 500))


def test_the_largest_value_of_a_skewed_predictor_is_not_wild():
    table = Kind(100, 1, ONE).draw(0)
    assert said(table.assign(size=np.random.default_rng(3).lognormal(0, 1.5, 100))) == ""


def test_a_level_that_occurs_once_is_not_wild():
    assert said(changed(Kind(100, 1, ONE).draw(0).assign(flag=0), "flag", 1)) == ""


def test_a_small_component_has_no_wild_residual():
    assert said(Kind(100, 1, ((0.92, 2, 1.5, 1), (0.08, 30, 0, 1))).draw(3), 2) == ""


def test_rounding_errors_are_not_wild():
    x = np.random.default_rng(1).lognormal(0, 2, 100)
    assert "wild" not in said(pd.DataFrame({"x": x, "y": 0.1 + 1.7 * x}))


# Responses and weights


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([0, 0, 1, 1, 2, 3, 5, 8, 14, 4], "looks like counts"),
        ([1, 1, 1, 2, 2, 3, 5, 8, 14, 4], "looks like counts"),
        ([0, 1], "is 0 or 1"),
        ([1, 2, 3, 4, 5], "looks like a rating"),
    ],
)
def test_whole_numbers_get_their_family(values, message):
    assert message in said(Kind(60, 1, ONE).draw(0).assign(y=np.resize(values, 60)))


@pytest.mark.parametrize(
    "values",
    [range(18, 30), [5, 20, 45, 60, 90, 150, 400], range(-20, 40)],
    ids=["ages", "prices", "changes"],
)
def test_other_whole_numbers_are_not_taken_for_counts(values):
    assert said(Kind(60, 1, ONE).draw(0).assign(y=np.resize(values, 60))) == ""


def test_a_few_whole_numbers_are_not_taken_for_counts():
    assert said(Kind(10, 1, ONE).draw(1).round({"y": 0})) == ""


def test_only_large_or_broken_frequencies_are_doubted():
    table = Kind(50, 1, ONE).draw(0)
    assert said(table, weights=np.full(50, 5)) == ""
    assert "very large for counts" in said(table, weights=np.full(50, 500))
    assert "not whole numbers" in said(table, weights=np.full(50, 1.5))


# Factors


def shops(seed, sizes, shares, gap=8.0, effect=0.0):
    """Two parallel lines. Each shop has so many rows, and this share of them on the upper line."""
    generator = np.random.default_rng(seed)
    shop = np.repeat(list("abc"[: len(sizes)]), sizes)
    upper = np.concatenate(
        [np.arange(n) < n * share for n, share in zip(sizes, shares, strict=True)]
    )
    x = generator.uniform(0, 10, len(shop))
    y = x + gap * upper + effect * (shop == "b") + generator.normal(size=len(shop))
    return pd.DataFrame({"x": x, "shop": shop, "y": y})


def test_a_level_in_one_component_only_is_named():
    assert "coincide on shop[T.c]" in said(shops(0, [300] * 3, [0.5, 0.5, 0], gap=2.6), 2)


def test_so_is_a_small_level():
    assert "coincide on shop[T.c]" in said(shops(0, [100, 100, 6], [0.5, 0.5, 0], gap=12), 2)


def test_so_is_a_level_of_which_a_faint_component_has_no_rows():
    table = shops(0, [150, 150, 20], [0.1, 0.1, 0], gap=5)
    start = {"weights": [9, 1], "intercept": [0, 5], "coef": [[1, 0, 0], [1, 0, 9]], "sigma": 1}
    assert "coincide on shop[T.c]" in said(table, 2, init=start)


@pytest.mark.parametrize("size", [4, 15, 30])
def test_one_odd_row_does_not_put_a_component_on_a_level(size):
    table = shops(0, [100, 100, size], [0.4, 0.4, 0.01])
    assert "coincide on shop[T.c]" in said(table, 2)


def test_two_rows_do():
    assert "coincide" not in said(shops(0, [100, 100, 8], [0.4, 0.4, 0.25]), 2)


def test_a_level_is_not_asked_to_show_a_component_that_the_others_barely_show():
    assert "coincide" not in said(shops(7, [1000, 1000, 20], [0.5] * 3, gap=2.4), 2)


def test_levels_that_could_swap_components_are_named():
    assert "could swap" in said(case("level-labels-swap"), 2, "y ~ x + shop")


def test_a_swap_that_the_weights_rule_out_is_not():
    table = shops(0, [100, 100], [0.2, 0.2], gap=20)
    table.loc[100:119, "y"] -= 38
    assert said(table, 2) == ""


def test_a_swap_that_makes_the_effects_less_alike_is_not():
    table = shops(2, [100, 100], [0.5, 0.5])
    table.loc[100:149, "y"] += 4
    assert "swap" not in said(table, 2)


def test_a_factor_that_acts_alike_in_components_that_differ_in_spread_is_not():
    table = Kind(300, 1, ((0.5, 0, 1, 1), (0.5, 0, 1, 5))).draw(1)
    assert "swap" not in said(table.assign(shop=list("ab") * 150), 2)
