"""CPU seconds beside commit c50a98f, the two taking turns: median (range)"""

import io
import os
import resource
import subprocess
import sys
import tarfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from benchmarks.common import show, spread
from mixreg.support.files import project_root

COMMIT = "c50a98f"
CASES = {  # the name in release_worker.py, and how often to run it
    "An iteration, n=600, p=3, K=3 (times 5,555)": ("small", 31),
    "An iteration, n=100,000, p=10, K=4 (times 30)": ("large", 31),
    "`algorithms`: EM's folds, one replication": ("folds", 21),
    "`order_selection`: the main fits, one replication": ("orders", 7),
}


def _checkout() -> Path:
    """Kept, so that it compiles only once."""
    folder = user_cache_path("mixreg") / COMMIT
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", COMMIT], cwd=project_root())
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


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


def _row(name: str, pair: list[Callable[[], float]], repeats: int) -> list[str]:
    then, now = np.array([[each() for each in pair] for _ in range(repeats)]).T
    return [name, spread(then), spread(now), spread(then / now)]


def main() -> None:
    settings = [
        os.environ | {"PYTHONPATH": str(root / "src"), "PYTHONDONTWRITEBYTECODE": ""}
        for root in (_checkout(), project_root())
    ]
    command = [sys.executable, Path(__file__).with_name("release_worker.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with ExitStack() as stack:
        workers = [stack.enter_context(subprocess.Popen(command, env=s, **pipes)) for s in settings]
        for worker in workers:
            _ask(worker, "small")  # compiles
        rows = [
            _row(name, [partial(_ask, worker, case) for worker in workers], repeats)
            for name, (case, repeats) in CASES.items()
        ]
    fits = [partial(_fit, variables) for variables in settings]
    for fit in fits:
        fit()
    rows.append(_row("`mixreg fit`, 150 rows, from start to exit", fits, 9))
    show(["Case", COMMIT, "Now", "Times faster"], rows)
