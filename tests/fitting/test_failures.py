"""A fit that failed never passes as sound, and a sound one is not called degenerate."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mixreg import DataError, FitError, MixtureRegression, fit_formula, select_order
from mixreg.fitting.search import Optima
from mixreg.fitting.solver import _soundest_first
from mixreg.fitting.standards import Standards
from mixreg.model.families import family_named
from mixreg.model.mixture import Mixture
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure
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
    for place in generator.choice(len(choices), 16, replace=False):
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
    assert failures >= 2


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
    model = fit_formula("y ~ t | id", table, range(1, 4), censoring="c", random_state=0)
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


def test_every_seed_gives_the_same_classes_of_counts_and_warns_of_their_rival():
    for seed in range(3):
        options = {"family": "negative_binomial", "outliers": "keep", "random_state": seed}
        model = fit_formula("y ~ .", case("rival-optimum-nb"), 2, **options)
        assert model.estimator.log_likelihood_ == pytest.approx(-2568.89, abs=0.01)
        assert says(model, "A rival optimum")


@pytest.mark.parametrize(("shortfall", "first"), [(0.6, 1), (3.0, 0)])
def test_a_separated_optimum_must_lead_clearly(shortfall, first):
    x, y = (np.arange(200) % 2.0)[:, None], np.arange(200) // 2 % 4.0
    structure = Structure(family_named("poisson"), np.ones((2, 2), bool), np.zeros(2, bool))
    lines = np.array([[[0.0, -34.0], [1.0, 0.0]], [[0.0, -1.0], [1.0, 0.0]]])
    mixtures = Mixture(np.full((2, 2), 0.5), lines, np.ones((2, 2)), family=structure.family)
    optima = Optima(mixtures, np.array([0.0, shortfall]))
    ordered = _soundest_first(Standards(Sample(x, y), structure), optima)
    assert_allclose(ordered.mixtures.coefficients[0], lines[first])


def test_zeros_that_the_lines_explain_leave_the_fit_without_a_zero_component():
    generator = np.random.default_rng(0)
    x = generator.uniform(0, 2, (400, 1))
    y = generator.binomial(4, np.where(np.arange(400) % 2, 0.3, 0.1) * (0.5 + x[:, 0]))
    y = y + np.where(np.arange(400) % 2, 20, 0)
    plain, zero = (
        MixtureRegression(family="poisson", zero_component=zero, random_state=0).fit(x, y)
        for zero in (False, True)
    )
    assert zero.converged_
    assert zero.log_likelihood_ == pytest.approx(plain.log_likelihood_, abs=1e-4)
    assert any("zero component is empty" in message for message in zero.warnings_)


def test_a_rounded_response_is_not_degenerate():
    """17% of the widths are 3.0. The narrow line is that of the 50 setosas."""
    model = fit_formula("width ~ length", case("rounded-iris"), 2, random_state=0)
    assert not says(model, "degenerate")
    assert model.estimator.sigma_.min() > 0.1
    table = case("rounded-iris")
    problems = select_order(table[["length"]], table["width"], random_state=0).table["problem"]
    assert not problems.str.contains("degenerate").any()


@pytest.mark.parametrize("family", ["gaussian", "student_t"])
@pytest.mark.parametrize("step", [0.1, 1.0])
def test_a_spike_in_a_rounded_response_is_degenerate_and_rounding_alone_is_not(family, step):
    generator = np.random.default_rng(0)
    x = generator.uniform(0, 2, (400, 1))
    y = step * (5 + x[:, 0] + generator.normal(size=400)).round()
    model = MixtureRegression(3, family=family, random_state=0)
    assert not any("degenerate" in message for message in model.fit(x, y).warnings_)
    y[:150] = 7 * step
    assert any("degenerate" in message for message in model.fit(x, y).warnings_)
