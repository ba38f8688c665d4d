"""Iterations, bias, MSE and prediction error over the replications."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from mixreg.fitting.labels import by_rank
from mixreg.model.mixture import Array, Mixture
from mixreg.reproduction.estimates import Estimate, MonteCarlo, StudySummary
from mixreg.runner.job import Job
from mixreg.runner.result_columns import mixture_from_design, read_mixture
from mixreg.studies.algorithms.design import CONFIGURATIONS, STARTS, DesignCell, cells

_DESIGN_TABLE = {2: 1, 3: 8}  # each is followed by two tables of iterations and four of errors


def _parameters(mixture: Mixture, scale: str) -> dict[str, Array]:
    components = range(mixture.n_components)
    spread = np.sqrt(mixture.variances) if scale == "sigma" else mixture.variances
    lines = {
        f"{term}_{k + 1}": mixture.coefficients[..., k, j]
        for k in components
        for j, term in enumerate(("intercept", "slope"))
    }
    sigmas = {f"sigma_{k + 1}": spread[..., k] for k in components}
    return lines | sigmas | {f"pi_{k + 1}": mixture.weights[..., k] for k in components}


def _rank_key(mixture: Mixture, configuration: str) -> Array:
    """Lines go by their intercepts, but for the falling one among concurrent lines."""
    intercepts, slopes = mixture.coefficients[..., 0], mixture.coefficients[..., 1]
    if configuration == "parallel":
        return intercepts
    return np.where(slopes == slopes.min(axis=-1, keepdims=True), -np.inf, intercepts)


def _errors(fits: pd.DataFrame, cell: DesignCell, scale: str) -> dict[str, Array]:
    fitted = read_mixture(fits)
    order = by_rank(*(_rank_key(m, cell.configuration) for m in (fitted, cell.truth)))
    ours, truth = _parameters(fitted.reorder(order), scale), _parameters(cell.truth, scale)
    return {name: ours[name] - truth[name] for name in truth}


def _add_designs(summary: StudySummary, designs: Mapping[str, Any]) -> None:
    for design, configuration in product(designs.values(), CONFIGURATIONS):
        truth = mixture_from_design(design[configuration], design["weights"][0])
        for name, value in _parameters(truth, "sigma").items():
            if not name.startswith("pi"):
                table = f"table_{_DESIGN_TABLE[truth.n_components]:02}"
                summary.add(
                    table, Estimate(float(value)), configuration=configuration, parameter=name
                )


def _mean_of_few(values: Array, monte_carlo: MonteCarlo) -> Estimate:
    """Its draws are widened to the sample's variance, which a bootstrap of few understates."""
    mean, count = monte_carlo.mean(values), len(values)
    if mean.draws is None:
        return mean
    return replace(mean, draws=mean.ours + (mean.draws - mean.ours) * np.sqrt(count / (count - 1)))


def _fold_means(
    job: Job, count: int, shared: MonteCarlo
) -> Callable[[Array, DesignCell], Estimate]:
    """How to average a cell's prediction errors, if `count` replications were cross-validated.

    Where those are few, each cell has resamples of its own, or a claim's error would rest on them
    alone.
    """
    if count == shared.replications:
        return lambda values, _: shared.mean(values)
    own = {
        cell.name: MonteCarlo(count, shared.published, job.stream(f"bootstrap {cell.name}"))
        for cell in cells(job.settings["designs"])
    }
    return lambda values, cell: _mean_of_few(values, own[cell.name])


def true_parameters(job: Job) -> pd.DataFrame:
    summary = StudySummary()
    _add_designs(summary, job.settings["designs"])
    return summary.frame()


def summarise(job: Job) -> pd.DataFrame:
    """Without folds among its inputs, it leaves the prediction errors out."""
    settings, summary = job.settings, StudySummary()
    _add_designs(summary, settings["designs"])
    names, results = ["cell", "start", "algorithm"], job.read("fit")
    monte_carlo = MonteCarlo(
        results["replication"].nunique(), settings["published"], job.stream("bootstrap")
    )
    groups, algorithms = results.groupby(names), results["algorithm"].unique()
    if has_folds := "cross_validate" in job.inputs:
        folded = job.read("cross_validate")
        fold_mean = _fold_means(job, folded["replication"].nunique(), monte_carlo)
        folded_groups = folded.groupby(names)
    tabled = [w for design in settings["designs"].values() for w in design["tabled_weights"]]
    for cell, start, algorithm in product(cells(settings["designs"]), STARTS, algorithms):
        fits = groups.get_group((cell.name, start, algorithm))
        keys = cell.factors | {"start": start, "algorithm": algorithm}
        keys["components"] = cell.truth.n_components
        # A failed fit has no estimates of every component: it is left out, and counted.
        failed = ~fits["status"].isin(["converged", "max_iter"]).to_numpy()
        left_out = np.where(failed, np.nan, 0.0)
        summary.add("failures", monte_carlo.rate(failed), statistic="failed", **keys)

        number = _DESIGN_TABLE[cell.truth.n_components] + 1 + STARTS.index(start)
        if algorithm != "sem":
            iterations = monte_carlo.mean(fits["iterations"].to_numpy() + left_out)
            summary.add(f"table_{number:02}", iterations, statistic="mean_iterations", **keys)
        if cell.truth.weights.tolist() in tabled:
            table = f"table_{number + 2 + 2 * CONFIGURATIONS.index(cell.configuration):02}"
            for name, error in _errors(fits, cell, settings["scale_parameter"]).items():
                for statistic, power in (("bias", 1), ("mse", 2)):
                    estimate = monte_carlo.mean(error**power + left_out)
                    summary.add(table, estimate, parameter=name, statistic=statistic, **keys)
        if not has_folds:
            continue
        predictions = folded_groups.get_group((cell.name, start, algorithm)).filter(like="rmsep_")
        for column, values in predictions.items():
            _, rule, n_folds = str(column).split("_")
            summary.add(
                "mrsep",
                fold_mean(values.to_numpy(), cell),
                statistic="mrsep",
                rule=rule,
                folds=n_folds,
                chosen=rule == settings["prediction"],
                **keys,
            )
    return summary.frame().assign(kept_start=settings["kept_start"])
