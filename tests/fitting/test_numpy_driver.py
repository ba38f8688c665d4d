"""The compiled loops are fast paths: from one start, they end where the NumPy driver does."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from mixreg import MixtureRegression, fit_formula
from mixreg.analysis.model import results_of
from mixreg.fitting.general_arena import problem_for
from mixreg.fitting.method import Method
from mixreg.fitting.numpy_problem import NumpyProblem
from mixreg.fitting.several_problem import SeveralProblem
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


def responses():
    """Rows of two classes, which lack a fifth of their counts and amounts."""
    generator = np.random.default_rng(0)
    table = pd.DataFrame(generator.normal(size=(400, 2)), columns=["x", "z"])
    table = table.assign(id=ROWS // 4, w=1 + ROWS // 4 % 3, age=ROWS // 4 % 7)
    eta = np.where(table["id"] % 5 < 2, -1, 1) * table["x"] + 0.3 * table["z"]
    time = np.exp(eta) * generator.weibull(2, 400)
    return table.assign(
        amount=(1e4 * (eta + 0.5 * generator.standard_t(5, 400))).mask(ROWS % 5 == 1),
        count=pd.Series(generator.negative_binomial(4, 4 / (4 + 5 * np.exp(eta)))).mask(
            ROWS % 5 == 2
        ),
        wins=generator.binomial(9, 1 / (1 + np.exp(-eta))),
        time=np.minimum(time, 3),
        event=time < 3,
        x=table["x"] + 50,
    )


TWO = ["amount ~ x + z", "count ~ x + z"]
FOUR = [*TWO, "cbind(wins, 9 - wins) ~ x", "Surv(time, event) ~ x + offset(0.3 * z)"]


@pytest.mark.parametrize(
    ("formulas", "family", "options"),
    [
        (TWO, ["gaussian", "poisson"], {"concomitants": "~ age"}),
        (TWO, ["student_t", "negative_binomial"], {"groups": "id", "weights": "w"}),
        (TWO, ["gaussian", "poisson"], {"shared": "~ z", "equal_variance": True}),
        ([TWO[0], "count ~ 0 + z + I(x - 50)"], ["gaussian", "poisson"], {}),
        (FOUR, ["gaussian", "poisson", "binomial", "weibull"], {"groups": "id"}),
    ],
)
def test_both_reach_one_optimum_for_several_responses(formulas, family, options):
    model = fit_formula(formulas, responses(), 2, family=family, random_state=0, **options)
    best = results_of(model).comparison.best.training
    sample, structure, solution, fitted = best.sample, best.structure, best.solution, best.mixture
    assert isinstance(problem_for(sample, structure, 1), SeveralProblem)
    method = Method(tolerance=1e-10, penalty=solution.method.penalty)
    start = replace(fitted, weights=np.array([0.2, 0.8]), gate=None)
    fit = NumpyProblem(sample, structure).fit(start[None], method, solution.reference_variance)[0]
    assert fit.status == "converged"
    assert fit.objective == pytest.approx(solution.fit.objective, abs=1e-4)
    assert fit.log_likelihood == pytest.approx(solution.fit.log_likelihood, abs=1e-3)
    for key, values in fitted.arrays.items():
        assert_allclose(fit.mixture.arrays[key], values, rtol=2e-3, atol=1e-3, err_msg=key)
