"""Samples follow the law that their truth states."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import mixreg
from tests.experiments.support import drawn


def errors_of(table):
    return table.y - table.x1 - table.x2


@pytest.mark.parametrize(
    ("keys", "law"),
    [
        ({"x_mean": 3, "x_sd": 2}, stats.norm(3, 2)),
        ({"x_range": [-1, 3]}, stats.uniform(-1, 4)),
    ],
)
def test_predictors_have_their_margins_and_correlation(keys, law):
    table = drawn(correlation=0.6, **keys)[0].table
    assert stats.kstest(table.x2, law.cdf).pvalue > 0.001
    assert table.x1.corr(table.x2) == pytest.approx(0.6, abs=0.011)


@pytest.mark.parametrize(
    ("keys", "sign", "law"),
    [
        ({}, 1, stats.norm(0, 2)),
        ({"errors": "heavy", "error_df": 5}, 1, stats.t(5, scale=2 * 0.6**0.5)),
        ({"errors": "skewed", "skewness": 2}, 1, stats.expon(-2, 2)),
        ({"errors": "skewed", "skewness": -2}, -1, stats.expon(-2, 2)),
        ({"family": "student_t", "df": 3}, 1, stats.t(3, scale=2)),
    ],
)
def test_errors_have_their_law_and_spread(keys, sign, law):
    errors = errors_of(drawn(sigmas=[2], **keys)[0].table)
    assert stats.kstest(sign * errors, law.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("keys", "family", "scale"),
    [
        ({"family": "poisson"}, sm.families.Poisson(), 1),
        (
            {"family": "negative_binomial", "thetas": [2]},
            sm.families.NegativeBinomial(alpha=0.5),
            1,
        ),
        ({"family": "gamma", "shapes": [4]}, sm.families.Gamma(sm.families.links.Log()), 0.25),
        ({"family": "binomial", "trials": 6}, sm.families.Binomial(), 1),
    ],
)
def test_a_glm_finds_the_family_as_stated(keys, family, scale):
    table = drawn(coefficients=[[0.5, 0.4]], offset_range=[-1, 1], n=10_000, **keys)[0].table
    y = np.column_stack([table.y, table.trials - table.y]) if "trials" in keys else table.y
    glm = sm.GLM(y, sm.add_constant(table.x1), family, offset=table.offset).fit()
    assert (abs(glm.params - [0.5, 0.4]) < 4 * glm.bse).all()
    assert glm.pearson_chi2 / len(table) == pytest.approx(scale, rel=0.07)


def test_groups_share_a_class_that_follows_the_log_odds():
    sample = drawn(coefficients=[[0], [9]], log_odds=[[0, 0], [-1, 2]], group_size=3, n=5000)[0]
    groups = sample.table.assign(second=sample.labels).groupby("id")
    assert (groups.size() == 3).all()
    assert (groups[["second", "z1"]].nunique() == 1).all(axis=None)
    logit = sm.Logit(groups.second.first(), sm.add_constant(groups.z1.first())).fit(disp=0)
    assert (abs(logit.params - [-1, 2]) < 4 * logit.bse).all()


def test_what_spoils_a_sample_leaves_its_other_cells_and_the_held_out_rows_alone():
    (clean, held_out), (spoilt, spared) = drawn(), drawn(outliers=0.05, missing=0.2)
    assert spoilt.table.isna().mean().tolist() == pytest.approx([0.2] * 3, abs=0.01)
    moved = (spoilt.table - clean.table).abs()
    assert moved[["x1", "x2"]].max(axis=None) == 0
    assert (moved.y.dropna() > 0).mean() == pytest.approx(0.05, abs=0.005)
    assert moved.y[moved.y > 0].between(10, 20).all()
    pd.testing.assert_frame_equal(spared.table, held_out.table)


def test_a_smaller_sample_is_the_start_of_a_larger_one():
    pd.testing.assert_frame_equal(drawn(n=50)[0].table, drawn(n=200)[0].table[:50])


def test_cells_that_are_missing_by_the_response_go_where_it_is_high():
    table = drawn(missing=0.3, missing_by="response")[0].table
    assert table.isna().mean().tolist() == pytest.approx([0, 0.3, 0.3], abs=0.01)
    by_half = table.x1.isna().groupby(table.y > 0).mean()
    assert by_half[True] > 3 * by_half[False]


def test_a_floor_censors_and_a_zero_weight_gives_zeros():
    table = drawn(floor=-1)[0].table
    assert table.y.min() == -1
    assert (table.status == -1).mean() == pytest.approx(stats.norm.cdf(-1 / 3**0.5), abs=0.01)
    assert (drawn(zero_weight=0.25)[0].table.y == 0).mean() == pytest.approx(0.25, abs=0.01)


def test_a_saved_model_is_drawn_on_its_own_terms_and_rows(tmp_path):
    generator = np.random.default_rng(0)
    rows = pd.DataFrame({"dose": generator.uniform(50, 90, 80), "site": ["a", "b"] * 40})
    rows["cost"] = np.exp(0.02 * rows.dose + (rows.site == "b") + generator.normal(0, 0.1, 80))
    rows.to_csv(tmp_path / "rows.csv", index=False)
    model = mixreg.fit_formula("log(cost) ~ dose + site", rows, 1)
    model.save(tmp_path / "model.json")
    table = drawn(model=str(tmp_path / "model.json"), data=str(tmp_path / "rows.csv"))[0].table
    assert set(table.dose.round(8)) == set(rows.dose.round(8))
    ols = sm.OLS(table["log(cost)"], sm.add_constant(table.iloc[:, 1:])).fit()
    fitted = model.estimator
    assert (abs(ols.params - [*fitted.intercept_, *fitted.coef_[0]]) < 4 * ols.bse).all()
    assert ols.scale**0.5 == pytest.approx(fitted.sigma_[0], rel=0.02)
