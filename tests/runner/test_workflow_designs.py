"""A changed design still runs, and is not held against the paper."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from mixreg.reproduction.designs import departures
from mixreg.runner.configuration import load_configuration, study_names
from mixreg.runner.plan import Plan
from mixreg.runner.storage import read_result
from tests.runner.support import TINY, execute
from tests.support import ROOT

FEW = {"replications": {"smoke": 2}}
SLOW = pytest.mark.slow


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MIXREG_EXTERNAL_DATA", raising=False)


def test_full_copies_of_the_first_releases_config_are_the_papers_design(tmp_path):
    shutil.copytree(ROOT / "tests/stored/config_v1", "config")
    config = load_configuration(tmp_path, {})
    assert config["order_selection"]["main_experiment"]["replications"]["standard"] == 25
    for study in study_names():
        earlier = ["readings.as_run.most_fitted_at_600"] if study == "order_selection" else []
        assert departures(study, config[study], "as_run") == ([], earlier)


def test_counts_change_no_design_and_a_reading_is_told_apart(tmp_path):
    changes = {
        "sizes": [60.0, 100],
        "folds": 4,
        "simulation": {"replications": {"paper": 5000, "block": 10}},
        "readings": {"as_run": {"clip_ridge": True}, "as_printed": {"equation_25": True}},
    }
    design = load_configuration(tmp_path, {"shrinkage": changes})["shrinkage"]
    assert departures("shrinkage", design, "as_run") == (["folds"], ["readings.as_run.clip_ridge"])


@pytest.mark.parametrize(
    ("study", "design", "key"),
    [
        (
            "concomitant",
            TINY["concomitant"] | {"examples": {"categorical": {"sigmas": [15, 30]}}},
            "examples.categorical.sigmas",
        ),
        pytest.param(
            "algorithms",
            FEW
            | {
                "folds": [3],
                "random_starts": 2,
                "designs": {
                    "two": {"sizes": [70], "weights": [[0.35, 0.65]]},
                    "three": {"sizes": [80], "weights": [[0.1, 0.45, 0.45]]},
                },
            },
            "designs.two.sizes",
            marks=SLOW,
        ),
        pytest.param("missing_data", {"loss_ratios": [0.2, 0.5]}, "loss_ratios", marks=SLOW),
        pytest.param(
            "order_selection",
            {
                "sizes": [200],
                "penalty_experiment": {"parameter_sets": 5, "penalties": ["none", "n^-1/6"]},
                "main_experiment": {
                    "specifications": [1, 6],
                    "penalty": "n^-1",
                    "mixtures": [{"proportions": "equal", "weights": [0.5, 0.5], "most_fitted": 3}],
                },
            },
            "main_experiment.specifications",
            marks=SLOW,
        ),
        pytest.param(
            "shrinkage",
            {"sizes": [80], "simulation": {"designs": {"two": {"rhos": [0.5]}}}},
            "simulation.designs.two.rhos",
            marks=SLOW,
        ),
    ],
)
def test_a_changed_design_runs_unscored_under_a_banner(study, design, key):
    execute(Plan({"scale": "smoke", "studies": [study], study: design}).papers.report)
    folder = Path("reports/smoke")
    cells = pd.read_csv(folder / "scorecard.csv").query("study == @study")
    claims = pd.read_csv(folder / "claims.csv")
    assert (set(cells["verdict"]), set(claims["verdict"])) == ({"not_run"}, {"undecided"})
    assert cells["note"].str.contains(key, regex=False).all()
    assert f"<code>{key}</code>" in (folder / "index.html").read_text().partition("<table>")[0]
    assert f"`{key}`" in (folder / "README.md").read_text()


def test_the_standard_scale_cross_validates_only_its_first_replications():
    weights = {"two": [0.5, 0.5], "three": [0.3, 0.3, 0.4]}
    design = {
        "replications": {"smoke": 4, "standard": 4},
        "folds": [3],  # of unequal sizes
        "random_starts": 2,
        "max_iter": 50,
        "designs": {name: {"sizes": [50], "weights": [own]} for name, own in weights.items()},
    }
    folded, counts = {}, {}
    for scale in ("smoke", "standard"):
        plan = Plan({"scale": scale, "studies": ["algorithms"], "algorithms": design})
        (summary,) = plan.papers.scorecard.inputs["algorithms"]
        execute(summary)
        folded[scale] = pd.concat(read_result(Path(path)) for path in plan.paths("cross_validate"))
        counts[scale] = read_result(Path(summary.path)).groupby("table")["replications"].max()
    assert counts["standard"][["mrsep", "table_04"]].tolist() == [2, 4]
    first = folded["smoke"].query("replication < 2").reset_index(drop=True)
    pd.testing.assert_frame_equal(
        folded["standard"].reset_index(drop=True), first, check_exact=True
    )
