"""Keeps the generic profile's jobs from being waited for in vain, or left behind.

Snakemake cancels only the jobs that it believes to be active, and misses those whose status it is
asking for at that moment. So the submit command is wrapped, to note every id in a ledger.
"""

import os
import signal
import subprocess
import sys
from argparse import Namespace
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

from mixreg.runner import schedulers

_LEDGER_VARIABLE = "MIXREG_SUBMITTED"
_PATIENCE_SECONDS = 60
# Snakemake appends the job's script to this, and reads doubled braces as single ones.
_NOTING = """submit() {{
    said=$(%s "$1") || {{ echo "$said"; return 1; }}
    "$MIXREG_PYTHON" -P -m mixreg.runner.submissions "$1" "$said"
}}; submit"""


def _note(script: str, said: str) -> None:
    """Snakemake takes the first line for the id, but LSF may print a notice before that."""
    lines = said.strip().splitlines()
    if lines:
        printed = next(filter(schedulers.NUMBERED_JOB.search, lines), lines[0]).strip()
        with Path(os.environ[_LEDGER_VARIABLE]).open("a") as ledger:
            print(Path(script).name, printed, sep="\t", file=ledger)
        print(printed)


def _left_behind(ledger: Path, succeeded: bool) -> list[str]:
    """After a success, only attempts that Snakemake gave up on can still be in the queue."""
    attempts = [line.split("\t", 1) for line in ledger.read_text().splitlines()]
    last = dict(attempts) if succeeded else {}
    return [printed for script, printed in attempts if printed != last.get(script)]


def _cancel(arguments: Namespace, ids: Sequence[str]) -> None:
    command, at_once = arguments.cluster_generic_cancel_cmd, arguments.cluster_generic_cancel_nargs
    if not isinstance(command, str):  # none was given
        return
    at_once = int(at_once) if isinstance(at_once, int | str) and int(at_once) else 20
    for first in range(0, len(ids), at_once):
        with suppress(OSError, subprocess.TimeoutExpired):
            chunk = [command, *ids[first : first + at_once]]
            subprocess.run(chunk, capture_output=True, timeout=_PATIENCE_SECONDS, check=False)


def _choose_commands(arguments: Namespace) -> None:
    """The profile's status and cancel commands can serve only a scheduler that they know."""
    if name := schedulers.recognise(str(arguments.cluster_generic_submit_cmd)):
        os.environ[schedulers.VARIABLE] = name
        return
    if str(arguments.cluster_generic_cancel_cmd).endswith("mixreg-cancel"):
        arguments.cluster_generic_cancel_cmd = None
    if schedulers.__name__ in str(arguments.cluster_generic_status_cmd):
        arguments.cluster_generic_status_cmd = None
        print(
            "mixreg: no known scheduler answers for this submit command, so a job that it kills "
            "would be waited for until you stop the run. Give --cluster-generic-status-cmd and "
            f"--cluster-generic-cancel-cmd, or set {schedulers.VARIABLE} to one of "
            f"{', '.join(schedulers.SCHEDULERS)}.",
            file=sys.stderr,
        )


def run_supervised(arguments: Namespace, ledger: Path, run: Callable[[], bool]) -> bool:
    """Whether `run`, which runs Snakemake with these arguments, succeeded."""
    _choose_commands(arguments)
    if isinstance(command := arguments.cluster_generic_submit_cmd, str):
        arguments.cluster_generic_submit_cmd = _NOTING % command.strip()
    ledger.write_text("")
    os.environ[_LEDGER_VARIABLE] = str(ledger)
    succeeded = False
    try:
        succeeded = run()
    finally:
        _cancel(arguments, _left_behind(ledger, succeeded))
    return succeeded


def cancel_on_termination() -> None:
    """Make `kill` and a closed terminal act as Ctrl-C does, once Snakemake has started.

    After `kill`, Snakemake would wait for its jobs, and for ever if the scheduler does not answer.
    """
    if _LEDGER_VARIABLE in os.environ:
        for number in (signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
                signal.signal(number, _interrupt)


def _interrupt(number: int, frame: object) -> None:
    # `timeout` sends it twice, and the second must not stop the cancelling.
    signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


if __name__ == "__main__":
    _note(*sys.argv[1:])
