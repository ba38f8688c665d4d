"""Covariances, tests, effects and curves, against statsmodels and closed forms."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose
from scipy.special import expit

import mixreg
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")


def fit(formula, table, k=2, **options):
    options = {"variance_penalty": 0, "outliers": "keep", "random_state": 0, "n_init": 4} | options
    options.setdefault("shapes", "ignore")
    return mixreg.fit_formula(formula, table, k, **options)


@pytest.fixture(scope="module")
def table():
    generator, n = np.random.default_rng(0), 400
    subject = np.arange(n) // 4
    z = generator.normal(size=n // 4)[subject]
    second = generator.random(n // 4)[subject] < expit(z - 0.5)
    x, g = generator.uniform(1, 3, n), generator.choice(["a", "b", "c"], n)
    eta = np.where(second, 3 - 0.3 * x, 0.5 * x) + 0.3 * (g == "b")
    own = generator.normal(0, 0.2, n // 4)[subject]
    return pd.DataFrame(
        {
            "id": subject,
            "x": x,
            "g": g,
            "z": z,
            "y": 3 * eta + generator.normal(0, 0.5, n),
            "amount": np.exp(eta + own + generator.normal(0, 0.2, n)),
            "count": generator.poisson(np.exp(eta + own)),
            "hit": generator.binomial(1, expit(x - 2 + z)),
            "hits": generator.binomial(10, expit(eta - 1.5)),
            "ten": 10,
            "w": generator.integers(1, 4, n),
        }
    )


@pytest.fixture(scope="module")
def counts(table):
    return fit("count ~ x + g", table, family="poisson", concomitants="~ z")


@pytest.mark.parametrize(
    ("response", "family", "peer"),
    [("count", "poisson", smf.poisson), ("hit", "binomial", smf.logit)],
)
def test_effects_of_one_component_are_statsmodels(table, response, family, peer):
    rows = table.assign(g=table["g"].replace("c", "a"))
    ours = fit(f"{response} ~ g + x + z", rows, 1, family=family).effects()
    theirs = peer(f"{response} ~ g + x + z", rows).fit(disp=0).get_margeff(dummy=True)
    assert ours["term"].tolist() == ["g[T.b]", "x", "z"] * 2
    assert ours["component"].tolist() == [1, 1, 1, "all", "all", "all"]
    assert_allclose(ours["estimate"], np.tile(theirs.margeff, 2), rtol=1e-5)
    assert_allclose(ours["std_error"], np.tile(theirs.margeff_se, 2), rtol=1e-4)


@pytest.mark.parametrize(
    ("response", "family", "peer"),
    [("y", "gaussian", None), ("count", "poisson", "Poisson"), ("hit", "binomial", "Binomial")],
)
def test_bands_of_one_component_are_statsmodels(table, response, family, peer):
    formula, rows = f"{response} ~ x + I(x**2) + g + z", table[:60]
    curves = fit(formula, rows, 1, family=family).curves("x", level=0.9)
    held = {"g": rows["g"].mode()[0], "z": rows["z"].mean()}
    assert curves.attrs["held"] == pytest.approx(held)
    other = smf.glm(formula, rows, family=getattr(sm.families, peer)()) if peer else None
    theirs = (other or smf.ols(formula, rows)).fit().get_prediction(curves[["x"]].assign(**held))
    expected = theirs.summary_frame(alpha=0.1)[["mean", "mean_ci_lower", "mean_ci_upper"]]
    assert_allclose(curves[["mean", "lower", "upper"]], expected, rtol=1e-4)


def test_a_square_is_followed_through_far_from_the_origin(table):
    rows = table.assign(year=2000 + 5 * table["x"])
    found = fit("y ~ year + I(year^2)", rows, 1).effects().iloc[0]
    centred = rows.assign(c=rows["year"] - rows["year"].mean())
    peer = smf.ols("y ~ c + I(c**2)", centred).fit()
    expected = peer.params["c"], peer.bse["c"], peer.pvalues["c"]
    assert_allclose(found[["estimate", "std_error", "p_value"]].astype(float), expected, rtol=1e-3)


def test_steps_and_infinite_slopes_give_differences(table):
    rows = table.assign(r=table["w"] - 1, twice=2 * table["x"])
    model = fit("y ~ I(w > 2) + sqrt(r) + x + twice + I(x > 2) + C(g, Treatment('b'))", rows, 1)
    found = model.effects().query("component == 1").set_index("term")["estimate"]
    step, root, slope, _, _, *levels = model.estimator.coef_[0]
    assert list(found.index[:3]) == ["w from 1 to 3", "r from 0 to 2", "x"]
    assert list(found.index[3:]) == list(model.estimator.feature_names_in_[-2:])
    assert_allclose(found, [step, root * 2**0.5, slope, *levels], rtol=1e-5, atol=1e-8)


def test_effects_follow_the_concomitants_and_have_the_delta_methods_errors(table, counts):
    def by_hand(theta):
        lines, logit = theta[:8].reshape(2, 4), theta[8:]
        design = np.column_stack([np.ones(400), table["x"], table["g"] == "b", table["g"] == "c"])
        means, second = np.exp(design @ lines.T), expit(logit[0] + logit[1] * table["z"])
        slopes = means * lines[:, 1]
        overall = (1 - second) * slopes[:, 0] + second * slopes[:, 1]
        through_z = logit[1] * second * (1 - second) * (means[:, 1] - means[:, 0])
        return np.array([*slopes.mean(axis=0), overall.mean(), through_z.mean()])

    summary = counts.summary().table
    order = [
        *summary.query("kind == 'coefficient'").index,
        *summary.query("kind == 'concomitant'").index,
    ]
    theta, covariance = (
        summary["estimate"][order].to_numpy(),
        counts.covariance().iloc[order, order],
    )
    slopes = np.array([by_hand(theta + h) - by_hand(theta - h) for h in 1e-6 * np.eye(10)]) / 2e-6
    found = counts.effects().set_index(["component", "term"])
    assert found.loc[[(1, "z"), (2, "z")], "estimate"].tolist() == [0, 0]
    found = found.loc[[(1, "x"), (2, "x"), ("all", "x"), ("all", "z")]]
    assert_allclose(found["estimate"], by_hand(theta), rtol=1e-5)
    assert_allclose(found["std_error"] ** 2, np.diag(slopes.T @ covariance.values @ slopes), 1e-4)


def test_a_factor_is_compared_jointly(counts):
    estimates = counts.summary().table.set_index(["component", "term"])["estimate"]
    labels = [(k, term) for k in (1, 2) for term in ("g[T.b]", "g[T.c]")]
    signs = np.hstack([np.eye(2), -np.eye(2)])
    gaps = signs @ [estimates[label] for label in labels]
    spread = signs @ counts.covariance().loc[labels, labels].to_numpy() @ signs.T
    found = counts.compare("g")
    assert (found.statistic, found.df) == (pytest.approx(gaps @ np.linalg.solve(spread, gaps)), 2)
    assert found.p_value == pytest.approx(np.exp(-found.statistic / 2), rel=1e-5)
    assert_allclose(found.table[["estimate", "std_error"]].T, [gaps, np.diag(spread) ** 0.5])
    assert counts.compare("x").p_value < 1e-6 and counts.compare("g[T.b]").df == 1
    gate = counts.summary().table.query("term == 'z'")["p_value"].item()
    assert counts.compare("z").p_value == pytest.approx(gate, rel=1e-4)


def test_separate_classes_are_compared_as_by_an_interaction(table):
    rows = table[:40].assign(apart=np.arange(40) % 2)
    rows["y"] += 100 * rows["apart"]
    found = fit("y ~ x + g", rows, equal_variance=True).compare("g")
    peer = smf.ols("y ~ apart * (x + g)", rows).fit()
    assert found.p_value == pytest.approx(peer.f_test("apart:g[T.b], apart:g[T.c]").pvalue, 1e-3)


def test_terms_are_found_as_people_write_them(table):
    model = fit("y ~ x + I(x^2) + C(g) + z:x", table, 3, shared="~ w")
    for typed, df in {"I(x**2)": 2, "g": 4, "x:z": 2, "Intercept": 2, "sigma": 2, "X": 2}.items():
        assert model.compare(typed).df == df
    assert len(model.compare("g").table) == 6
    for typed, message in {"w": "All components share w", "v": "Its terms are 'Intercept'"}.items():
        with pytest.raises(mixreg.ConfigError, match=message):
            model.compare(typed)
    with pytest.raises(mixreg.ConfigError, match="nothing to compare"):
        fit("y ~ x", table, 1).compare("x")


MODELS = {
    "shared": ("y ~ x", {"shared": "~ g", "equal_variance": True}),
    "own terms": (["y ~ x + g", "y ~ g"], {}),
    "t": ("y ~ x + g", {"family": "student_t"}),
    "skewed": ("y ~ x + g", {"family": "skewed", "spread": "~ x"}),
    "zeros": ("count ~ x + g", {"family": "negative_binomial", "zero_component": True}),
    "trials": ("hits ~ x + g", {"family": "beta_binomial", "trials": "ten"}),
    "growth": ("amount ~ x + g + (1 + x | id)", {"family": "lognormal"}),
    "intercepts": ("count ~ x + g + (1 | id)", {"family": "poisson", "concomitants": "~ z"}),
    "joint": ("y ~ x + g", {"missing": "model"}),
    "survey": ("y ~ x + g", {"weights": "w", "weight_type": "sampling"}),
}


@pytest.mark.parametrize("name", MODELS)
def test_every_kind_of_model_answers_and_so_does_its_file(table, name, tmp_path):
    formula, options = MODELS[name]
    model = fit(formula, table, **options)
    for method in ("auto", "sandwich"):
        errors = model.summary(method).table["std_error"]
        assert_allclose(np.diag(model.covariance(method)) ** 0.5, errors)
    assert model.covariance().index.is_unique

    curves, effects = model.curves("x", values=[1.5, 2.5], at={"g": "b"}), model.effects()
    at = pd.DataFrame({"x": [1.5, 2.5], "g": "b", "z": 0, "ten": 1})
    assert_allclose(curves["mean"], model.predict_components(at).to_numpy().T.ravel())
    assert (curves["upper"] > curves["mean"])[:2].all() and (curves["lower"] < curves["mean"])[0]
    rows, weights = table.assign(ten=1), table.get(options.get("weights"))
    up, down = (model.predict_components(rows.assign(x=rows["x"] + h)) for h in (1e-4, -1e-4))
    slopes = np.average((up - down) / 2e-4, 0, weights)
    assert_allclose(effects.query("term == 'x'")["estimate"][:-1], slopes, rtol=1e-4, atol=1e-9)

    model.save(tmp_path / "model.json")
    saved = mixreg.load(tmp_path / "model.json")
    pd.testing.assert_frame_equal(saved.curves(), model.curves("x"))
    pd.testing.assert_frame_equal(saved.effects(table, weights=weights), effects)
    assert saved.compare("x").statistic == pytest.approx(model.compare("x").statistic)


def test_levels_have_effects_of_their_own_as_in_statsmodels(table):
    rows = table.assign(band=pd.cut(table["y"] + 2 * table["z"], 3, labels=False))
    model = fit("band ~ x + z", rows, 1, family="multinomial")
    ours, peer = model.effects().query("component == 1"), smf.mnlogit("band ~ x + z", rows)
    theirs = peer.fit(disp=0).get_margeff()
    assert ours["outcome"].tolist() == ["0", "1", "2"] * 2
    assert_allclose(ours["estimate"], theirs.margeff.ravel(), rtol=1e-3)
    assert_allclose(ours["std_error"], theirs.margeff_se.ravel(), rtol=1e-3)
    rated = fit("band ~ x + z | id", rows, family="ordinal")
    curves = rated.curves("x", values=[1, 2])
    assert_allclose(curves.groupby(["component", "x"])["mean"].sum(), 1)
    assert rated.compare("x").df == 1 and rated.relate(rows["id"] % 2).p_value > 0


def test_several_responses_have_the_effects_of_each_alone(table):
    formulas, families = ["y ~ x + g", "count ~ x + offset(log(w))"], ["gaussian", "poisson"]
    model = fit(formulas, table, 1, family=families)
    alone = fit(formulas[1], table, 1, family="poisson")
    for question in ("effects", "curves"):
        found = getattr(model, question)().query("outcome == 'count'").drop(columns="outcome")
        found = found[found["std_error"] > 0].reset_index(drop=True)
        pd.testing.assert_frame_equal(found, getattr(alone, question)(), rtol=1e-3, atol=1e-6)
    both = fit(formulas, table, family=families)
    assert (both.compare("x").df, both.compare("count: x").df) == (2, 1)


def test_in_a_choice_one_alternative_changes_at_a_time(table):
    rows = table.assign(chosen=table.groupby("id")["count"].rank("first") == 4)
    model = fit("chosen ~ x", rows, 1, family="conditional_logit", choice_set="id")
    chance, slope = model.predict(rows), model.estimator.coef_.item()
    assert_allclose(model.effects()["estimate"], slope * (chance * (1 - chance)).mean(), 1e-5)
    curve = model.curves("x")
    assert_allclose(curve["mean"], expit(slope * (curve["x"] - rows["x"].mean())))


def test_the_bootstrap_serves_as_well(table):
    model, options = fit("y ~ x", table), {"method": "bootstrap", "n_bootstrap": 50}
    errors = model.summary(**options).table.query("term == 'x'")["std_error"]
    assert_allclose(model.effects(**options)["std_error"][:2], errors, rtol=1e-4)
    assert model.effects(method="none")["std_error"].isna().all()
    assert np.isnan(model.compare("x", method="none").p_value)


def test_frequency_weights_count_as_repeated_rows(table):
    weighted = fit("count ~ x + g", table, 1, family="poisson", weights="w")
    repeated = fit("count ~ x + g", table.loc[table.index.repeat(table["w"])], 1, family="poisson")
    pd.testing.assert_frame_equal(weighted.effects(), repeated.effects(), rtol=1e-4)
    with pytest.warns(mixreg.MixregWarning, match="these rows have none"):
        weighted.effects(table)


def test_a_curve_stops_where_its_component_has_no_rows():
    rows = mixreg.read_table(ROOT / "tests/cases/curve-beyond-class/data.csv")
    curves = fit("y ~ day + I(day^2) | id", rows).curves("day")
    assert sorted(curves.groupby("component")["day"].max()) == [3, 14]


def test_curves_along_dates_and_factors(table):
    rows = table.assign(day=pd.Timestamp("2024-01-01") + pd.to_timedelta(table["id"], "D"))
    model = fit("y ~ day + g", rows, 1)
    assert model.curves()["day"].iloc[[0, -1]].tolist() == [rows["day"].min(), rows["day"].max()]
    by_level = model.curves("g", at={"day": "2024-02-01"})
    assert_allclose(by_level["mean"], model.predict(by_level.assign(day="2024-02-01")))
    for wrong, message in [({"term": "x"}, "'day', 'g'"), ({"at": {"g": "d"}}, "never saw")]:
        with pytest.raises(mixreg.MixregError, match=message):
            model.curves(**wrong)


def test_older_models_answer_with_a_table_and_damaged_ranges_are_refused(counts, tmp_path):
    old, rows = mixreg.load(ROOT / "tests/stored/model_v1.json"), ROOT / "data/raw/NPreg.csv"
    with pytest.raises(mixreg.DataError, match="without the ranges"):
        old.curves("x")
    assert (old.curves("x", pd.read_csv(rows))["std_error"] > 0).all()
    assert old.compare("x").df == 2 and old.effects(pd.read_csv(rows))["std_error"][0] > 0
    counts.save(path := tmp_path / "model.json")
    content = json.loads(path.read_text())
    content["ranges"]["spans"]["x"].pop()
    path.write_text(json.dumps(content))
    with pytest.raises(mixreg.DataError, match="damaged"):
        mixreg.load(path)


def test_choice_sets_that_subjects_number_alike_stay_apart():
    table = pd.read_csv(ROOT / "tests" / "reference" / "models" / "Train.csv").iloc[:400]
    alike = table.assign(set=table.groupby("id")["set"].rank(method="dense"))
    model = fit("chosen ~ price | id", table, 1, family="conditional_logit", choice_set="set")
    assert_allclose(model.effects(alike)["estimate"], model.effects()["estimate"])
    with pytest.warns(mixreg.MixregWarning, match="Without id, all rows with the same set"):
        model.predict(alike.drop(columns="id"))
