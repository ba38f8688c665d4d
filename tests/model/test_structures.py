"""Groups, shared terms, a point mass, censoring and missing cells, wherever a fit can be used."""

import io

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy import stats

import mixreg
from mixreg import ConfigError, DataError, MixregWarning, MixtureRegression, fit_formula, plots
from mixreg.analysis.model import results_of
from mixreg.inference.likelihood_ratio import simulate

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")


@pytest.fixture(scope="module")
def visits():
    """Sixty subjects with 1 to 7 rows, shuffled. Only together do their rows tell their class."""
    generator = np.random.default_rng(0)
    subject = generator.permutation(np.repeat(np.arange(60), 1 + np.arange(60) % 7))
    x, second = generator.uniform(0, 2, len(subject)), subject % 3 == 0
    table = pd.DataFrame(
        {"id": [f"s{s}" for s in subject], "x": x, "z": generator.normal(size=len(x))}
    )
    y = np.where(second, 3 - x, x) + 0.5 * table["z"] + 0.4 * generator.normal(size=len(x))
    counts = generator.poisson(np.exp(np.where(second, 2.5, 0.5 + 0.3 * x)))
    return table.assign(y=y, counts=counts, w=1.0 + subject % 4, age=subject % 10, second=second)


def fit(formula, table, k=2, **options):
    return fit_formula(formula, table, k, random_state=0, **options)


def test_a_subjects_rows_share_one_membership_and_n_counts_subjects(visits):
    model = fit("y ~ x + z | id", visits)
    assert (model.posterior().groupby(visits["id"]).nunique() == 1).all(axis=None)
    assert (model.sample(visits, 0)["sample_component"].groupby(visits["id"]).nunique() == 1).all()
    row = model.selection.table.loc[2]
    assert row["bic"] == pytest.approx(-2 * row["log_likelihood"] + 9 * np.log(60))
    by_keyword = MixtureRegression(random_state=0).fit(
        visits[["x", "z"]], visits["y"], groups=visits["id"]
    )
    assert by_keyword.log_likelihood_ == pytest.approx(model.estimator.log_likelihood_)


def test_a_subjects_weight_equals_repeating_the_subject(visits):
    copies = visits.loc[visits.index.repeat(visits["w"])]
    copies = copies.assign(id=copies["id"] + "/" + copies.groupby(level=0).cumcount().astype(str))
    options = {"concomitants": "~ age", "family": "poisson"}
    weighted, repeated = (
        fit("counts ~ x | id", visits, weights="w", **options),
        fit("counts ~ x | id", copies, **options),
    )
    for method in ("auto", "sandwich"):
        pd.testing.assert_frame_equal(
            weighted.summary(method).table, repeated.summary(method).table, rtol=1e-3, atol=1e-5
        )


@pytest.mark.parametrize("options", [{"weights": "x"}, {"concomitants": "~ x"}])
def test_what_belongs_to_a_subject_may_not_vary_within_one(visits, options):
    with pytest.raises(DataError, match=r"With groups.* row \d+ differs"):
        fit("y ~ x | id", visits, **options)


def test_errors_by_subject_equal_statsmodels_clustered_ones(visits):
    model = fit("counts ~ x | id", visits, 1, family="poisson", outliers="keep")
    clusters = {"groups": pd.factorize(visits["id"])[0], "use_correction": False}
    expected = (
        smf.poisson("counts ~ x", visits).fit(cov_type="cluster", cov_kwds=clusters, disp=0).bse
    )
    assert_allclose(model.summary("sandwich").table["std_error"][:2], expected, rtol=1e-5)
    assert_allclose(
        model.summary("bootstrap", n_bootstrap=200).table["std_error"][:2], expected, rtol=0.2
    )
    assert model.summary("information").table["std_error"][0] < 0.6 * expected.iloc[0]


def test_too_few_groups_give_no_errors_by_group(visits):
    model = fit("y ~ x | second", visits, 1)
    assert [model.summary(method).method for method in ("sandwich", "bootstrap")] == ["none"] * 2
    assert "too small with only 10 groups" in str(fit("y ~ x | age", visits, 1).summary("sandwich"))


def test_earlier_rows_tell_a_subjects_class(visits):
    model = fit("y ~ x + z | id", visits)
    new = pd.DataFrame({"id": ["s6", "s13", "stranger"], "x": 0.0, "z": 0.0})
    weights = model.predict_weights(new, history=visits).to_numpy()
    known = model.posterior().groupby(visits["id"]).first()
    assert_allclose(weights, [known.loc["s6"], known.loc["s13"], model.estimator.weights_])
    assert_allclose(model.predict(new, history=visits)[:2], [3, 0], atol=0.2)
    history = {"X": visits[["x", "z"]], "y": visits["y"], "groups": visits["id"]}
    by_arrays = model.estimator.predict(new[["x", "z"]], groups=new["id"], history=history)
    assert_allclose(by_arrays, model.predict(new, history=visits))
    with pytest.warns(MixregWarning, match="No subject"):
        model.predict(new[2:], history=visits)
    with pytest.raises(ConfigError, match="without groups"):
        fit("y ~ x", visits).predict(new, history=visits)


def test_folds_hold_out_whole_subjects():
    """With one line and a subject to a fold, the error has a closed form."""
    means, groups = np.array([0.0, 1, 5, 6]), np.repeat(np.arange(4), 3)
    x, y = np.tile([[-1.0], [0], [1]], (4, 1)), means[groups]
    errors = mixreg.cross_validate(MixtureRegression(1), x, y, groups=groups, n_folds=4)
    assert errors["mean"] == pytest.approx(4 / 3 * means.std())


def test_rs_spellings_equal_the_keywords(visits):
    table = visits.assign(
        t=1 + visits["age"], log_t=np.log(1 + visits["age"]), n=40, f=40 - visits["counts"]
    )
    pairs = [
        ("counts ~ x + offset(log(t))", {"offset": "log_t"}, "poisson"),
        ("cbind(counts, f) ~ x", {"trials": "n"}, "binomial"),
        ("counts ~ x | id", {"groups": "id"}, "poisson"),
    ]
    for formula, keywords, family in pairs:
        spelt, named = (
            fit(formula, table, family=family),
            fit("counts ~ x", table, family=family, **keywords),
        )
        assert_allclose(spelt.predict(table), named.predict(table), rtol=1e-6)
    model = fit("cbind(counts, f) ~ x", table, family="binomial")
    with pytest.warns(MixregWarning, match="a mean is a probability"):
        assert_allclose(40 * model.predict(table[["x"]]), model.predict(table))


def test_shared_terms_and_a_formula_for_each_component(visits):
    model = fit(["y ~ 0 + x", "y ~ x"], visits, shared="~ z", groups="id")
    assert_allclose(model.estimator.coef_, [[1, 0.5], [-1, 0.5]], atol=0.15)
    assert model.estimator.coef_[0, 1] == model.estimator.coef_[1, 1]
    assert (model.estimator.intercept_[0], model.estimator.n_parameters_) == (0, 7)
    assert list(model.summary().table.query("component == 1")["term"]) == [
        "x",
        "z",
        "sigma",
        "weight",
    ]
    with pytest.raises(ConfigError, match="2, one for each formula"):
        fit(["y ~ x", "y ~ z"], visits, 3)


def test_a_point_mass_beside_a_continuous_law_is_a_hurdle(visits):
    table = visits.assign(amount=np.exp(visits["y"]) * ~visits["second"])
    model = fit("amount ~ x + z", table, 1, family="gamma", zero_component=True)
    positive = fit("amount ~ x + z", table[table["amount"] > 0], 1, family="gamma")
    share = table["second"].mean()
    assert model.estimator.zero_weight_ == pytest.approx(share)
    assert_allclose(model.predict(table), (1 - share) * positive.predict(table), rtol=1e-4)
    quantiles = model.predict_quantiles(table, [share / 2, (1 + share) / 2])
    assert (quantiles.iloc[:, 0] == 0).all()
    assert_allclose(
        quantiles.iloc[:, 1], positive.predict_quantiles(table, 0.5).iloc[:, 0], rtol=1e-4
    )


@pytest.fixture(scope="module")
def gappy(visits):
    table = visits[["x", "z", "y"]].assign(flag=visits["age"] % 2)
    return table.mask(
        (np.random.default_rng(1).random(table.shape) < 0.15) & (table.columns != "flag")
    )


def test_the_joint_model_says_so_and_predicts_from_what_is_observed(gappy):
    model = fit("y ~ x + z + flag", gappy, missing="model")
    assert model.n_rows == gappy[["x", "z", "y"]].notna().any(axis=1).sum()
    assert "not comparable" in str(model.summary())
    assert model.predict(gappy).notna().all()
    assert model.predict(gappy[:2].assign(flag=[np.nan, 1])).isna().tolist() == [True, False]


def test_a_predictor_that_an_incomplete_one_determines_is_named(visits):
    table = visits.assign(double=2 * visits["x"], x=visits["x"].mask(visits.index % 9 == 0))
    assert (
        "double is constant in it, or follows"
        in fit("y ~ x + double", table, 1, missing="model").warnings[0]
    )


def test_one_joint_component_on_complete_rows_is_a_multivariate_normal(visits):
    values = visits[["x", "z", "y"]].to_numpy()
    model = MixtureRegression(1, missing="model", variance_penalty=0).fit(
        values[:, :2], values[:, 2]
    )
    law = stats.multivariate_normal(values.mean(axis=0), np.cov(values.T, ddof=0))
    assert model.log_likelihood_ == pytest.approx(law.logpdf(values).sum())
    on_x = stats.linregress(values[:, 0], values[:, 2])
    assert model.predict([[1.0, np.nan]])[0] == pytest.approx(on_x.intercept + on_x.slope, abs=1e-5)


def test_simulated_rows_are_censored_and_missing_as_the_real_ones(visits, gappy):
    table = visits.assign(
        y=visits["y"].clip(0.5, 2.5), s=1 * (visits["y"] > 2.5) - (visits["y"] < 0.5)
    )
    model, generator = fit("y ~ x + z", table, censoring="s"), np.random.default_rng(0)
    drawn = simulate(results_of(model).fit, results_of(model).fitted.sample, generator)
    assert_allclose(drawn.given, 1 * (drawn.y == 2.5) - (drawn.y == 0.5))
    assert np.mean(drawn.given != 0) == pytest.approx(np.mean(table["s"] != 0), abs=0.08)
    model = fit("y ~ x + z", gappy, missing="model")
    real = results_of(model).fitted.sample
    drawn = simulate(results_of(model).fit, real, generator)
    assert (np.isnan(drawn.x) == np.isnan(real.x)).all()
    assert_allclose(np.nanstd(drawn.x, axis=0), np.nanstd(real.x, axis=0), rtol=0.15)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ x | id", {"shared": "~ z"}),
        ("counts ~ x", {"family": "poisson", "zero_component": True}),
        ("counts ~ x + offset(z / 99)", {"family": "poisson"}),
        ("y ~ x", {"missing": "model"}),
    ],
)
def test_the_bootstrap_test_and_the_plots_work(visits, formula, options):
    test = fit(formula, visits, 1, n_init=4, **options).likelihood_ratio_test(
        n_bootstrap=4, random_state=0, progress=False
    )
    assert test.statistic > 3 * test.simulated.max()
    model = fit(formula, visits, **options)
    for plot in (plots.lines, plots.rootogram, plots.residuals):
        plot(model).savefig(io.BytesIO(), dpi=20)
    drawn = sum(
        len(points.get_offsets())
        for panel in plots.residuals(model).axes
        for points in panel.collections
    )
    assert drawn == (model.posterior().to_numpy().argmax(axis=1) < 2).sum()
