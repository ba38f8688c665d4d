"""The real workflow at the smoke scale, and what each kind of change then reruns."""

import re
import shutil
import subprocess
import sys
from collections import Counter
from contextlib import chdir

import pandas as pd
import pytest

from mixreg.runner.configuration import study_names
from mixreg.runner.plan import Plan
from tests.runner.support import (
    configure,
    copy_project,
    edit,
    environment,
    execute,
    pending,
    reasons,
    reproduce,
)
from tests.support import ROOT

STUDIES = set(study_names())
REPORT = {("report", "scorecard"), ("report", "html_report")}
SUMMARIES = {"aggregate", "claims", "tables", "figures"}


@pytest.fixture(scope="module")
def smoke(tmp_path_factory):
    folder = configure(tmp_path_factory.mktemp("smoke") / "dossier d'été", {"scale": "smoke"})
    reproduce(folder)
    return folder


@pytest.fixture
def project(tmp_path):
    copy_project(tmp_path / "project")
    return tmp_path / "project"


def after(smoke, project):
    return set(pending(smoke, PYTHONPATH=project / "src"))


def test_the_scorecard_has_every_cell_and_stand_ins_are_labelled(smoke):
    report = smoke / "reports/smoke"
    scorecard, claims = pd.read_csv(report / "scorecard.csv"), pd.read_csv(report / "claims.csv")
    assert ",".join(scorecard) == (
        "study,table,row,cell,published,ours,se,replications,z,verdict,note,tolerance,informative,"
        "doubt"
    )
    assert scorecard["doubt"].value_counts().to_dict() == {"erratum": 76, "damage": 20}
    assert len(scorecard) == len(scorecard.drop_duplicates(["study", "table", "cell"])) == 8288
    assert set(claims["study"]) == set(scorecard.dropna(subset="ours")["study"]) == STUDIES
    assert set(claims["verdict"]) <= {"holds", "fails", "undecided"}
    bone = scorecard.query("study == 'shrinkage' and table in ['table_02', 'table_06', 'table_07']")
    assert (
        set(bone["verdict"])
        == set(scorecard.query("study == 'missing_data'")["verdict"])
        == {"not_run"}
    )
    for path in report.glob("tables/shrinkage/*"):
        is_bone = path.stem.startswith("bone") or path.stem in ("table_02", "table_06", "table_07")
        assert ("synthetic" in path.read_text()) == is_bone


def test_the_page_works_offline_and_says_how_it_was_made(smoke):
    report = smoke / "reports/smoke"
    page = (report / "index.html").read_text()
    links = {link for link in re.findall(r'(?:src|href)="([^"]+)"', page) if link[0] != "#"}
    assert links == {str(p.relative_to(report)) for p in report.rglob("*.*")} - {
        "index.html",
        "README.md",
    }
    for wanted in (
        "mixreg fetch-data",
        "Seed 20261220",
        "commit",
        "numba",
        "raw/xclara.csv",
        "as_printed",
    ):
        assert wanted in page


def test_nothing_reruns_after_a_touch_or_a_comment(smoke, project):
    assert pending(smoke) == []
    edit(project / "src/mixreg/engine/sweep.py", '"""One pass', '# A remark.\n"""One single pass')
    edit(project / "config/algorithms.yaml", "x_range:", "# A remark.\nx_range:")
    for path in [*project.rglob("*"), *smoke.glob("results/*/generate/*/*")]:
        path.touch()
    assert after(smoke, project) == set()


def test_a_figures_code_reruns_that_studys_figures_and_the_report(smoke, project):
    edit(project / "src/mixreg/studies/concomitant/figures.py", "typical errors", "usual errors")
    assert reasons(smoke, PYTHONPATH=project / "src") == [
        "concomitant: the code of mixreg/studies/concomitant/figures.py changed (figures)",
        "report: its inputs are remade (html_report)",
    ]


def test_a_criterion_reruns_criteria_and_no_fit(smoke, project):
    edit(project / "src/mixreg/inference/criteria.py", "deviance_plus(4)", "deviance_plus(5)")
    later = {(study, rule) for study in ("order_selection", "shrinkage") for rule in SUMMARIES}
    assert after(smoke, project) == {("order_selection", "criteria")} | later | REPORT


@pytest.mark.parametrize(
    ("path", "old", "new"),
    [
        ("config/concomitant.yaml", "accuracy: 0.9", "accuracy: 0.8"),
        ("src/mixreg/studies/concomitant/generate.py", "1 - labels", "1 ^ labels"),
    ],
)
def test_a_studys_config_or_generator_reruns_that_study_only(smoke, project, path, old, new):
    edit(project / path, old, new)
    assert (
        after(smoke, project)
        == {("concomitant", rule) for rule in {"generate", "fit"} | SUMMARIES} | REPORT
    )


def test_the_engine_reruns_every_fit_even_once_snakemakes_records_are_lost(
    smoke, project, tmp_path
):
    amnesic = shutil.copytree(smoke, tmp_path / "copy", ignore=shutil.ignore_patterns(".snakemake"))
    assert pending(amnesic) == []
    edit(project / "src/mixreg/engine/update.py", "1e-15", "1e-14")
    counts = Counter(rule for _, rule in pending(amnesic, PYTHONPATH=project / "src"))
    for rule in ("fit", "cross_validate"):
        assert counts[rule] == len(list(smoke.glob(f"results/*/{rule}/*/*.parquet")))
    assert "generate" not in counts


def test_the_authors_files_rerun_the_two_real_data_analyses(smoke, external):
    printed = reproduce(smoke, "--", "--dry-run", "--quiet", "host", MIXREG_EXTERNAL_DATA=external)
    assert set(re.findall(r"output: results/(\w+)/(?:fit|cross_validate)/([a-z]+)", printed)) == {
        ("missing_data", "pairs"),
        ("shrinkage", "bone"),
    }


def test_a_run_is_compared_with_the_recorded_one(smoke):
    counts = pd.read_csv(smoke / "reports/smoke/against_recorded.csv").set_index("study")
    assert set(counts.index) == STUDIES - {"missing_data"}  # which ran on stand-ins
    totals = counts[["cells", "agree", "equal"]].sum()
    assert totals["equal"] < 0.3 * totals["cells"] < 0.75 * totals["cells"] < totals["agree"]


def test_the_paper_scale_reuses_every_block_of_the_standard_scale(tmp_path):
    with chdir(tmp_path):
        standard, paper = (
            set(Plan({"scale": scale}).paths("generate", "fit", "cross_validate", "criteria"))
            for scale in ("standard", "paper")
        )
    assert standard < paper


def test_the_as_printed_reading_can_be_scored(tmp_path):
    with chdir(tmp_path):
        execute(
            (
                plan := Plan(
                    {"scale": "smoke", "reading": "as_printed", "studies": ["missing_data"]}
                )
            ).papers.scorecard
        )
    assert (tmp_path / "reports/smoke-as-printed/claims.csv").exists()
    assert plan.config["missing_data"]["readings"]["as_printed"]["squared_posteriors"] is False


def test_plain_snakemake_agrees_and_writes_its_own_report(smoke):
    snakemake = [sys.executable, "-m", "snakemake", "-s", ROOT / "Snakefile", "-d", smoke]
    options = {"env": environment(), "capture_output": True, "text": True, "check": True}
    result = subprocess.run(snakemake, **options)  # the default profile gives it its cores
    assert "Nothing to be done" in result.stdout + result.stderr
    subprocess.run([*snakemake, "--report", smoke / "snakemake.html"], **options)
    page = (smoke / "snakemake.html").read_text()
    assert "figure_01.png" in page
    assert "True and fitted classes with a categorical concomitant" in page


def test_the_notebooks_run(smoke):
    reproduce(smoke, "--", "all_notebooks")
    pages = {path.stem: path.read_text() for path in smoke.glob("reports/notebooks/*.html")}
    assert set(pages) == {path.stem for path in ROOT.glob("notebooks/*.ipynb")}
    assert all("data:image/png" in page for page in pages.values())
