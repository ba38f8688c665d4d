"""The generic profile, against a mock scheduler."""

import os
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

from mixreg.runner.schedulers import SCHEDULERS, recognise, status
from tests.runner.support import TINY, configure, replications, reproduce, start
from tests.support import ROOT

CONFIG = TINY | {"concomitant": {"replications": {"smoke": 2}}}
GENERIC = ("--profile", "generic", "--", "all_fits", "--latency-wait", "1")
OFTEN = ("--seconds-between-status-checks", "1")


def install(folder, name, text):
    folder.mkdir(exist_ok=True)
    (folder / name).write_text(text)
    (folder / name).chmod(0o755)


@pytest.fixture
def commands(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    for name in ("MIXREG_SCHEDULER", "SGE_ROOT"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path / "bin"


@pytest.fixture
def pbs(commands):
    for name in ("qsub", "qstat", "qdel"):
        install(
            commands, name, f"#!{sys.executable}\n{(ROOT / 'tests/runner/mock_pbs.py').read_text()}"
        )
    return commands


def wait_for(path, run):
    while not path.exists():
        assert run.poll() is None
        time.sleep(0.05)


@pytest.mark.parametrize(
    ("name", "printed", "answer", "code", "expected"),
    [
        ("pbs", "12", "job_state = R", 0, "running"),
        ("pbs", "12", "job_state = C\n exit_status = -10", 0, "failed"),
        ("pbs", "12", "job_state = F\n Exit_status = 0", 0, "success"),
        ("pbs", "12", "qstat: Unknown Job Id 12", 153, "success"),
        ("pbs", "12", "qstat: cannot connect to server", 1, "running"),
        ("pbs", "12", "qstat: Invalid credential", 1, "running"),
        ("pbs", "12", "qstat: Request not allowed: Server shutting down", 1, "running"),
        ("pbs", "12", "qstat: Unknown Job Id 12.comp-connect.edu", 153, "success"),
        ("pbs", "12", "qstat: 12 Job has finished, use -x or -H", 35, "success"),
        ("pbs", "12", "job_state = Q\n Exit_status = -11", 0, "running"),  # it was requeued
        ("pbs", "12", "", 0, "running"),
        ("lsf", "12", "lsf.conf not found", 255, "running"),
        ("slurm", "12", "squeue: fatal: Unable to process configuration file", 1, "running"),
        ("slurm", "12", "slurm_load_jobs error: Invalid job id specified", 1, "success"),
        ("slurm", "12", "COMPLETED", 0, "success"),
        ("sge", "12", "error: unable to send message to qmaster", 1, "running"),
        ("sge", "12", "Following jobs do not exist:\n12", 1, "success"),
        ("sge", "12", "job_number: 12\nerror reason 1: can't chdir", 0, "failed"),
        ("lsf", "Job <12> is submitted to default queue <normal>.", "PEND", 0, "running"),
        ("lsf", "Job <12> is submitted to default queue <normal>.", "EXIT", 0, "failed"),
        ("lsf", "12", "Job <12> is not found", 0, "success"),
        ("slurm", "Submitted batch job 12", "OUT_OF_MEMORY", 0, "failed"),
        ("slurm", "12;cluster", "COMPLETING", 0, "running"),
        ("sge", 'Your job 12 ("a") has been submitted', "job_number: 12", 0, "running"),
    ],
)
def test_a_schedulers_answer_is_understood(commands, name, printed, answer, code, expected):
    script = f'#!/bin/sh\nfor id; do :; done\necho "$id" > "$0.asked"\necho "{answer}"\nexit {code}'
    query = SCHEDULERS[name].queries[0][0]
    install(commands, query, script)
    assert status(SCHEDULERS[name], printed) == expected
    assert (commands / f"{query}.asked").read_text() == "12\n"


def test_the_scheduler_is_known_by_its_submit_command_or_by_name(commands, monkeypatch):
    install(commands, "bjobs", "")
    assert [recognise(text) for text in ("/opt/bin/bsub -W 5", "./submit")] == ["lsf", None]
    monkeypatch.setenv("MIXREG_SCHEDULER", "lsf")
    assert recognise("./submit") == "lsf"


def lsf_that_never_starts_a_job(commands, answer):
    """Its bsub prints a notice before the id."""
    submit = 'echo x >> "$0.log"; echo "Job is submitted to <a> project."\n'
    submit += 'echo "Job <$(wc -l < "$0.log")> is submitted to queue <normal>."'
    install(commands, "bsub", f"#!/bin/sh\n{submit}")
    install(commands, "bjobs", f'#!/bin/sh\ntouch "$0.asked"\n{answer}')
    install(commands, "bkill", '#!/bin/sh\necho "$@" >> "$0.log"')
    return (*GENERIC, *OFTEN, "--cluster-generic-submit-cmd", "bsub -W {resources.runtime}")


def test_a_job_is_submitted_once_while_queries_fail_and_is_cancelled_on_kill(tmp_path, commands):
    arguments = lsf_that_never_starts_a_job(commands, "echo Invalid credential >&2; exit 255")
    run = start(configure(tmp_path, CONFIG), *arguments, output=subprocess.PIPE)
    for _ in range(2):
        wait_for(commands / "bjobs.asked", run)
        (commands / "bjobs.asked").unlink()
    run.terminate()
    printed = run.communicate()[1].decode()
    assert "bjobs did not tell how job 1 is: Invalid credential" in printed
    assert "Traceback" not in printed
    assert (commands / "bsub.log").read_text() == "x\n"
    assert set((commands / "bkill.log").read_text().split()) == {"1"}


@pytest.mark.slow
def test_every_attempt_of_a_failed_run_is_cancelled(tmp_path, commands):
    arguments = lsf_that_never_starts_a_job(commands, "echo EXIT")
    reproduce(configure(tmp_path, CONFIG), *arguments, fails=True)
    assert set((commands / "bkill.log").read_text().split()) == {"1", "2", "3"}


@pytest.mark.slow
def test_killed_jobs_are_retried_with_more_memory_and_our_variables(tmp_path, pbs):
    local, remote = (configure(tmp_path / name, CONFIG) for name in ("local", "remote"))
    reproduce(local, "--", "all_fits")
    (pbs / "hold").touch()
    variables = {"MIXREG_CACHE_DIR": tmp_path / "cache", "MIXREG_EXTERNAL_DATA": tmp_path / "data"}
    run = start(remote, *GENERIC, *OFTEN, output=subprocess.PIPE, **variables)
    wait_for(pbs / "0.mock/arguments", run)
    script = (pbs / "0.mock/arguments").read_text().split()[-1]
    exported = next(remote.glob(f".snakemake/tmp.*/{script.rpartition('/')[2]}")).read_text()
    subprocess.run(["qdel", "0.mock"], check=True)
    wait_for(pbs / "1.mock/arguments", run)
    time.sleep(0.5)  # for qsub to see the hold
    (pbs / "hold").unlink()
    (pbs / "1.mock/forgotten").touch()  # as where the scheduler keeps no history
    printed = run.communicate()[1].decode()
    assert run.returncode == 0, printed
    assert "concomitant generate failed" in printed
    for attempt in range(3):
        assert f"mem={1000 * (attempt + 1)}mb" in (pbs / f"{attempt}.mock/arguments").read_text()
    assert all(f"{name}='{path}'" in exported for name, path in variables.items())
    assert list((tmp_path / "cache").rglob("*.nbi"))
    pd.testing.assert_frame_equal(replications(remote), replications(local), check_exact=True)


@pytest.mark.slow
@pytest.mark.parametrize("while_asking", [False, True])
def test_ctrl_c_cancels_the_jobs_and_the_next_run_goes_on(tmp_path, pbs, while_asking):
    (pbs / "hold").touch()
    usual = (pbs / "qstat").read_text()
    install(
        pbs, "qstat", f'#!/bin/sh\ntouch "$0.asked"\nsleep {30 * while_asking}\necho job_state = Q'
    )
    run = start(configure(tmp_path, CONFIG), *GENERIC, *OFTEN, output=subprocess.PIPE)
    wait_for(pbs / "qstat.asked", run)
    time.sleep(0.5)
    os.killpg(run.pid, signal.SIGINT)
    printed = run.communicate()[1].decode()
    assert run.returncode
    assert "Traceback" not in printed, printed
    assert (pbs / "0.mock/exit").read_text() == "271"
    install(pbs, "qstat", usual)
    (pbs / "hold").unlink()
    assert "failed" not in reproduce(tmp_path, *GENERIC, *OFTEN)
