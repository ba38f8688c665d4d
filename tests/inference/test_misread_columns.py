"""Offsets, censoring flags and trials that would give a wrong answer in silence."""

import numpy as np
import pandas as pd
import pytest
import sklearn
from sklearn.model_selection import cross_val_predict, cross_val_score

import mixreg
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")


def case(name):
    return pd.read_csv(ROOT / "tests" / "cases" / name / "data.csv")


def warned(formula, table, **options):
    return " ".join(mixreg.fit_formula(formula, table, 1, shapes="ignore", **options).warnings)


@pytest.mark.parametrize("family", ["poisson", "negative_binomial", "gamma"])
@pytest.mark.parametrize("days_in_a_unit", [1, 30])
def test_an_exposure_without_its_log_is_named(family, days_in_a_unit):
    table = case("offset-not-logged").eval(f"days = days / {days_in_a_unit}")
    table["y"] += family == "gamma"
    assert "its log fits far better" in warned("y ~ x", table, family=family, offset="days")
    assert "offset" not in warned("y ~ x + offset(log(days))", table, family=family)


def test_so_is_that_of_one_response_among_several():
    formulas, table = ["x ~ 1", "y ~ x + offset(days)"], case("offset-not-logged")
    assert "For y: The offset" in warned(formulas, table, family=["gaussian", "poisson"])


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("log(conc) ~ x", {"censoring": "nondetect"}, "values below a limit"),
        ("conc ~ x", {"censoring": "nondetect", "family": "lognormal"}, "values below a limit"),
        ("Surv(log(conc), !nondetect) ~ x", {}, "values below a limit"),
        ("I(-log(conc)) ~ x", {"censoring": "left"}, "values above a limit"),
        ("Surv(log(conc), nondetect) ~ x", {}, "the wrong way round"),
    ],
)
def test_censoring_on_the_wrong_side_is_named(formula, options, message):
    table = case("censored-wrong-side").eval("left = -1 * nondetect")
    assert message in warned(formula, table, **options)


def test_several_detection_limits_are_named_too_and_the_right_side_passes():
    generator = np.random.default_rng(0)
    y, limit = generator.normal(size=300), generator.choice([-1.5, -1.0, -0.5], 300)
    table = pd.DataFrame({"y": np.maximum(y, limit), "below": 1 * (y < limit)})
    assert "values below a limit" in warned("y ~ 1", table, censoring="below")
    assert warned("Surv(y, 1 - below, type='left') ~ 1", table) == ""


def test_scikit_learns_scorers_do_not_drop_the_trials_in_silence():
    generator, trials = np.random.default_rng(0), np.full(100, 10)
    x, y = generator.normal(size=(100, 1)), generator.binomial(trials, 0.3)
    model, given = mixreg.MixtureRegression(1, family="binomial"), {"params": {"trials": trials}}
    with sklearn.config_context(enable_metadata_routing=True):
        with pytest.warns(mixreg.MixregWarning, match="own scorers"):
            cross_val_score(model, x, y, cv=2, scoring="neg_mean_squared_error", **given)
        with pytest.warns(mixreg.MixregWarning, match="own scorers"):
            cross_val_predict(model, x, y, cv=2, **given)
        with pytest.raises(mixreg.DataError, match="fitted with an offset"):
            cross_val_predict(model, x, y > 3, cv=2, params={"offset": x[:, 0]})
