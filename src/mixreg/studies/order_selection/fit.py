"""Fits the main experiment, for each K. Every penalty sees the same rows and starts."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mixreg.fitting.problem import Problem
from mixreg.model.mixture import Array
from mixreg.runner.job import Job, child_seeds
from mixreg.runner.result_columns import frame_of, identity
from mixreg.studies.order_selection.penalties import fit_columns, fit_under
from mixreg.studies.order_selection.rows import Specification, rebuild


def _most_fitted(truths: pd.DataFrame, settings: Mapping[str, Any]) -> Array:
    """The largest K for each data set. A limit by size takes the place of one by replication."""
    most = truths["most_fitted"].to_numpy()
    if limit := settings["most_fitted_at_600"]:
        return np.where(truths["n"] == 600, np.minimum(most, limit), most)
    if limit := settings["most_fitted_in_half"]:
        return np.where(truths["replication"] % 2 == 1, np.minimum(most, limit), most)
    return most


def fit_main_experiment(job: Job) -> pd.DataFrame:
    settings, parts = job.settings, []
    for _, truths in job.read("truths").groupby("cell", sort=False):
        (x, y), most = rebuild(truths, settings), _most_fitted(truths, settings)
        n_starts = settings["random_starts"]
        if truths["misspecification"].iloc[0] == Specification.SUPERFLUOUS:
            n_starts = settings["superfluous_starts"] or n_starts
        whole, stored, names = Problem(x, y), truths["seed"].to_numpy(), identity(truths)
        for n_components in range(1, most.max() + 1):
            fitted = most >= n_components
            problem = whole if fitted.all() else Problem(x[fitted], y[fitted])
            fits = problem.one_line
            if n_components > 1:
                seeds = child_seeds(stored[fitted], n_components, n_starts)
                starts = problem.viele_tong_starts(n_components, seeds)
                fits = fit_under(settings["penalty"], problem, starts, settings)
            own = {name: values[fitted] for name, values in names.items()}
            parts.append(own | {"fitted_components": n_components} | fit_columns(fits))
    return frame_of(parts).assign(penalty=settings["penalty"])
