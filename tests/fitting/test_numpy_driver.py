"""The compiled loops are fast paths: from one start, they end where the NumPy driver does."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mixreg import MixtureRegression
from mixreg.fitting.method import Method
from mixreg.fitting.numpy_problem import NumpyProblem
from tests.model.test_families import NAMES, draw

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
ROWS = np.arange(400)
STRUCTURES = {
    "groups": ({}, {"groups": ROWS % 5 + 5 * (ROWS // 20)}),
    "concomitants": ({}, {"concomitants": (ROWS % 5 < 2) + np.sin(ROWS)}),
    "weights and offset": ({}, {"sample_weight": 1 + ROWS % 3, "offset": 0.1 * np.cos(ROWS)}),
    "ties": ({"shared": [0], "equal_variance": True}, {}),
    "zeros": ({"zero_component": True}, {}),
    "censoring": ({}, {"censoring": 1.0 * (ROWS % 7 == 0)}),
    "joint": ({"missing": "model", "variance_penalty": 0}, {}),
}


@pytest.mark.parametrize(
    ("family", "structure"),
    [*((name, None) for name in NAMES), *(("gaussian", name) for name in STRUCTURES)],
)
def test_both_reach_one_optimum(family, structure):
    x, y, columns = draw(family)
    options, more = STRUCTURES.get(structure, ({}, {}))
    if structure == "zeros":
        y[::6] = 0
    if structure == "joint":
        x[::9], y[::11] = np.nan, np.nan
    model = MixtureRegression(family=family, random_state=0, **options)
    training = model.fit(x, y, **columns, **more)._fit.training
    solution, fitted = training.solution, training.mixture
    start = replace(fitted, coefficients=0.9 * fitted.coefficients, variances=2 * fitted.variances)
    method = Method(tolerance=1e-10, penalty=solution.method.penalty)
    problem = NumpyProblem(training.sample, training.structure)
    fit = problem.fit(start[None], method, solution.reference_variance)[0]
    assert fit.status == "converged"
    assert fit.log_likelihood == pytest.approx(model.log_likelihood_, abs=1e-4)
    assert_allclose(fit.mixture.coefficients, fitted.coefficients, atol=2e-3)
    assert_allclose(fit.mixture.weights, fitted.weights, atol=1e-4)
