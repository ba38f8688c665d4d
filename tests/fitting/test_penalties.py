"""The compiled loops against the penalties' own values and steps."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mixreg.fitting.method import Method
from mixreg.fitting.problem import Problem
from mixreg.model import penalties
from mixreg.model.penalties import SHRINKAGES, Quirks, Shrinkage, VariancePenalty
from tests.support import random_mixture


def test_the_engine_takes_the_variance_penaltys_value_and_step():
    x, y, start = random_mixture(0)
    penalty, method = VariancePenalty(3.0, 2.0), Method(penalty=3.0, max_iter=1)
    fit = Problem(x[None], y[None]).fit(start[None, None], method, reference_variance=2.0)[0, 0]
    assert fit.log_likelihood - fit.objective == pytest.approx(penalty.value(fit.mixture))
    mass = start.posterior(x, y)
    squares = (mass * (y[:, None] - fit.mixture.lines(x)) ** 2).sum(axis=0)
    assert_allclose(fit.mixture.variances, penalty.step(squares, mass.sum(axis=0)))


def moments_at(x, y, line):
    design = np.column_stack([np.ones(len(y)), x])
    columns = np.column_stack([design, y - design @ line])
    return columns.T @ columns


@pytest.mark.parametrize("name", SHRINKAGES)
def test_a_step_is_the_same_in_python_as_compiled(name):
    x, y, start = random_mixture(1, k=1)
    penalty, line, vectors = SHRINKAGES[name](Quirks()), start.coefficients[0], np.zeros((3, 4))
    constants = penalty.constants(start, 3)[0]
    squares = penalty.step(moments_at(x, y, line), line, constants, 0, np.zeros((2, 4, 4)), vectors)
    fit = Problem(x[None], y[None]).fit(start[None, None], Method(shrinkage=name, max_iter=1))[0, 0]
    assert_allclose(fit.mixture.coefficients[0], line + vectors[0, :3])
    assert fit.mixture.variances[0] == pytest.approx(squares / len(y))


class Halfway(Shrinkage):
    """Moves the intercept halfway to the mean residual, at a cost of 1."""

    def value(self, mixture):
        return np.ones(mixture.weights.shape[:-1])

    def constants(self, pilot, n_coefficients):
        return np.full((*pilot.weights.shape, 1), 0.5)

    @staticmethod
    def step(moments, line, constants, first, matrices, vectors):
        for j in range(len(moments)):
            vectors[0, j] = 0.0
        vectors[0, 0] = constants[0] * moments[-1, 0] / moments[0, 0]
        return moments[-1, -1]


def test_a_new_shrinkage_needs_no_change_to_the_engine(monkeypatch):
    monkeypatch.setitem(penalties.SHRINKAGES, "halfway", Halfway)
    x, y, start = random_mixture(1, k=1)
    method = Method(shrinkage="halfway", max_iter=1)
    fit = Problem(x[None], y[None]).fit(start[None, None], method)[0, 0]
    change = fit.mixture.coefficients - start.coefficients
    assert_allclose(change[0], [0.5 * (y - start.lines(x)[:, 0]).mean(), 0, 0], atol=1e-12)
    assert fit.log_likelihood - fit.objective == pytest.approx(1)
