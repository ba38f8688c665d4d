"""What the Snakefile needs to know of the plan: which task a job is, and what must be redone.

It steers Snakemake only through the rules' inputs. To tell the user what will run, it reads the
list of jobs as scheduler plugins do, and rewords two entries of the log.
"""

import hashlib
import logging
import os
import re
import sys
import uuid
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

from snakemake_interface_logger_plugins.common import LogEvent

from mixreg.runner.forecast import Workload, in_words
from mixreg.runner.plan import Plan
from mixreg.runner.reasons import explain, summary
from mixreg.runner.receipts import vouches
from mixreg.runner.tasks import Task
from mixreg.support.files import write_all

STOPPED = "mixreg: the run stopped early. The same command goes on from here."
_LONG_SECONDS = 20
_FRESH_FILE = Path(".snakemake", "planned")


def stop(message: str) -> NoReturn:
    """End Snakemake with a message, where an exception would bring a traceback."""
    sys.exit(f"mixreg: {message}")


class Bridge:
    """Its methods are for input functions and hooks, which run once Snakemake has a DAG."""

    def __init__(self, plan: Plan, workflow: Any) -> None:
        self._plan, self._workflow = plan, workflow
        self._redone: dict[Task, bool] = {}

    def task_at(self, path: str) -> Task:
        if path not in self._plan.tasks:
            stop(
                f"{path} is no result of the present config, code and packages. A dry run lists "
                "those that are. On a cluster, every node must have the same of all three."
            )
        return self._plan.tasks[path]

    def refuse_other_report(self, path: str) -> NoReturn:
        papers, label = self._plan.papers, path.partition("/")[0]
        if label == papers.usual_label:
            stop(f"reports/{path} is not this run's to write. {papers.notice}")
        scale, _, printed = label.partition("-")
        reading = "as_printed" if printed else "as_run"
        stop(
            f"reports/{path} belongs to another scale or reading than this run's, which "
            f"writes {self._plan.papers.folder}. Run `mixreg reproduce --scale {scale} --reading "
            f"{reading}`, or add `--config scale={scale} reading={reading}` after Snakemake's "
            "targets."
        )

    @cached_property
    def _forced(self) -> set[Task]:
        """By --forcerun, --force or --forceall."""
        settings = self._workflow.dag_settings
        if settings.forceall:
            return set(self._plan.tasks.values())
        given = [*settings.forcerun, *(settings.targets if settings.forcetargets else [])]
        names = {os.path.relpath(name) for name in given}
        return {
            task
            for task in self._plan.tasks.values()
            if not names.isdisjoint([*task.rule_names, task.path, *task.products])
        }

    def is_redone(self, task: Task) -> bool:
        """Whether the task must run even if its files exist."""
        if task not in self._redone:
            self._redone[task] = (
                task in self._forced
                or (bool(task.products) and not vouches(Path(task.path)))
                or any(self.is_redone(each) for tasks in task.inputs.values() for each in tasks)
            )
        return self._redone[task]

    @cached_property
    def fresh_file(self) -> str:
        """An input that is newer than every output, and so makes its job run.

        Snakemake sees neither an edited product, nor a missing receipt that it was not asked for.
        """
        write_all({_FRESH_FILE: uuid.uuid4().bytes})  # it compares contents as well as times
        return str(_FRESH_FILE)

    def pending(self) -> dict[int, Task]:
        """The tasks that this run has yet to do, by the numbers of their jobs."""
        jobs = [job for job in self._workflow.dag.needrun_jobs() if job.output]
        return {job.jobid: self._plan.tasks[str(job.output[0])] for job in jobs}

    @cached_property
    def reasons(self) -> dict[Task, list[str]]:
        """To be asked for before any job starts."""
        return explain(set(self.pending().values()), self._forced, self._plan.config)

    def built(self) -> list[str]:
        """Where to find what this run made: its pages, or else the folders of its last jobs."""
        tasks = list(self.reasons)
        read = {path for task in tasks for path in task.input_paths}
        files = [path for task in tasks if task.path not in read for path in task.products]
        pages = [path for task in tasks for path in task.products if path.endswith(".html")]
        folders = {str(Path(path).parent) for path in files}
        # A page links to all that lies in its folder.
        covered = [Path(page).parent for page in pages]
        others = [each for each in folders if not any(map(Path(each).is_relative_to, covered))]
        return sorted(str(Path(place).resolve()) for place in pages + others)

    def announce(self, logger: logging.Logger) -> None:
        """Say what will run and for how long, and hand the progress bar its forecast."""
        workflow = self._workflow
        slots = workflow.cores if workflow.local_exec else workflow.nodes
        forecast = Workload(self.pending(), slots or 1)
        count, seconds = len(forecast.tasks), forecast.seconds_left(0)
        text = f"{count} job{'s' * (count != 1)} to run."
        if seconds >= _LONG_SECONDS:
            where = f"on {slots} core{'s' * (slots != 1)}"
            where = where if workflow.local_exec else "besides any wait in the queue"
            text += f" Expect about {in_words(seconds)} {where}, and a minute more on a first run."
        lines = [*summary(self.reasons, changes_only=True), text]
        papers = self._plan.papers
        if papers.notice and not set(papers.targets).isdisjoint(self.reasons):
            lines.insert(0, papers.notice)
        logger.info("\n".join(f"mixreg: {line}" for line in lines), extra={"forecast": forecast})


class Narrator(logging.Filter):
    """Puts the plan's reasons in Snakemake's log, in place of "Missing output files"."""

    def __init__(self, bridge: Bridge) -> None:
        super().__init__()
        self._bridge = bridge
        self._by_job: dict[int, str] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        fields = record.__dict__
        if fields.get("event") == LogEvent.RUN_INFO:
            for job, task in self._bridge.pending().items():
                self._by_job[job] = f"{task.owner}: {'; '.join(self._bridge.reasons[task])}"
        elif fields.get("event") == LogEvent.JOB_INFO:
            record.reason = self._by_job.get(fields["jobid"], fields["reason"])
        elif self._by_job and str(record.msg).startswith("Reasons:"):  # how a dry run ends
            record.msg = "\n    ".join(["Reasons:", *summary(self._bridge.reasons)])
        return True


def caption_file(text: str) -> str:
    """Snakemake's report takes each caption from a file of reStructuredText."""
    content = re.sub(r"([\\*_`|{}%#])", r"\\\1", text).encode()
    path = Path(".snakemake", "captions", f"{hashlib.sha256(content).hexdigest()[:16]}.rst")
    if not path.exists():
        write_all({path: content})
    return str(path.resolve())
