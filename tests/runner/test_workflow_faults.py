"""The same numbers however a run is divided or disturbed, on a tiny study."""

import json
import os
import shutil
import signal
import subprocess
import time

import numpy as np
import pandas as pd
import pytest

from mixreg import ConfigError
from mixreg.runner.plan import Plan
from tests.runner.support import (
    TINY,
    configure,
    copy_project,
    edit,
    pending,
    reasons,
    replications,
    reproduce,
    start,
    with_site,
    without_flock,
)
from tests.support import ROOT

FITS = ("--", "all_fits")


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = configure(tmp_path_factory.mktemp("tiny"), TINY)
    reproduce(folder, "--cores", "2")
    return folder


@pytest.fixture
def copy(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "copy")


def with_counts(**counts):
    return TINY | {"concomitant": {"replications": TINY["concomitant"]["replications"] | counts}}


def test_one_core_and_another_block_size_give_the_same_bits(finished, tmp_path):
    reproduce(configure(tmp_path, with_counts(block=7)), "--cores", "1", *FITS)
    pd.testing.assert_frame_equal(replications(tmp_path), replications(finished), check_exact=True)


def test_more_replications_run_only_the_new_block(copy):
    rules = [rule for _, rule in pending(configure(copy, with_counts(smoke=16)))]
    assert (rules.count("generate"), rules.count("fit"), rules.count("aggregate")) == (1, 2, 1)


@pytest.mark.slow
def test_going_back_to_an_earlier_config_does_not_leave_the_later_report(finished, copy):
    scorecard = "reports/smoke/scorecard.csv"
    reproduce(configure(copy, with_counts(smoke=8)))
    assert (copy / scorecard).read_text() != (finished / scorecard).read_text()
    shutil.rmtree(copy / ".snakemake")
    reproduce(configure(copy, TINY))
    assert (copy / scorecard).read_text() == (finished / scorecard).read_text()


def test_a_table_replaced_behind_the_workflows_back_is_written_again(copy):
    table = copy / "reports" / "smoke" / "tables" / "concomitant" / "table_01.csv"
    written = table.read_bytes()
    table.write_text("from another run")
    assert "table_01.csv was edited or replaced (tables)" in reproduce(copy)
    assert table.read_bytes() == written
    assert pending(copy) == []


def test_forcing_a_rule_reruns_all_that_follows_it(copy):
    assert reasons(copy, "--forcerun", "fit") == [
        "concomitant: forced (fit)",
        "concomitant: its inputs are remade (aggregate, claims, figures, tables)",
        "report: its inputs are remade (scorecard, html_report)",
    ]


def test_a_stale_page_asked_for_by_name_is_remade_for_a_reason_in_the_configs_words(copy):
    (copy / "config/concomitant.yaml").write_text("examples: {categorical: {sigmas: [15, 30]}}")
    printed = reproduce(copy, "--verbose", "--", "--dry-run", "reports/smoke/index.html")
    assert "reason: concomitant: `examples.categorical.sigmas` changed from [15, 15] to" in printed
    assert "rule html_report:" in printed
    assert "Missing output files" not in printed


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["reports/paper-as-printed/index.html"], "--scale paper --reading as_printed"),
        (["--sdm", "conda"], "Leave out --sdm conda"),
    ],
)
def test_what_a_run_cannot_do_is_refused_with_advice(copy, arguments, advice):
    printed = reproduce(copy, "--", *arguments, fails=True)
    assert advice in printed
    assert "Traceback" not in printed


def test_a_truncated_result_is_named_and_then_remade(finished, copy):
    victim = next(copy.glob("results/concomitant/fit/standard-*/*.parquet"))
    victim.write_bytes(victim.read_bytes()[:500])
    shutil.rmtree(copy / "results/concomitant/aggregate")
    printed = reproduce(copy, "--", "all_summaries", fails=True)
    assert f"{victim.relative_to(copy)} is damaged" in printed
    assert "Traceback" not in printed
    reproduce(copy, "--", "all_summaries")
    pd.testing.assert_frame_equal(replications(copy), replications(finished), check_exact=True)


@pytest.mark.parametrize("flock", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_a_second_run_in_the_same_folder_is_refused(tmp_path, flock):
    variables = {} if flock else without_flock(tmp_path / "site")
    first = start(configure(tmp_path, TINY), **variables)
    try:
        while not (tmp_path / "results/.run/overrides.yaml").exists():
            assert first.poll() is None
            time.sleep(0.05)
        assert "Another run is working in" in reproduce(tmp_path, fails=True, **variables)
    finally:
        os.killpg(first.pid, signal.SIGKILL)
        first.wait()
    if not flock:
        assert (tmp_path / "results/.run/lock.lease").exists()
        reproduce(tmp_path, *FITS, **variables)


@pytest.mark.slow
def test_the_shared_cache_serves_the_same_run_and_never_another(tmp_path):
    cache = tmp_path / "cache"
    cache.mkdir()
    design = with_counts(smoke=4)
    changed = design["concomitant"] | {"examples": {"categorical": {"accuracy": 0.8}}}
    entries, results = [], []
    for number, config in enumerate(
        [design, design, design | {"seed": 2}, design | {"concomitant": changed}]
    ):
        folder = configure(tmp_path / str(number), config)
        reproduce(folder, *FITS, "--cache", SNAKEMAKE_OUTPUT_CACHE=cache)
        entries.append(len(list(cache.iterdir())))
        results.append(replications(folder))
    assert entries == [2, 2, 4, 6]
    assert {log.read_text() for log in tmp_path.glob("1/logs/concomitant/fit/*/*.log")} == {""}
    assert [results[0].equals(other) for other in results[1:]] == [True, False, False]


def test_a_data_set_that_cannot_be_fitted_stops_no_other(tmp_path):
    shutil.copy(ROOT / "data/raw/tonedata.csv", tmp_path / "my {tone}; data.csv")
    good = {
        "path": "my {tone}; data.csv",
        "formula": "tuned ~ {2 * `stretchratio`}",
        "components": "1-2",
    }
    datasets = {
        "tone-1": good,
        "typo": good | {"formula": "tuned ~ $(echo x)"},
        "gone": good | {"path": "no.csv"},
    }
    reproduce(configure(tmp_path, {"studies": [], "datasets": datasets}))
    status = {
        name: json.loads((tmp_path / "reports/datasets" / name / "status.json").read_text())
        for name in datasets
    }
    assert [entry["status"] for entry in status.values()] == ["fitted", "failed", "failed"]
    assert "no.csv" in status["gone"]["reason"]
    folder = tmp_path / "reports/datasets/tone-1"
    assert json.loads((folder / "fit.json").read_text())["n_components"] == 2
    written = {path: path.read_bytes() for path in folder.iterdir()}
    (folder / "model.json").unlink()
    (folder / "coefficients.csv").write_text("edited")
    printed = reproduce(tmp_path)
    for wanted in ("model.json is missing", "coefficients.csv was edited", "1 job to run"):
        assert wanted in printed
    assert {path: path.read_bytes() for path in folder.iterdir()} == written


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"scael": "smoke"}, "unknown key scael. Did you mean scale"),
        ({"seed": -1}, "seed: -1"),
        ({"algorithms": {"designs": {"two": {"size": [50]}}}}, "unknown key designs.two.size"),
        (
            {"algorithms": {"designs": {"two": {"weights": [[0.5, 0.6]]}}}},
            "designs.two.weights.*sum to 1",
        ),
        ({"shrinkage": {"simulation": {"designs": {"two": {"rhos": [1.5]}}}}}, "two.rhos.0"),
        ({"concomitant": {"replications": {"smoke": 0}}}, "replications.smoke"),
        (
            {"order_selection": {"penalty_experiment": {"penalties": ["none", "n^(-2/3)"]}}},
            r"penalties.1: 'n\^\(-2/3\)' is not a negative power of n, written like",
        ),
        ({"algorithms": {"added_algorithms": {"sem": {}}}}, "sem: give it a name of its own"),
        ({"datasets": {"my data": {"path": "a", "formula": "y ~ x"}}}, "is not a name of letters"),
    ],
)
def test_a_config_mistake_names_its_key(tmp_path, monkeypatch, config, message):
    monkeypatch.chdir(configure(tmp_path, config))
    with pytest.raises(ConfigError, match=message):
        Plan({})


def mounted(folder, options):
    """A prefix that runs a command with a private, small file system on `folder`."""
    prefix = ["unshare", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*prefix, "true"], check=False).returncode:
        pytest.skip("needs unshare, with permission to mount")
    return [*prefix, "sh", "-c", f'mount -t tmpfs -o {options} none "$0" && exec "$@"', str(folder)]


@pytest.mark.parametrize(("options", "message"), [("ro", "read-only"), ("size=64k", "is full")])
def test_a_read_only_folder_and_a_full_disk_are_named(tmp_path, options, message):
    printed = reproduce(tmp_path, prefix=mounted(tmp_path, options), fails=True)
    assert message in printed
    assert "Traceback" not in printed


def test_a_disk_that_fills_during_a_job_leaves_no_part_of_a_result(tmp_path):
    target = configure(tmp_path, with_counts(smoke=4)) / "results/concomitant/generate"
    target.mkdir(parents=True)
    prefix = mounted(target, "size=8k")
    prefix[-2] = prefix[-2].replace(
        'exec "$@"', '{ "$@"; code=$?; find "$0" -type f -printf "LEFT %p"; exit $code; }'
    )
    printed = reproduce(tmp_path, prefix=prefix, fails=True)
    assert "the disk is full" in printed
    assert "LEFT" not in printed


@pytest.mark.slow
def test_a_job_that_the_system_kills_is_named(tmp_path):
    variables = copy_project(tmp_path / "project")
    generator = tmp_path / "project/src/mixreg/studies/concomitant/generate.py"
    edit(generator, "rows = []", "import os; os.kill(os.getpid(), 9)")
    printed = reproduce(configure(tmp_path, with_counts(smoke=2)), fails=True, **variables)
    assert "a job was killed" in printed
    assert printed.count("concomitant generate failed") == 1
    assert "Traceback" not in printed


@pytest.mark.slow
def test_ctrl_c_ends_a_local_run_with_all_its_processes(tmp_path):
    run = start(configure(tmp_path, with_counts(smoke=400)), output=subprocess.PIPE)
    while not list(tmp_path.glob("results/*/*/*/*.parquet")):
        assert run.poll() is None
        time.sleep(0.05)
    os.killpg(run.pid, signal.SIGINT)
    printed = run.communicate()[1].decode()
    assert run.returncode
    assert "The same command goes on" in printed
    assert "Traceback" not in printed
    with pytest.raises(ProcessLookupError):
        os.killpg(run.pid, 0)


INTERRUPTED_RESOURCE = """
import glob
from mixreg.runner.tasks import Task

def minutes(task):
    if glob.glob("results/*/*/*/*.parquet"):
        raise KeyboardInterrupt
    return 1

Task.minutes_to_ask = property(minutes)
"""


@pytest.mark.slow
def test_ctrl_c_while_a_jobs_resources_are_worked_out_is_told_as_any_other(tmp_path):
    variables = with_site(tmp_path / "site", INTERRUPTED_RESOURCE)
    printed = reproduce(configure(tmp_path / "run", TINY), fails=True, **variables)
    assert printed.count("The same command goes on") == 1
    assert "KeyboardInterrupt" not in printed


@pytest.mark.slow
def test_ten_kills_lose_nothing_and_redo_nothing(tmp_path):
    config = with_counts(smoke=60)
    calm, stormy = (configure(tmp_path / name, config) for name in ("calm", "stormy"))
    reproduce(calm)

    def blocks():
        return {path: path.stat().st_mtime_ns for path in stormy.glob("results/*/*/*/*.parquet")}

    done = {}
    for delay in np.random.default_rng(0).uniform(0, 1.5, 10):
        run = start(stormy, "--cores", "2")
        while len(blocks()) <= len(done) and run.poll() is None:  # wait until jobs are under way
            time.sleep(0.02)
        time.sleep(delay)
        assert run.poll() is None
        os.killpg(run.pid, signal.SIGKILL)
        run.wait()
        assert done.items() <= blocks().items()
        done = blocks()
    reproduce(stormy)
    assert done.items() <= blocks().items()
    pd.testing.assert_frame_equal(replications(stormy), replications(calm), check_exact=True)
    assert (
        len({(folder / "reports/smoke/scorecard.csv").read_text() for folder in (calm, stormy)})
        == 1
    )
    assert not list(stormy.rglob("*.part"))
