"""The default analysis of ordinary tables: the number of lines, wild rows, and its warnings."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks.tables import FOUR, KINDS, ONE, THREE, TWO, Kind, coded, times_ten
from mixreg import ConfigError, MixtureRegression, fit_formula, read_table
from tests.support import ROOT, open_table

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")


def case(name):
    return read_table(ROOT / "tests" / "cases" / name / "data.csv")


def fit(table, formula="y ~ .", *orders, **options):
    return fit_formula(formula, table, *orders, random_state=0, **options)


def said(model):
    return " ".join(model.warnings)


def test_few_rows_for_each_coefficient_invent_no_classes():
    model = fit(case("spurious-k"))
    assert (model.estimator.n_components, model.warnings) == (1, ())
    assert model.selection.choices["bic"] == 5  # which keeps its textbook value
    assert fit(case("spurious-k"), criterion="bic").estimator.n_components > 1


def test_close_lines_that_bic_finds_and_mrc_misses_are_found():
    selection = fit(KINDS["2 parallel lines 2.7 sigma apart, n=1,000"].draw(0)).selection
    assert [selection.choices[name] for name in ("bicc", "bic", "mrc")] == [2, 2, 1]


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_of_table_gets_its_true_number_of_lines(name):
    model = fit(KINDS[name].draw(1))
    assert model.estimator.n_components == len(KINDS[name].lines)
    assert bool(model.n_set_aside) == bool(model.warnings) == bool(KINDS[name].spoil)


def test_typos_are_set_aside_and_named():
    table = case("outliers-give-one-line")
    model = fit(table)
    assert_allclose(model.estimator.intercept_, [1.948, 20.276], atol=1e-3)
    assert_allclose(model.estimator.coef_[:, 0], [1.493, -1.033], atol=1e-3)
    assert (model.n_rows, model.n_dropped, list(model.set_aside)) == (197, 0, [22, 92, 152])
    assert "row 21 (line 22 of the file), with y = 133.529" in said(model)
    assert model.posterior().isna().all(axis=1).sum() == 3
    rest = fit(table.drop(model.set_aside), outliers="keep")
    pd.testing.assert_series_equal(
        model.selection.table["bic"][:2], rest.selection.table["bic"][:2]
    )
    assert fit(table, outliers="keep").n_rows == 200
    with pytest.raises(ConfigError, match="outliers must be"):
        fit(table, outliers="drop")


@pytest.mark.parametrize(
    "options", [{}, {"algorithm": "cem"}, {"variance_penalty": 0}, {"weights": np.arange(200) % 3}]
)
def test_with_k_given_or_another_method_they_are_set_aside_too(options):
    model = fit(case("outliers-give-one-line"), "y ~ x", 2, **options)
    assert list(model.set_aside) == ([22] if "weights" in options else [22, 92, 152])
    assert_allclose(np.sort(model.estimator.coef_[:, 0]), [-1, 1.5], atol=0.1)


@pytest.mark.parametrize(
    ("code", "in_predictor"), [(-999, False), (9999, False), (-99, True), (888, True)]
)
def test_a_repeated_code_gets_the_flag_that_drops_it(code, in_predictor):
    model = fit(Kind(200, 1, TWO, coded(6, code, in_predictor)).draw(3))
    assert (model.estimator.n_components, model.n_set_aside) == (2, 6)
    assert f"--na={code}" in said(model)


def test_no_more_than_one_row_in_twenty_is_set_aside():
    model = fit(Kind(200, 1, TWO, coded(12, -999)).draw(0))
    assert model.n_set_aside == 0
    assert "too many to set aside" in said(model)
    assert "--na=-999" in said(model)
    assert_allclose(model.estimator.coef_[:, 0], [1.5, -1, 0], atol=0.1)


@pytest.mark.parametrize("seed", [102, 105])
def test_a_typo_cannot_hide_in_a_small_class(seed):
    model = fit(Kind(30, 1, TWO, times_ten(1)).draw(seed))
    assert (model.estimator.n_components, model.n_set_aside) == (2, 1)


def test_slips_of_the_decimal_point_are_no_line_though_they_lie_on_one():
    table = Kind(300, 1, ((1.0, 50, 1.5, 1),)).draw(0)
    table.loc[:9, "y"] /= 10
    assert list(fit(table).set_aside) == list(range(10))


def test_a_rare_level_with_a_large_effect_is_not_wild():
    table = Kind(200, 1, ONE).draw(0).assign(rare=np.arange(200) < 2)
    assert fit(table.assign(y=table["y"] + 500 * table["rare"])).n_set_aside == 0


def test_a_small_wide_component_is_neither_degenerate_nor_wild():
    model = fit(case("wide-component-rejected"))
    assert model.warnings == ()
    assert model.estimator.log_likelihood_ == pytest.approx(-668.66, abs=0.05)
    assert_allclose(model.estimator.weights_, [0.964, 0.036], atol=0.002)


def test_codes_do_not_put_the_other_rows_exactly_on_a_line():
    model = fit(Kind(200, 1, ONE, coded(2, -999)).draw(0), "y ~ .", 1, outliers="keep")
    assert "exactly" not in said(model)


def test_every_seed_gives_one_answer_and_the_rival_is_named():
    tone = open_table("tonedata")
    models = [
        MixtureRegression(random_state=s).fit(tone[["stretchratio"]], tone["tuned"])
        for s in range(40)
    ]
    assert_allclose([model.log_likelihood_ for model in models], 145.414, atol=1e-3)
    assert "rival optimum" in models[4].warnings_[0]
    assert "141.19 against 145.41" in models[4].warnings_[0]


@pytest.mark.parametrize(
    ("name", "term", "message"),
    [
        ("level-labels-swap", "shop", "could swap"),
        ("level-absent-in-component", "g", "coincide on g[T.c]"),
    ],
)
@pytest.mark.parametrize("coding", ["{}", "C({}, contr.sum)"])
def test_an_unidentified_factor_is_named_and_gets_no_p_values(name, term, message, coding):
    term = coding.format(term)
    model = fit(case(name), f"y ~ x + {term}", 2)
    assert (message if coding == "{}" else f"The effects of {term}") in said(model)
    table = model.summary().table.query("kind == 'coefficient'")
    assert (table["p_value"].isna() == table["term"].str.startswith(term)).all()
    cured = fit(case(name), "y ~ x", 2, shared=f"~ {term}")
    assert cured.warnings == ()
    assert np.abs(cured.estimator.coef_[:, 1:]).max() < 3


def test_a_factor_that_is_identified_keeps_its_p_values():
    table = Kind(300, 1, TWO).draw(0).assign(g=list("abc") * 100)
    model = fit(table.assign(y=table["y"] + 2 * (table["g"] == "b")))
    assert model.warnings == ()
    assert model.summary().table.query("kind == 'coefficient'")["p_value"].notna().all()


def test_components_that_trace_a_shape_say_so():
    assert "one line with skewed" in said(fit(case("one-skewed-line")))
    table = Kind(400, 1, ONE).draw(0)
    x, noise = table["x1"], table["y"] - 2 - 1.5 * table["x1"]
    assert "a spread that changes" in said(fit(table.assign(y=x + (0.2 + x) * noise)))
    assert "a curve" in said(fit(table.assign(y=(x - 5) ** 2 + noise)))


def test_surplus_components_say_so():
    model = fit(case("empty-class-unflagged"), "y ~ x", 4, equal_variance=True)
    assert "surplus" in said(model)
    start = {"weights": [38, 22, 40], "intercept": [2, 2, 20], "coef": [1.5, 1.5, -1], "sigma": 1}
    model = fit(case("empty-class-unflagged"), "y ~ x", 3, init=start, equal_variance=True)
    assert "Component 2 has no rows of its own" in said(model)


@pytest.mark.parametrize("lines", [TWO, THREE, FOUR])
def test_the_true_k_given_gets_no_warning(lines):
    assert fit(Kind(200, 2, lines).draw(0), "y ~ .", len(lines)).warnings == ()
