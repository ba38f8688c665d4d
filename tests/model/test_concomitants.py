import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.stats import norm

from mixreg import DataError, MixregWarning, MixtureRegression
from mixreg.fitting.method import Method
from mixreg.fitting.problem import Problem
from tests.support import init_from, open_data, open_table, random_mixture, reference, two_lines

pytestmark = pytest.mark.filterwarnings("error")


def gated(n=600):
    generator = np.random.default_rng(0)
    x, z = generator.uniform(0, 10, (n, 1)), generator.normal(size=n)
    group = generator.choice(["a", "b", "c"], n)
    odds = np.column_stack([np.zeros(n), 1.5 * z, (group == "c") * 2.0 - 1])
    labels = (odds + generator.gumbel(size=odds.shape)).argmax(axis=1)
    y = 20 * labels + x[:, 0] + generator.normal(size=n)
    return x, y, pd.DataFrame({"z": z, "group": group}), labels


@pytest.mark.parametrize("dtype", [float, str, "category"])
def test_equals_the_exact_maximum_likelihood(dtype):
    start = init_from(reference("mixtools_em")["cases"]["NPreg_k2"]["converged"])
    model = MixtureRegression(2, variance_penalty=0, init=start, tol=1e-12)
    model.fit(*open_data("NPreg"), concomitants=open_table("NPreg")["yb"].astype(dtype))
    expected = reference("concomitant")["exact_ML_own_EM"]
    assert model.log_likelihood_ == pytest.approx(expected["loglik"], abs=1e-6, rel=0)
    assert_allclose(model.concomitant_coef_, expected["gate"], atol=1e-5)
    assert model.n_parameters_ == reference("concomitant")["flexmix"]["df"]


@pytest.mark.parametrize("shrinkage", [None, "ridge", "liu_hkp", "liu_iterative"])
@pytest.mark.parametrize("algorithm", ["em", "cem", "sem"])
def test_with_plain_classes_the_weights_are_a_multinomial_logit(algorithm, shrinkage):
    x, y, z, labels = gated()
    start = {"weights": [1, 1, 1], "intercept": [0, 20, 40], "coef": [[1]] * 3, "sigma": [1] * 3}
    model = MixtureRegression(
        3, algorithm=algorithm, shrinkage=shrinkage, init=start, random_state=0
    )
    model.fit(x, y, concomitants=z)
    design = sm.add_constant(pd.get_dummies(z, drop_first=True).astype(float))
    logit = sm.MNLogit(labels, design).fit(disp=False)
    assert_allclose(model.concomitant_coef_[1:], logit.params.T, atol=2e-3)
    assert_allclose(model.predict_weights(x, z), logit.predict(design), atol=1e-3)


def test_predictions_and_posteriors_use_the_concomitants():
    x, y, z, _ = gated()
    model = MixtureRegression(3, random_state=0).fit(x, y, concomitants=z)
    rows, at = pd.DataFrame({"z": [-4, 4], "group": "a"}), [[5.0], [5.0]]
    weights = model.predict_weights(at, rows)
    assert np.ptp(weights, axis=0).max() > 0.9
    assert_allclose(model.predict(at, rows), (weights * model.predict_components(at)).sum(axis=1))
    joint = weights * norm.pdf(15, model.predict_components(at), model.sigma_)
    assert_allclose(model.posterior(at, [15, 15], rows), joint / joint.sum(axis=1, keepdims=True))
    assert model.log_density(x, y, z).sum() == pytest.approx(model.log_likelihood_)
    with pytest.raises(DataError, match="fitted with concomitants"):
        model.predict(at)
    with pytest.raises(DataError, match="'d', which the fit never saw"):
        model.predict(at, rows.assign(group="d"))


@pytest.mark.parametrize("kind", ["continuous", "categorical", "one level"])
def test_separation_gives_finite_estimates_and_a_warning(kind):
    (x, y), second = two_lines(), np.arange(300) % 5 < 2
    z = {
        "continuous": second + np.random.default_rng(0).uniform(0, 0.9, 300),
        "categorical": np.where(second, "b", "a"),
        "one level": np.where(second & (np.arange(300) < 150), "b", "a"),
    }[kind]
    with pytest.warns(MixregWarning, match="separate the components perfectly"):
        model = MixtureRegression(2, random_state=0).fit(x, y, concomitants=z)
    assert model.converged_
    assert np.abs(model.concomitant_coef_).max() < 1e4
    assert_allclose(model.coef_[:, 0], [-1, 2], atol=0.05)


@pytest.mark.parametrize("seed", range(5))
def test_the_objective_never_falls(seed):
    x, y, _ = random_mixture(seed, 200, 2, 3)
    problem = Problem(x[None], y[None], concomitants=x[None])
    starts = problem.partition_starts(3, np.full((1, 40), seed))
    runs = problem.fit(
        starts, Method(tolerance=0, accelerate=True, penalty=0.1), max_iter=np.arange(40)
    )
    assert np.diff(runs.objective[0]).min() > -1e-8
