"""Each rule of the screen for wild rows, on a table where the answer is wrong without it.

The seeds pick tables on which the rule decides. They say nothing of how often the screen is right.
"""

import numpy as np
import pandas as pd
import pytest

from benchmarks.tables import FOUR, ONE, TWO, Kind
from mixreg import ConfigError, fit_formula

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
PLAIN = {"shapes": "ignore", "random_state": 0}


def aside(table, formula="y ~ .", k=1, **options):
    return list(fit_formula(formula, table, k, **PLAIN, **options).set_aside)


def first(count):
    return list(range(count))


def with_first(table, **columns):
    """The table, with these values in its first rows."""
    for name, values in columns.items():
        table.loc[: len(values) - 1, name] = values
    return table


def shifted(table, shifts):
    return with_first(table, y=table["y"][: len(shifts)] + shifts)


def counts(seed, level=1.0, theta=np.inf, n=200):
    generator = np.random.default_rng(seed)
    x = generator.uniform(0, 10, n)
    extra = generator.gamma(theta, 1 / theta, n) if np.isfinite(theta) else 1
    return pd.DataFrame({"x1": x, "y": generator.poisson(np.exp(level + 0.2 * x) * extra) * 1.0})


# Far values


def test_a_wrong_predictor_cannot_hide_by_pulling_the_line_to_itself():
    table = Kind(40, 1, ((1.0, 2, 0.3, 1),)).draw(0)
    assert aside(with_first(table, x1=[730, 415])) == first(2)


def test_a_code_is_wild_though_its_predictor_has_no_effect():
    table = Kind(100, 1, ONE).draw(0).assign(age=20.0 + np.arange(100) % 40)
    assert aside(with_first(table, age=[-999])) == [0]


def test_999_is_a_number_in_a_long_tail():
    table = Kind(100, 1, ONE).draw(0).assign(size=20.0 + np.arange(100) % 40)
    assert aside(with_first(table, size=[999, 999, 640, 1210])) == []


def test_a_single_999_that_lies_on_the_line_is_a_number():
    assert aside(with_first(Kind(100, 1, ONE).draw(0), x1=[999], y=[1500])) == []


def test_99_is_a_number_near_the_other_values():
    table = Kind(100, 1, ONE).draw(0).assign(age=20.0 + np.arange(100) % 40)
    assert aside(with_first(table, age=[99, 99])) == []


def test_99_is_a_number_in_a_column_that_is_mostly_0():
    table = Kind(100, 1, ONE).draw(0).assign(fee=0.0)
    assert aside(with_first(table, fee=[99] * 4)) == []


def test_999_is_a_number_if_its_offset_is_as_large():
    table = Kind(100, 1, ONE).draw(0).assign(before=0.0)
    table = with_first(table, x1=[4.5, 5], y=[999, 999], before=[990, 990])
    assert aside(table, "y ~ x1 + offset(before)") == []


def test_zeros_do_not_hide_a_code_among_amounts():
    table = with_first(Kind(200, 1, ((1.0, 20, 1.5, 2),)).draw(0), y=[9999] * 20 + [0] * 60)
    model = fit_formula("y ~ x1", table, 1, family="gamma", zero_component=True, **PLAIN)
    assert "--na=9999" in " ".join(model.warnings)


def test_a_repeated_predictor_makes_no_line_of_its_own():
    table = Kind(200, 1, ((1.0, 2, 0.5, 1),)).draw(0)
    assert aside(with_first(table, x1=[888] * 8)) == first(8)


def test_chance_ties_in_a_rare_rounded_class_are_no_code():
    table = shifted(Kind(400, 1, ONE).draw(1), np.full(16, 200))
    assert aside(table.round({"y": 0})) == []


# Which lines are credible


def test_wild_rows_do_not_vouch_for_themselves_in_a_large_table():
    shifts = np.random.default_rng(0).uniform(10, 50, 18)
    assert aside(shifted(Kind(400, 1, ONE).draw(0), shifts)) == first(18)


def test_wild_rows_do_not_vouch_for_themselves_in_a_small_table():
    shifts = np.random.default_rng(0).uniform(7, 15, 3)
    assert aside(shifted(Kind(60, 1, ONE).draw(0), shifts)) == first(3)


def test_the_classes_of_a_tiny_table_can_judge_a_row():
    assert aside(shifted(Kind(30, 1, FOUR).draw(0), [40]), k=4) == [0]


def test_a_wide_cloud_around_the_line_stays():
    assert aside(Kind(300, 1, ((0.95, 2, 1.5, 1), (0.05, 2, 1.5, 12))).draw(0), k=2) == []


def test_a_wide_cloud_stays_though_a_large_table_shows_it_to_be_a_little_off_centre():
    assert aside(Kind(3000, 1, ((0.96, 2, 1.5, 1), (0.04, 4, 1.5, 8))).draw(2)) == []


def test_a_cloud_that_is_far_too_wide_is_wild():
    assert len(aside(Kind(300, 1, ((0.96, 2, 1.5, 1), (0.04, 2, 1.5, 45))).draw(5))) > 10


def test_a_cloud_of_a_few_rows_is_wild():
    assert aside(shifted(Kind(200, 1, ONE).draw(0), [8, -9, 14, -20, 25])) == first(5)


def test_a_cloud_with_an_empty_middle_is_wild():
    shifts = np.resize([-1, 1], 18) * np.random.default_rng(2).uniform(10, 30, 18)
    assert aside(shifted(Kind(400, 1, ONE).draw(2), shifts)) == first(18)


# Suspects


def test_a_typo_that_inflates_the_sigma_of_a_small_class_is_found():
    assert aside(shifted(Kind(24, 1, TWO).draw(1), [40]), k=2) == [0]


def test_the_rows_of_a_small_component_are_suspects_together():
    """So that they show their line. Only its ends are far from the other, which it crosses."""
    assert aside(Kind(300, 1, ((0.975, 2, 1.5, 1), (0.025, 12, -0.5, 1))).draw(2)) == []


def test_a_typo_between_two_classes_is_found_though_one_was_asked_for():
    table = Kind(100, 1, ((0.5, 0, 1, 1), (0.5, 30, 1, 1))).draw(0)
    assert aside(with_first(table, x1=[5], y=[20])) == [0]


# The prediction interval


def test_a_row_far_along_the_line_gets_a_wider_interval():
    assert aside(with_first(Kind(50, 1, ONE).draw(0), x1=[400], y=[602])) == []


def test_a_small_table_gets_a_wider_interval():
    assert aside(shifted(Kind(20, 1, ONE).draw(5), [4.5])) == []


def test_a_large_clean_table_keeps_its_extremes():
    assert aside(with_first(Kind(2000, 1, ONE).draw(0), x1=[4], y=[8 + 4.8])) == []


@pytest.mark.parametrize("seed", [0, 1])
def test_counts_are_allowed_the_spread_that_they_show(seed):
    assert aside(counts(seed, 8, theta=3, n=100), family="poisson") == []


def test_a_count_too_far_out_for_a_probability_is_wild_at_any_leverage():
    table = with_first(counts(0), x1=[730])
    assert aside(table, family="poisson") == [0]


def test_a_single_0_or_1_is_never_wild():
    generator = np.random.default_rng(0)
    x = generator.normal(0, 4, 300)
    table = pd.DataFrame({"x1": x, "y": 1 * (generator.logistic(size=300) < 3 * x)})
    assert aside(with_first(table, x1=[30], y=[0]), family="binomial") == []


def test_the_zeros_of_a_zero_component_are_not_wild():
    table = with_first(counts(0, 3), y=[400, 500] + [0] * 50)
    assert aside(table, family="poisson", zero_component=True) == first(2)


# Lines of their own


def test_a_rare_line_stays():
    assert aside(shifted(Kind(200, 1, ONE).draw(0), np.full(6, 20))) == []


def test_four_rows_are_too_few_for_a_line():
    assert aside(shifted(Kind(200, 1, ONE).draw(0), np.full(4, 20))) == first(4)


def test_a_rare_line_that_crosses_the_other_is_helped_by_its_milder_rows():
    x = np.array([0.3, 0.8, 1.4, 3.2, 6.9, 9.5])
    table = with_first(Kind(300, 1, ONE).draw(0), x1=x, y=12 - 0.5 * x + [0.3, -0.3] * 3)
    assert aside(table) == []


def test_one_repeated_value_is_no_line():
    table = Kind(200, 1, ((1.0, 12, 1.5, 1),)).draw(0)
    assert aside(with_first(table, y=[0] * 6 + [1, 45])) == first(8)


@pytest.mark.parametrize("concomitants", [None, "~ z"])
def test_slips_of_the_decimal_point_are_no_line(concomitants):
    table = Kind(200, 1, ((0.5, 50, 1.5, 1), (0.5, 80, -1, 1))).draw(0)
    table = with_first(table.assign(z=np.arange(200) % 7), y=table["y"][:8] / 10)
    assert aside(table, "y ~ x1", 2, concomitants=concomitants) == first(8)


# How many are set aside


def test_a_row_that_is_barely_out_does_not_make_the_codes_too_many():
    table = shifted(Kind(100, 1, ONE).draw(0), [0] * 5 + [7])
    assert aside(with_first(table, y=[-999] * 5)) == first(5)


def test_the_worst_of_many_wild_rows_are_not_singled_out():
    shifts = [7, -7.5, 8, -8, 30, -7]
    assert aside(shifted(Kind(100, 1, ONE).draw(0), shifts)) == []


# Models that need a stand-in, or have none


def test_a_rounded_t_with_fixed_df_is_screened():
    table = with_first(Kind(60, 1, ONE).draw(0).round({"y": 0}), y=[-999])
    assert aside(table, family="student_t", df=4, rounding=1) == [0]


@pytest.mark.parametrize(
    ("formula", "options", "obstacle"),
    [
        ("y ~ x1", {"shrinkage": "lasso"}, "the lasso"),
        ("band ~ x1", {"family": "ordinal"}, "the ordinal family"),
        (["y ~ x1", "band ~ x1"], {}, "several responses"),
        ("Surv(y, band > 0) ~ x1", {"family": "student_t"}, "this censoring of the student_t"),
    ],
)
def test_a_screen_that_cannot_be_made_is_refused_if_asked_for(formula, options, obstacle):
    table = with_first(Kind(60, 1, ONE).draw(0).assign(band=[0, 1, 2] * 20), y=[-999])
    assert aside(table, formula, **options) == []
    with pytest.raises(ConfigError, match=f"cannot be combined with {obstacle}"):
        aside(table, formula, outliers="set_aside", **options)
