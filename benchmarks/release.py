"""CPU seconds beside commit c50a98f, the two taking turns: median (range)"""

import os
import resource
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import numpy as np

from benchmarks.common import checkout, show, spread
from mixreg.support.files import project_root

COMMIT = "c50a98f"
HEADER = ["Case", COMMIT, "Now", "Times faster"]
CASES = {  # the name in release_worker.py, and how often to run it
    "An iteration, n=600, p=3, K=3 (times 5,555)": ("small", 31),
    "An iteration, n=100,000, p=10, K=4 (times 30)": ("large", 31),
    "`algorithms`: EM's folds, one replication": ("folds", 21),
    "`order_selection`: the main fits, one replication": ("orders", 7),
}


def _ask(worker: subprocess.Popen, case: str) -> float:
    assert worker.stdin and worker.stdout
    print(case, file=worker.stdin, flush=True)
    return float(worker.stdout.readline())


def _fit(variables: dict[str, str]) -> float:
    table = project_root() / "data/raw/tonedata.csv"
    command = [sys.executable, "-m", "mixreg", "fit", table, "tuned ~ stretchratio"]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(command, env=variables, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def row(name: str, seconds: Sequence[Sequence[float]]) -> list[str]:
    then, now = np.transpose(seconds)
    return [name, spread(then), spread(now), spread(then / now)]


def _settings() -> list[dict[str, str]]:
    return [
        os.environ | {"PYTHONPATH": str(root / "src"), "PYTHONDONTWRITEBYTECODE": ""}
        for root in (checkout(COMMIT), project_root())
    ]


@contextmanager
def in_turn(replications: int) -> Iterator[Callable[[str], list[float]]]:
    """A function that times a case at that commit and then now, each in a process of its own."""
    command = [sys.executable, Path(__file__).with_name("release_worker.py"), str(replications)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        pair = [stack.enter_context(subprocess.Popen(command, env=s, **pipes)) for s in _settings()]
        for worker in pair:
            _ask(worker, "small")  # compiles
        yield lambda case: [_ask(worker, case) for worker in pair]


def main() -> None:
    with in_turn(replications=1) as time_both:
        rows = [
            row(name, [time_both(case) for _ in range(repeats)])
            for name, (case, repeats) in CASES.items()
        ]
    _, *fits = ([_fit(variables) for variables in _settings()] for _ in range(10))  # one to warm up
    rows.append(row("`mixreg fit`, 150 rows, from start to exit", fits))
    show(HEADER, rows)
