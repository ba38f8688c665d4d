"""A fit that failed never passes as sound, and a sound one is not called degenerate."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mixreg import DataError, FitError, MixtureRegression, fit_formula
from tests.support import ROOT, two_lines

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")


def case(name):
    return pd.read_csv(ROOT / "tests" / "cases" / name / "data.csv")


def says(model, words):
    return any(words in message for message in model.warnings)


def counts_of_subjects(generator):
    """Three classes of 15 subjects, of whom a few may be 0 throughout."""
    groups, x = np.repeat(np.arange(45), 4), generator.uniform(0, 2, (180, 1))
    lines = np.array([[0.5, 0.8], [3.0, -0.7], [3.0, 0.4]])[groups % 3]
    y = generator.poisson(np.exp(lines[:, 0] + lines[:, 1] * x[:, 0]))
    return x, np.where(groups < generator.choice([1, 5]), 0, y), groups


def fitted(k, x, y, groups, **options):
    try:
        return MixtureRegression(k, random_state=0, **options).fit(x, y, groups=groups)
    except FitError:
        return None


@pytest.mark.parametrize("family", ["gaussian", "poisson", "negative_binomial"])
def test_a_fit_that_stops_short_or_scores_below_a_special_case_says_so(family):
    generator, failures = np.random.default_rng(0), 0
    starts = [{}, {"n_init": 1}, {"init": "random_partition", "n_init": 1}, {"max_iter": 1}]
    choices = list(product((1, 2, 3, 4), starts, ("em", "cem"), (False, True), (False, True)))
    for place in generator.choice(len(choices), 30, replace=False):
        k, start, algorithm, zero, grouped = choices[place]
        x, y, groups = counts_of_subjects(generator)
        zero, groups = zero and family != "gaussian", groups if grouped else None
        y = y + generator.normal(size=len(y)) - 50 if family == "gaussian" else y
        common = {"family": family, "zero_component": zero}
        if (model := fitted(k, x, y, groups, algorithm=algorithm, **start, **common)) is None:
            continue
        nested = [fitted(k - 1, x, y, groups, **common)] if k > 1 else []
        nested += [fitted(k, x, y, groups, family=family)] if zero else []
        best = max((other.log_likelihood_ for other in nested if other), default=-np.inf)
        if not model.converged_ or model.log_likelihood_ < best - 0.05:
            failures += 1
            assert model.warnings_, choices[place]
    assert failures >= 3


def test_a_poor_start_is_told_of_the_better_fit_with_fewer_components():
    x, y = two_lines()
    y[::3] += 30
    start = {"weights": [1, 1, 1, 1], "intercept": [4, 4, 34, 34], "coef": [[0]] * 4}
    model = MixtureRegression(4, init=start | {"sigma": [5] * 4}).fit(x, y)
    assert any("3 components is a special case" in message for message in model.warnings_)


def test_a_zero_component_is_refused_if_no_subject_is_all_zero():
    with pytest.raises(DataError, match="no subject is 0 in every row"):
        fit_formula(
            "y ~ wave | id", case("zero-class-unfitted"), 2, family="poisson", zero_component=True
        )


@pytest.mark.parametrize("side", [1, -1])
def test_a_class_that_is_always_censored_is_kept_and_named(side):
    table = case("floor-class-rejected")
    table = table.assign(y=side * table["y"], c=side * table["c"])
    model = fit_formula("y ~ t | id", table, range(1, 5), censoring="c", random_state=0)
    estimator = model.estimator
    assert estimator.n_components == 3
    assert estimator.log_likelihood_ == pytest.approx(-1833.14, abs=0.02)
    assert says(model, "33.5% of the groups, is always censored")
    seen = estimator.coef_[np.abs(estimator.weights_ - 0.335) > 1e-3, 0]
    assert_allclose(np.sort(side * seen), [-0.85, 2.10], atol=0.01)


def test_one_odd_subject_is_set_aside_by_name_or_warned_of():
    table = case("class-of-one-subject")
    model = fit_formula("y ~ t | id", table, random_state=0)
    assert (model.estimator.n_components, model.n_set_aside) == (2, 8)
    assert says(model, "id = 7")
    assert says(fit_formula("y ~ t | id", table, 3, outliers="keep"), "rests on one subject")


def test_a_subjects_missing_covariate_is_not_modelled_as_one_draw_for_each_row():
    table = case("missing-model-groups")
    with pytest.raises(DataError, match="age, which has one value for each subject"):
        fit_formula("y ~ t + age | id", table, 2, missing="model")
    table = table.dropna().assign(y=lambda rows: rows["y"].mask(rows.index % 17 == 0))
    model = fit_formula("y ~ t + age | id", table, 2, missing="model", random_state=0)
    assert_allclose(model.estimator.coef_[:, 0], [-0.31, 0.34], atol=0.04)
    assert not says(model, "only in their predictors")


def test_classes_that_only_trace_a_skewed_predictor_get_a_warning():
    model = fit_formula("y ~ x", case("missing-model-skewed"), missing="model", random_state=0)
    assert model.estimator.n_components == 1 or says(model, "only in their predictors")


@pytest.mark.parametrize("family", ["gaussian", "student_t"])
def test_a_response_far_from_zero_is_fitted_like_one_near_it(family):
    x, y = two_lines(sigmas=(0.4, 0.4))
    near, far = (
        fit_formula("y ~ x", {"x": x[:, 0], "y": y + shift}, family=family, df=df, random_state=0)
        for shift, df in product((0, 1.7e12), [5 if family == "student_t" else None])
    )
    assert far.warnings == near.warnings == ()
    assert_allclose(far.estimator.sigma_, near.estimator.sigma_, rtol=0.01)
    assert_allclose(far.estimator.coef_, near.estimator.coef_, atol=1e-3)
