"""Draws the true parameters. Rows are too many to store: `rows` rebuilds them from seeds."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from itertools import combinations, product
from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array, Mixture
from mixreg.runner.job import Job, draw_seed
from mixreg.runner.result_columns import cell_name, mixture_columns
from mixreg.studies.order_selection.rows import Specification


def _draw_truth(
    generator: np.random.Generator, population: Mapping[str, Any], weights: Sequence[float]
) -> Mixture:
    shape = (1, len(weights), 1 + population["predictors"])
    lines, spreads = population["coefficient_range"], population["variance_range"]
    coefficients = generator.uniform(lines[0], lines[1], shape)
    variances = generator.uniform(spreads[0], spreads[1], shape[:2])
    return Mixture(np.array([weights], float) / sum(weights), coefficients, variances)


def _mean_distance(intercept: float, slopes: Array, grid: Array) -> float:
    """The mean of |intercept + slopes . x| over a grid on every axis.

    Each half of the axes gives a list of terms. With one sorted, all their pairs take a search.
    """
    first, second = (
        np.sort(reduce(np.add.outer, [slope * grid for slope in half], start), axis=None)
        for half, start in zip(np.array_split(slopes, 2), (intercept, 0.0), strict=True)
    )
    below, sums = np.searchsorted(second, -first), np.append(0.0, second.cumsum())
    totals = first * (len(second) - 2 * below) + sums[-1] - 2 * sums[below]
    return totals.mean() / len(second)


def least_separation(truth: Mixture, grid: Array) -> float:
    """Of all pairs of components, the least mean distance over the grid (equation 16)."""
    distances = []
    for k, other in combinations(range(truth.n_components), 2):
        gaps = truth.coefficients[k] - truth.coefficients[other]
        scale = np.sqrt(truth.variances[k] + truth.variances[other])
        distances.append(_mean_distance(gaps[0], gaps[1:], grid) / scale)
    return min(distances, default=np.nan)


def _widened(truth: Mixture, generator: np.random.Generator, bounds: Sequence[float]) -> Mixture:
    """The truth with one more coefficient, on an axis that the data do not have."""
    extra = generator.uniform(bounds[0], bounds[1], (truth.n_components, 1))
    return replace(truth, coefficients=np.hstack([truth.coefficients, extra]))


def draw_sets(job: Job, purpose: str) -> pd.DataFrame:
    frames = []
    for choices in job.settings["weights"]:
        n_components, numbers = len(choices[0]), range(job.settings["parameter_sets"])
        drawn = []
        for number in numbers:
            generator = job.stream(f"{purpose} components={n_components}", number)
            weights = choices[generator.integers(len(choices))]
            drawn.append(_draw_truth(generator, job.settings["population"], weights))
        names = {"components": n_components, "set": numbers}
        frames.append(pd.DataFrame(names | mixture_columns(Mixture.join(drawn))))
    return pd.concat(frames)


def parameter_sets(job: Job) -> pd.DataFrame:
    """The penalty experiment's truths, which serve every sample size."""
    return draw_sets(job, "parameter sets")


def truths(job: Job) -> pd.DataFrame:
    """The main experiment's truths: new ones for every replication of every cell."""
    settings, population = job.settings, job.settings["population"]
    low, high = population["x_range"]
    grid = np.linspace(low, high, settings["separation_grid"])
    frames = []
    for kind, mixture, n in product(
        settings["specifications"], settings["mixtures"], settings["sizes"]
    ):
        factors = {
            "misspecification": kind,
            "components": len(mixture["weights"]),
            "proportions": mixture["proportions"],
            "n": n,
        }
        generators = [job.stream(cell_name(factors), r) for r in job.replications]
        drawn = [_draw_truth(generator, population, mixture["weights"]) for generator in generators]
        columns = {
            "cell": cell_name(factors),
            "replication": job.replications,
            "most_fitted": mixture["most_fitted"],
            "seed": [draw_seed(generator) for generator in generators],
            "min_separation": [least_separation(truth[0], grid) for truth in drawn],
            "widened_separation": [
                least_separation(_widened(truth[0], own, population["coefficient_range"]), grid)
                if kind == Specification.INTERACTION
                else np.nan
                for truth, own in zip(drawn, generators, strict=True)
            ],
        }
        frames.append(pd.DataFrame(factors | columns | mixture_columns(Mixture.join(drawn))))
    return pd.concat(frames)
