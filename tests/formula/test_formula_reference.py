"""Formulas against R's lm, against worked cases, and against models saved in the first format."""

import json
import pickle
from itertools import chain

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import mixreg
from mixreg.formula.design import Design
from tests.formula.support import TABLE, learn, linear_parts, matrix, reloaded
from tests.support import ROOT, reference

CASES, FIRST = ROOT / "tests" / "cases", ROOT / "tests" / "stored" / "formulas_v1"
SAVED = {
    entry["formula"]: entry
    for entry in map(json.loads, (FIRST / "models.jsonl").read_text().splitlines())
}
MISREAD = {
    "y - z ~ x": "its response was y, not y - z",
    "y^2 ~ x": "its response was y, not y ** 2",
    "y ~ x + x^2": "x^2 is not a power",
    "y ~ I((x > 3) + (x > 6))": "did logic",
    "y ~ x + I(flag == True)": "compared a number with text",
    "y ~ x + day": "were a factor",
    "y ~ scale(`CD4+`) + scale(`CD4-`)": "similar name",
    "y ~ scale(`dose mg`) + dose_mg": "similar name",
    "y ~ I(scale(x) + scale(x)**2)": "other rows",
    "y ~ x + Intercept": "confused with the intercept",
    "y ~ x + `1`": "confused with the intercept",
}


@pytest.mark.parametrize("lm", reference("lm_formulas"), ids=lambda lm: lm["formula"])
def test_a_formula_gives_what_lm_gives(lm):
    design = learn(lm["formula"], TABLE[:60])
    x, offset, y = linear_parts(design, TABLE[:60])
    coefficients, (rss,), *_ = np.linalg.lstsq(x, y - offset)
    assert (x.shape[1], design.warnings) == (lm["rank"], [])
    assert rss == pytest.approx(lm["rss"], rel=1e-8)
    if lm["coefficients"]:  # R puts the columns of some interactions in another order
        assert_allclose(np.sort(coefficients), np.sort(lm["coefficients"]), rtol=1e-7, atol=1e-10)
    assert list(chain(*reloaded(design).terms.values())) == list(matrix(design))
    x, offset, _ = linear_parts(reloaded(design), TABLE[60:])
    assert_allclose(x @ coefficients + offset, lm["predictions"], rtol=1e-8)


@pytest.mark.parametrize(
    ("case", "formula", "expected"),
    [
        ("response-arithmetic", "post - pre ~ dose", [4.889, -0.991]),
        ("logical-terms", "y ~ I((age > 40) + (age > 60))", [1.124, 2.854]),
        ("baseline-level", "y ~ x + C(site, Treatment(2))", [4.050, 0.983, -1.777, 2.139]),
    ],
)
def test_one_line_equals_least_squares(case, formula, expected):
    fitted = mixreg.fit_formula(formula, pd.read_csv(CASES / case / "data.csv"), 1).estimator
    assert_allclose([*fitted.intercept_, *fitted.coef_[0]], expected, atol=6e-4)


def test_dates_in_a_workbook_are_a_trend():
    table = mixreg.read_table(CASES / "date-as-factor" / "data.xlsx")
    fitted = mixreg.fit_formula("sales ~ date", table, 2, random_state=0).estimator
    lines = sorted(zip(fitted.intercept_, fitted.coef_[:, 0], strict=True))
    assert_allclose(lines, [(9.958, 0.203), (40.062, -0.104)], atol=2e-3)


def test_a_polars_frame_is_fitted():
    table = pl.read_csv(CASES / "polars-frame" / "data.csv")
    fitted = mixreg.fit_formula("y ~ x", table, 2, random_state=0).estimator
    assert_allclose(np.sort(fitted.coef_[:, 0]), [-1.037, 1.534], atol=2e-3)


@pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
@pytest.mark.parametrize("formula", SAVED)
def test_a_first_format_model_predicts_as_it_did(formula, tmp_path):
    entry, rows, path = SAVED[formula], pd.read_csv(FIRST / "rows.csv"), tmp_path / "model.json"
    path.write_text(json.dumps(entry["model"]))
    model = mixreg.load(path)
    assert_allclose(model.predict(rows), entry["predict"], rtol=1e-11)
    assert_allclose(model.density(rows), entry["density"], rtol=1e-9)

    design = Design.from_stored(entry["model"]["design"])
    pd.testing.assert_frame_equal(matrix(reloaded(design), rows), matrix(design, rows))
    assert_allclose(pickle.loads(pickle.dumps(model)).predict(rows), entry["predict"], rtol=1e-11)
    assert list(chain(*design.terms.values())) == list(matrix(design, rows))
    assert bool(design.warnings) == (formula in MISREAD)
    assert all(MISREAD[formula] in message for message in design.warnings)


@pytest.mark.parametrize("formula", [f for f in SAVED if f not in MISREAD and "class" not in f])
def test_labels_are_those_of_the_first_format(formula):
    rows = pd.read_csv(FIRST / "rows.csv")
    rows = pd.concat([rows.assign(g=g, k=k) for g in "abc" for k in range(4)], ignore_index=True)
    first = Design.from_stored(SAVED[formula]["model"]["design"])
    assert list(matrix(learn(formula, rows), rows)) == list(matrix(first, rows))


def test_a_first_format_model_warns_of_unsorted_knots_and_a_mistaken_baseline():
    bounds = {"lower_bound": 1, "upper_bound": 9}
    content = {
        "formula": "y ~ bs(x, knots=[6, 3], degree=1) + C(k, contr.treatment(3))",
        "concomitants": None,
        "numeric": ["y", "x"],
        "levels": {"k": ["1", "2", "3"]},
        "states": {
            "predictors": {"bs(x, knots=[6, 3], degree=1)": bounds | {"knots": [1, 1, 6, 3, 9, 9]}}
        },
    }
    baseline, knots = Design.from_stored(content).warnings
    assert "for the baseline" in baseline
    assert "no B-spline" in knots
