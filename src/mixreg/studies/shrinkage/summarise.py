"""Medians and 95% ranges of the errors of estimation and of prediction.

As in the authors' scripts, labels are not matched, and a fit that stopped early counts as it is.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array, Mixture
from mixreg.reproduction.estimates import Estimate, MonteCarlo, StudySummary
from mixreg.runner.job import Job
from mixreg.runner.result_columns import mixture_from_design, read_mixture

_PREDICTION_TABLES = {(2, 60): "01", (2, 100): "03", (3, 60): "04", (3, 100): "05"}
_BONE_TABLES = {60: "table_02", 100: "table_06"}
_RANGE = ("median", "lower", "upper")


def _groups(job: Job) -> Iterator[tuple[dict[str, Any], pd.DataFrame, MonteCarlo]]:
    names = ["cell", "method", "algorithm"]
    fits, errors = job.read("fit"), job.read("cross_validate").groupby(names)
    count = fits["replication"].nunique()
    monte_carlo = MonteCarlo(count, job.settings["published"], job.stream("bootstrap"))
    for name, group in fits.groupby(names, sort=False):
        keys = group.iloc[0].filter(["model", "n", "rho", "method", "algorithm"]).to_dict()
        predicted = errors.get_group(name).filter(like="rmsep_")
        yield keys, group.assign(**{c: predicted[c].to_numpy() for c in predicted}), monte_carlo


def _squared_errors(fitted: Mixture, truth: Mixture) -> dict[str, Array]:
    """By kind of parameter, as (replications, parameters). The last weight is redundant."""
    return {
        "beta": (fitted.coefficients - truth.coefficients).reshape(len(fitted.weights), -1) ** 2,
        "pi": (fitted.weights - truth.weights)[:, :-1] ** 2,
        "variance": (fitted.variances - truth.variances) ** 2,
    }


def _add_extras(
    summary: StudySummary,
    prefix: str,
    group: pd.DataFrame,
    monte_carlo: MonteCarlo,
    keys: dict[str, Any],
) -> None:
    honest = monte_carlo.quantiles(group["rmsep_mean"].to_numpy())["median"]
    summary.add(f"{prefix}mixture_mean", honest, statistic="median", **keys)
    stopped = ~group["status"].isin(["converged", "max_iter"]).to_numpy()
    summary.add(f"{prefix}stopped_early", monte_carlo.rate(stopped), statistic="share", **keys)


def summarise_simulation(job: Job) -> pd.DataFrame:
    summary = StudySummary()
    for keys, group, monte_carlo in _groups(job):
        truth = mixture_from_design(job.settings["designs"][keys["model"]])
        keys["components"] = truth.n_components
        table = "table_" + _PREDICTION_TABLES.get((truth.n_components, keys["n"]), "other")
        rmsep = monte_carlo.quantiles(group[f"rmsep_{job.settings['prediction']}"].to_numpy())
        for statistic in ("median", "length"):
            summary.add(table, rmsep[statistic], measure="rmsep", statistic=statistic, **keys)
        for parameter, squares in _squared_errors(read_mixture(group), truth).items():
            quantiles = monte_carlo.quantiles(squares.sum(axis=1))
            for statistic in _RANGE:
                summary.add(
                    "sse", quantiles[statistic], parameter=parameter, statistic=statistic, **keys
                )
        _add_extras(summary, "", group, monte_carlo, keys)
    return summary.frame()


def summarise_bone(job: Job) -> pd.DataFrame:
    settings, population = job.settings, job.read("population")
    summary = StudySummary(population["stand_in"].iloc[0])
    truth = mixture_from_design(settings, settings["bone_weights"])

    def add_range(table: str, quantiles: dict[str, Estimate], **keys: Any) -> None:
        for statistic in _RANGE:
            estimate = quantiles[statistic]
            if settings["bone_truncated"]:  # the scripts round to four decimals; the tables cut one
                estimate = replace(estimate, ours=round(estimate.ours * 1e4) // 10 / 1e3)
            summary.add(table, estimate, statistic=statistic, **keys)

    for keys, group, monte_carlo in _groups(job):
        for parameter, squares in _squared_errors(read_mixture(group), truth).items():
            pooled = parameter == "variance" and settings["bone_variances_pooled"]
            quantiles = monte_carlo.quantiles(np.sqrt(squares if pooled else squares.sum(axis=1)))
            table = _BONE_TABLES.get(keys["n"], "table_other")
            add_range(table, quantiles, parameter=parameter, measure="root_sse", **keys)
        rmsep = monte_carlo.quantiles(group[f"rmsep_{settings['prediction']}"].to_numpy())
        add_range("table_07", rmsep, measure="rmsep", **keys)
        _add_extras(summary, "bone_", group, monte_carlo, keys)
    return summary.frame()
