"""Times the cases named on standard input, with whichever mixreg is on the path.

Its argument is the number of replications in a job.
"""

import importlib
import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

try:
    from mixreg.fitting.problem import Method, Mixture, Problem
    from mixreg.runner.job import Job
    from mixreg.runner.plan import Plan
    from mixreg.runner.storage import encode_result
except ImportError:  # the release's layout
    from mixreg.models.fitting import Method, Mixture, Problem
    from mixreg.reproduction.job import Job
    from mixreg.reproduction.storage import encode_result

    from mixreg.reproduction.plan import Plan

# The reading that both commits have, so that both do the same fits.
SAME_FITS = {"superfluous_starts": None, "most_fitted_at_600": 5}


def iterations(n: int, p: int, k: int, count: int) -> Callable[[], object]:
    generator = np.random.default_rng(0)
    lines, variances = generator.uniform(-2, 2, (k, p + 1)), generator.uniform(0.5, 2, k)
    truth, x = Mixture(np.full(k, 1 / k), lines, variances), generator.uniform(0, 10, (n, p))
    y = truth.respond(x, generator.integers(k, size=n), generator.standard_normal(n))
    method = Method(tolerance=0, max_iter=count)
    return partial(Problem(x[None], y[None]).fit, truth[None, None], method)


def stage(task: Any) -> Callable[[], Any]:
    """A task's first replications, with its inputs made beforehand."""
    inputs = {role: [Path(tasks[0].key)] for role, tasks in task.inputs.items()}
    for role, (path,) in inputs.items():
        path.write_bytes(encode_result(stage(task.inputs[role][0])()))
    module, name = task.function.split(":")
    job = Job(task.study, {**task.settings, **SAME_FITS}, range(int(sys.argv[1])), inputs)
    return partial(getattr(importlib.import_module(f"mixreg.{module}"), name), job)


@cache
def case(name: str) -> Callable[[], object]:
    if name in ("small", "large"):
        return iterations(600, 3, 3, 5555) if name == "small" else iterations(100_000, 10, 4, 30)
    study, rule, label = {
        "folds": ("algorithms", "cross_validate", "em"),
        "orders": ("order_selection", "fit", "main-n-1_2"),
    }[name]
    tasks = Plan({"scale": "smoke", "studies": [study], "seed": 0}).tasks.values()
    return stage(next(task for task in tasks if (task.rule, task.name) == (rule, label)))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for line in sys.stdin:
            work = case(line.strip())
            began = time.process_time()
            work()
            print(time.process_time() - began, flush=True)
