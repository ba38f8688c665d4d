import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar

from mixreg import MixtureRegression
from mixreg.fitting.method import Method
from mixreg.fitting.problem import Problem
from mixreg.fitting.shrinkage import fit_with_pilots
from mixreg.model.penalties import Quirks
from tests.engine import plain_em
from tests.support import random_mixture

SHRINKAGES = ["ridge", "liu_hkp", "liu_iterative"]


def collinear(n=80):
    generator = np.random.default_rng(0)
    x = (generator.normal(size=(n, 1)) + 0.1 * generator.normal(size=(n, 3))) * [1, 5, 0.3] + 2
    return x, 1 + x @ [2, -1, 3] + generator.normal(size=n)


def best_d(gram, k, beta, variance):
    """Minimise numerically the MSE of (S + kI)^-1 (X'y - d b_R), were beta the truth."""
    inverse = np.linalg.inv(gram + k * np.eye(len(gram)))

    def mse(d):
        linear = inverse - d * inverse @ inverse
        bias = linear @ gram @ beta - beta
        return bias @ bias + variance * np.trace(linear @ gram @ linear.T)

    return minimize_scalar(mse, tol=1e-14).x


def liu(gram, moment, k, variance, on_ridge=False):
    shifted = gram + k * np.eye(len(gram))
    ridge = np.linalg.solve(shifted, moment)
    d = best_d(gram, k, ridge, variance)
    return np.linalg.solve(shifted, gram @ ridge - d * ridge if on_ridge else moment - d * ridge)


def iterative_k(gram, clip=True):
    values = np.linalg.eigvalsh(gram)
    return max((values[-1] - 100 * values[0]) / 99, 0 if clip else -np.inf)


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("algorithm", ["em", "cem", "sem"])
def test_one_component_equals_the_closed_forms_on_the_users_scale(algorithm, intercept):
    x, y = collinear()
    design = np.column_stack([np.ones(len(y)), x]) if intercept else x
    gram, moment, q = design.T @ design, design.T @ y, design.shape[1]

    def constants(beta):
        variance = np.mean((y - design @ beta) ** 2)
        return q * variance / (beta @ beta), variance

    ridge = np.linalg.solve(gram + constants(np.linalg.solve(gram, moment))[0] * np.eye(q), moment)
    expected = {
        "ridge": ridge,
        "liu_hkp": liu(gram, moment, *constants(ridge)),
        "liu_iterative": liu(gram, moment, iterative_k(gram), constants(ridge)[1]),
    }
    for shrinkage, beta in expected.items():
        options = {"algorithm": algorithm, "fit_intercept": intercept, "variance_penalty": 0}
        model = MixtureRegression(1, shrinkage=shrinkage, **options).fit(x, y)
        assert_allclose(np.append(model.intercept_, model.coef_)[-q:], beta, rtol=1e-5)
        assert model.sigma_[0] ** 2 == pytest.approx(constants(beta)[1], rel=1e-5)


@pytest.mark.parametrize("variant", [{}, {"liu_on_ridge": True, "clip_ridge": False}])
@pytest.mark.parametrize("algorithm", ["em", "cem"])
@pytest.mark.parametrize("shrinkage", SHRINKAGES)
def test_mixtures_equal_numpy(shrinkage, algorithm, variant):
    x, y, truth = random_mixture(4, 150, 2, 2)
    method = Method(
        algorithm,
        keep_posterior=True,
        shrinkage=shrinkage,
        tolerance=0,
        max_iter=2,
        quirks=Quirks(**variant),
    )
    ks = 3 * truth.variances / (truth.coefficients**2).sum(axis=1)

    def update(gram, moment, k):
        if shrinkage == "ridge":
            return np.linalg.solve(gram + ks[k] * np.eye(3), moment)
        own = ks[k] if shrinkage == "liu_hkp" else iterative_k(gram, method.quirks.clip_ridge)
        return liu(gram, moment, own, truth.variances[k], method.quirks.liu_on_ridge)

    fitted = Problem(x[None], y[None]).fit(truth[None, None], method, pilot=truth[None])[0, 0]
    _, coefficients, variances, _ = plain_em.run(x, y, truth, 2, method, update=update)
    assert_allclose(fitted.mixture.coefficients, coefficients, rtol=1e-5)
    assert_allclose(fitted.mixture.variances, variances, rtol=1e-5)


def test_equation_25_is_as_printed():
    x, y = collinear()
    problem, design = Problem(x[None], y[None]), np.column_stack([np.ones(len(y)), x])
    line = problem.one_line.mixture
    variance, (values, basis) = line.variances.item(), np.linalg.eigh(design.T @ design)
    k = 4 * variance / (line.coefficients**2).sum()
    alpha = basis.T @ design.T @ y / (values + k)
    d = (values * (variance - k * alpha**2) / (values + k) ** 3).sum()
    d /= ((values * alpha**2 + variance**2) / (values + k) ** 2).sum()
    fitted = problem.fit(
        line[None], Method(shrinkage="liu_hkp", quirks=Quirks(equation_25=True)), pilot=line
    )
    assert_allclose(fitted.mixture.coefficients.ravel(), basis @ (alpha * (1 - d / (values + k))))


def test_coefficients_stay_put_past_the_condition_limit():
    x, y = collinear()
    problem = Problem(x[None], y[None])
    start = problem.one_line.mixture[None].apply(np.ones_like)
    condition = np.linalg.cond(np.column_stack([np.ones(len(y)), x]))
    held, moved = (
        problem.fit(start, Method(quirks=Quirks(max_condition=f * condition))).mixture
        for f in (0.99, 1.01)
    )
    assert_allclose(held.coefficients, 1)
    assert_allclose(moved.coefficients[0], problem.one_line.mixture.coefficients)


def test_stepping_back_returns_the_iterate_before_the_last():
    x, y, _ = random_mixture(0, 30, 1, 1)
    problem, seeds = Problem(x[None], y[None]), np.array([[1]])
    start, method = problem.partition_starts(2, seeds), Method("sem", tolerance=0, min_class=6)
    last = problem.fit(start, method, seeds=seeds)[0, 0]
    assert (last.status, last.iterations > 1) == ("small_class", True)
    earlier = problem.fit(start, method, seeds=seeds, max_iter=last.iterations - 1)[0, 0]
    method = Method("sem", tolerance=0, min_class=6, quirks=Quirks(small_class_steps_back=True))
    stepped = fit_with_pilots(problem, start, method, [None], seeds)[None][0]
    assert stepped.status == "small_class"
    assert_allclose(stepped.mixture.coefficients, earlier.mixture.coefficients)
