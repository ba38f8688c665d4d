"""Running the engine for a set number of steps, and comparing it with `plain_em`."""

import pytest
from numpy.testing import assert_allclose

from mixreg.fitting.method import Method
from mixreg.fitting.problem import Problem


def fit(x, y, start, method, **options):
    problem = Problem(x[None], y[None], **options)
    return problem.fit(start[None, None], method)[0, 0]


def steps(count, **options):
    return Method(tolerance=0, max_iter=count, **options)


def assert_equals_plain(fitted, plain, first=0):
    assert_allclose(fitted.mixture.weights, plain[0], rtol=1e-9)
    assert_allclose(fitted.mixture.coefficients[:, first:], plain[1], rtol=1e-8, atol=1e-10)
    assert_allclose(fitted.mixture.variances, plain[2], rtol=1e-8)
    assert fitted.log_likelihood == pytest.approx(plain[3], rel=1e-11)
