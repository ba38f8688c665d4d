"""Formulas of the kinds that R's users type, on a table with missing cells, against lm."""

import json
import re
from itertools import chain

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mixreg
from mixreg import ConfigError, DataError
from mixreg.formula.design import OFFSET, PREDICTORS, Design
from tests.formula.support import FURTHER, learn, linear_parts, matrix, reloaded, usable
from tests.support import ROOT, reference


def usable_rows(design, table, *parts):
    return table.iloc[usable(design, table, *parts).index]


@pytest.mark.parametrize("lm", reference("lm_further"), ids=lambda lm: lm["formula"])
def test_a_formula_gives_what_lm_gives(lm):
    design = learn(lm["formula"], FURTHER)
    x, offset, y = linear_parts(design, usable_rows(design, FURTHER, *design.parts))
    coefficients, *_ = np.linalg.lstsq(x, y - offset)
    assert x.shape == (lm["rows"], lm["rank"])
    assert np.sum((y - offset - x @ coefficients) ** 2) == pytest.approx(lm["rss"], rel=1e-7)
    if lm["coefficients"]:  # R puts the columns of some interactions in another order
        assert_allclose(np.sort(coefficients), np.sort(lm["coefficients"]), rtol=1e-6, atol=1e-9)

    design, fitted = reloaded(design), pd.Series(lm["fitted"], dtype=float).dropna()
    rows = usable_rows(design, FURTHER[:4], *design.parts)
    assert list(rows.index) == list(fitted.index)
    if len(rows):
        x, offset, _ = linear_parts(design, rows)
        assert_allclose(x @ coefficients + offset, fitted, rtol=1e-7)
    assert sum(map(len, design.terms.values())) == lm["rank"] - design.has_intercept


SECOND = ROOT / "tests" / "stored" / "formulas_v2" / "models.jsonl"
SAVED = list(map(json.loads, SECOND.read_text().splitlines()))
MISREAD = {
    "y ~ I(10 * age %/% 10)": "R applies them first",
    "y ~ sin(2 * pi * age %% 12 / 12)": "R applies them first",
    "y ~ bs(x, knots = c(6, 3))": "no B-spline",
    "y ~ bs(x, knots = c(3, 60), degree = 1)": "no B-spline",
    "y ~ C(factor(site), contr.treatment(3))": "number of levels for the baseline",
    "y ~ x + offset(z) + offset(z)": "added twice",
    "y ~ ifelse(smoker == 1, packs, 0)": "was dropped",
    "y ~ I(packs %in% c(1, 2, 3, 4, 5))": "was dropped",
}


@pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
@pytest.mark.parametrize("entry", SAVED, ids=lambda entry: entry["formula"])
def test_a_second_format_model_keeps_its_reading_and_warns_if_that_was_wrong(entry, tmp_path):
    rows, path, content = FURTHER[:6].assign(NA=FURTHER["w"]), tmp_path / "m.json", entry["model"]
    path.write_text(json.dumps(content))
    model = mixreg.load(path)
    assert_allclose(model.predict(rows), entry["predict"], rtol=1e-11)
    model.save(path)
    assert_allclose(mixreg.load(path).predict(rows), entry["predict"], rtol=1e-11)

    design = Design.from_stored(content["design"], content["rows"]["n_dropped"])
    rows = usable_rows(design, rows, PREDICTORS)
    assert list(rows.index) == list(np.flatnonzero(np.isfinite(entry["predict"])))
    assert list(chain(*design.terms.values())) == list(matrix(design, rows))
    assert design.formula == entry["formula"]
    assert len(design.warnings) == (entry["formula"] in MISREAD)
    assert all(MISREAD[entry["formula"]] in message for message in design.warnings)


def test_pythons_signs_keep_pythons_precedence():
    result = matrix(learn("y ~ I(10 * age // 7) + I(3 * age % 7)", FURTHER), FURTHER)
    assert_array_equal(result.T, [10 * FURTHER.age // 7, 3 * FURTHER.age % 7])


def test_an_offset_that_is_written_twice_counts_once():
    design = learn("y ~ x + offset(z) + offset(z)")
    assert_array_equal(matrix(design, part=OFFSET)["z"], FURTHER["z"])
    assert "offset(z) twice" in design.warnings[0]


def test_a_slope_for_each_level_is_kept_where_r_loses_the_first():
    assert list(matrix(learn("y ~ x:z + x:g"))) == ["x:z", "x:g[a]", "x:g[b]", "x:g[c]"]


def test_rounding_is_rs():
    table = pd.DataFrame({"y": 1, "x": [0.15, 0.25, 0.35, 0.45, 0.55, 0.65, -0.15]})
    result = matrix(learn("y ~ round(x, 1)", table), table)
    assert list(result["round(x, 1)"]) == [0.1, 0.2, 0.3, 0.4, 0.6, 0.7, -0.1]


def test_intervals_and_combinations_have_rs_names():
    table = pd.DataFrame({"y": 1, "x": [1, 2, 3, 10], "g": list("abab"), "h": list("uuvv")})
    design = learn("y ~ 0 + cut(x, 2) + interaction(g, h)", table)
    assert [name[name.index("[") :] for name in matrix(design, table)] == [
        *("[(0.991,5.5]]", "[(5.5,10]]", "[T.b.u]", "[T.a.v]", "[T.b.v]")
    ]


def test_a_natural_spline_is_straight_beyond_the_fitted_range():
    result = matrix(reloaded(learn("y ~ ns(x, 3)")), pd.DataFrame({"x": [10, 20, 30]}))
    assert_allclose(np.diff(result, 2, axis=0), 0, atol=1e-12)
    assert np.abs(np.diff(result, axis=0)).min() > 0.1


def test_the_gaps_name_the_cells_that_cost_a_row():
    design = learn("ym ~ ifelse(smoker == 1, packs, xm) + cut(age, c(30, 50, 100))", FURTHER)
    gaps = design.gaps(design.columns(FURTHER, *design.parts), *design.parts)
    has_response = FURTHER.ym.notna()
    assert_array_equal(gaps["ym"], ~has_response)
    assert_array_equal(gaps["age"], has_response & (FURTHER.age <= 30))
    assert_array_equal(gaps["xm"], has_response & FURTHER.xm.isna() & (FURTHER.smoker == 0))
    assert not gaps["smoker"].any()
    (message,) = design.warnings
    assert f"no value in {gaps['age'].sum()} rows" in message


@pytest.mark.parametrize(
    ("terms", "error", "message"),
    [
        ("bs(x, knots=c(3, 60))", DataError, "knot 60 is outside"),
        ("ns(x, knots=0)", DataError, "knot 0 is outside"),
        ("ns(smoker, 4)", DataError, "lower df"),
        ("cut(k, quantile(k, 0:9 / 9))", DataError, "breaks are equal"),
        ("cut(x, 3, labels=c('a', 'b'))", DataError, "needs 3 labels"),
        ("cut(x)", ConfigError, "its breaks"),
        ("cut(x, 1:99999999)", ConfigError, "too long"),
        ("I(2 * cut(x, 3))", ConfigError, "a factor where numbers are needed"),
        ("I(x > quantile(x))", ConfigError, "several numbers"),
        ("C(g, base=4)", DataError, "there are 3"),
        ("log(xm - 5)", DataError, "undefined in row"),
        ("d$x", ConfigError, "the column's name alone"),
    ],
)
def test_a_term_without_a_meaning_is_refused(terms, error, message):
    with pytest.raises(error, match=re.escape(message)):
        learn(f"y ~ {terms}", FURTHER)
