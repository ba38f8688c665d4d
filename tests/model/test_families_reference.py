"""Every family and structure against fits that R maximised directly."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixreg
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
FOLDER = ROOT / "tests" / "reference" / "families"
CASES = json.loads((FOLDER / "cases.json").read_text())["cases"]
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])


def fit(case, seed, **options):
    model = case["model"]
    k = model["n_components"] - model["zero_component"]

    def terms(names):
        return f"~ {' + '.join(names).replace('Intercept', '1')}" if names else None

    def formula(place):
        extra = [name for name, owners in (model["only_in"] or {}).items() if place in owners]
        return f"{model['response']} {terms([*model['varying'], *extra])}"

    return mixreg.fit_formula(
        [formula(place) for place in range(k)] if model["only_in"] else formula(0),
        pd.read_csv(FOLDER / case["data"]),
        k,
        **{
            name: model[name]
            for name in ("family", "offset", "trials", "censoring", "zero_component")
        },
        groups=model["group"],
        shared=terms(model["shared"]),
        concomitants=terms(model["concomitants"]),
        df=model["fixed_df"],
        equal_variance=model["equal_dispersion"],
        missing="model" if model["predictor_model"] else "drop",
        variance_penalty=0,
        outliers="keep",
        random_state=seed,
        **options,
    )


def in_our_order(table, components):
    def value(row):
        part = {"coefficient": "coef", "concomitant": "concomitant_coef"}.get(row.kind)
        component = components[row.component - 1]
        return component[part][row.term] if part else component.get(row.kind) or np.nan

    return [value(row) for row in table.itertuples()]


@each_case
def test_the_fit_and_its_errors_equal_the_reference(case, tmp_path):
    model, table = fit(case, 0), pd.read_csv(FOLDER / case["data"])
    assert model.estimator.log_likelihood_ == pytest.approx(case["log_likelihood"], abs=1e-3)
    assert model.estimator.n_parameters_ == case["n_parameters"]
    assert np.log(model.density(table)).sum() == pytest.approx(model.estimator.log_likelihood_)
    model.save(tmp_path / "model.json")
    loaded = mixreg.load(tmp_path / "model.json")
    assert_allclose(loaded.predict_interval(table), model.predict_interval(table), rtol=1e-12)
    assert_allclose(loaded.posterior(table), model.posterior(), atol=1e-12)
    assert str(loaded.summary()) == str(model.summary())
    if not case["regular"]:
        assert np.isfinite(model.summary().table["estimate"]).all()
        assert any("infinite" in text or "separate" in text for text in model.warnings)
        return
    for method, key in (
        ("information", "standard_errors"),
        ("sandwich", "sandwich_standard_errors"),
    ):
        ours = loaded.summary(method).table
        assert_allclose(ours["std_error"], in_our_order(ours, case[key]), rtol=0.005)
    ours = ours[ours["kind"] != "df"] if case["model"]["fixed_df"] else ours
    assert_allclose(ours["estimate"], in_our_order(ours, case["components"]), rtol=1e-3, atol=1e-4)


@pytest.mark.slow
@each_case
def test_nineteen_seeds_of_twenty_reach_the_reference(case):
    fits = [fit(case, seed, shapes="ignore") for seed in range(100, 120)]  # they do not move a fit
    reached = np.array([model.estimator.log_likelihood_ for model in fits])
    assert (np.abs(reached - case["log_likelihood"]) < 0.01).sum() >= 19
