"""The status and cancel commands of the generic profile.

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
_PATIENCE_SECONDS = 60
# A query that fails like this says nothing about the job.
_UNREACHABLE = r"connect|communicat|contact|timed? ?out|is down|not respond|try again|busy"


class Scheduler(NamedTuple):
    queries: Sequence[Sequence[str]]  # each is tried until one succeeds
    cancel: str
    failed: str  # patterns for the answer
    ended: str


SCHEDULERS = {
    # Only PBS Pro with a history takes -x for finished jobs, so the plain query comes first.
    "pbs": Scheduler(
        [["qstat", "-f"], ["qstat", "-x", "-f"]],
        "qdel",
        r"(?i:exit_status) = -?[1-9]",
        r"job_state = [CFX]\b",
    ),
    "lsf": Scheduler(
        [["bjobs", "-noheader", "-o", "stat"]], "bkill", r"\b(EXIT|ZOMBI)\b", r"\bDONE\b|not found"
    ),
    "slurm": Scheduler(
        [["squeue", "--noheader", "--states=all", "--format=%T", "--jobs"]],
        "scancel",
        r"FAIL|CANCELLED|TIMEOUT|OUT_OF_MEMORY|PREEMPTED|DEADLINE",
        r"COMPLETED",
    ),
    "sge": Scheduler([["qstat", "-j"]], "qdel", r"error reason", r"do not exist"),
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
    """Of `Job <12> is submitted`, `Submitted batch job 12`, `Your job 12 ("a")` or `12.server`."""
    found = re.search(r"(?i)\bjob <?(\d+)", printed)
    return found[1] if found else printed.partition(";")[0].strip()


def status(scheduler: Scheduler, printed: str) -> str:
    """A job that is gone without a trace counts as a success.

    Snakemake then looks for its result, which is whole if it exists, and retries it otherwise.
    """
    for query in scheduler.queries:
        try:
            answer = subprocess.run(
                [*query, _job_id(printed)],
                capture_output=True,
                text=True,
                timeout=_PATIENCE_SECONDS,
                check=False,
            )
        except subprocess.TimeoutExpired:
            print(f"mixreg: {query[0]} does not answer. Trying again.", file=sys.stderr)
            return "running"
        said = answer.stdout + answer.stderr
        if answer.returncode and re.search(_UNREACHABLE, said, re.IGNORECASE):
            print(f"mixreg: {query[0]} failed: {said.strip()}. Trying again.", file=sys.stderr)
            return "running"
        if not answer.returncode and said.strip():
            if re.search(scheduler.failed, said):
                return "failed"
            return "success" if re.search(scheduler.ended, said) else "running"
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
