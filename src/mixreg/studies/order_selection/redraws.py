"""Repeats the penalty experiment on other draws of the parameter sets.

All of Tables 1 and 2 share one draw, so one lucky or unlucky draw moves every cell together.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixreg.reproduction.estimates import Estimate, StudySummary
from mixreg.runner.job import Job
from mixreg.runner.result_columns import read_mixture
from mixreg.studies.order_selection.fit_penalty import fit_sets
from mixreg.studies.order_selection.generate import draw_sets
from mixreg.studies.order_selection.ranges import squared_errors


def fit_draw(job: Job, draw: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One draw of all the parameter sets, and the fits of their samples."""
    fitting = replace(job, settings={**job.settings, "penalties": [job.settings["penalty"]]})
    sets = draw_sets(job, f"redraw={draw}")
    return sets, fit_sets(fitting, sets, range(job.settings["samples"]), f"redraw={draw} ")


def fit(job: Job) -> pd.DataFrame:
    """The mean MSE of each parameter. A replication is a draw of all the sets."""
    rows = []
    for draw in job.replications:
        sets, results = fit_draw(job, draw)
        truths = {k: read_mixture(own) for k, own in sets.groupby("components")}
        for (k, n, penalty), fits in results.groupby(["components", "n", "penalty"], sort=False):
            kept = fits[fits["usable"]]
            numbers = kept["set"].to_numpy()
            errors = pd.DataFrame(squared_errors(read_mixture(kept), truths[k][numbers]))
            keys = {"replication": draw, "components": k, "n": n, "penalty": penalty}
            means = errors.groupby(numbers).mean().mean()
            rows += [keys | {"parameter": name, "mse": mse} for name, mse in means.items()]
    return pd.DataFrame(rows)


def summarise(job: Job) -> pd.DataFrame:
    summary = StudySummary()
    names = ["replication", "components", "penalty"]
    for (draw, k, penalty), cells in job.read("fits").groupby(names):
        typical = Estimate(float(np.exp(np.log(cells["mse"]).mean())))
        keys = {"draw": draw + 1, "components": k, "penalty": penalty}
        summary.add("redraws", typical, statistic="typical_mse", **keys)
    return summary.frame()
