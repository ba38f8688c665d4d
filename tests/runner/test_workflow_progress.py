"""The forecast of a run, and what `mixreg reproduce` shows of it."""

import os
import pty
import re
from contextlib import suppress

import pytest

from mixreg.runner.forecast import Workload, in_words
from mixreg.runner.tasks import Cost, Task
from tests.runner.support import TINY, configure, start


def task(seconds, *inputs):
    start_up = Task("", "", "", "", cost=Cost(0)).seconds
    return Task("fit", "trial", "", "", inputs={"earlier": inputs}, cost=Cost(seconds - start_up))


def test_progress_is_weighted_by_cost_and_learns_the_machines_pace():
    forecast = Workload({1: task(900), 2: task(50), 3: task(50)}, slots=1)
    assert forecast.seconds_left(0) == 1000
    forecast.start(1, now=0)
    assert (forecast.share_done(450), forecast.running()) == (pytest.approx(0.45), "trial fit")
    assert forecast.share_done(1800) < 0.9  # overdue, and still not done
    forecast.finish(1, now=1800)
    assert forecast.share_done(1800) == pytest.approx(0.9)
    assert forecast.seconds_left(1800) == pytest.approx(200, rel=0.05)


def test_many_cores_do_not_shorten_a_chain_and_a_failed_job_is_still_to_do():
    first = task(100)
    forecast = Workload({1: first, 2: task(60, first), 3: task(100)}, slots=50)
    forecast.start(1, now=0)
    forecast.fail(1)
    assert (forecast.seconds_left(80), forecast.running()) == (160, "")


def test_times_are_rounded():
    expected = ["5 seconds", "40 seconds", "1 minute", "21 minutes", "2.4 hours"]
    assert [in_words(seconds) for seconds in (0, 41, 58, 1260, 8600)] == expected


def test_a_terminal_gets_a_bar_and_none_of_snakemakes_chatter(tmp_path):
    ours, theirs = pty.openpty()
    folder = configure(tmp_path, TINY | {"concomitant": {"replications": {"smoke": 2}}})
    run = start(folder, "--", "all_fits", output=theirs, TERM="xterm", COLUMNS=100)
    os.close(theirs)
    shown = b""
    with suppress(OSError):  # the terminal closes with the run
        while chunk := os.read(ours, 4096):
            shown += chunk
    os.close(ours)
    text = re.sub(r"\x1b\[[\d;?]*\w", "", shown.decode())
    assert run.wait() == 0, text
    assert text.startswith("mixreg: 3 jobs to run.")
    assert re.search(r"\d% about \d+ \w+ left", text)
    assert "jobid" not in text
