"""The order-selection study's main experiment: core-seconds for a data set, at 50 starts"""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import show
from benchmarks.numpy_em import NumpyEM
from mixreg.fitting.problem import Problem
from mixreg.runner.job import Job, child_seeds
from mixreg.runner.plan import Plan
from mixreg.runner.storage import encode_result
from mixreg.studies.order_selection.fit import fit_main_experiment
from mixreg.studies.order_selection.generate import truths
from mixreg.studies.order_selection.rows import rebuild

REPLICATIONS = 4
ALIKE = {"superfluous_starts": None, "most_fitted_in_half": None}  # as NumPy's run is


def numpy_seconds(job: Job) -> float:
    """Both penalties on the first replication of every cell, with a tenth of the starts."""
    samples, began = job.read("truths").query("replication == 0"), time.process_time()
    for index in range(len(samples)):
        truth = samples.iloc[[index]]
        problem = Problem(*rebuild(truth, job.settings))
        baseline, line = (
            NumpyEM(problem.x[0], problem.y[0]),
            problem.one_line.mixture.variances.item(),
        )
        for k in range(2, truth["most_fitted"].item() + 1):
            starts = problem.viele_tong_starts(k, child_seeds(truth["seed"], k, 5))[0]
            for start in range(5):
                for penalty in (0, truth["n"].item() ** -0.5):
                    with np.errstate(all="ignore"):
                        baseline.run(starts[start], 10_000, 1e-9, (penalty, line))
    return 10 * (time.process_time() - began) / len(samples)


def main() -> None:
    plan = Plan({"scale": "smoke", "studies": ["order_selection"], "seed": 0})
    fits = [task for task in plan.tasks.values() if task.function.endswith("fit_main_experiment")]
    drawn = truths(
        Job("order_selection", fits[0].inputs["truths"][0].settings, range(REPLICATIONS))
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "truths.parquet"
        path.write_bytes(encode_result(drawn))
        seconds, weights = [], []
        for accelerate in (False, True):
            began, frames = time.process_time(), []
            for task in fits:
                fitting = task.settings["fitting"] | {"accelerate": accelerate}
                settings = {**task.settings, "fitting": fitting, **ALIKE}
                job = Job(task.study, settings, range(REPLICATIONS), {"truths": [path]})
                frames.append(fit_main_experiment(job).query("fitted_components > 1"))
            seconds.append((time.process_time() - began) / len(drawn))
            weights.append(np.sort(pd.concat(frames).filter(like="pi_").fillna(0), axis=1))
        seconds.append(numpy_seconds(job))
    moved = (np.abs(weights[1] - weights[0]).max(axis=1) > 1e-3).mean()
    header = ["mixreg", "mixreg with SQUAREM", "NumPy", "Fits that SQUAREM changes"]
    show(header, [[*(f"{value:.2g}" for value in seconds), f"{moved:.0%}"]])
