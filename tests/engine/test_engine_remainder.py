"""Long runs with one predictor, where a component's moments come by subtraction."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mixreg.fitting.problem import Problem
from mixreg.model.mixture import Mixture
from tests.engine import plain_em
from tests.engine.support import assert_equals_plain, fit, steps
from tests.support import random_mixture


@pytest.mark.parametrize("k", [1, 2, 3, 5])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("intercept", [False, True])
@pytest.mark.parametrize("options", [{}, {"equal_variance": True, "penalty": 0.3}])
def test_a_long_run_equals_numpy(options, intercept, weighted, k):
    x, y, truth = random_mixture(k, 450, 1, k)
    truth.coefficients[:, 0] *= intercept
    frequencies = np.random.default_rng(0).uniform(0.1, 3, len(y)) if weighted else None
    method, stacked = steps(60, **options), frequencies[None] if weighted else None
    fitted = fit(x, y, truth, method, fit_intercept=intercept, weights=stacked)
    plain = plain_em.run(x, y, truth, 60, method, intercept=intercept, frequencies=frequencies)
    assert_equals_plain(fitted, plain, first=0 if intercept else 1)


def test_cem_subtracts_nothing_since_its_posteriors_do_not_add_up():
    x, y, truth = random_mixture(3, 450, 1, 3)
    method = steps(30, algorithm="cem", keep_posterior=True)
    assert_equals_plain(fit(x, y, truth, method), plain_em.run(x, y, truth, 30, method))


@pytest.mark.parametrize("sigma", [1e-2, 1e-4, 1e-6])
def test_a_heavy_line_that_tightens_late_keeps_its_digits(sigma):
    """It starts as broad as the other, so the subtraction begins, and must be given up."""
    generator = np.random.default_rng(0)
    x, tight = generator.uniform(-1, 3, (400, 1)), np.arange(400) % 5 < 3
    y = x[:, 0] + np.where(tight, sigma, 1.0) * generator.normal(size=400)
    start = Mixture(np.array([0.6, 0.4]), np.array([[0.0, 1], [0, 1]]), np.array([0.4, 0.4001]))
    for count in range(8, 40):
        fitted = fit(x, y, start, steps(count))
        plain = plain_em.run(x, y, start, count, steps(count))
        assert_allclose(fitted.mixture.variances, plain[2], rtol=1e-8)
    assert np.sqrt(fitted.mixture.variances[0]) == pytest.approx(sigma, rel=0.2)


@pytest.mark.parametrize("seed", range(10))
def test_a_heavy_line_at_one_value_of_x_takes_no_slope_from_rounding_error(seed):
    generator, heavy = np.random.default_rng(seed), np.arange(400) % 5 < 3
    spread = generator.normal(size=400)
    x = np.where(heavy, generator.uniform(1e-3, 1e-2), spread - spread[~heavy].mean())
    y = np.where(heavy, 0.0, 15.0) + generator.normal(size=400)
    start = Mixture(np.array([0.6, 0.4]), np.array([[0.0, 0], [15, 0]]), np.ones(2))
    fitted = fit(x[:, None], y, start, steps(20)).mixture
    assert_allclose(fitted.coefficients[0], [y[heavy].mean(), 0], rtol=1e-9, atol=1e-12)


def test_a_run_owes_nothing_to_the_one_before_it():
    tables = [random_mixture(seed, 200, 1, 3) for seed in range(4)]
    start = tables[0][2]
    x, y = (np.stack([table[part] for table in tables]) for part in (0, 1))
    together = Problem(x, y).fit(start[None, None], steps(25)).mixture.coefficients[:, 0]
    alone = [fit(*table[:2], start, steps(25)).mixture.coefficients for table in tables]
    assert_array_equal(together, alone)
