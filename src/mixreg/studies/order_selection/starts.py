"""The comparison of random starts that section 2.2 mentions, and gives no numbers for.

A start succeeds if EM from it does as well as EM from the true parameters.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mixreg.fitting.method import Method
from mixreg.fitting.problem import Fits, Problem
from mixreg.model.mixture import Array, Mixture
from mixreg.reproduction.estimates import MonteCarlo, StudySummary
from mixreg.reproduction.variants import penalty_constant
from mixreg.runner.job import Job
from mixreg.runner.result_columns import read_mixture
from mixreg.studies.order_selection.fit_penalty import draw_samples
from mixreg.studies.order_selection.generate import draw_sets

_AS_WELL = 0.01  # of the penalised log-likelihood
_MEASURES = ("one_succeeds", "any_succeeds", "iterations")


def from_memberships(problem: Problem, memberships: Array) -> Mixture:
    """The M-step, for memberships of shape (data sets, starts, components, rows)."""
    columns = np.dstack([np.ones_like(problem.y), problem.x, problem.y])
    products = (columns[..., None] * columns[..., None, :]).reshape(*problem.y.shape, -1)
    size = columns.shape[-1]
    sums = (memberships @ products[:, None]).reshape(*memberships.shape[:3], size, size)
    lines = np.linalg.solve(sums[..., :-1, :-1], sums[..., :-1, -1:])[..., 0]
    squares = sums[..., -1, -1] - (lines * sums[..., -1, :-1]).sum(axis=-1)
    return Mixture(sums[..., 0, 0] / problem.y.shape[1], lines, squares / sums[..., 0, 0])


def _strategies(
    problem: Problem, n_components: int, seeds: Array, generator: np.random.Generator
) -> dict[str, Mixture]:
    through_rows = problem.viele_tong_starts(n_components, seeds)
    flat = np.zeros_like(through_rows.coefficients)
    low, high = (end(problem.y, axis=1)[:, None, None] for end in (np.min, np.max))
    flat[..., 0] = generator.uniform(low, high, flat.shape[:3])
    soft = generator.exponential(size=(*seeds.shape, n_components, problem.y.shape[1]))
    return {
        "viele_tong": through_rows,
        "flat_lines": replace(through_rows, coefficients=flat),
        "hard_partition": problem.partition_starts(n_components, seeds),
        "soft_partition": from_memberships(problem, soft / soft.sum(axis=2, keepdims=True)),
    }


def truths(job: Job, replication: int) -> Iterator[Mixture]:
    """A new parameter set for each K, repeated for each sample."""
    for _, own in draw_sets(job, f"starts={replication}").groupby("components"):
        yield read_mixture(own)[np.zeros(job.settings["samples"], int)]


def run_strategies(
    job: Job, truth: Mixture, n: int, replication: int
) -> Iterator[tuple[str, Fits, Array]]:
    """Each strategy's name, its runs by sample and start, and which of them succeeded."""
    settings = job.settings
    problem, seeds = draw_samples(job, truth, n, replication, "starts ")
    method = Method(
        penalty=penalty_constant(settings["penalty"], n),
        stop="aitken",
        min_weight=(1 + problem.x.shape[2]) / n,
        **settings["fitting"],
    )
    aim = problem.fit(truth[:, None], method).objective - _AS_WELL
    generator = job.stream(f"starts components={truth.n_components} n={n}", replication)
    for name, starts in _strategies(problem, truth.n_components, seeds, generator).items():
        runs = problem.fit(starts, method)
        yield name, runs, runs.usable & (runs.objective >= aim)


def _outcomes(job: Job, truth: Mixture, n: int, replication: int) -> Iterator[dict[str, Any]]:
    for name, runs, success in run_strategies(job, truth, n, replication):
        keys = {"replication": replication, "components": truth.n_components, "n": n, "start": name}
        measures = (success.mean(), success.any(axis=1).mean(), runs.iterations.mean())
        yield keys | dict(zip(_MEASURES, measures, strict=True))


def fit(job: Job) -> pd.DataFrame:
    """A replication is a new parameter set for each K."""
    rows: list[dict[str, Any]] = []
    for replication in job.replications:
        for truth in truths(job, replication):
            for n in job.settings["sizes"]:
                rows += _outcomes(job, truth, n, replication)
    return pd.DataFrame(rows)


def summarise(job: Job) -> pd.DataFrame:
    fits, summary = job.read("fits"), StudySummary()
    count = fits["replication"].nunique()
    monte_carlo = MonteCarlo(count, count, job.stream("bootstrap"))
    for (components, n, start), group in fits.groupby(["components", "n", "start"], sort=False):
        keys = {"components": components, "n": n, "start": start}
        for statistic in _MEASURES:
            estimate = monte_carlo.mean(group[statistic].to_numpy())
            summary.add("starts", estimate, statistic=statistic, **keys)
    return summary.frame()
