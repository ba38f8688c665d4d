"""One file that defines a component gets everything else from the interface."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from scipy.special import expit
from statsmodels.tools.numdiff import approx_hess

import mixreg
from mixreg.model import families


@pytest.fixture(scope="module")
def fitted():
    generator = np.random.default_rng(0)
    x, second = generator.uniform(0, 4, 300), generator.random(300) < 0.35
    table = pd.DataFrame(
        {"x": x, "y": np.where(second, 8 - x, x) + generator.logistic(0, 0.3, 300)}
    )
    with pytest.MonkeyPatch.context() as patch:  # as if the file lay among the families
        folders = [*families.__path__, str(Path(__file__).parent / "new_family")]
        patch.setattr(families, "__path__", folders)
        patch.setattr(families, "NAMES", (*families.NAMES, "logistic"))
        options = {"family": "logistic", "variance_penalty": 0, "random_state": 0}
        yield mixreg.fit_formula("y ~ x", table, range(1, 4), **options), table


def test_the_search_chooses_k_and_its_estimates_and_errors_equal_scipys(fitted):
    model, table = fitted

    def cost(p):
        first, second = (
            stats.logistic.pdf(table["y"], a + b * table["x"], scale)
            for a, b, scale in (p[:3], p[3:6])
        )
        return -np.log(expit(p[6]) * first + expit(-p[6]) * second).sum()

    best = optimize.minimize(cost, [0, 1, 0.3, 8, -1, 0.3, 0.6], method="Nelder-Mead", tol=1e-9)
    errors = np.sqrt(np.linalg.inv(approx_hess(best.x, cost)).diagonal())
    ours = model.summary("information").table.query("kind != 'weight'")
    assert (model.estimator.n_components, model.estimator.n_parameters_) == (2, 7)
    assert ours["term"].tolist() == ["Intercept", "x", "scale"] * 2
    assert_allclose(ours["estimate"], best.x[:6], atol=1e-3)
    assert_allclose(ours["std_error"], errors[:6], rtol=0.01)


def test_it_may_be_one_of_several_responses(fitted):
    table, options = fitted[1].eval("z = x * y"), {"variance_penalty": 0, "shapes": "ignore"}
    both = mixreg.fit_formula(["y ~ x", "z ~ x"], table, 1, family="logistic", **options)
    alone = mixreg.fit_formula("z ~ x", table, 1, family="logistic", **options)
    ours, expected = (each.summary("information").table for each in (both, alone))
    ours, expected = (each.query("kind != 'weight'") for each in (ours, expected))
    columns = ["estimate", "std_error"]
    assert_allclose(ours[columns][3:], expected[columns], rtol=1e-3)


def test_it_predicts_draws_and_is_saved(fitted, tmp_path):
    model, table = fitted
    ends = model.predict_interval(table, 0.8)
    for y in (table["y"], model.sample(table, random_state=0)["sample"]):
        assert y.between(ends["lower"], ends["upper"]).mean() == pytest.approx(0.8, abs=0.06)
    model.save(tmp_path / "model.json")
    loaded = mixreg.load(tmp_path / "model.json")
    assert loaded.predict(table).equals(model.predict(table))
    assert loaded.summary().table.equals(model.summary().table)
