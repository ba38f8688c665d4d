"""Random effects, against lme4, lcmm, and normal laws written out in full."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

import mixreg
from tests.support import ROOT, reference

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
FOLDER = ROOT / "tests" / "reference" / "models"
GROWTH = [case for case in reference("models/cases")["cases"] if case["kind"] == "growth"]
PLAIN = {"variance_penalty": 0, "outliers": "keep", "shapes": "ignore"}
KEYS = ("groups", "random", "equal_random_covariance", "equal_variance", "shared", "concomitants")
each_case = pytest.mark.parametrize("case", GROWTH, ids=lambda case: case["name"])


def fit_case(case, seed):
    table, options = pd.read_csv(FOLDER / case["data"]), {key: case[key] for key in KEYS}
    return mixreg.fit_formula(
        case["formula"], table, case["n_components"], **options, **PLAIN, random_state=seed
    )


def in_order(component):
    """A reference component's numbers, as a summary lists them."""
    covariance = np.array(component["random_covariance"])
    lines = [*component["coefficients"].values(), *component.get("shared", {}).values()]
    return [*lines, component["sigma"], *covariance[np.triu_indices(len(covariance))]]


@each_case
def test_growth_mixtures_reach_the_reference(case):
    model = fit_case(case, 0)
    assert model.estimator.log_likelihood_ == pytest.approx(case["log_likelihood"], abs=0.01)
    assert model.estimator.n_parameters_ == case["n_parameters"]
    if case["regular"]:
        ours = model.summary("information").table.query("kind not in ('weight', 'concomitant')")
        for column, key in (("estimate", "parameters"), ("std_error", "standard_errors")):
            assert_allclose(ours[column], np.ravel(list(map(in_order, case[key]))), rtol=0.01)


@pytest.mark.slow
@each_case
def test_growth_mixtures_reach_the_reference_on_19_of_20_seeds(case):
    reached = [fit_case(case, seed).estimator.log_likelihood_ for seed in range(20)]
    assert (np.abs(np.array(reached) - case["log_likelihood"]) < 0.01).sum() >= 19


@pytest.mark.parametrize("case", reference("models/random_intercepts"), ids=lambda c: c["family"])
def test_a_random_intercept_for_counts_equals_lme4(case):
    table = pd.read_csv(FOLDER / case["data"])
    model = mixreg.fit_formula(case["formula"], table, 1, family=case["family"], **PLAIN)
    lines = model.summary().table.query("kind == 'coefficient'")
    assert model.estimator.log_likelihood_ == pytest.approx(case["log_likelihood"], abs=1e-3)
    assert model.estimator.random_covariance_.item() == pytest.approx(case["variance"], rel=1e-3)
    assert_allclose(lines["estimate"], case["coefficients"], atol=1e-3)
    assert_allclose(lines["std_error"], case["errors"], rtol=0.01)


@pytest.fixture(scope="module")
def sleep():
    table = pd.read_csv(FOLDER / "sleepstudy.csv").sample(frac=1, random_state=0)
    return mixreg.fit_formula("Reaction ~ Days + (1 + Days | Subject)", table, 1, **PLAIN), table


def test_history_gives_the_conditional_normal_law(sleep, tmp_path):
    model, table = sleep
    model.save(tmp_path / "model.json")
    model, fit = mixreg.load(tmp_path / "model.json"), model.estimator
    own = table.query("Subject == 309").sort_values("Days")
    z = np.column_stack([np.ones(10), own["Days"]])
    mean = z @ [fit.intercept_[0], fit.coef_[0, 0]]
    whole = z @ fit.random_covariance_[0] @ z.T + fit.sigma_[0] ** 2 * np.eye(10)
    slopes = np.linalg.solve(whole[:9, :9], whole[:9, 9])
    law = stats.norm(
        mean[9] + slopes @ (own["Reaction"] - mean)[:9],
        np.sqrt(whole[9, 9] - slopes @ whole[:9, 9]),
    )
    new, history = own[9:], table.query("Days < 9")
    assert model.predict(new, history=history).item() == pytest.approx(law.mean())
    assert_allclose(model.predict_interval(new, history=history).iloc[0], law.interval(0.95))
    assert model.density(own).iloc[9] == pytest.approx(law.pdf(new["Reaction"].item()))
    assert model.predict(new.assign(Subject=1), history=table[:0:-1]).item() == pytest.approx(
        mean[9]
    )
    assert np.log(model.density(table)).sum() == pytest.approx(fit.log_likelihood_)


def test_draws_share_their_subjects_effects(sleep):
    model, fit = sleep[0], sleep[0].estimator
    rows = pd.DataFrame({"Subject": np.arange(8000) // 2, "Days": [0, 9] * 4000})
    drawn = model.sample(rows, random_state=0)["sample"].to_numpy().reshape(-1, 2)
    z = np.array([[1, 0], [1, 9]])
    expected = z @ fit.random_covariance_[0] @ z.T + fit.sigma_[0] ** 2 * np.eye(2)
    assert_allclose(np.cov(drawn.T), expected, rtol=0.15)


def test_the_origin_of_time_does_not_matter(sleep):
    model, table = sleep
    late = mixreg.fit_formula(model.formula, table.assign(Days=table["Days"] + 45_000), 1, **PLAIN)
    assert late.estimator.log_likelihood_ == pytest.approx(model.estimator.log_likelihood_)


@pytest.mark.parametrize("family", ["gaussian", "student_t"])
def test_the_likelihood_is_right_where_whole_subjects_are_censored(family):
    generator = np.random.default_rng(0)
    y = generator.normal(0, 3, (30, 1)) + generator.standard_t(5, (30, 8))
    y, beyond = np.minimum(y, 0), y > 0
    table = pd.DataFrame({"y": y.ravel(), "status": 1 * beyond.ravel(), "id": np.arange(240) // 8})
    options = {"family": family, "censoring": "status"} | ({"df": 5} if family[0] == "s" else {})
    own = mixreg.fit_formula("y ~ 1 + (1 | id)", table, 1, **options, **PLAIN).estimator
    levels = np.linspace(-20, 20, 2001)
    law = stats.t(options.get("df", np.inf), own.intercept_[0] + levels[:, None, None], own.sigma_)
    rows = np.where(beyond, law.logsf(y), law.logpdf(y)).sum(axis=2)
    prior = stats.norm.pdf(levels, 0, np.sqrt(own.random_covariance_.item()))
    subjects = integrate.simpson(prior[:, None] * np.exp(rows), x=levels, axis=0)
    assert beyond.all(axis=1).sum() > 2
    assert own.log_likelihood_ == pytest.approx(np.log(subjects).sum(), abs=0.01)


def test_predictions_of_counts_integrate_over_the_subjects_level():
    table = pd.read_csv(FOLDER / "epil.csv")
    model = mixreg.fit_formula("y ~ 1 + (1 | subject)", table, 1, family="poisson", **PLAIN)
    fit, own = model.estimator, table.query("subject == 5")
    prior = stats.norm(fit.intercept_[0], np.sqrt(fit.random_covariance_.item()))

    def moment(power):
        def weighed(eta):
            chance = stats.poisson.pmf(own["y"], np.exp(eta)).prod()
            return np.exp(power * eta) * chance * prior.pdf(eta)

        return integrate.quad(weighed, 1, 4, epsabs=0)[0]

    assert model.predict(own[:1], history=table).item() == pytest.approx(moment(1) / moment(0))
    assert model.predict(own[:1]).item() == pytest.approx(np.exp(prior.mean() + prior.var() / 2))
    many = pd.DataFrame({"subject": np.arange(5000)})
    drawn, upper = (
        model.sample(many, 0)["sample"],
        model.predict_quantiles(many[:1], 0.9).iloc[0, 0],
    )
    assert (drawn < upper).mean() - 0.02 < 0.9 < (drawn <= upper).mean() + 0.02


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ period + (period | subject)", {"family": "poisson"}, "Random slopes are for"),
        ("y ~ period + (1 | row)", {}, "Every subject has one row"),
        ("y ~ period + (1 | subject)", {"shrinkage": "ridge"}, "shrinkage cannot be combined"),
        ("y ~ period + (period + I(2 * period) | subject)", {}, "follows from the other random"),
        ("y ~ period", {"family": "poisson", "spread": "~ period"}, "has no spread"),
    ],
)
def test_what_cannot_be_fitted_is_refused_by_name(formula, options, message):
    table = pd.read_csv(FOLDER / "epil.csv").reset_index(names="row")
    with pytest.raises(mixreg.MixregError, match=message):
        mixreg.fit_formula(formula, table, 1, **options)


def test_random_effects_with_a_spread_and_a_log_reach_the_peak_of_the_full_normal_law(sleep):
    table = sleep[1].sort_values(["Subject", "Days"])
    model = mixreg.fit_formula(
        sleep[0].formula, table, 1, family="lognormal", spread="~ Days", **PLAIN
    )
    z, y = np.column_stack([np.ones(10), np.arange(10)]), np.log(table["Reaction"].to_numpy())

    def log_likelihood(p):
        sigmas, covariance = p[2] * np.exp(p[3] * (z[:, 1] - 4.5)), [p[4:6], p[5:7]]
        law = stats.multivariate_normal(z @ p[:2], z @ covariance @ z.T + np.diag(sigmas**2))
        return law.logpdf(y.reshape(-1, 10)).sum() - y.sum()

    found = model.summary().table[:-1]
    best, steps = found["estimate"].to_numpy(), 0.01 * np.diag(found["std_error"])
    assert model.estimator.log_likelihood_ == pytest.approx(log_likelihood(best))
    assert all(log_likelihood(best + step) < log_likelihood(best) for step in [*steps, *-steps])
