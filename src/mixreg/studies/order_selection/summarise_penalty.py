"""Tables 1-2 and Figure 1: the MSE within each parameter set, then its spread over the sets.

Our 200 parameter sets are not the paper's, and that difference dominates the Monte Carlo error.
So the unit of replication here is the parameter set.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array
from mixreg.reproduction.estimates import MonteCarlo, StudySummary
from mixreg.runner.job import Job
from mixreg.runner.result_columns import read_mixture
from mixreg.studies.order_selection.ranges import range_of, relative_total, squared_errors


def _standard_deviation(values: Array) -> Array:
    return values.std(axis=-1, ddof=1)[None]


def _sum_by_set(job: Job) -> dict[tuple, pd.DataFrame]:
    """Sums of squared errors and counts of fits, read a block at a time to spare memory."""
    truths = {k: read_mixture(sets) for k, sets in job.read("sets").groupby("components")}
    sums: dict[tuple, list[pd.DataFrame]] = defaultdict(list)
    for block in job.each("fits"):
        for cell, fits in block.groupby(["components", "n", "penalty"], sort=False):
            sets, usable = fits["set"].to_numpy(), fits["usable"].to_numpy()
            errors = pd.DataFrame(squared_errors(read_mixture(fits), truths[cell[0]][sets]))
            errors = errors.mul(usable, axis=0).assign(kept=usable, tried=1)
            sums[cell].append(errors.groupby(sets).sum())
    return {cell: sum(parts[1:], parts[0]) for cell, parts in sums.items()}


def summarise(job: Job) -> pd.DataFrame:
    sums, summary = _sum_by_set(job), StudySummary()
    n_sets = len(next(iter(sums.values())))
    monte_carlo = MonteCarlo(
        n_sets, job.settings["published_parameter_sets"], job.stream("bootstrap")
    )
    for (components, n, penalty), totals in sums.items():
        keys = {"components": components, "n": n, "penalty": penalty}
        mse = totals.drop(columns=["kept", "tried"]).div(totals["kept"], axis=0)
        errors = {str(name): column.to_numpy() for name, column in mse.items()}
        for name, values in errors.items():
            filled = np.where(np.isnan(values), np.nanmean(values), values)
            estimates = {
                "mean_mse": monte_carlo.mean(values),
                "sd_mse": monte_carlo.bootstrap(_standard_deviation, filled)[0],
            }
            for statistic, estimate in estimates.items():
                summary.add(
                    f"table_{components - 1:02}",
                    estimate,
                    parameter=name,
                    statistic=statistic,
                    range=range_of(name, job.settings),
                    **keys,
                )
        total = monte_carlo.mean(relative_total(errors, job.settings))
        summary.add("penalty_totals", total, statistic="relative_mse", **keys)
        failed = monte_carlo.mean((1 - totals["kept"] / totals["tried"]).to_numpy())
        summary.add("penalty_totals", failed, statistic="failed", **keys)
    return summary.frame()
