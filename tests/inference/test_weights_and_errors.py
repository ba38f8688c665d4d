"""Kinds of weight, sandwich errors, small samples, and scoring in scikit-learn's searches."""

import numpy as np
import pandas as pd
import pytest
import sklearn
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold, cross_val_score

from benchmarks.tables import TWO, Kind
from mixreg import (
    ConfigError,
    DataError,
    MixregWarning,
    MixtureRegression,
    fit_formula,
    log_likelihood_scorer,
)
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")


def case(name):
    return pd.read_csv(ROOT / "tests" / "cases" / name / "data.csv")


def fit(table, *orders, **options):
    return fit_formula("y ~ x", table, *orders, random_state=0, **options)


def test_sampling_weights_give_one_line_with_sandwich_errors():
    table = case("survey-weights")
    model = fit(table, weights="w", weight_type="sampling")
    expected = smf.wls("y ~ x", table, weights=table["w"]).fit(cov_type="HC1")
    assert (model.estimator.n_components, model.warnings, model.summary().method) == (
        1,
        (),
        "sandwich",
    )
    assert_allclose(
        model.summary().table[["estimate", "std_error"]][:2].T,
        [expected.params, expected.bse],
        rtol=1e-6,
    )
    row, effective = model.selection.table.loc[1], table["w"].sum() ** 2 / (table["w"] ** 2).sum()
    assert row["bic"] == pytest.approx(-2 * row["log_likelihood"] + 3 * np.log(effective))
    assert_allclose(model.summary("bootstrap").table["std_error"][:2], expected.bse, rtol=0.12)
    with pytest.raises(ConfigError, match="not valid under sampling weights"):
        model.summary("information")


@pytest.mark.parametrize("scale", [1e-200, 1e9])
def test_the_scale_of_sampling_weights_changes_nothing(scale):
    table = case("weights-sum-to-one")
    one, other = (
        fit(table, [1, 2], weights=table["w"] * c, weight_type="sampling") for c in (1, scale)
    )
    assert_allclose(one.estimator.weights_, [0.592, 0.408], atol=1e-3)
    pd.testing.assert_frame_equal(one.summary().table, other.summary().table)
    pd.testing.assert_frame_equal(one.selection.table, other.selection.table)


@pytest.mark.parametrize(
    ("name", "rounded", "message"),
    [
        ("survey-weights", False, "not whole numbers.*337,927"),
        ("survey-weights", True, r"very large for counts.*337,9\d\d"),
        ("weights-sum-to-one", False, "not whole numbers.*their sum, 0.99999"),
    ],
)
def test_frequencies_that_cannot_be_counts_get_a_warning(name, rounded, message):
    table = case(name).round({"w": 0 if rounded else 20})
    with pytest.warns(MixregWarning, match=f"{message}.*sampling"):
        fit(table, 1, weights="w")


def test_weights_that_sum_to_one_still_find_two_lines():
    assert fit(case("weights-sum-to-one"), weights="w").estimator.n_components == 2


def test_a_series_of_weights_follows_the_index():
    table = case("weights-series-order")
    for rows in (table, table.sort_values("x")):
        model = fit(rows, 2, weights=table["w"])
        assert_allclose(model.estimator.weights_, [0.831, 0.169], atol=1e-3)
        assert model.warnings == ()
    assert "matched by position" in fit(table.rename(str), 2, weights=table["w"]).warnings[0]
    with pytest.raises(DataError, match="repeats labels"):
        fit(table.rename(lambda i: i // 2)[::-1], 2, weights=table["w"].rename(lambda i: i // 2))


def test_one_line_has_least_squares_t_intervals_and_whites_sandwich():
    table = case("small-n-intervals")
    model, ols = fit_formula("y ~ .", table, 1), smf.ols("y ~ x1 + x2 + x3 + x4", table).fit()
    ours = model.summary().table
    expected = np.column_stack([ols.bse, ols.conf_int(), ols.pvalues])
    assert_allclose(ours[["std_error", "lower", "upper", "p_value"]][:5], expected, rtol=1e-7)
    assert_allclose(
        ours[["lower", "upper"]].iloc[5],
        (ols.ssr / stats.chi2.ppf([0.975, 0.025], 15)) ** 0.5,
        rtol=1e-6,
    )
    assert_allclose(model.summary("sandwich").table["std_error"][:5], ols.HC0_se, rtol=1e-7)
    assert_allclose(
        model.summary("information").table["std_error"][:5], ols.bse * 0.75**0.5, rtol=1e-7
    )


@pytest.mark.parametrize("equal_variance", [False, True])
def test_lines_far_apart_have_the_intervals_of_separate_regressions(equal_variance):
    table = Kind(40, 2, ((0.6, 0, 1, 1), (0.4, 100, 1, 3))).draw(0)
    ours = (
        fit_formula("y ~ .", table, 2, equal_variance=equal_variance, random_state=0)
        .summary()
        .table
    )
    table["upper"] = table["y"] > 50
    if equal_variance:
        expected = smf.ols("y ~ 0 + upper + upper:x1 + upper:x2", table).fit().conf_int()[1::2]
    else:
        expected = smf.ols("y ~ x1 + x2", table[table["upper"]]).fit().conf_int()
    assert_allclose(ours.query("component == 2")[["lower", "upper"]][:3], expected, rtol=1e-5)


def search(**options):
    grid = {"n_components": [1, 2, 3]}
    return GridSearchCV(
        MixtureRegression(random_state=0), grid, scoring=log_likelihood_scorer, **options
    )


def test_the_scorer_gets_concomitants_through_routing_or_says_why_not():
    table = case("gridsearch-concomitants")
    arguments = {"X": table[["x"]], "y": table["y"], "concomitants": table[["age"]]}
    with sklearn.config_context(enable_metadata_routing=True):
        routed = search(cv=3).fit(**arguments)
    assert_allclose(routed.cv_results_["mean_test_score"][:2], [-2.918, -1.903], atol=1e-3)
    assert routed.best_params_ == {"n_components": 2}
    with pytest.raises(ValueError, match=r"concomitants.*enable_metadata_routing"):
        search(cv=3).fit(**arguments)
    with pytest.raises(DataError, match="concomitants"):
        log_likelihood_scorer(routed.best_estimator_, table[["x"]], table["y"])


def test_the_scorer_gets_weights_and_groups():
    table = Kind(120, 1, TWO).draw(0)
    x, y, weights = table[["x1"]].to_numpy(), table["y"].to_numpy(), 1 + np.arange(120) % 3
    model, expected = MixtureRegression(random_state=0), []
    for train, test in KFold(3).split(x):
        densities = model.fit(x[train], y[train], weights[train]).log_density(x[test], y[test])
        expected.append(np.average(densities, weights=weights[test]))
    with sklearn.config_context(enable_metadata_routing=True):
        scores = cross_val_score(
            model, x, y, scoring=log_likelihood_scorer, cv=3, params={"sample_weight": weights}
        )
        pairs = np.argsort(np.argsort(y - 1.5 * x[:, 0])) // 2
        grouped = search(cv=GroupKFold(3)).fit(x, y, groups=pairs)
    assert_allclose(scores, expected)
    assert grouped.best_score_ == pytest.approx(
        np.mean(
            [
                grouped.best_estimator_.fit(x[a], y[a], groups=pairs[a])
                .log_density(x[b], y[b], groups=pairs[b])
                .mean()
                for a, b in GroupKFold(3).split(x, y, pairs)
            ]
        )
    )
