"""A Snakemake logger plugin: one progress bar weighted by cost, and only messages that matter.

The published plugins count jobs, and here one job can cost a thousand times another.
"""

import logging
import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.table import Column
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from mixreg.runner.bridge import STOPPED
from mixreg.runner.forecast import Workload, in_words

_BAR_SECONDS = 0.5
_LINE_SECONDS = 30.0
# Snakemake's own accounts of a failure that the job, and a line of ours, have told already.
_REPEATS = ("CalledProcessError", "job did not complete", "job execution failed")
_CACHE_HINT = "is eligible for caching"  # a warning on every run without --cache
_KILLS = ("SIGKILL", "exit status 137")


@contextmanager
def _above(console: Console) -> Iterator[None]:
    """Print what this process and its jobs write to standard error above the bar."""
    reading, writing = os.pipe()

    def relay() -> None:
        with os.fdopen(reading, errors="replace") as lines:
            for line in lines:
                console.out(line.rstrip("\n"), highlight=False)

    os.dup2(writing, 2)
    os.close(writing)
    thread = threading.Thread(target=relay, daemon=True)
    thread.start()
    try:
        yield
    finally:
        sys.stderr.flush()
        os.dup2(console.file.fileno(), 2)
        thread.join(timeout=1)  # a job that outlives the run holds the pipe open


class LogHandler(LogHandlerBase):
    writes_to_stream = True
    writes_to_file = False
    has_filter = True
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        # Until jobs start, messages are held back: they may be all that --report or the like says.
        self._held: list[str] | None = []
        self._forecast: Workload | None = None
        self._failed: set[tuple[int, int]] = set()
        self._attempts: dict[int, int] = {}
        self._interrupted = False
        self._ended = threading.Event()
        self._guard = threading.Lock()
        self._stack = ExitStack()

    def emit(self, record: logging.LogRecord) -> None:
        event, text = getattr(record, "event", None), record.getMessage()
        if forecast := getattr(record, "forecast", None):
            self._begin(forecast, text)
        elif event == LogEvent.WORKFLOW_STARTED:
            self._held = None
        elif event in (LogEvent.JOB_INFO, LogEvent.JOB_FINISHED, LogEvent.JOB_ERROR):
            self._follow(event, record.__dict__)
        elif _CACHE_HINT in text:
            pass
        elif text.startswith("Terminating processes"):
            self._interrupted = True
        elif "KeyboardInterrupt" in text:  # Ctrl-C in a rule's function skips `onerror`
            self._interrupted = True
            print(STOPPED, file=sys.stderr)
        elif record.levelno >= logging.WARNING:
            if not any(repeat in text for repeat in _REPEATS):
                print(text.rstrip(), file=sys.stderr)
            elif any(kill in text for kill in _KILLS):
                print(
                    "mixreg: a job was killed. If for lack of memory, use fewer --cores.",
                    file=sys.stderr,
                )
        elif text.startswith("Nothing to be done"):
            print("mixreg: Nothing to be done: everything is up to date.", file=sys.stderr)
        elif self._held is not None:
            self._held.append(text)

    def _follow(self, event: LogEvent, fields: dict) -> None:
        job = fields.get("jobid", fields.get("job_id", -1))
        if self._forecast is None or job not in self._forecast.tasks:
            return
        with self._guard:
            if event == LogEvent.JOB_INFO:
                self._attempts[job] = self._attempts.get(job, 0) + 1
                self._forecast.start(job, time.monotonic())
            elif event == LogEvent.JOB_FINISHED:
                self._forecast.finish(job, time.monotonic())
            else:
                self._forecast.fail(job)
        attempt = job, self._attempts.get(job, 1)
        if event == LogEvent.JOB_ERROR and not self._interrupted and attempt not in self._failed:
            self._failed.add(attempt)  # Snakemake repeats each failure at the end
            task, again = self._forecast.tasks[job], f" on attempt {attempt[1]}" * (attempt[1] > 1)
            detail = fields["rule_msg"] or ""
            line = (
                f"{task.owner} {task.rule} failed{again}: see {', '.join(fields['log'])}. {detail}"
            )
            print(f"mixreg: {line.strip()}", file=sys.stderr)

    def _state(self, forecast: Workload) -> tuple[float, str, str]:
        with self._guard:
            now = time.monotonic()
            left = f"about {in_words(forecast.seconds_left(now))} left"
            return forecast.share_done(now), left, forecast.running()

    def _begin(self, forecast: Workload, announcement: str) -> None:
        self._forecast = forecast
        print(announcement, file=sys.stderr)
        drawn = os.isatty(2) and Console(stderr=True).is_interactive
        thread = threading.Thread(
            target=self._draw_bar if drawn else self._print_lines, args=[forecast], daemon=True
        )
        self._stack.callback(thread.join)
        thread.start()

    def _print_lines(self, forecast: Workload) -> None:
        while not self._ended.wait(_LINE_SECONDS):
            share, left, running = self._state(forecast)
            count = f"{forecast.n_done} of {len(forecast.tasks)} jobs"
            line = f"mixreg: {share:.0%} done ({count}), {left}"
            print(f"{line}; running {running}" if running else line, file=sys.stderr)

    def _draw_bar(self, forecast: Workload) -> None:
        rest = Column(no_wrap=True, overflow="ellipsis", ratio=1)
        with os.fdopen(os.dup(2), "w") as terminal:
            bar = Progress(
                BarColumn(20),
                TaskProgressColumn(),
                TextColumn("{task.fields[left]}", table_column=Column(no_wrap=True)),
                TextColumn("{task.description}", style="dim", markup=False, table_column=rest),
                console=Console(file=terminal),
                auto_refresh=False,
                transient=True,
                expand=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            row, most = bar.add_task("", total=1, left=""), 0.0
            with bar, _above(bar.console):
                while True:
                    share, left, running = self._state(forecast)
                    most = max(most, share)
                    bar.update(row, completed=most, left=left, description=running, refresh=True)
                    if self._ended.wait(_BAR_SECONDS):
                        return

    def close(self) -> None:
        self._ended.set()
        self._stack.close()
        for text in self._held or []:
            print(text, file=sys.stderr)
        self._held = None
        super().close()
