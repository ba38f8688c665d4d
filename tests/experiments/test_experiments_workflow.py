"""Experiments in the workflow: their files, what reruns, and what a mistake is told."""

import re
from pathlib import Path

import pandas as pd
import pytest

from mixreg.experiments.results import ExperimentResults
from mixreg.runner.plan import Plan
from mixreg.runner.storage import read_result
from mixreg.support.errors import ConfigError
from tests.experiments.support import KNOWN, ONE_LINE, TWO_LINES, fit_tasks, planned, summarised
from tests.runner.support import configure, execute, reasons, reproduce
from tests.support import ROOT

LINE = "def fit(table):\n    return {'coefficients': [1, 2]}\n"
OWN = {"own": {"function": "mine.py:fit"}}


@pytest.fixture(autouse=True)
def working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.py").write_text(LINE)


def paths(*arguments, **entry):
    return {task.path for task in fit_tasks(planned(*arguments, **entry))}


def test_a_plain_run_writes_the_summary_and_a_new_level_is_told_as_new(tmp_path):
    methods = {"default": {"components": "1-2"}, "cem": {"components": 2, "algorithm": "cem"}}
    entry = {"truth": TWO_LINES, "vary": {"n": [80]}, "methods": methods, "replications": 3}
    configure(tmp_path, {"studies": [], "experiments": {"small": entry}})
    assert "reports/experiments/small/index.html" in reproduce(tmp_path, "--cores", 1)
    summary = pd.read_csv("reports/experiments/small/summary.csv")
    assert list(summary) == ["n", "method", "measure", "parameter", "value", "se"]
    assert summary[["value", "se"]].notna().all(axis=None)
    for measure in ("bias", "mse", "coverage"):
        named = summary[summary.measure == measure].groupby("method").parameter.agg(set)
        assert named["cem"] == named["default"] >= {"weight_1", "sigma_2", "beta0_1", "beta1_2"}
    entry["vary"]["n"].append(120)
    configure(tmp_path, {"studies": [], "experiments": {"small": entry}})
    told = [line for line in reasons(tmp_path) if line.endswith("(fit)")]
    assert told == ["experiments.small: not computed yet (fit)"]


def test_a_new_level_factor_method_or_name_keeps_every_fit():
    before = paths(TWO_LINES, {"a": KNOWN}, vary={"n": [50]})
    methods = {"new": {"algorithm": "cem"}, "renamed": dict(reversed(KNOWN.items()))}
    after = paths(TWO_LINES, methods, vary={"outliers": [0, 0.1], "n": [30, 50]})
    assert before < after
    assert len(after) == 8
    assert paths(TWO_LINES, {"a": {}, "b": {"criterion": "MRC"}}) == paths(TWO_LINES, {"a": {}})
    assert paths(TWO_LINES, {"a": KNOWN}, vary={"n": [50]}, seed=1).isdisjoint(before)


def test_more_replications_compute_only_those_and_blocks_change_no_number():
    def run(**entry):
        tasks = fit_tasks(planned(ONE_LINE, {"a": KNOWN}, **entry))
        new = [task.block for task in tasks if not Path(task.path).exists()]
        for task in tasks:
            execute(task)
        return new, pd.concat([read_result(Path(task.path)) for task in tasks], ignore_index=True)

    assert run(replications=3, block=4)[0] == [range(3)]
    new, in_parts = run(replications=6, block=4)
    assert new == [range(3, 4), range(4, 6)]
    Path("results").rename("earlier")
    pd.testing.assert_frame_equal(run(replications=6)[1], in_parts, check_exact=True)


def test_editing_a_users_helper_reruns_that_method_alone():
    Path("mine.py").write_text(f"import helper\n{LINE}")
    Path("helper.py").write_text("A = 1")
    before = paths(ONE_LINE, OWN | {"a": KNOWN})
    Path("helper.py").write_text("A = 22")
    assert paths(ONE_LINE, OWN | {"a": KNOWN}) & before == paths(ONE_LINE, {"a": KNOWN})


def test_the_shipped_experiments_run_only_by_name():
    assert Plan({"studies": []}).targets == []
    names = ["choosing_k", "search", "missing_cells"]
    assert [task.name for task in Plan({"studies": [], "only_experiments": names}).targets] == names
    with pytest.raises(ConfigError, match=r"no experiment serch. Name one of choosing_k, search"):
        Plan({"only_experiments": ["serch"]})


def test_users_text_stays_text_and_a_method_that_never_fits_is_named(capsys):
    Path("mine.py").write_text(
        f"from numpy.linalg import LinAlgError\n{LINE}"
        "def never(table):\n    raise LinAlgError('=<b>no</b>')\n"
    )
    methods = {"=<i>$_$": OWN["own"], "never": {"function": "mine.py:never"}}
    page = planned(ONE_LINE, methods, vary={"@<u>": {"+<s>": {}}}, description="<script>")
    execute(page)
    html = Path(page.products[0]).read_text()
    assert not re.search("<(i|u|s|b|script)>", html)
    assert "never failed on every sample: =&lt;b&gt;no" in html
    assert "never failed on every sample" in capsys.readouterr().err
    failures = pd.read_csv("reports/experiments/trial/failures.csv")
    assert failures.to_dict("records") == [
        {"'@<u>": "'+<s>", "method": "never", "reason": "'=<b>no</b>", "count": 4}
    ]


@pytest.mark.parametrize(
    ("shares", "answer"),
    [
        ([0.1, 0.9, 1.0], (100, 50, False)),
        ([0.9, 0.5, 0.81], (200, 100, True)),
        ([0.9, 0.9, 0.9], (50, None, False)),
        ([0.1, 0.2, 0.3], (None, 200, False)),
    ],
)
def test_the_rows_needed_are_those_from_which_the_target_is_always_met(shares, answer):
    rows = {"cell": range(3), "levels": [["50"], ["100"], ["200"]], "value": shares, "se": 0.02}
    frame = pd.DataFrame(rows | {"table": "summary", "measure": "recovered", "method": "a"})
    entry = {"vary": {"n": [50, 100, 200]}, "methods": {"a": {}}, "target": 0.8}
    (enough,) = ExperimentResults(entry, frame[::-1]).enough_rows()
    assert (enough.n, enough.too_few, enough.is_close) == answer


@pytest.mark.parametrize(
    ("truth", "method", "entry", "message"),
    [
        ({"sigma": [1]}, {}, {}, "unknown key experiments.trial.truth.sigma. Did you mean sigmas"),
        ({"weights": [0.5, 0.4]}, {}, {}, "must sum to 1, and sum to 0.9"),
        ({"sigmas": [1]}, {}, {}, "2 components, so give `sigmas` as many"),
        ({"family": "poisson"}, {}, {}, "`sigmas` has no effect, as the poisson family has none"),
        ({"model": "m.json"}, {}, {}, "holds no rows"),
        ({"model": "m.json", "x_sd": 1}, {}, {}, "there is no file m.json"),
        ({"x_sd": float("nan")}, {}, {}, "not finite"),
        ({}, {}, {"vary": {"skewness": [1, 2]}}, "no effect, as it needs `errors: skewed`"),
        ({}, {}, {"vary": {"n": [50, 0]}}, "vary.n: 0 is less than"),
        ({}, {}, {"vary": {"outlier": [0.1]}}, "Did you mean outliers"),
        ({}, {}, {"vary": {"method": {"a": {}}}}, "Rename the factor"),
        ({}, {}, {"vary": {"n": [50], "case": {"a": {"n": 60}}}}, "both set `n`"),
        ({}, {}, {"baseline": "b"}, "baseline must be one of a"),
        ({}, {"criterion": "bik"}, {}, "methods.a: criterion must be one of"),
        ({}, {"function": "mine.fit"}, {}, "like my_method.py:fit"),
        ({}, {"function": "other.py:fit"}, {}, "no Python file other.py"),
        ({}, {"function": "mine.py:fat"}, {}, "mine.py has no function fat"),
        ({}, {**OWN["own"], "options": {"k": 2}}, {}, "unexpected keyword argument 'k'"),
        ({}, {"formula": "y ~ x9"}, {}, "the method .*x9.*x1"),
        ({}, {"init": "best"}, {}, "init must be"),
    ],
)
def test_a_mistake_in_the_config_is_named(truth, method, entry, message):
    with pytest.raises(ConfigError, match=message):
        summarised(TWO_LINES | truth, {"a": method}, **entry)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("return table['z']", r"mine.py, line 2, raised KeyError: 'z'.*raise mixreg.FitError"),
        ("raise SystemExit", "raised SystemExit"),
        ("pass", "it returned None. Return a model"),
        ("return {'coefficients': [1, 2, 3]}", r"not numbers of shape \(1, 2\)"),
        ("return {'coefficients': [[1, 2], [3, 4]]}", "must return coefficients, weights, sigmas"),
        ("return {'coefficients': [1, 2], 'sd': 1}", "unknown key 'sd'"),
    ],
)
def test_a_fault_in_a_users_function_is_named(body, message):
    Path("mine.py").write_text(f"def fit(table):\n    {body}\n")
    with pytest.raises(
        ConfigError, match=f"experiments.trial, the method mine.py:fit: .*{message}"
    ):
        summarised(ONE_LINE, OWN)


@pytest.mark.parametrize(
    ("name", "measure", "places"),
    [
        ("choosing_k", "correct_k", 2),
        ("search", "recovered", 2),
        ("search", "coefficient_error", 3),
        ("missing_cells", "coefficient_error", 2),
    ],
)
def test_the_advice_shows_the_committed_results(name, measure, places):
    manual = (ROOT / "docs/experiments.md").read_text()
    summary = pd.read_csv(ROOT / "reports/experiments" / name / "summary.csv")
    cells = summary[summary.measure == measure].groupby(list(summary.columns[:-5]))
    assert len(cells) > 1
    for levels, rows in cells:
        entries = [*map(str, levels), *(f"{value:.{places}f}" for value in rows.value)]
        assert f"| {' | '.join(entries)} |" in manual
