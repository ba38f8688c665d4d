"""The lasso, against glmnet, its own conditions of optimality, and classes that were planted."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixreg
from tests.support import ROOT, reference

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
LASSO = {"shrinkage": "lasso", "random_state": 0}


def planted(seed, n=400, p=200, opposite=False):
    """Two classes with five active terms each, which differ in nothing else."""
    generator = np.random.default_rng(seed)
    x, labels, slopes = generator.normal(size=(n, p)), np.arange(n) % 5 < 2, np.zeros((2, p))
    slopes[0, :5] = 2
    slopes[1] = -slopes[0] if opposite else np.roll(slopes[0], 5)
    y = (x * slopes[labels.astype(int)]).sum(axis=1) + generator.normal(size=n)
    return pd.DataFrame(x).add_prefix("x").assign(y=y), slopes


@pytest.mark.parametrize(
    "case", reference("models/one_component")["lassos"], ids=lambda case: case["family"]
)
def test_one_component_equals_glmnet_with_more_columns_than_rows(case):
    table = pd.read_csv(ROOT / "tests" / "reference" / "models" / "wide.csv")
    formula = case["formula"].replace("TERMS", " + ".join(table.filter(like="x.")))
    options = {"family": case["family"], "lasso_penalty": case["penalty"], "weights": "w"}
    fit = mixreg.fit_formula(formula, table, 1, **options, **LASSO).estimator
    ours = np.append(fit.intercept_, fit.coef_)
    assert_allclose(ours, case["coefficients"], atol=1e-5)
    assert (ours != 0).tolist() == [value != 0 for value in case["coefficients"]]
    assert fit.n_parameters_ == np.count_nonzero(ours) + (case["family"] == "gaussian")


@pytest.mark.parametrize("opposite", [False, True])
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(s, marks=pytest.mark.slow) for s in range(1, 10))]
)
def test_it_finds_two_classes_and_their_terms_among_200(seed, opposite):
    table, slopes = planted(seed, opposite=opposite)
    fit = mixreg.fit_formula("y ~ .", table, range(1, 4), **LASSO).estimator
    assert fit.n_components == 2
    assert (fit.coef_ * slopes > 0).sum() >= 9
    assert np.count_nonzero(fit.coef_[slopes == 0]) <= 10


def test_each_component_is_the_lasso_of_its_members_and_shared_terms_go_free():
    table, _ = planted(1, 300, 20)
    table = table.assign(
        id=np.arange(300) % 100, age=np.arange(300) % 100 % 7, y=table["y"] + table["x19"]
    )
    options = {"groups": "id", "concomitants": "~ age", "shared": "~ x19", "variance_penalty": 0}
    model = mixreg.fit_formula("y ~ . - age", table, 2, **options, **LASSO)
    fit, mass = model.estimator, model.posterior().to_numpy()
    x = table[fit.feature_names_in_]
    pulls = mass * (table[["y"]].to_numpy() - model.predict_components(table).to_numpy())
    slopes = (x / x.std(ddof=0)).T.dot(pulls) / (mass.sum(axis=0) * fit.lasso_penalty_)
    own, signs = slopes.drop("x19").to_numpy(), np.sign(fit.coef_.T[x.columns != "x19"])
    assert_allclose(own[signs != 0], signs[signs != 0], atol=1e-3)
    assert np.abs(own[signs == 0]).max() < 1
    assert_allclose([*pulls.sum(axis=0), x["x19"] @ pulls @ fit.sigma_**-2], 0, atol=1e-3)
    surprise = mass - model.predict_weights(table).to_numpy()
    assert_allclose(table["age"] @ surprise, 0, atol=1e-2)


def test_it_is_saved_and_shows_selected_terms_with_no_p_values(tmp_path):
    table, _ = planted(2, 200, 12)
    model = mixreg.fit_formula("y ~ .", table, 2, **LASSO)
    model.save(tmp_path / "model.json")
    loaded = mixreg.load(tmp_path / "model.json")
    assert loaded.predict(table).equals(model.predict(table))
    assert loaded.summary().table.equals(model.summary().table)
    shown = model.summary("bootstrap", n_bootstrap=20).table
    lines = shown.query("kind == 'coefficient'")
    assert len(lines) == 2 + np.count_nonzero(model.estimator.coef_)
    assert lines["std_error"].between(0.005, 0.4).all()
    assert shown["p_value"].isna().all()


def test_curves_follow_and_hold_only_the_selected_variables():
    table = planted(3, 200, 12)[0].eval("y = x4 + 2 * x7 + 0.01 * y")
    curves = mixreg.fit_formula("y ~ .", table, 1, lasso_penalty=0.3, **LASSO).curves()
    assert ("x4" in curves, list(curves.attrs["held"])) == (True, ["x7"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"family": "student_t"}, "The lasso cannot be combined with the student_t family"),
        ({"spread": "~ x0"}, "The lasso cannot be combined with a spread formula"),
        ({"algorithm": "cem"}, '"em" for the lasso'),
        ({"lasso_penalty": -1}, "lasso_penalty must be"),
        ({"shrinkage": None, "lasso_penalty": 1}, 'with shrinkage="lasso"'),
    ],
)
def test_what_it_does_not_suit_is_refused_by_name(options, message):
    with pytest.raises(mixreg.ConfigError, match=message):
        mixreg.fit_formula("y ~ x0", planted(0, 50, 10)[0], 2, **LASSO | options)
