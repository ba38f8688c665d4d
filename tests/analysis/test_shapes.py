"""K is chosen together with the shapes. Reference values are from statsmodels and SciPy."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import mixreg
from benchmarks.shaped_tables import SHAPED_KINDS
from benchmarks.tables import KINDS
from mixreg.analysis.commands import command_for
from mixreg.analysis.model import results_of
from mixreg.analysis.report import Analysis
from mixreg.cli import main
from tests.support import ROOT, reference

pytestmark = pytest.mark.filterwarnings("ignore::mixreg.MixregWarning")
REAL = {case["name"]: case for case in reference("real/cases")["cases"]}


def fit(formula, table, *orders, **options):
    return mixreg.fit_formula(formula, table, *orders, random_state=0, **options)


def case(name):
    return pd.read_csv(ROOT / "tests" / "cases" / name / "data.csv")


def real(name, **options):
    table = pd.read_csv(ROOT / "tests" / "reference" / "real" / REAL[name]["data"])
    return fit(REAL[name]["formula"], table, **options), table


@pytest.mark.parametrize(
    ("name", "formula", "family", "flag", "bic"),
    [
        ("heavy-tails", "y ~ x", "gaussian", "--family student_t", 1909.6),
        ("overdispersed-counts", "y ~ x", "poisson", "--family negative_binomial", 2394.6),
        ("overdispersed-proportions", "cbind(alt, depth - alt) ~ 1", "binomial", "beta_b", 4090.3),
        ("zeros-as-a-line", "y ~ x", "poisson", "--zero-component", 2 * 810.34 + 3 * np.log(400)),
        (
            "subject-levels-as-classes",
            "y ~ t | id",
            "gaussian",
            "--random",
            2577.62 + 4 * np.log(750),
        ),
    ],
)
def test_one_shaped_population_is_one(name, formula, family, flag, bic):
    model = fit(formula, case(name), family=family)
    assert (model.selection.chosen, model.estimator.family) == (1, family)
    assert model.selection.table["bicc_shaped"][1] == pytest.approx(bic, abs=0.2)
    assert model.warnings[0].startswith("One population.")
    assert flag in model.warnings[0]
    assert fit(formula, case(name), family=family, shapes="ignore").selection.chosen > 1


def test_wages_are_one_population_and_the_reported_commands_fit_both_stories(
    tmp_path, monkeypatch, capsys
):
    model, table = real("CPS1985_wage")
    assert "Three normal lines fit better than one, but one line of log(wage)" in model.warnings[0]
    monkeypatch.chdir(tmp_path)
    table.to_csv("my wages.csv", index=False)
    found = []
    for command in Analysis("my wages.csv", results_of(model), None, 0, []).commands().values():
        monkeypatch.setattr("sys.argv", [*shlex.split(command), "--json"])
        with pytest.raises(SystemExit, match=r"^0?$"):
            main()
        found.append(json.loads(capsys.readouterr().out))
    assert [(own["n_components"], own["family"]) for own in found] == [
        (1, "lognormal"),
        (3, "gaussian"),
    ]
    shaped = real("CPS1985_wage", shapes="fit")[0]
    assert shaped.estimator.log_likelihood_ == pytest.approx(found[0]["log_likelihood"], abs=1e-3)
    assert shaped.predict(table).mean() == pytest.approx(table["wage"].mean(), rel=0.02)


@pytest.mark.parametrize("name", ["UN98_infantMortality_planted", "CASchools_read_planted"])
def test_a_shaped_fit_finds_the_planted_class_and_is_saved(name, tmp_path):
    model, table = real(name, shapes="fit")
    model.save(tmp_path / "model.json")
    loaded = mixreg.load(tmp_path / "model.json")
    counts = pd.crosstab(loaded.posterior(table).idxmax(axis=1), table["planted_class"])
    assert counts.shape == (2, 2)
    assert counts.max(axis=1).sum() > 0.9 * len(table)
    assert (loaded.notes, loaded.selection.chosen) == (model.notes, 2)


@pytest.mark.slow
def test_real_tables():
    right = {"one": [], "planted": [], "classes": []}
    for name, own in REAL.items():
        right[own["kind"]].append(own["k"][0] <= real(name)[0].selection.chosen <= own["k"][1])
    assert np.mean(right["one"] + right["planted"]) >= 0.85
    assert right["classes"].count(False) <= 1


@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        ("Skew, K=2", "skewed"),
        ("A widening spread, K=1", "spread"),
        ("One curved line and one straight, K=2", "curve"),
        ("Rounded, K=1", None),
        ("Subjects' slopes, K=2", "random"),
        ("Subjects' levels in counts, K=1", "random"),
    ],
)
def test_simulated_shapes(name, shapes):
    kind = SHAPED_KINDS[name]
    model = fit("y ~ x", kind.draw(0), **kind.options, shapes="fit")
    assert model.selection.chosen == kind.k
    assert shapes is None or shapes in model.selection.table["shapes"][kind.k]


def test_errors_allow_for_subjects_levels_or_are_withheld(tmp_path):
    table = case("false-arm-effect")
    fit("y ~ t | id", table, shared="~ arm").save(tmp_path / "model.json")
    arm = mixreg.load(tmp_path / "model.json").summary().table.query("term == 'arm'")
    assert_allclose(
        arm[["estimate", "std_error", "p_value"]].iloc[0], [0.14, 1.17, 0.91], atol=0.03
    )
    forced = fit("y ~ t | id", table, 3, shared="~ arm")
    assert forced.summary().table["p_value"].isna().all()
    assert "may not be classes: one line with a level for each subject" in forced.warnings[0]
    shaped = fit("y ~ t | id", table, shared="~ arm", shapes="fit")
    assert shaped.estimator.log_likelihood_ == pytest.approx(-1700.75, abs=0.01)


def test_a_named_criterion_still_decides():
    model = fit("y ~ x", case("heavy-tails"), criterion="bic")
    assert model.selection.chosen == 2
    assert "one line with heavy tails fits better" in model.warnings[0]


def test_a_shape_that_changes_nothing_is_a_note_and_clean_lines_have_none():
    table = KINDS["2 lines, n=300, p=10"].draw(0)
    clean = fit("y ~ .", table)
    assert (clean.notes, clean.warnings, clean.summary().method) == ((), (), "small_sample")
    table = SHAPED_KINDS["Heavy tails, K=2"].draw(0)
    model = fit("y ~ x", table.assign(y=table["y"] + 100 * table["label"]), 2)
    assert "does not change the classes" in model.notes[0]
    assert not any("heavy tails" in warning for warning in model.warnings)


def test_a_share_of_zeros_that_varies_is_named():
    model = fit("y ~ x", case("constant-zero-share"), family="gamma", zero_component=True)
    assert "--concomitants '~ x'" in model.warnings[0]


def test_a_real_tail_and_a_rare_class_are_kept():
    table = case("real-tail-set-aside")
    options = {"family": "gamma", "zero_component": True}
    assert fit("y ~ x", table, **options, shapes="ignore").n_set_aside == 2
    model = fit("y ~ x", table, **options)
    assert (model.n_set_aside, model.selection.chosen) == (0, 1)
    model = fit("umi ~ 1", case("rare-class-trimmed"), 2, shared="~ logsize", family="poisson")
    assert (model.posterior()["posterior_2"] > 0.5).sum() == 30


def test_a_code_is_set_aside_under_heavy_tails_too_and_its_effect_is_told():
    table = case("heavy-tails")
    table.loc[[3, 4], "y"] = 99
    model = fit("y ~ x", table)
    assert list(model.set_aside) == [3, 4]
    means = table["y"].mean(), table["y"].drop([3, 4]).mean()
    assert "the mean response would be {:.4g} and not {:.4g}".format(*means) in model.warnings[0]


def test_separation_names_the_level_and_keeps_the_other_errors():
    model = fit(
        "y ~ x + g", case("separation-hides-errors"), 1, family="poisson", zero_component=True
    )
    table = model.summary().table.set_index("term")
    assert "the base level of g (a)" in model.warnings[0]
    assert_allclose(
        table.loc["x", ["estimate", "std_error"]].astype(float), [0.5006, 0.0476], atol=1e-4
    )
    assert np.isnan(table.loc["g[T.b]", "std_error"])


def test_a_code_that_has_no_log_does_not_stop_the_shaped_fit():
    table = SHAPED_KINDS["Lognormal, K=1"].draw(0)
    table.loc[7, "y"] = -999
    model = fit("y ~ x", table, shapes="fit")
    line = np.polyfit(table["x"].drop(7), np.log(table["y"].drop(7)), 1)
    assert (model.estimator.family, list(model.set_aside)) == ("lognormal", [7])
    assert model.estimator.coef_.item() == pytest.approx(line[0])


def test_a_command_repeats_how_the_table_was_read():
    settings = {"na": [-999], "skip_lines": [3], "labels": False, "fill_merged": True}
    command = command_for("a.csv", {"formula": "y ~ x"}, settings | {"outliers": "keep"})
    assert command == "mixreg fit a.csv 'y ~ x' --na=-999 --skip-line=3 --no-labels --outliers=keep"
