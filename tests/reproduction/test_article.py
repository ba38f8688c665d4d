"""The article is rebuilt from the recorded run, and the committed files agree with that."""

import re
import subprocess
import sys
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest

from mixreg.reproduction import record, recording
from mixreg.reproduction.article.sections import with_error
from mixreg.reproduction.designs import paper_design
from mixreg.reproduction.estimates import MonteCarlo, StudySummary
from mixreg.reproduction.evidence import Share
from mixreg.reproduction.recorded_plan import recorded_path
from mixreg.runner.plan import Plan
from mixreg.runner.storage import encode_result, read_origin, read_result
from mixreg.support.errors import MixregError
from tests.runner.support import environment, execute
from tests.support import ROOT

REPORTS = ROOT / "reports"
FOLDERS = ["paper", "paper-as-printed"]
MAY_DIFFER = r'wrote it at commit .*|<a href="article.pdf".*?</a>'


@pytest.fixture(scope="module")
def rebuilt(tmp_path_factory):
    folder = tmp_path_factory.mktemp("article")
    command = [sys.executable, "-m", "mixreg", "article", "--directory", folder]
    subprocess.run(command, env=environment(), check=True, capture_output=True)
    assert not list(folder.glob("results/*/fit"))
    return folder / "reports/paper"


@pytest.mark.parametrize("name", ["scorecard.csv", "claims.csv", "gaps.csv"])
def test_the_committed_scores_follow_from_the_recorded_run(rebuilt, name):
    ours, committed = (pd.read_csv(folder / name) for folder in (rebuilt, REPORTS / "paper"))
    pd.testing.assert_frame_equal(ours, committed, rtol=1e-3)


def test_the_committed_article_is_current(rebuilt):
    ours, committed = (
        re.sub(MAY_DIFFER, "", (folder / "index.html").read_text())
        for folder in (rebuilt, REPORTS / "paper")
    )
    assert ours == committed


@pytest.mark.parametrize("folder", FOLDERS)
def test_the_headline_is_the_share_of_informative_cells(rebuilt, folder):
    headline = Share.of(pd.read_csv(REPORTS / folder / "scorecard.csv")).of_count
    assert headline in (rebuilt / "index.html").read_text().partition("<figure>")[0]
    assert headline in (ROOT / "README.md").read_text()


def test_both_readings_are_scored_on_the_same_cells():
    run, printed = (pd.read_csv(REPORTS / name / "scorecard.csv") for name in FOLDERS)
    assert run["informative"].equals(printed["informative"])
    pilot = pd.read_csv(REPORTS / "recorded/pilot_tolerances.csv")
    assert pilot[["study", "table", "row"]].equals(run[["study", "table", "row"]])


def test_figures_and_tables_are_numbered_and_mentioned(rebuilt):
    page = (rebuilt / "index.html").read_text().partition("</main>")[0]
    labels = re.findall(r"<figcaption><strong>(.*?)\.</strong>", page)
    assert len(set(labels)) == len(labels) == page.count("<img") + page.count("<table")
    prose = re.sub(r"<figcaption>.*?</figcaption>", "", page)
    assert set(re.findall(r"(?:Table|Figure) \w\.\d+", prose)) == set(labels)


def test_every_dated_reference_is_cited(rebuilt):
    text, _, rest = (rebuilt / "index.html").read_text().partition('<div class="references">')
    references = re.findall(r"<p>(?:\* )?(\w+).*?\((\d{4})\)", rest.partition("</div>")[0])
    assert len(references) > 10
    assert [r for r in references if not re.search(r"{}[^.]*?{}\)".format(*r), text)] == []


def test_the_page_links_to_the_other_readings_tables(rebuilt):
    assert 'href="../paper-as-printed/index.html#appendix"' in (rebuilt / "index.html").read_text()
    assert 'id="appendix"' in (REPORTS / "paper-as-printed/index.html").read_text()


def test_a_measure_has_enough_digits_to_be_told_from_its_threshold():
    assert with_error(1.000261, 8.9e-5) == "1.000261 ± 0.000089"
    assert with_error(96.41, 7.84) == "96.4 ± 7.8"
    assert [with_error(value) for value in (1.098, 170.2, np.nan)] == ["1.10", "170", "-"]


def test_no_table_of_the_appendix_is_wider_than_a_page(rebuilt):
    rows = re.findall(r"<tr>.*?</tr>", (rebuilt / "index.html").read_text())
    assert 10 < max(row.count("<td>") for row in rows) <= 12


def test_the_recorded_run_has_the_shipped_designs_and_a_seed_of_its_own():
    """After a change to a design or a reading, run that study again and record it."""
    paths = list(REPORTS.glob("recorded/*/*/*.parquet"))
    assert len(paths) > 20
    for path in paths:
        origin = read_origin(path)
        assert origin["design"] == paper_design(path.parent.name), path
        assert origin["seed"] == 20261221
    pd.testing.assert_frame_equal(read_result(recorded_path()), recording.experiment_results())


def test_the_committed_reports_are_small():
    kept = ["recorded/**/*.*", "paper/**/*.*", "paper-as-printed/**/*.*", "experiments/*/*.csv"]
    assert sum(path.stat().st_size for each in kept for path in REPORTS.glob(each)) < 25e6


def test_recorded_draws_keep_three_digits(tmp_path):
    generator, summary = np.random.default_rng(0), StudySummary()
    monte_carlo = MonteCarlo(50, 50, generator)
    for scale in (0, 1e-9, -1, 1e9, np.nan):
        summary.add("table", monte_carlo.mean(scale * generator.exponential(size=50)))
    (tmp_path / "packed").write_bytes(encode_result(record.pack(summary.frame())))
    restored = record.read_recorded([tmp_path / "packed"])
    np.testing.assert_allclose(*(np.stack(f["draws"]) for f in (restored, summary.frame())), 1e-3)
    np.testing.assert_array_equal(restored["ours"], summary.frame()["ours"])


def test_stand_in_data_is_never_recorded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MIXREG_EXTERNAL_DATA", raising=False)
    monkeypatch.setattr(recording, "write_all", pytest.fail)
    changes = {"studies": ["missing_data"]}
    with pytest.raises(MixregError, match="no finished summary"):
        recording.record(changes)
    execute(Plan({"scale": "paper", **changes}).papers.studies["missing_data"].summaries[0])
    with pytest.raises(MixregError, match="stand-in"):
        recording.record(changes)


def test_the_article_prints(tmp_path):
    try:
        pytest.importorskip("weasyprint", reason="needs the pdf extra")
    except OSError:
        pytest.skip("needs the Pango library")
    with chdir(tmp_path):
        execute(
            Plan({"recorded": True, "pdf": True, "studies": ["concomitant"]}).papers.targets[-1]
        )
    content = (tmp_path / "reports/paper/article.pdf").read_bytes()
    assert content.startswith(b"%PDF")
    assert content.count(b"/Subtype /Image") >= 2
