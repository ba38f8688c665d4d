"""Truths with ratings, choices, survival times, several responses and random effects."""

import numpy as np
import pytest

import mixreg
from mixreg.experiments import truths
from tests.experiments.support import summarised
from tests.model.test_kinds import MODELS, survey

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
TWO = {"coefficients": [[0, 2, 0], [1, -2, 0]], "group_size": 10, "n": 80}
METHOD = {"components": "known", "outliers": "keep", "shapes": "ignore", "n_init": 4}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def check_recovery(truth, wanted, **method):
    found = summarised(truth, {"m": METHOD | method}, replications=2)["value"]
    assert found["summary", "m", "recovered", ""] == 1
    biases, true = found["summary", "m", "bias"], found["truth", "", "parameter"]
    assert set(biases.index) == set(true.index) >= {wanted}
    assert np.abs(biases).max() < 0.6
    return true


@pytest.mark.parametrize(
    ("truth", "wanted", "value", "method"),
    [
        ({"family": "ordinal", "thresholds": [[-1, 1]]}, "threshold[1|2]_2", -2, {}),
        ({"family": "conditional_logit", "alternatives": 4}, "beta1_2", -2, {}),
        ({"family": "weibull", "ceiling": 8}, "sigma_1", 1, {}),
        ({}, "beta2_1", 0, {"shrinkage": "lasso"}),
    ],
)
def test_a_stated_truth_is_recovered(truth, wanted, value, method):
    assert check_recovery(TWO | truth, wanted, **method)[wanted] == value


@pytest.mark.slow
@pytest.mark.parametrize(
    ("formula", "options", "wanted"),
    [
        (*MODELS["multinomial"], "beta[mid: x]_1"),
        (*MODELS["choice"], "beta1_1"),
        (
            ["rating ~ x", "amount ~ x + offset(z)", "cbind(chosen, w) ~ 1"],
            {"family": ["ordinal", "gaussian", "binomial"], "levels": ["low", "mid", "high"]},
            "sigma[amount: sigma]_2",
        ),
        ("amount ~ x + (1 | id)", {"spread": "~ z"}, "spread[z]_1"),
    ],
)
def test_a_saved_truth_is_recovered(formula, options, wanted, tmp_path):
    (table := survey()).to_csv("rows.csv", index=False)
    model = mixreg.fit_formula(formula, table, 2, groups="id", shapes="ignore", **options)
    model.save("model.json")
    files = {"model": str(tmp_path / "model.json"), "data": str(tmp_path / "rows.csv")}
    check_recovery(files | {"n": 200}, wanted)


@pytest.mark.parametrize(
    ("truth", "message"),
    [
        ({"family": "ordinal"}, "give `thresholds`"),
        ({"family": "ordinal", "thresholds": [[1, 0]]}, "a rising list"),
        ({"family": "multinomial"}, "Give a saved `model`"),
        ({"family": "poisson", "floor": 0}, "is for the continuous families"),
    ],
)
def test_a_truth_that_makes_no_sense_is_refused(truth, message):
    with pytest.raises(mixreg.ConfigError, match=message):
        truths.complete(TWO | truth)
