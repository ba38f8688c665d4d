"""The generic profile's dealings with a scheduler.

    python -m mixreg.runner.schedulers status ID
    python -m mixreg.runner.schedulers cancel ID ...

ID is whatever the submit command printed. MIXREG_SCHEDULER names the scheduler; by default, PBS.
"""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from typing import NamedTuple

VARIABLE = "MIXREG_SCHEDULER"
# As in `Job <12> is submitted`, `Submitted batch job 12` and `Your job 12 ("a")`.
NUMBERED_JOB = re.compile(r"\bjob <?(\d+)", re.IGNORECASE)
_PATIENCE_SECONDS = 60


class Scheduler(NamedTuple):
    """The patterns are for its answers, and `^` is the start of any line."""

    queries: Sequence[Sequence[str]]  # each is asked if the one before no longer lists the job
    cancel: str
    gone: str  # its own words for a job that it no longer lists
    ended: str
    failed: str  # of a job that has ended


SCHEDULERS = {
    # Only PBS Pro with a history takes -x for finished jobs, so the plain query comes first.
    "pbs": Scheduler(
        [["qstat", "-f"], ["qstat", "-x", "-f"]],
        "qdel",
        gone=r"^qstat: (Unknown Job Id|.*Job has finished)",
        ended=r"^\s*job_state = [CFX]\b",
        failed=r"^\s*[Ee]xit_status = -?[1-9]",
    ),
    "lsf": Scheduler(
        [["bjobs", "-noheader", "-o", "stat"]],
        "bkill",
        gone=r"^Job <\d+> is not found",
        ended=r"^(DONE|EXIT|ZOMBI)\b",
        failed=r"^(EXIT|ZOMBI)\b",
    ),
    "slurm": Scheduler(
        [["squeue", "--noheader", "--states=all", "--format=%T", "--jobs"]],
        "scancel",
        gone=r"Invalid job id specified",
        ended=r"^(COMPLETED|FAILED|\w+_FAIL|CANCELLED|TIMEOUT|OUT_OF_MEMORY|PREEMPTED|DEADLINE)\b",
        failed=r"^(FAILED|\w+_FAIL|CANCELLED|TIMEOUT|OUT_OF_MEMORY|PREEMPTED|DEADLINE)\b",
    ),
    # Grid Engine forgets a job as it ends, but keeps one that it could not start.
    "sge": Scheduler(
        [["qstat", "-j"]],
        "qdel",
        gone=r"^Following jobs do not exist",
        ended=r"^error reason",
        failed=r"^error reason",
    ),
}


def recognise(submit_command: str) -> str | None:
    """The scheduler behind a submit command, if it is one that can be asked from here."""
    by_command = {
        "qsub": "sge" if "SGE_ROOT" in os.environ else "pbs",
        "bsub": "lsf",
        "sbatch": "slurm",
    }
    found = re.search(rf"\b({'|'.join(by_command)})\b", submit_command)
    name = os.environ.get(VARIABLE) or (by_command[found[1]] if found else "")
    return name if name in SCHEDULERS and shutil.which(SCHEDULERS[name].queries[0][0]) else None


def _job_id(printed: str) -> str:
    """PBS prints the id alone, and `sbatch --parsable` prints `12;cluster`."""
    found = NUMBERED_JOB.search(printed)
    return found[1] if found else printed.partition(";")[0].strip()


def _ask(command: list[str]) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            command,
            capture_output=True,
            errors="replace",
            timeout=_PATIENCE_SECONDS,
            check=False,
        )
    except subprocess.TimeoutExpired:
        return subprocess.CompletedProcess(command, 1, "", "")


def status(scheduler: Scheduler, printed: str) -> str:
    """`running`, `failed` or `success`. A query that fails says nothing about the job.

    A job that the scheduler says it has forgotten counts as a success. Snakemake then looks for its
    result, which is whole if it exists, and retries it otherwise.
    """
    is_gone = False
    for query in scheduler.queries:
        answer = _ask([*query, _job_id(printed)])
        said = f"{answer.stdout}\n{answer.stderr}".strip()
        if re.search(scheduler.gone, said, re.MULTILINE):
            is_gone = True
        elif not answer.returncode and answer.stdout.strip():
            if not re.search(scheduler.ended, answer.stdout, re.MULTILINE):
                return "running"
            has_failed = re.search(scheduler.failed, answer.stdout, re.MULTILINE)
            return "failed" if has_failed else "success"
        elif not is_gone:
            print(
                f"mixreg: {query[0]} did not tell how job {_job_id(printed)} is: "
                f"{said or 'no answer'}. It will be asked again; Ctrl-C cancels the run.",
                file=sys.stderr,
            )
            return "running"
    return "success"


def cancel(scheduler: Scheduler, printed: Sequence[str]) -> None:
    """Some may have ended meanwhile, so the scheduler's complaints mean nothing."""
    subprocess.run([scheduler.cancel, *map(_job_id, printed)], capture_output=True, check=False)


def main(action: str, *printed: str) -> None:
    name = os.environ.get(VARIABLE) or "pbs"
    if name not in SCHEDULERS:
        sys.exit(f"mixreg: {VARIABLE} must be one of {', '.join(SCHEDULERS)}, but is {name}.")
    try:
        if action == "status":
            print(status(SCHEDULERS[name], printed[0]))
        else:
            cancel(SCHEDULERS[name], printed)
    except FileNotFoundError as error:
        sys.exit(f"mixreg: there is no command {error.filename}. Set {VARIABLE} to your scheduler.")
    except KeyboardInterrupt:
        print("running")  # Snakemake has heard Ctrl-C too, and needs an answer to go on to cancel


if __name__ == "__main__":
    main(*sys.argv[1:])
