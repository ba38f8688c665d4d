"""What a single target needs, what an added method computes, and where a partial run writes."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mixreg.reproduction.designs import reductions
from mixreg.runner.configuration import load_configuration, study_names
from mixreg.runner.plan import Plan
from mixreg.runner.storage import read_result
from mixreg.runner.tasks import READINGS, upstream
from tests.runner.support import configure, execute, reproduce
from tests.support import ROOT

PENALTIES = ["none", "n^-1", "n^-2/3", "n^-1/2", "n^-1/3", "n^-1/4", "n^-1/5"]
ADDED = {"added_algorithms": {"mine": {"algorithm": "sem", "variance_penalty": "n^-2/3"}}}


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MIXREG_EXTERNAL_DATA", raising=False)


@pytest.fixture
def article():
    Path("reports/paper").mkdir(parents=True)
    return Path(shutil.copy(ROOT / "reports/paper/index.html", "reports/paper"))


def writer(plan, file):
    (task,) = (task for task in plan.publications if f"reports/{file}" in task.products)
    return task


def costly(tasks):
    return {(task.rule, task.name) for task in tasks if task.rule in ("fit", "cross_validate")}


def test_a_target_needs_only_the_fits_that_it_shows():
    plan = Plan({"scale": "paper"})
    whole_samples = {("fit", name) for name in ("em", "cem", "sem")}
    expected = {
        "paper/tables/algorithms/table_01.csv": set(),
        "paper/tables/algorithms/table_04.csv": whole_samples,
        "paper/figures/algorithms/figure_01.png": set(),
        "paper/tables/order_selection/table_03.csv": set(),
        "paper/figures/order_selection/figure_01.png": {("fit", "penalty")},
        "paper/tables/missing_data/table_05.csv": {("fit", "pairs")},
        "paper/figures/shrinkage/bone_orders.png": set(),
        "notebooks/tour.html": set(),
        "notebooks/stored_results.html": whole_samples,
    }
    assert {f: costly(upstream([writer(plan, f)]).values()) for f in expected} == expected


def test_the_closing_message_names_only_what_was_built(tmp_path, article):
    table = "reports/paper/tables/algorithms/table_01.csv"
    printed = reproduce(tmp_path, "--scale", "paper", "--", table)
    assert "2 jobs to run" in printed
    assert printed.partition("mixreg: see ")[2] == f"{(tmp_path / table).parent}\n"
    assert pd.read_csv(table, index_col=0).loc["parallel", "intercept_2"] == 4


@pytest.mark.parametrize(
    ("study", "change", "new"),
    [
        (
            "order_selection",
            {"penalty_experiment": {"penalties": PENALTIES}},
            {("fit", "penalty-n-2_3")},
        ),
        ("algorithms", ADDED, {("fit", "mine"), ("cross_validate", "mine")}),
        ("concomitant", ADDED, {("fit", "mine-standard"), ("fit", "mine-concomitant")}),
        (
            "shrinkage",
            ADDED,
            {(r, f"{n}-mine") for r in ("fit", "cross_validate") for n in ("simulation", "bone")},
        ),
    ],
)
def test_an_added_method_is_all_that_is_fitted_and_the_scorecard_stays(study, change, new):
    before, after = (Plan({"studies": [study], study: design}) for design in ({}, change))
    assert costly(task for path, task in after.tasks.items() if path not in before.tasks) == new
    assert after.papers.scorecard.path == before.papers.scorecard.path


def test_an_added_algorithm_stands_beside_the_papers_on_the_same_samples():
    added = {"same": {}, "pooled": {"equal_variance": True}}
    design = {"replications": {"smoke": 6}, "added_algorithms": added}
    plan = Plan({"scale": "smoke", "studies": ["concomitant"], "concomitant": design})
    execute(tables := writer(plan, "smoke/tables/concomitant/table_01.csv"))
    table = pd.read_csv(tables.products[0], index_col=[1, 0]).sort_index()
    pd.testing.assert_frame_equal(table.loc["standard by same"], table.loc["standard"])
    fits = pd.concat(read_result(Path(path)) for path in plan.paths("fit"))
    is_equal = np.isclose(fits["variance_1"], fits["variance_2"])
    assert (is_equal == fits["model"].str.endswith("pooled")).all()


def test_the_shipped_config_is_as_large_as_the_articles(tmp_path):
    config = load_configuration(tmp_path, {})
    assert not any(reductions(s, config[s], r) for s in study_names() for r in READINGS)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"studies": ["concomitant"], "seed": 20261221}, "algorithms is left out"),
        ({"studies": ["algorithms"], "recorded": True}, "concomitant is left out"),
        ({}, "missing_data lacks the authors' data"),
        ({"concomitant": {"replications": {"paper": 500}}}, "has another replications.paper"),
        ({"algorithms": {"folds": [3]}}, "algorithms has another folds"),
    ],
)
def test_a_partial_run_writes_nothing_into_the_articles_folder(article, changes, reason):
    plan = Plan({"scale": "paper", **changes})
    assert reason in plan.papers.notice
    written = [path for task in plan.targets for path in task.products]
    assert {Path(path).parts[1] for path in written} == {"paper-partial"}


def test_a_whole_run_replaces_the_article(article, external, monkeypatch):
    monkeypatch.setenv("MIXREG_EXTERNAL_DATA", str(external))
    assert Plan({"scale": "paper"}).papers.folder == "reports/paper"


def test_a_partial_run_keeps_the_usual_folder_until_a_whole_article_is_there():
    partial = {"recorded": True, "studies": ["concomitant"]}
    execute(Plan(partial).papers.report)
    assert Plan(partial).papers.folder == "reports/paper"
    shutil.copy(ROOT / "reports/paper/index.html", "reports/paper")
    assert Plan(partial).papers.folder == "reports/paper-partial"
    assert Plan({"recorded": True}).papers.folder == "reports/paper"


def test_a_partial_run_refuses_to_write_the_article_by_name(tmp_path, article):
    configure(tmp_path, {"scale": "paper", "studies": ["concomitant"]})
    printed = reproduce(tmp_path, "--", article, fails=True)
    assert "So it writes reports/paper-partial" in printed
    assert article.read_bytes() == (ROOT / article).read_bytes()
