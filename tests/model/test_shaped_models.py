"""The skewed family, a spread formula and rounding, against likelihoods written with SciPy."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, stats
from statsmodels.tools.numdiff import approx_hess

import mixreg
from mixreg.model.families import family_named
from mixreg.model.families.base import Line

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
PLAIN = {"variance_penalty": 0, "outliers": "keep", "shapes": "ignore", "random_state": 0}


@pytest.mark.parametrize(("tail", "skew"), [(1.0, 0.0), (1.0, 2.0), (1.7, -0.6)])
def test_the_skewed_law_agrees_with_itself(tail, skew):
    family, line = family_named("skewed"), Line(1.0, 0.0, 0.49, tail, skew)
    law, y = family.law(line), np.linspace(0.4, 4, 9)
    ends = law.ppf(np.array([1e-12, 1e-6, 0.01, 0.5, 0.99, 1 - 1e-6, 1 - 1e-12]))

    def moment(power):
        return integrate.quad(
            lambda v: v**power * np.exp(family.log_pdf(v, line)), *ends[[0, -1]], points=ends[1:-1]
        )[0]

    assert_allclose([moment(0), moment(1), law.ppf(0.5)], [1, family.mean(line), 1], rtol=1e-6)
    assert family.log_pdf(1.0, line) == pytest.approx(stats.norm.logpdf(0, scale=0.7))
    slope = (law.cdf(y + 1e-6) - law.cdf(y - 1e-6)) / 2e-6
    assert_allclose(np.exp(family.log_pdf(y, line)), slope, atol=1e-8)
    for field, score in family.rowwise(y, line).slopes.items():
        now, linear = getattr(line, field), field in ("eta", "skew")
        moved = (now + step if linear else now * np.exp(step) for step in (1e-6, -1e-6))
        up, down = (family.log_pdf(y, line._replace(**{field: value})) for value in moved)
        assert_allclose(score, (up - down) / 2e-6, rtol=1e-5, atol=1e-6)


def assert_equals_the_maximum(model, cost, start, rtol):
    best = optimize.minimize(cost, start, method="Nelder-Mead", tol=1e-10)
    ours = model.summary("information").table.query("kind != 'weight'")
    assert model.estimator.log_likelihood_ == pytest.approx(-best.fun, abs=1e-3)
    assert_allclose(ours["estimate"], best.x, rtol=rtol)
    errors = np.sqrt(np.linalg.inv(approx_hess(best.x, cost)).diagonal())
    assert_allclose(ours["std_error"], errors, rtol=rtol)


def test_a_spread_formula():
    generator = np.random.default_rng(0)
    x = generator.uniform(2000, 2004, 300)
    table = pd.DataFrame({"year": x, "t": x - 2000})
    table["y"] = 1 + table["t"] + np.exp(0.5 * table["t"]) * generator.normal(size=300)

    def cost(p):
        sigma = p[2] * np.exp(p[3] * (x - x.mean()))
        return -stats.norm.logpdf(table["y"], p[0] + p[1] * table["t"], sigma).sum()

    model = mixreg.fit_formula("y ~ t", table, 1, spread="~ year", **PLAIN)
    assert_equals_the_maximum(model, cost, [1, 1, 2, 0.5], 1e-3)
    width = model.predict_interval(pd.DataFrame({"year": [2000, 2001], "t": 0})).diff(axis=1)[
        "upper"
    ]
    assert np.log(width[1] / width[0]) == pytest.approx(model.estimator.spread_[0])


def test_rounding_gives_the_likelihood_of_intervals():
    generator = np.random.default_rng(0)
    x = generator.uniform(0, 1, 400)
    y = 2 * np.round((1 + 3 * x + generator.normal(0, 0.8, 400)) / 2)

    def cost(p):
        law = stats.norm(p[0] + p[1] * x, p[2])
        return -np.log((law.cdf(y + 1) - law.cdf(y - 1)) / 2).sum()

    model = mixreg.fit_formula("y ~ x", {"x": x, "y": y}, 1, rounding=2, **PLAIN)
    assert_equals_the_maximum(model, cost, [1, 3, 0.8], 1e-3)


@pytest.mark.parametrize("algorithm", ["em", "cem", "sem"])
def test_two_skewed_lines_are_found_saved_and_resampled(algorithm, tmp_path):
    generator = np.random.default_rng(0)
    x, second = generator.uniform(0, 2, 300), np.arange(300) % 3 == 0
    table = pd.DataFrame({"x": x, "y": np.where(second, 12 - x, x) + generator.gamma(3, 0.4, 300)})
    options = {"algorithm": algorithm, "max_iter": 10} if algorithm != "em" else {}
    model = mixreg.fit_formula("y ~ x", table, 2, family="skewed", **PLAIN, **options)
    assert_allclose(model.estimator.coef_[:, 0], [1, -1], atol=0.25)
    assert model.estimator.skew_ > 0.2
    assert model.predict(table).mean() == pytest.approx(table["y"].mean(), abs=0.05)
    model.save(tmp_path / "model.json")
    assert mixreg.load(tmp_path / "model.json").density(table).equals(model.density(table))
    if algorithm == "em":
        errors = [model.summary(how, n_bootstrap=40).table for how in ("bootstrap", "auto")]
        assert_allclose(*(e.query("term == 'x'")["std_error"] for e in errors), rtol=0.4)
