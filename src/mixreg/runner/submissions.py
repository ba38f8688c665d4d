"""Keeps the generic profile's jobs from being waited for in vain, or left behind."""

import logging
import os
import re
import subprocess
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from mixreg.runner import schedulers

_PATIENCE_SECONDS = 60
_AT_ONCE = 20


class _Outstanding(logging.Filter):
    """The scheduler's name for each job that was submitted and has not been seen to end."""

    def __init__(self) -> None:
        super().__init__()
        self.jobs: dict[int, str] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        fields = record.__dict__
        if found := re.match(r"Submitted .*job (\d+) with external jobid '(.*)'", str(record.msg)):
            self.jobs[int(found[1])] = found[2]
        elif fields.get("event") in (LogEvent.JOB_FINISHED, LogEvent.JOB_ERROR):
            self.jobs.pop(fields.get("jobid", fields.get("job_id", -1)), None)
        return True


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


@contextmanager
def supervised(arguments: Namespace) -> Iterator[None]:
    """Snakemake's own cancelling misses the jobs whose status it is asking for at that moment."""
    _choose_commands(arguments)
    outstanding = _Outstanding()
    logger.addFilter(outstanding)
    try:
        yield
    finally:
        command = arguments.cluster_generic_cancel_cmd  # not a string unless one was given
        left = list(outstanding.jobs.values()) if isinstance(command, str) else []
        for first in range(0, len(left), _AT_ONCE):
            with suppress(OSError, subprocess.TimeoutExpired):
                chunk = [command, *left[first : first + _AT_ONCE]]
                subprocess.run(chunk, capture_output=True, timeout=_PATIENCE_SECONDS, check=False)
