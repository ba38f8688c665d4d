"""Fits the whole bone population with each number of components, and compares them by BIC."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from mixreg.fitting.method import Method
from mixreg.fitting.papers.protocol import fit_and_polish
from mixreg.fitting.problem import Problem
from mixreg.inference.criteria import CRITERIA, Evidence, count_parameters, likelihood_and_entropy
from mixreg.model.mixture import Mixture
from mixreg.reproduction.estimates import Estimate, StudySummary
from mixreg.runner.job import Job
from mixreg.runner.result_columns import mixture_from_design


def _searches(job: Job, problem: Problem) -> Iterator[tuple[str, str, Mixture]]:
    """Where each search starts, and under which penalty.

    Random starts with no penalty end at components of a few rows, which say nothing about K.
    """
    for n_components in range(1, job.settings["most_components"] + 1):
        generator = job.stream("population starts", n_components)
        seeds = generator.bit_generator.random_raw((1, job.settings["random_starts"]))
        starts = problem.viele_tong_starts(n_components, seeds)
        yield "random", "none", starts
        yield "random", "n^-1/2", starts
    yield "printed", "none", mixture_from_design(job.settings)[None, None]


def summarise(job: Job) -> pd.DataFrame:
    population = job.read("population")
    x, y = population.filter(regex=r"^x\d").to_numpy(), population["y"].to_numpy()
    problem = Problem(x[None], y[None], fit_intercept=False)
    summary = StudySummary(population["stand_in"].iloc[0])
    for start, penalty, starts in _searches(job, problem):
        method = Method(penalty=0.0 if penalty == "none" else len(y) ** -0.5, tolerance=1e-9)
        fits = fit_and_polish(problem, starts, method)
        mixture = fits.mixture[0]
        likelihood, entropy = likelihood_and_entropy(mixture.log_joint(x, y))
        size = count_parameters(mixture.n_components, x.shape[1])
        evidence = Evidence(mixture, len(y), size, x.shape[1], likelihood, entropy, likelihood)
        values = {
            "log_likelihood": likelihood,
            "bic": CRITERIA["bic"](evidence),
            "least_weight": mixture.weights.min(),
            "least_sigma": np.sqrt(mixture.variances.min()),
        }
        keys = {"components": mixture.n_components, "start": start, "penalty": penalty}
        for name, value in values.items():
            estimate = Estimate(float(value) if fits.usable.item() else np.nan)
            summary.add("bone_orders", estimate, statistic=name, **keys)
    return summary.frame()
