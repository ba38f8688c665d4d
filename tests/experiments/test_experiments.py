"""An experiment's measures, against closed forms."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mixreg
from tests.experiments.support import KNOWN, ONE_LINE, TWO_LINES, agrees, drawn, summarised
from tests.support import ROOT

OWN_METHODS = """
import numpy as np
from scipy import stats

import mixreg


def least_squares(table, shift=0.0):
    line = stats.linregress(table.x1, table.y)
    estimate = np.array([line.intercept + shift, line.slope])
    reach = stats.t.ppf(0.975, len(table) - 2) * np.array([line.intercept_stderr, line.stderr])
    sigma = np.std(table.y - line.intercept - line.slope * table.x1)
    table["y"] = 0.0  # no other method may see this
    return {
        "coefficients": estimate,
        "sigmas": sigma,
        "lower": {"coefficients": estimate - reach},
        "upper": {"coefficients": estimate + reach},
    }


def fussy(table):
    if table.x1[0] > 0:
        raise mixreg.FitError("It starts high.")
    return least_squares(table)


def told(table, gap, seed):
    order = np.random.default_rng(seed).permutation(2)
    lines, weights = np.array([[0, 1], [gap, 1]]), np.array([0.5, 0.5])
    return {"coefficients": lines[order], "weights": weights, "sigmas": [1, 1]}


def on_arrays(table, seed):
    return mixreg.MixtureRegression(2, random_state=seed).fit(table[["x1"]].to_numpy(), table.y)


def on_the_table(table, seed):
    return mixreg.fit_formula("y ~ x1", table, 2, random_state=seed)
"""


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(OWN_METHODS)


def saved_truth():
    """With whole paths, since a process takes the checksum of each path only once."""
    return {"model": str(Path("model.json").resolve()), "data": str(Path("rows.csv").resolve())}


def own(name, **options):
    return {"function": f"mine.py:{name}", "options": options}


def test_least_squares_has_its_textbook_bias_mse_coverage_and_prediction_error():
    count, n, sigma = 150, 20, 1.5
    found = summarised(ONE_LINE, {"ols": own("least_squares")}, replications=count, block=count)
    ols = found.loc["summary", "ols"]
    slope_variance = sigma**2 / (n - 3)  # for standard normal predictors
    assert agrees(ols.loc["bias", "beta1_1"], 0)
    assert agrees(ols.loc["mse", "beta1_1"], slope_variance)
    assert ols.se["bias", "beta1_1"] == pytest.approx((slope_variance / count) ** 0.5, rel=0.2)
    assert agrees(ols.loc["bias", "sigma_1"], sigma * (stats.chi(n - 2).mean() / n**0.5 - 1))
    assert agrees(ols.loc["coverage", "beta0_1"], 0.95)
    assert ols.se["coverage", "beta0_1"] == pytest.approx((0.95 * 0.05 / count) ** 0.5, rel=0.3)
    assert agrees(ols.loc["held_out_mse", ""], sigma**2 * (1 + 1 / n) * (n - 2) / (n - 3))
    assert agrees(found.loc["truth", "", "held_out_log_loss", ""], stats.norm(0, sigma).entropy())


def test_methods_see_the_same_samples_and_differences_are_paired():
    methods = {
        "ols": own("least_squares"),
        "shifted": own("least_squares", shift=0.01),
        "mixreg": KNOWN,
    }
    paired = summarised(ONE_LINE, methods, replications=10).loc["paired"]
    shift = paired.loc["shifted", "bias", "beta0_1"]
    assert (shift.value, shift.se) == pytest.approx((0.01, 0), abs=1e-12)
    for measure in ("bias", "mse", "coverage", "interval_width"):
        assert paired.value["mixreg", measure, "beta1_1"] == pytest.approx(0, abs=1e-3)


def test_failures_are_counted_and_not_redrawn():
    methods = {"ols": own("least_squares"), "fussy": own("fussy")}
    found = summarised(ONE_LINE, methods, replications=30)
    fussy, failed = found.loc["summary", "fussy"], found["count"]["failures", "fussy"].item()
    assert agrees(fussy.loc["failures", ""], 0.5)
    assert fussy.value["failures", ""] == failed / 30
    assert fussy.value["correct_k", ""] == pytest.approx(1 - failed / 30)
    paired = found.loc["paired", "fussy", "bias", "beta1_1"]
    assert (paired.value, paired["count"]) == (0, 30 - failed)


def test_labels_are_matched_and_misclassification_is_bayes_error_at_the_truth():
    truth = {"coefficients": [[0, 1], [2, 1]], "n": 20}
    told = summarised(truth, {"told": own("told", gap=2)}, replications=30).loc["summary", "told"]
    assert told.value["mse"].max() == 0
    assert agrees(told.loc["misclassification", ""], stats.norm.cdf(-1))
    assert told.value["recovered", ""] == 1


def test_components_are_numbered_as_in_the_truth_whatever_returns_them():
    methods = {"mixreg": KNOWN, "arrays": own("on_arrays"), "table": own("on_the_table")}
    found = summarised(TWO_LINES, methods, replications=8)
    # The fit puts the larger class first, and the truth has it second.
    assert found.value["summary", "mixreg", "mse", "weight_1"] < 3 * 0.3 * 0.7 / 150
    assert found.value["summary", "mixreg", "mse", "beta0_1"] < 3 / (0.3 * 150)
    for method in ("arrays", "table"):
        assert found.value["paired", method, "bias"].abs().max() < 1e-3


def test_each_criterion_chooses_as_it_would_alone():
    truth = {"coefficients": [[0, 1], [4, 1]], "n": 100}
    methods = {name: {"components": "1-2", "criterion": name} for name in ("aic", "mdl5")}
    found = summarised(truth, methods, replications=6).loc["summary"]
    assert found.value["aic", "chose_k", "k_2"] == 1
    assert found.value["mdl5", "chose_k", "k_1"] == 1
    assert agrees(found.loc["mdl5", "misclassification", ""], 0.48)
    assert "bias" not in found.loc["mdl5"].index


def test_log_odds_are_against_the_truths_first_component():
    truth = {"coefficients": [[0, 1], [8, 1]], "log_odds": [[0, 0], [1, 1.5]], "n": 400}
    found = summarised(truth, {"mixreg": KNOWN}, replications=8)
    assert found.value["summary", "mixreg", "mse", "gamma1_2"] < 0.15
    assert found.value["summary", "mixreg", "coverage", "gamma1_2"] > 0.6
    share = stats.norm.expect(lambda z: stats.logistic.cdf(1 + 1.5 * z))
    assert found.value["truth", "", "parameter", "weight_2"] == pytest.approx(share, abs=1e-4)


def test_shifted_predictors_help_the_truth_to_classify():
    truth = {"coefficients": [[0, 1], [0, 1]], "x_shifts": [0, 2], "n": 20}
    found = summarised(truth, {"ols": own("least_squares")}, replications=20)
    assert agrees(found.loc["truth", "", "misclassification", ""], stats.norm.cdf(-1))


def test_the_manuals_robust_line_beats_least_squares_among_outliers():
    manual = (ROOT / "docs/experiments.md").read_text()
    Path("robust.py").write_text(re.findall(r"```python\n(.*?)```", manual, re.DOTALL)[0])
    huber = {"function": "robust.py:huber", "options": {"threshold": 1.5}}
    truth = ONE_LINE | {"n": 60, "outliers": 0.1}
    found = summarised(truth, {"ols": own("least_squares"), "huber": huber}, replications=12)
    gain = found.loc["paired", "huber", "interval_width", "beta1_1"]
    assert gain.value < -3 * gain.se


def test_a_saved_model_needs_more_rows_than_a_few():
    table = drawn(**TWO_LINES | {"coefficients": [[0, 1], [5, 1]]})[0].table
    table.assign(site=["a", "b"] * 75).to_csv("rows.csv", index=False)
    model = mixreg.fit_formula("y ~ scale(x1) + site", pd.read_csv("rows.csv"), 2)
    model.save("model.json")
    truth, methods = saved_truth(), {"default": {"components": "1-2"}}
    found = summarised(truth, methods, vary={"n": [15, 300]}, replications=6)
    few, many = found.loc["summary", "default", "recovered", ""].sort_values("cell").value
    assert few < 0.5 < many
    true = found.value["truth", "", "parameter", "beta1_2"]
    assert true.tolist() == pytest.approx([model.estimator.coef_[1, 0]] * 2)


@pytest.mark.slow
@pytest.mark.parametrize(
    "truth",
    [
        {"family": "poisson", "offset_range": [0, 1], "zero_weight": 0.2},
        {"family": "binomial", "trials": 20},
        {"family": "gamma", "shapes": [10, 20]},
        {"family": "negative_binomial", "thetas": [8, 8], "group_size": 4, "n": 150},
        {"family": "student_t", "df": 5, "sigmas": [0.3, 0.4]},
        {"sigmas": [0.3, 0.4], "floor": 0.3, "ceiling": 3},
    ],
    ids=lambda truth: truth.get("family", "censored"),
)
def test_intervals_cover_when_the_truths_own_model_is_fitted(truth):
    lines = {"coefficients": [[0.5, 0.3], [2.5, -0.3]], "weights": [0.4, 0.6], "n": 500}
    found = summarised(lines | truth, {"own": KNOWN}, replications=30).loc["summary", "own"]
    assert found.value["failures", ""] == 0
    assert found.value["recovered", ""] > 0.9
    assert np.mean(found.value["coverage"]) == pytest.approx(0.95, abs=0.05)


@pytest.mark.slow
def test_a_saved_models_groups_shared_terms_offset_and_concomitants_carry_over():
    truth = {"coefficients": [[0, 0.5, 0.3], [2, -0.5, 0.3]], "log_odds": [[0, 0], [0.5, 1]]}
    table = drawn(family="poisson", group_size=4, offset_range=[0, 1], n=150, **truth)[0].table
    table.rename(columns={"id": "clinic"}).assign(hours=np.exp(table.offset)).to_csv("rows.csv")
    formula = "y ~ x1 + offset(log(hours)) | clinic"
    parts = {"family": "poisson", "shared": "~ x2", "concomitants": "~ z1"}
    mixreg.fit_formula(formula, pd.read_csv("rows.csv"), 2, **parts).save("model.json")
    methods = {"own": KNOWN, "ungrouped": KNOWN | {"groups": None}}
    found = summarised(saved_truth(), methods, replications=15)
    own = found.value["summary", "own"]
    assert own["mse", "beta2_1"] == pytest.approx(own["mse", "beta2_2"])
    assert own["coverage"].mean() == pytest.approx(0.95, abs=0.06)
    loss = found.loc["paired", "ungrouped", "misclassification", ""]
    assert loss.value > 3 * loss.se
