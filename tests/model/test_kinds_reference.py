"""Ratings, choices, survival times and several responses, against fits that were made in R."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixreg
from tests.support import ROOT, reference

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
FOLDER = ROOT / "tests" / "reference" / "models"
CASES = [case for case in reference("models/cases")["cases"] if case["kind"] != "growth"]
PLAIN = {"variance_penalty": 0, "outliers": "keep"}
KEYS = ("n_components", "family", "groups", "concomitants", "choice_set", "levels", "censoring")
each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])


def fit_case(case, seed):
    table, options = pd.read_csv(FOLDER / case["data"]), {key: case[key] for key in KEYS}
    return mixreg.fit_formula(case["formula"], table, **options, **PLAIN, random_state=seed), table


def numbers(nested):
    if isinstance(nested, dict | list):
        items = nested.values() if isinstance(nested, dict) else nested
        return [number for item in items for number in numbers(item)]
    return [nested]


@each_case
def test_estimates_and_errors_equal_the_reference_and_survive_saving(case, tmp_path):
    model, table = fit_case(case, 0)
    assert model.estimator.log_likelihood_ == pytest.approx(case["log_likelihood"], abs=0.01)
    assert (model.estimator.n_parameters_, model.warnings) == (case["n_parameters"], ())
    expected = np.column_stack([numbers(case["parameters"]), numbers(case["standard_errors"])])
    expected = expected[expected[:, 1] > 0]
    ours = model.summary("information").table.query("std_error > 0").sort_values("estimate")
    assert_allclose(ours[["estimate", "std_error"]], expected[expected[:, 0].argsort()], rtol=0.01)

    model.save(tmp_path / "model.json")
    loaded = mixreg.load(tmp_path / "model.json")
    assert loaded.predict(table).equals(model.predict(table))
    assert loaded.summary().table.equals(model.summary().table)
    assert np.log(loaded.density(table)).sum() == pytest.approx(case["log_likelihood"], abs=0.01)


@pytest.mark.slow
@each_case
def test_the_reference_is_reached_on_19_of_20_seeds(case):
    reached = [fit_case(case, seed)[0].estimator.log_likelihood_ for seed in range(20)]
    assert (np.abs(np.array(reached) - case["log_likelihood"]) < 0.01).sum() >= 19


@pytest.mark.parametrize(
    "case",
    reference("models/one_component")["cases"],
    ids=lambda case: f"{case['options']['family']} {case['formula']}",
)
def test_one_component_equals_polr_multinom_clogit_and_survreg(case):
    table = pd.read_csv(FOLDER / case["data"]).sample(frac=1, random_state=0)
    model = mixreg.fit_formula(case["formula"], table, 1, **case["options"], **PLAIN)
    ours = model.summary("information").table.dropna(subset="std_error")
    assert model.estimator.log_likelihood_ == pytest.approx(case["log_likelihood"], abs=1e-5)
    assert_allclose(ours["estimate"], case["estimates"], rtol=1e-3, atol=1e-5)
    assert_allclose(ours["std_error"], case["errors"], rtol=2e-3)
