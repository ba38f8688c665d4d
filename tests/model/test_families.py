"""What every compiled family must do. A new one needs only its entry in LAWS."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from scipy.special import expit, log_ndtr
from sklearn.utils.estimator_checks import check_estimator

from mixreg import ConfigError, DataError, MixregWarning, MixtureRegression, fit_formula
from mixreg.fitting.general import GeneralProblem
from mixreg.fitting.method import Method
from mixreg.model import likelihood
from mixreg.model.families import NAMES as ALL_NAMES
from mixreg.model.families import family_named
from mixreg.model.families.base import Line
from mixreg.model.mixture import Mixture
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
TRIALS, DISPERSION, TAIL = 12, 0.2, 0.25
WITH_TRIALS = ("binomial", "beta_binomial")
LAWS = {  # SciPy's, from the linear predictor, the dispersion and the tail
    "gaussian": lambda eta, d, t: stats.norm(eta, d**0.5),
    "student_t": lambda eta, d, t: stats.t(1 / t, eta, d**0.5),
    "poisson": lambda eta, d, t: stats.poisson(np.exp(eta)),
    "binomial": lambda eta, d, t: stats.binom(TRIALS, expit(eta)),
    "negative_binomial": lambda eta, d, t: stats.nbinom(1 / d, 1 / (1 + d * np.exp(eta))),
    "gamma": lambda eta, d, t: stats.gamma(1 / d, scale=d * np.exp(eta)),
    "lognormal": lambda eta, d, t: stats.lognorm(d**0.5, scale=np.exp(eta)),
    "weibull": lambda eta, d, t: stats.weibull_min(d**-0.5, scale=np.exp(eta)),
    "beta_binomial": lambda eta, d, t: stats.betabinom(TRIALS, expit(eta) / d, expit(-eta) / d),
}
NAMES = [name for name in ALL_NAMES if family_named(name).compiled]
each_family = pytest.mark.parametrize("name", NAMES)


def draw(name, seed=0, n=400, lines=((0, 0.5), (3.5, -0.5))):
    """X, y, and the keywords that the family needs. The first line has 60% of the rows."""
    generator = np.random.default_rng(seed)
    x = generator.uniform(-1, 1, (n, 1))
    intercepts, slopes = np.array(lines)[(np.arange(n) % 5 < 2) * (len(lines) - 1)].T
    y = LAWS[name](intercepts + slopes * x[:, 0], DISPERSION, TAIL).rvs(random_state=generator)
    return x, y.astype(float), {"trials": np.full(n, TRIALS)} if name in WITH_TRIALS else {}


@each_family
@pytest.mark.parametrize("dispersion", [0.003, 0.2, 4.0])
def test_the_density_equals_scipys_and_the_scores_are_its_derivatives(name, dispersion):
    family, eta = family_named(name), np.linspace(-3, 4, 50)

    def truth(shift=0.0, scale=0.0, tail=0.0):
        law = LAWS[name](eta + shift, dispersion * np.exp(scale), TAIL * np.exp(tail))
        return law.logpmf(y) if family.discrete else law.logpdf(y)

    y = LAWS[name](eta, dispersion, TAIL).rvs(random_state=0).astype(float)
    line = Line(eta, float(TRIALS * (name in WITH_TRIALS)), dispersion, TAIL)
    assert_allclose(family.log_pdf(y, line), truth(), atol=1e-9)
    assert_allclose(family.law(line).cdf(y), LAWS[name](eta, dispersion, TAIL).cdf(y))
    assert_allclose(family.mean(line), LAWS[name](eta, dispersion, TAIL).mean())
    terms = family.terms(y, *line[:4])
    scores = terms.weight * terms.residual, terms.dispersion_score, terms.tail_score
    for score, argument in zip(scores, ("shift", "scale", "tail"), strict=True):
        slope = (truth(**{argument: 1e-5}) - truth(**{argument: -1e-5})) / 2e-5
        assert_allclose(score + 0 * y, slope, rtol=1e-5, atol=1e-6)


def general_problem(family, sample, k=2):
    return GeneralProblem(sample, Structure(family, np.ones((k, 2), bool), np.zeros(2, bool)))


def random_starts(family, seed, count):
    generator = np.random.default_rng(seed)
    spreads = 10 ** generator.uniform(-0.5, 0.5, 3) if family.dispersion else np.ones(3)
    one = Mixture(
        np.array([0.5, 0.3, 0.2]),
        generator.normal([1.5, 0], [1.5, 1], (3, 2)),
        spreads,
        None,
        np.full(3, TAIL),
        family=family,
    )
    return Mixture.join([one[None]] * count)


@pytest.mark.parametrize("name", [*NAMES, "censored"])
@pytest.mark.parametrize("accelerate", [False, True])
@pytest.mark.parametrize("grouped", [False, True])
def test_the_compiled_likelihood_equals_numpys_and_never_falls(name, accelerate, grouped):
    for seed in range(3):
        x, y, columns = draw(name.replace("censored", "gaussian"), seed, n=250)
        family, given = family_named(name.replace("censored", "gaussian")), columns.get("trials")
        if name == "censored":
            family, given, y = family.censored(), 1.0 * (y > 3.5) - (y < 0), np.clip(y, 0, 3.5)
        sample = Sample(x, y, given=given, groups=np.arange(250) % 50 if grouped else None)
        problem, start = general_problem(family, sample, 3), random_starts(family, seed, 1)
        fits = [
            problem.fit(start, Method(tolerance=0, max_iter=count, accelerate=accelerate), 0.0)[0]
            for count in range(25)
        ]
        reached = np.array([fit.log_likelihood for fit in fits])
        assert np.diff(reached).min() > -1e-9
        assert reached[-1] > reached[0] + 10
        expected = [likelihood.log_likelihood(fit.mixture, sample) for fit in fits[::6]]
        assert_allclose(reached[::6], expected, rtol=1e-11)


def test_a_bound_far_in_the_tail_keeps_its_digits():
    family, z = family_named("gaussian").censored(), np.array([-60.0, -8, -1, 0, 1, 8, 60, 1e4])
    line = Mixture(np.ones(1), np.zeros((1, 2)), np.ones(1), family=family)
    for value in z:
        sample = Sample(np.array([[1.0], [-1.0]]), np.full(2, value), given=np.ones(2))
        fit = general_problem(family, sample, 1).fit(line[None], Method(max_iter=0), 0.0)
        assert fit.log_likelihood[0] == pytest.approx(2 * log_ndtr(-value), rel=1e-12, abs=1e-14)


@pytest.mark.parametrize("name", ["poisson", "binomial", "gamma", "negative_binomial"])
def test_one_component_equals_statsmodels(name):
    (x, y, columns), generator = draw(name, lines=[(1, 0.7)]), np.random.default_rng(1)
    offset, counts = generator.normal(0, 0.2, len(y)), generator.integers(1, 4, len(y))
    model = MixtureRegression(1, family=name, variance_penalty=0)
    ours = model.fit(x, y, counts, offset=offset, **columns).summary().table
    family = {
        "poisson": sm.families.Poisson,
        "binomial": sm.families.Binomial,
        "gamma": lambda: sm.families.Gamma(sm.families.links.Log()),
        "negative_binomial": lambda: sm.families.NegativeBinomial(alpha=1 / model.theta_[0]),
    }[name]()
    response = np.column_stack([y, TRIALS - y]) if columns else y
    glm = sm.GLM(response, sm.add_constant(x), family, offset=offset, freq_weights=counts)
    result = glm.fit(tol=1e-12, scale=1 / model.shape_[0] if name == "gamma" else None)
    assert_allclose(ours["estimate"][:2], result.params, rtol=1e-5)
    assert model.log_likelihood_ == pytest.approx(result.llf)
    if name in ("poisson", "binomial"):  # elsewhere it uses the expected information
        assert_allclose(ours[["lower", "upper"]][:2], result.conf_int(), rtol=1e-5)


@each_family
def test_two_lines_are_counted_and_their_predictions_describe_the_data(name):
    # Its second line is near the ceiling, where large-sample errors need a large sample.
    x, y, columns = draw(name, n=3000 if name == "beta_binomial" else 400)
    table = pd.DataFrame({"x": x[:, 0], "y": y, **columns})
    named = {key: key for key in columns}
    model = fit_formula("y ~ x", table, range(1, 4), family=name, random_state=0, **named)
    assert (model.estimator.n_components, model.n_set_aside) == (2, 0)
    intercepts = model.summary().table.query("term == 'Intercept'")
    assert (abs(intercepts["estimate"] - [0, 3.5]) < 3 * intercepts["std_error"]).all()
    rows = table.iloc[[0] * 20_000].reset_index(drop=True)
    drawn = model.sample(rows, random_state=0)["sample"]
    assert drawn.mean() == pytest.approx(model.predict(rows[:1])[0], rel=0.03)
    for level, quantile in zip(
        [0.1, 0.5, 0.9], model.predict_quantiles(rows[:1], [0.1, 0.5, 0.9]).iloc[0], strict=True
    ):
        assert (drawn < quantile).mean() - 0.01 < level < (drawn <= quantile).mean() + 0.01
    resampled, exact = (
        model.summary(method, n_bootstrap=60).table for method in ("bootstrap", "auto")
    )
    lines = exact["kind"] == "coefficient"
    assert_allclose(resampled["std_error"][lines], exact["std_error"][lines], rtol=0.4)


@pytest.mark.parametrize("name", ["poisson", "gamma"])
@pytest.mark.parametrize(
    "options",
    [
        {"algorithm": "cem"},
        {"algorithm": "sem", "max_iter": 30},
        {"init": "viele_tong"},
        {"n_jobs": 2},
    ],
)
def test_other_algorithms_and_starts_find_the_lines(name, options):
    model = MixtureRegression(family=name, random_state=0, **options).fit(*draw(name)[:2])
    assert_allclose(model.intercept_, [0, 3.5], atol=0.2)
    if "n_jobs" in options:
        alone = MixtureRegression(family=name, random_state=0).fit(*draw(name)[:2])
        assert_array_equal(model.coef_, alone.coef_)


def test_random_partitions_start_counts():
    model = MixtureRegression(family="poisson", init="random_partition", random_state=0)
    assert_allclose(model.fit(*draw("poisson")[:2]).intercept_, [0, 3.5], atol=0.2)


class Squashed(MixtureRegression):
    """scikit-learn's checks draw responses without bound, which no binomial has."""

    def _response(self, y, n_rows):
        return expit(super()._response(y, n_rows) - 2)


@pytest.mark.parametrize(
    "options",
    [
        {"family": "poisson"},
        *(pytest.param({"family": name}, marks=pytest.mark.slow) for name in NAMES),
        pytest.param({"missing": "model"}, marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_follows_scikit_learn(options):
    kind = Squashed if options.get("family") in WITH_TRIALS else MixtureRegression
    check_estimator(kind(n_init=2, **options), on_skip=None)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("poisson", -1, "must be a count.*row 4 has -1"),
        ("poisson", 2.5, "whole numbers.*row 4 is 2.5"),
        ("negative_binomial", -3, "row 4 has -3"),
        ("binomial", 13, "from 0 to the row's trials.*row 4 has 13"),
        ("gamma", 0, "above 0.*row 4 has 0"),
    ],
)
def test_a_response_out_of_range_is_refused_with_its_row(name, value, message):
    x, y, columns = draw(name)
    y[3] = value
    with pytest.raises(DataError, match=message):
        fit_formula(
            "y ~ x", {"x": x[:, 0], "y": y, **columns}, family=name, **{k: k for k in columns}
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "normal"}, "family must be one of"),
        ({"family": "poisson", "df": 4}, "df has no meaning for the poisson"),
        ({"family": "poisson", "equal_variance": True}, "equal_variance has no meaning"),
        ({"family": "poisson", "variance_penalty": 1}, "variance_penalty has no meaning"),
        ({"family": "poisson", "trials": "n"}, "trials.*is for the binomial"),
        ({"family": "poisson", "censoring": "zero"}, "censoring.*is for the continuous"),
        (
            {"family": "poisson", "shrinkage": "ridge"},
            "shrinkage cannot be combined with the poisson",
        ),
        ({"family": "poisson", "missing": "model"}, '"model" cannot be combined with the poisson'),
        ({"family": "poisson", "missing": "rem"}, "does not suit this family"),
        ({"family": "poisson", "criterion": "mrc"}, "only for plain normal"),
        ({"family": "poisson", "shared": "~ 1 + x"}, "Every term is shared"),
        ({"zero_component": True, "censoring": "zero"}, "censoring cannot be combined with a zero"),
    ],
)
def test_a_senseless_combination_is_refused_by_name(options, message):
    x, y, _ = draw("poisson")
    with pytest.raises(ConfigError, match=message):
        fit_formula("y ~ x", {"x": x[:, 0], "y": y, "n": 99, "zero": 0}, 2, **options)


def test_counts_and_zeros_and_ones_fitted_as_normal_get_a_suggestion():
    x, y, _ = draw("poisson")
    for response, family in ((y, "poisson"), (1.0 * (y > 3), "binomial")):
        assert f'family="{family}"' in " ".join(MixtureRegression(1).fit(x, response).warnings_)
    assert MixtureRegression(1).fit(x, np.round(100 + 9 * x[:, 0] + 5 * np.sin(y))).warnings_ == []


@pytest.mark.parametrize(
    ("name", "k", "response", "message"),
    [
        ("binomial", 1, lambda x, y: x > 0, "Separation in component 1"),
        ("poisson", 1, lambda x, y: y * (x > 0), "Separation in component 1"),
        ("negative_binomial", 1, lambda x, y: 3 + y % 2, "theta is infinite"),
        ("student_t", 1, lambda x, y: x + np.arange(400) % 7.5, "df is infinite"),
        ("binomial", 2, lambda x, y: y % 2, "not identified by at most 1 trial"),
    ],
)
def test_a_maximum_at_infinity_or_on_a_ridge_gives_finite_estimates_and_a_warning(
    name, k, response, message
):
    x, y, _ = draw("poisson")
    with pytest.warns(MixregWarning, match=message):
        model = MixtureRegression(k, family=name, random_state=0).fit(x > 0, response(x[:, 0], y))
    assert np.isfinite(model.summary().table["estimate"]).all()


def test_huge_counts_and_time_stamps():
    x, y, _ = draw("poisson", lines=((18, 0.5), (19, -0.5)))
    model = MixtureRegression(family="poisson", random_state=0).fit(1.7e9 + 1e4 * x, y)
    assert_allclose(1e4 * model.coef_[:, 0], [0.5, -0.5], atol=1e-4)
    assert model.converged_
