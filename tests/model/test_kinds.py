"""Ratings, choices, censoring and several responses: their laws, predictions and refusals."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats
from scipy.special import expit, softmax

import mixreg
from tests.support import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
PLAIN = {"variance_penalty": 0, "outliers": "keep", "shapes": "ignore", "random_state": 0}
WORDS = ["low", "mid", "high"]
CHOICE = {"family": "conditional_logit", "choice_set": "task"}
MODELS = {
    "ordinal": ("rating ~ x + z", {"family": "ordinal", "levels": WORDS}),
    "multinomial": ("rating ~ x + z", {"family": "multinomial"}),
    "choice": ("chosen ~ x + z", CHOICE),
    "weibull": ("Surv(time, event) ~ x + z", {"family": "weibull"}),
    "several": (
        ["rating ~ x + z", "amount ~ x + z", "Surv(time, event) ~ z"],
        {"family": ["ordinal", "gaussian", "weibull"], "levels": WORDS},
    ),
}
each_model = pytest.mark.parametrize("name", MODELS)


def survey(seed=0, n_subjects=80):
    """Twelve rows a subject, which are also four choices among three. The classes differ in x."""
    generator, n = np.random.default_rng(seed), 12 * n_subjects
    table = pd.DataFrame(generator.normal(size=(n, 2)), columns=["x", "z"])
    table = table.assign(id=np.arange(n) // 12, task=np.arange(n) // 3 % 4)
    table = table.assign(age=table["id"] % 7, w=1 + table["id"] % 3)
    eta = np.where(table["id"] % 5 < 2, -2, 2) * table["x"] + 0.5 * table["z"]
    utility = (eta + generator.gumbel(size=n)).to_numpy().reshape(-1, 3)
    time = np.exp(eta) * generator.weibull(1.5, n)
    return table.assign(
        rating=np.array(WORDS)[np.digitize(eta + generator.logistic(size=n), [-1, 1])],
        chosen=(utility == utility.max(axis=1, keepdims=True)).ravel(),
        time=np.minimum(time, 5),
        event=time < 5,
        amount=np.where(generator.random(n) < 0.3, np.nan, eta + generator.normal(size=n)),
    )


def fit(name, table, k=2, **options):
    formula, own = MODELS[name]
    return mixreg.fit_formula(formula, table, k, **{"groups": "id"} | own | PLAIN | options)


@each_model
def test_the_default_analysis_finds_two_classes(name):
    formula, options = MODELS[name]
    model = mixreg.fit_formula(formula, survey(), range(1, 4), groups="id", **options)
    assert (model.estimator.n_components, model.warnings) == (2, ())
    assert_allclose(model.estimator.weights_, [0.6, 0.4], atol=0.05)


@each_model
def test_weights_equal_repeated_subjects_under_shared_terms_and_concomitants(name):
    table, options = survey(1, 50), {"shared": "~ z", "concomitants": "~ age"}
    copies = [table[table["w"] > copy].eval(f"id = id + 100 * {copy}") for copy in range(3)]
    weighted = fit(name, table, weights="w", **options).summary("information").table
    repeated = fit(name, pd.concat(copies), **options).summary("information").table
    columns = ["estimate", "std_error"]
    assert_allclose(weighted[columns], repeated[columns], rtol=2e-3, atol=1e-4)
    shared = weighted[weighted["term"].str.endswith("z")].groupby("term")["estimate"]
    assert (shared.size() == 2).all() and (shared.nunique() == 1).all()


@pytest.mark.slow
@each_model
def test_the_bootstrap_and_cem_agree_and_the_origin_of_x_does_not_matter(name):
    model = fit(name, table := survey(2, 60))
    exact, resampled = (model.summary(way, n_bootstrap=40).table for way in ("auto", "bootstrap"))
    assert np.median(resampled["std_error"] / exact["std_error"]) == pytest.approx(1, abs=0.25)
    reached = model.estimator.log_likelihood_
    moved = fit(name, table.eval("x = 1.7e9 + 1e3 * x"))
    assert moved.estimator.log_likelihood_ == pytest.approx(reached, abs=1e-3)
    assert fit(name, table, algorithm="cem").estimator.log_likelihood_ > reached - 3


def test_levels_are_predicted_drawn_and_bounded_under_their_own_names():
    model = fit("ordinal", table := survey())
    own, row = model.estimator, table[:1]
    below = expit(own.threshold_ - own.coef_ @ row[["x", "z"]].to_numpy().T)
    chances = own.weights_ @ np.diff(below, prepend=0, append=1)
    assert_allclose(model.predict(row)[WORDS].iloc[0], chances)
    drawn = model.sample(row.drop(columns="id").iloc[[0] * 20_000], 0)["sample"]
    assert_allclose(drawn.value_counts(normalize=True)[WORDS], chances, atol=0.015)
    median = WORDS[np.searchsorted(chances.cumsum(), 0.5)]
    assert model.predict_quantiles(row, 0.5).iloc[0, 0] == median
    known = model.posterior().iloc[0].to_numpy() @ np.diff(below, prepend=0, append=1)
    assert_allclose(model.predict(row, history=table).iloc[0], known)
    with pytest.raises(mixreg.ConfigError, match="have no order"):
        fit("multinomial", table, 1).predict_interval(row)


def test_a_rating_in_alphabetical_order_gets_a_warning_unless_that_order_was_given():
    table, expected = survey(), "alphabetical order: high < low < mid"
    ordered = table.assign(rating=pd.Categorical(table["rating"], WORDS))
    numbered = table.assign(rating=ordered["rating"].cat.codes - 1)
    for name in ("ordinal", "several"):
        assert expected in " ".join(fit(name, table, 1, levels=None).warnings)
        assert not fit(name, table, 1, levels=sorted(WORDS)).warnings
        assert not fit(name, ordered, 1, levels=None).warnings
        assert not fit(name, numbered, 1, levels=None).warnings
    assert not fit("multinomial", table, 1).warnings
    arrays = mixreg.MixtureRegression(1, family="ordinal").fit(table[["x"]], table["rating"])
    assert expected in arrays.warnings_[0]


def test_choices_are_predicted_and_drawn_within_whole_sets():
    table = survey().sample(frac=1, random_state=0)
    model = fit("choice", table.assign(chosen=np.where(table["chosen"], "yes", "no")))
    own, rows = model.estimator, table.query("id == 3 and task == 1")
    expected = own.weights_ @ softmax(own.coef_ @ rows[["x", "z"]].to_numpy().T, axis=1)
    assert_allclose(model.predict(table)[rows.index], expected)
    many = rows.iloc[[0, 1, 2] * 5000].assign(task=np.arange(15_000) // 3).drop(columns="id")
    drawn = model.sample(many, 0)["sample"].to_numpy().reshape(-1, 3)
    assert (drawn.sum(axis=1) == 1).all()
    assert_allclose(drawn.mean(axis=0), expected, atol=0.025)
    table.loc[rows.index[0], "x"] = np.nan
    assert model.predict(table).isna().sum() == fit("choice", table, 1).n_dropped == 3


@pytest.mark.parametrize("name", ["ordinal", "multinomial", "choice"])
def test_arrays_give_the_same_fit_as_a_formula(name, tmp_path):
    table, (formula, options) = survey(), MODELS[name]
    columns = {"groups": table["id"]} | ({"choice_set": table["task"]} if name == "choice" else {})
    x, y = table[["x", "z"]], table[formula.split()[0]]
    model = mixreg.MixtureRegression(2, family=options["family"], levels=options.get("levels"))
    mixreg.save(model.fit(x, y, **columns), tmp_path / "model.json")
    model = mixreg.load(tmp_path / "model.json")
    assert_allclose(model.predict(x, **columns), fit(name, table).predict(table), atol=1e-4)
    assert model.log_density(x, y, **columns).sum() == pytest.approx(model.log_likelihood_)
    assert set(model.sample(x, **columns)[0]) == set(y)


def test_one_class_of_several_responses_is_their_separate_fits_on_the_rows_that_have_each():
    table = survey().assign(g=lambda t: t["age"] % 3, count=lambda t: t["chosen"] * t["w"])
    table.loc[::4, "rating"] = None
    formulas = ["rating ~ poly(x, 2)", "amount ~ 0 + x + C(g)", "count ~ C(g) + offset(log(w))"]
    families = ["multinomial", "student_t", "poisson"]
    whole = mixreg.fit_formula(formulas, table, 1, family=families, **PLAIN)
    alone = [
        mixreg.fit_formula(formula, table, 1, family=family, **PLAIN)
        for formula, family in zip(formulas, families, strict=True)
    ]
    assert whole.n_dropped == 0
    for name in ("log_likelihood_", "n_parameters_"):
        total = sum(getattr(each.estimator, name) for each in alone)
        assert getattr(whole.estimator, name) == pytest.approx(total, abs=1e-3)
    expected = pd.concat([each.predict(table) for each in alone], axis=1)
    assert_allclose(whole.predict(table), expected, atol=1e-3)
    assert whole.predict(table).columns[[0, -1]].tolist() == ["rating: high", "count"]


def test_the_dates_of_several_responses_count_from_one_origin(tmp_path):
    generator = np.random.default_rng(0)
    first, stay = generator.integers(0, 50, 60), generator.integers(30, 90, 60)
    start = pd.Timestamp("2024-01-01") + pd.to_timedelta(first, "D")
    table = pd.DataFrame({"start": start, "end": start + pd.to_timedelta(stay, "D")})
    table["a"], table["b"] = generator.normal([first + stay, 5 * np.log(stay)], 0.1)
    formulas = ["a ~ scale(end)", "b ~ log(end - start)"]
    mixreg.fit_formula(formulas, table, 1, **PLAIN).save(tmp_path / "model.json")
    found = mixreg.load(tmp_path / "model.json").predict(table)
    for name, x in {"a": first + stay, "b": np.log(stay)}.items():
        assert_allclose(found[name], np.polyval(np.polyfit(x, table[name], 1), x), atol=1e-4)


@pytest.mark.parametrize("penalty", [0, "auto"])
def test_no_component_hugs_a_few_rows_of_a_response_that_most_rows_lack(penalty):
    generator = np.random.default_rng(2)
    table = pd.DataFrame(generator.normal(size=(200, 4)), columns=["a", "b", "u", "v"])
    table[["u", "v"]] += 1.5 * (table.index % 2).to_numpy()[:, None]
    table.loc[30:, "u"] = np.nan
    options = PLAIN | {"variance_penalty": penalty}
    own = mixreg.fit_formula(["u ~ a + b", "v ~ a"], table, 2, **options).estimator
    assert own.sigma_1_.min() > 0.05 * own.sigma_1_.max()


@pytest.mark.parametrize("third", ["poisson", "ordinal"])  # compiled, and in NumPy
def test_no_component_collapses_onto_the_grid_of_one_rounded_response(third):
    generator = np.random.default_rng(0)
    table = pd.DataFrame(generator.normal(size=(400, 2)) * [0.9, 1e-3], columns=["a", "b"])
    table = table.assign(a=table["a"].round(), b=table["b"] + np.arange(400) % 2)
    table["c"] = generator.integers(3, size=400)
    options = {"family": ["gaussian", "gaussian", third], "random_state": 0}
    own = mixreg.fit_formula(["a ~ 1", "b ~ 1", "c ~ 1"], table, 3, **options).estimator
    large = own.weights_ > 0.02  # a component of a row or two has a warning of its own
    assert own.sigma_1_[large].min() >= 0.999 / np.sqrt(2 * np.pi)  # no chance is above 1
    assert own.sigma_2_[large].max() < 0.01  # the floor is that response's alone


def test_a_component_on_one_value_of_one_response_is_named_and_rules_its_k_out():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 2)), columns=["a", "b"])
    table.loc[::4, "b"] = 99.0
    model = mixreg.fit_formula(["a ~ 1", "b ~ 1"], table, [1, 2], random_state=0)
    assert model.estimator.n_components == 1
    assert "in b, 25% of the rows have a response of exactly 99" in " ".join(model.warnings)


def test_the_units_of_one_response_change_no_warning_and_no_test():
    table = survey()
    small, large = (fit("several", table.eval(f"amount = amount * {unit}")) for unit in (1e-6, 1e6))
    assert small.warnings == large.warnings == ()
    assert_allclose(*(each.summary().table["p_value"] for each in (small, large)), atol=1e-4)


def test_items_of_a_questionnaire_give_latent_classes():
    generator, chances = np.random.default_rng(0), np.where(np.arange(600) % 3, 0.85, 0.15)
    table = pd.DataFrame(generator.binomial(2, chances, (4, 600)).T).add_prefix("q")
    formulas = [f"{item} ~ 1" for item in table]
    model = mixreg.fit_formula(formulas, table, 2, family="ordinal", random_state=0)
    assert (model.estimator.n_parameters_, model.warnings) == (17, ())
    assert_allclose(model.predict_components(table).loc[0, "q0: 2: line_1"], 0.85**2, atol=0.05)
    two = mixreg.fit_formula(formulas[:2], table, 2, family="ordinal", n_init=2)
    assert "not identified by at most 2 answer" in " ".join(two.warnings)


def test_the_variance_penalty_is_alike_for_responses_of_any_scale():
    table = pd.read_csv(ROOT / "tests" / "reference" / "models" / "NPreg.csv").eval("u = x + yb")
    first, second = (
        mixreg.fit_formula(["yn ~ x + I(x^2)", "u ~ yp"], rows, 2, random_state=0).estimator
        for rows in (table, table.eval("u = 1e6 * u"))
    )
    assert_allclose(second.sigma_1_, first.sigma_1_, rtol=1e-4)
    assert_allclose(second.sigma_2_, 1e6 * first.sigma_2_, rtol=1e-4)


@pytest.mark.parametrize("family", ["gamma", "skewed"])
def test_censoring_of_other_families_maximises_the_chances_of_the_intervals(family):
    generator = np.random.default_rng(0)
    x = generator.normal(size=300)
    y = generator.gamma(3, np.exp(0.3 * x))
    lower, upper = np.minimum(np.floor(y), 6), np.where(y > 6, np.inf, np.floor(y) + 1)
    table = {"x": x, "lower": lower, "upper": upper}
    formula = "Surv(lower, upper, type='interval2') ~ x"
    model = mixreg.fit_formula(formula, table, 1, family=family, **PLAIN)

    def cdf(at, a, b, spread, tail=1, skew=0):
        if family == "gamma":
            return stats.gamma.cdf(at, spread, scale=np.exp(a + b * x) / spread)
        z = (at - a - b * x) * tail * np.cosh(skew) / spread + np.sinh(skew)
        return stats.norm.cdf(np.sinh((np.arcsinh(z) - skew) / tail))

    def cost(p):
        return -np.log(cdf(upper, *p) - cdf(lower, *p)).sum()

    found = model.summary().table["estimate"].to_numpy()[:-1]
    bounds = [(None, None)] * 3 + [(1, 5), (-5, 5)] * (family == "skewed")
    assert -cost(found) == pytest.approx(model.estimator.log_likelihood_)
    assert optimize.minimize(cost, found, bounds=bounds).fun == pytest.approx(cost(found), abs=1e-4)


def test_two_classes_are_found_in_a_response_that_is_known_only_by_its_band():
    generator = np.random.default_rng(0)
    y = np.floor(generator.normal(np.where(np.arange(400) % 3, 10, 17), 1.3))
    model = mixreg.fit_formula(
        "Surv(y, y + 1, type='interval2') ~ 1", {"y": y}, range(1, 4), shapes="ignore"
    )
    assert model.warnings == ()
    assert_allclose(
        [model.estimator.intercept_, model.estimator.sigma_], [[10, 17], [1.3, 1.3]], atol=0.3
    )


@pytest.mark.slow
@pytest.mark.parametrize("name", ["ordinal", "choice", "several"])
def test_the_bootstrap_test_rejects_one_class(name):
    table, (formula, options) = survey(3, 25), MODELS[name]
    if name == "several":
        formula, options = formula[:2], options | {"family": options["family"][:2]}
    model = mixreg.fit_formula(formula, table, 1, groups="id", n_init=4, **options)
    test = model.likelihood_ratio_test(n_bootstrap=3, random_state=0, progress=False)
    assert test.simulated.max() < 40 < test.statistic


@pytest.mark.parametrize("name", ["ordinal", "multinomial", "choice"])
def test_one_answer_from_each_subject_does_not_identify_classes(name):
    model = fit(name, survey(0, 20).eval("task = 4 * id + task"), groups=None, n_init=2)
    assert "not identified by at most 1 answer" in " ".join(model.warnings)
    assert model.summary().table.query("kind == 'coefficient'")["p_value"].isna().all()


def test_a_level_that_a_class_never_gives_is_named_and_other_errors_remain():
    table = survey()
    table.loc[(table["id"] % 5 < 2) & (table["rating"] == "mid"), "rating"] = "low"
    model = fit("multinomial", table)
    assert "Separation in component 2" in (said := " ".join(model.warnings)) and "mid: " in said
    assert model.summary().table.query("component == 1")["std_error"].notna().all()


def test_a_rating_fitted_as_normal_gets_the_suggestion_of_ordinal():
    table = survey().assign(y=lambda t: t["rating"].map({"low": 1, "mid": 2, "high": 3}))
    assert 'family="ordinal"' in " ".join(mixreg.fit_formula("y ~ z", table, 1).warnings)


@pytest.mark.parametrize(
    ("name", "change", "options", "message"),
    [
        ("choice", {"chosen": False}, {}, "set of row 4 has no chosen"),
        ("choice", {"chosen": True}, {}, "set of row 4 has 3 chosen"),
        ("ordinal", {"rating": "top"}, {}, "'top' in row 4, which is not among its levels"),
        ("several", {"rating": "top"}, {}, "'top' in row 4"),
        ("weibull", {"time": 0}, {}, "must be above 0, but row 4 has 0"),
        ("several", {"time": 0}, {}, "must be above 0, but row 4 has 0"),
        ("ordinal", {}, {"levels": [*WORDS, "top"]}, "No row has the level 'top'"),
        ("choice", {}, {"choice_set": None}, "needs choice_set"),
        ("ordinal", {}, {"choice_set": "task"}, "choice_set is for the conditional_logit"),
        ("weibull", {}, {"levels": WORDS}, "levels has no meaning"),
        ("multinomial", {}, {"offset": "z"}, "cannot be combined with an offset"),
        ("ordinal", {}, {"zero_component": True}, "cannot be combined with a zero component"),
        ("ordinal", {}, {"random": "~ 1"}, "takes no random effects"),
        ("ordinal", {}, {"shared": "~ 1 + x + z"}, "Every term is shared"),
        ("ordinal", {}, {"missing": "model"}, "cannot be combined with the ordinal"),
        ("choice", {}, {"shrinkage": "lasso"}, "lasso cannot be combined"),
        ("several", {}, {"family": ["ordinal", "gaussian"]}, "one name, or 3"),
        ("several", {}, {"offset": "z"}, "belongs in its response's formula"),
        ("several", {}, {"spread": "~ z"}, "no spread"),
    ],
)
def test_bad_rows_and_senseless_combinations_are_refused_by_name(name, change, options, message):
    table = survey(0, 20)
    for column, value in change.items():
        table.loc[3:5, column] = value
    with pytest.raises(mixreg.MixregError, match=message):
        fit(name, table, **options)
