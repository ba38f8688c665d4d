"""Compiling, installing and clusters. These take minutes: `make test-slow` runs them."""

import os
import shutil
import subprocess
import sys
import tomllib

import pandas as pd
import pytest

from tests.runner.support import (
    TINY,
    configure,
    copy_project,
    edit,
    environment,
    replications,
    reproduce,
)
from tests.support import ROOT

pytestmark = pytest.mark.slow
FIT = ["fit", str(ROOT / "data/raw/tonedata.csv"), "tuned ~ stretchratio", "-k", "2", "--json"]
SLURM = (
    "--verbose",
    "--profile",
    "slurm",
    "--",
    "--slurm-status-command",
    "squeue",
    "--slurm-init-seconds-before-status-checks",
    "2",
)


def check(command, **options):
    result = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=False, **options
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result


def test_a_cold_cache_is_compiled_once_by_many_jobs_and_survives_damage(tmp_path):
    command, variables = (
        [sys.executable, "-m", "mixreg", *FIT],
        environment(MIXREG_CACHE_DIR=tmp_path),
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    printed = [
        job.communicate()
        for job in [subprocess.Popen(command, env=variables, **pipes) for _ in range(6)]
    ]
    assert sum("compiling the engine" in errors for _, errors in printed) == 1
    for path in tmp_path.rglob("*draw_starts*.nbc"):
        path.write_bytes(path.read_bytes()[:100])
    assert {output for output, _ in printed} == {check(command, env=variables).stdout}


def test_an_edited_callee_is_compiled_afresh(tmp_path):
    variables = copy_project(tmp_path / "project") | {"MIXREG_CACHE_DIR": tmp_path / "cache"}
    config = TINY | {"concomitant": {"replications": {"smoke": 2}}}
    before, after = (configure(tmp_path / name, config) for name in ("before", "after"))
    reproduce(before, "--", "all_fits", **variables)
    edit(
        tmp_path / "project/src/mixreg/engine/update.py",
        "max(squares / count",
        "max(2 * squares / count",
    )
    reproduce(after, "--", "all_fits", **variables)
    assert (replications(after)["variance_1"] / replications(before)["variance_1"]).median() > 1.5


def test_kernels_are_correct_on_a_generic_processor(tmp_path):
    variables = environment(NUMBA_CPU_NAME="generic", MIXREG_CACHE_DIR=tmp_path)
    files = [
        f"tests/{name}.py"
        for name in (
            "engine/test_engine",
            "engine/test_engine_remainder",
            "fitting/test_shrinkage",
            "model/test_concomitants",
        )
    ]
    check([sys.executable, "-m", "pytest", "-q", *files], env=variables, cwd=ROOT)


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_works_in_an_empty_folder(tmp_path, source):
    """Where mounting is allowed, the installation is made read-only first."""
    home, folder, wanted = tmp_path / "environment", tmp_path / "empty", f"git+{ROOT.as_uri()}"
    if source == "wheel":
        check([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT)
        wanted = next(tmp_path.glob("*.whl"))
    check([sys.executable, "-m", "venv", home])
    check([home / "bin/pip", "install", "--constraint", ROOT / "requirements.lock", wanted])
    folder.mkdir()
    mixreg = [home / "bin/mixreg"]
    unshare = ["unshare", "--map-root-user", "--mount"]
    if shutil.which("unshare") and not subprocess.run([*unshare, "true"], check=False).returncode:
        mixreg = [*unshare, "sh", "-c", 'mount --bind -o ro "$0" "$0" && exec "$@"', home, *mixreg]
    options = {"cwd": folder, "env": environment(MIXREG_CACHE_DIR=tmp_path / "cache")}
    assert '"n_components": 2' in check([*mixreg, *FIT], **options).stdout
    studies = [] if source == "wheel" else ["--study", "concomitant"]
    check([*mixreg, "reproduce", "--scale", "smoke", *studies], **options)
    assert len(pd.read_csv(folder / "reports/smoke/scorecard.csv")) == 8288
    check([*mixreg, "init-config"], **options)
    assert (folder / "config/shrinkage.yaml").read_text() == (
        ROOT / "config/shrinkage.yaml"
    ).read_text()


def test_the_lowest_versions_that_we_allow_work(tmp_path):
    if sys.version_info >= (3, 12):
        pytest.skip("the lowest versions have wheels for Python 3.11")
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = {
        name: lines for name, lines in project["optional-dependencies"].items() if name != "dev"
    }
    wanted = [*project["dependencies"], *(line for lines in extras.values() for line in lines)]
    assert all(">=" in line for line in wanted)
    lowest = [line.replace(">=", "==") for line in wanted]
    home, folder = tmp_path / "environment", tmp_path / "run"
    check([sys.executable, "-m", "venv", home])
    check([home / "bin/pip", "install", "--no-compile", f"{ROOT}[{','.join(extras)}]", *lowest])
    table = {"path": FIT[1], "formula": FIT[2], "components": "1-2"}
    configure(folder, {"scale": "smoke", "datasets": {"tone": table}})
    options = {
        "cwd": folder,
        "env": environment(MIXREG_CACHE_DIR=tmp_path / "cache", PYTHONPATH=""),
    }
    mixreg = home / "bin/mixreg"
    assert '"n_components": 2' in check([mixreg, *FIT], **options).stdout
    assert "--scale" in check([mixreg, "reproduce", "--help"], **options).stdout
    assert "not computed yet" in check([mixreg, "reproduce", "--", "-n"], **options).stdout
    assert (
        "jobs to run"
        in check([mixreg, "reproduce", "--", "all", "all_notebooks"], **options).stderr
    )
    assert '"fitted"' in (folder / "reports/datasets/tone/status.json").read_text()
    check([mixreg, "reproduce", *SLURM, "--dry-run"], **options)
    check([mixreg, "reproduce", "--profile", "generic", "--", "--dry-run"], **options)
    check([home / "bin/pip", "install", "--no-compile", "pytest", "hypothesis"])
    check(
        [home / "bin/pytest", "-q", "tests/runner/test_workflow_locks.py"],
        **options | {"cwd": ROOT},
    )


def test_the_generic_profile_submits_through_a_given_command(tmp_path):
    local, remote = (configure(tmp_path / name, TINY) for name in ("local", "remote"))
    reproduce(local, "--", "all_fits")
    submit = (
        f'sh -c \'echo {{resources.mem_mb}} >> {tmp_path}/submitted; sh "$0" >/dev/null 2>&1 &'
        " echo $!'"
    )
    printed = reproduce(
        remote, "--profile", "generic", "--", "all_fits", "--cluster-generic-submit-cmd", submit
    )
    assert "no known scheduler" in printed
    assert len((tmp_path / "submitted").read_text().split()) == 9
    pd.testing.assert_frame_equal(replications(remote), replications(local), check_exact=True)


@pytest.fixture
def with_slurm():
    if os.geteuid() or not shutil.which("slurmctld"):
        pytest.skip("needs root, and: apt-get install slurm-wlm munge iproute2")
    return [str(ROOT / "scripts/with-slurm")]


def test_slurm_gives_the_local_scorecard(tmp_path, with_slurm):
    local, cluster = (
        configure(tmp_path / name, {"scale": "smoke"}) for name in ("local", "cluster")
    )
    reproduce(local)
    assert "SLURM jobid" in reproduce(cluster, *SLURM, prefix=with_slurm)
    for path in [*local.glob("results/*/fit/*/*.parquet"), local / "reports/smoke/scorecard.csv"]:
        assert path.read_bytes() == (cluster / path.relative_to(local)).read_bytes()


def test_slurm_reports_a_failing_job_and_retries_it_with_more_memory(tmp_path, with_slurm):
    variables = copy_project(tmp_path / "project")
    edit(
        tmp_path / "project/src/mixreg/studies/concomitant/generate.py", "rows = []", "rows = 1 / 0"
    )
    folder = configure(tmp_path / "run", TINY | {"concomitant": {"replications": {"smoke": 2}}})
    printed = reproduce(
        folder, *SLURM, "--retries", "1", prefix=with_slurm, fails=True, **variables
    )
    assert "FAILED" in printed
    assert "mem_mb=1000" in printed
    assert "mem_mb=2000" in printed
    assert "ZeroDivisionError" in next(folder.glob("logs/concomitant/generate/*/*.log")).read_text()
