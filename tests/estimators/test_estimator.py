import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

import mixreg
from mixreg import MREM, REM, ConfigError, MixtureRegression
from tests.support import open_data, random_mixture, reference, two_lines

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
BEST = reference("best_of_starts")["cases"]


@pytest.fixture(scope="module")
def model():
    return MixtureRegression(2, random_state=0).fit(*two_lines())


@parametrize_with_checks([MixtureRegression(), REM(), MREM()])
def test_follows_scikit_learn(estimator, check):
    check(estimator)


def test_every_public_name_loads():
    assert all(getattr(mixreg, name).__name__ == name for name in mixreg.__all__)


def test_a_grid_search_over_a_pipeline_finds_the_order():
    pipeline = make_pipeline(StandardScaler(), MixtureRegression(random_state=0))
    grid = {"mixtureregression__n_components": [1, 2]}
    search = GridSearchCV(pipeline, grid, scoring=mixreg.log_likelihood_scorer, cv=3).fit(
        *two_lines()
    )
    assert search.best_estimator_[-1].n_components == 2


def test_column_names_are_kept_and_checked():
    x, y = two_lines()
    fitted = MixtureRegression(random_state=0).fit(pd.DataFrame({"dose": x[:, 0]}), y)
    assert list(fitted.summary().table["term"][:2]) == ["Intercept", "dose"]
    with pytest.raises(ValueError, match="feature names"):
        fitted.predict(pd.DataFrame({"other": [1.0]}))


@pytest.mark.parametrize("penalty", [0, "auto"])
@pytest.mark.parametrize("case", BEST)
def test_defaults_reach_the_best_known_optimum(case, penalty):
    name, k = case.split("_k")
    optima = [BEST[case]["best_nondegenerate"]["loglik"]]
    if name == "tonedata" and penalty:
        optima.append(reference("mixtools_em")["cases"][case]["converged"]["loglik"])
    models = (
        MixtureRegression(int(k), variance_penalty=penalty, random_state=s) for s in range(20)
    )
    reached = np.array([each.fit(*open_data(name)).log_likelihood_ for each in models])
    assert (np.abs(reached[:, None] - optima).min(axis=1) < (0.05 if penalty else 1e-6)).sum() >= 19


@pytest.mark.parametrize("init", ["auto", "viele_tong", "random_partition"])
@pytest.mark.parametrize("algorithm", ["em", "cem", "sem"])
def test_a_seed_gives_the_same_sound_fit_at_any_n_jobs(algorithm, init):
    one, two = (
        MixtureRegression(
            algorithm=algorithm, init=init, max_iter=100, random_state=3, n_jobs=jobs
        ).fit(*two_lines())
        for jobs in (1, 2)
    )
    assert_array_equal(one.coef_, two.coef_)
    assert_allclose(one.coef_[:, 0], [-1, 2], atol=0.03)  # the heavier line comes first


def test_whole_weights_equal_repeated_rows_in_the_fit_the_errors_and_the_criteria():
    x, y = two_lines()
    counts = np.random.default_rng(0).integers(0, 4, len(y))
    repeated = np.repeat(x, counts, axis=0), np.repeat(y, counts)
    weighted = MixtureRegression(random_state=0).fit(x, y, sample_weight=counts)
    plain = MixtureRegression(random_state=0).fit(*repeated)
    pd.testing.assert_frame_equal(weighted.summary().table, plain.summary().table, rtol=1e-4)
    assert weighted.criteria(x, y, counts) == pytest.approx(plain.criteria(*repeated), rel=1e-5)


def test_fractional_weights_scale_the_likelihood():
    x, y = two_lines()
    whole = MixtureRegression(variance_penalty=0, random_state=0).fit(x, y)
    halves = np.full(len(y), 0.5)
    halved = MixtureRegression(variance_penalty=0, random_state=0).fit(x, y, halves)
    assert halved.log_likelihood_ == pytest.approx(whole.log_likelihood_ / 2)
    assert halved.criteria(x, y, halves)["bic"] == pytest.approx(
        -whole.log_likelihood_ + 7 * np.log(150)
    )


def test_density_quantiles_mean_and_samples_describe_one_distribution(model):
    at = np.array([[1.5]])

    def density(value):
        return model.density(at, [value])[0]

    lines = model.predict_components(at)[0]
    assert density(5.0) == pytest.approx(model.weights_ @ stats.norm.pdf(5.0, lines, model.sigma_))
    quantiles = model.predict_quantiles(at, [0.025, 0.3, 0.975])[0]
    masses = [integrate.quad(density, 0, end)[0] for end in quantiles]
    assert_allclose(masses, [0.025, 0.3, 0.975], atol=1e-7)
    assert_allclose(model.predict_interval(at)[0], quantiles[[0, 2]])
    draws, labels = model.sample(np.repeat(at, 40_000, axis=0), random_state=0)
    assert draws.mean() == pytest.approx(model.predict(at)[0], abs=0.03)
    assert (draws < quantiles[1]).mean() == pytest.approx(0.3, abs=0.01)
    assert (labels == 0).mean() == pytest.approx(model.weights_[0], abs=0.01)


def test_the_default_penalty_spares_sigma_where_the_papers_inflates_it():
    x, y = two_lines(sigmas=(0.002, 0.5))
    ours, papers = (
        MixtureRegression(variance_penalty=a, random_state=0).fit(x, y) for a in ("auto", 300**-0.5)
    )
    assert_allclose(ours.sigma_, [0.002, 0.5], rtol=0.15)
    assert papers.sigma_[0] > 20 * 0.002


def test_the_default_penalty_stops_the_spurious_components_that_plain_likelihood_finds():
    def count(penalty):
        models = (MixtureRegression(3, variance_penalty=penalty, random_state=0) for _ in range(20))
        return sum(
            m.fit(*random_mixture(s, 200, 3, 2)[:2]).sigma_.min() < 0.05
            for s, m in enumerate(models)
        )

    assert count("auto") == 0 < count(0)


def test_the_order_selection_papers_protocol():
    (x, y), a = two_lines(), 300**-0.5
    options = {"init": "viele_tong", "stopping": "polish", "variance_penalty": a, "random_state": 0}
    model = MixtureRegression(**options).fit(x, y)
    posterior, squares = model.posterior(x, y), (y[:, None] - model.predict_components(x)) ** 2
    one_line = np.polyfit(x[:, 0], y, 1, full=True)[1] / 300
    equation_9 = ((posterior * squares).sum(axis=0) + 2 * a * one_line) / (
        posterior.sum(axis=0) + 2 * a
    )
    assert_allclose(model.sigma_**2, equation_9, rtol=0, atol=1e-9)
    y[0] = 1e4  # every start ends with this row alone in a component, and is discarded
    with pytest.raises(mixreg.FitError, match="lost its rows"):
        MixtureRegression(**options).fit(x, y)


@pytest.mark.parametrize(
    "option",
    [
        {"n_components": 0},
        {"n_components": 51},
        {"n_components": 2.5},
        {"algorithm": "EM "},
        {"shrinkage": "elastic_net"},
        {"variance_penalty": -1},
        {"init": "kmeans"},
        {"init": {"weights": [1, 1]}},
        {"init": {"weights": [1, 1], "intercept": [0, 0], "coef": [[1], [2]], "sigma": [1, 0]}},
        {"n_init": 0},
        {"stopping": "polish"},
        {"tol": np.nan},
        {"n_jobs": 0},
        {"random_state": -1},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(ConfigError, match=next(iter(option))):
        MixtureRegression(**option).fit(*two_lines())


def test_weights_count_in_cross_validation_and_are_refused_by_the_test():
    x = np.arange(40.0)[:, None]
    y = np.where(x[:, 0] < 4, 500, 2 * x[:, 0] + 0.1 * (-1) ** x[:, 0])
    line, weights = MixtureRegression(1), x[:, 0] >= 4
    errors = mixreg.cross_validate(line, x, y, sample_weight=weights, random_state=0)
    assert errors["mean"] == pytest.approx(0.1, abs=0.02)
    with pytest.raises(mixreg.DataError, match="cannot simulate weighted rows"):
        mixreg.likelihood_ratio_test(line, x, y, sample_weight=weights)
