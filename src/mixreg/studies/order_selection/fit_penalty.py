"""Fits the penalty experiment. Every penalty sees the same rows and starts."""

from itertools import product

import numpy as np
import pandas as pd

from mixreg.fitting.problem import Problem
from mixreg.model.mixture import Array, Mixture
from mixreg.runner.job import Job
from mixreg.runner.result_columns import read_mixture
from mixreg.studies.order_selection.penalties import fit_columns, fit_under


def draw_samples(
    job: Job, truth: Mixture, n: int, replication: int, purpose: str = ""
) -> tuple[Problem, Array]:
    """One sample from each parameter set, and the seeds of its starts."""
    n_sets, population = len(truth.weights), job.settings["population"]
    x = np.empty((n_sets, population["predictors"], n))
    uniforms, errors = np.empty((2, n_sets, n))
    seeds = np.empty((n_sets, job.settings["random_starts"]), np.uint64)
    for number in range(n_sets):
        cell = f"{purpose}components={truth.n_components} n={n} set={number}"
        generator = job.stream(cell, replication)
        generator.random(out=x[number])
        generator.random(out=uniforms[number])
        generator.standard_normal(out=errors[number])
        seeds[number] = generator.bit_generator.random_raw(seeds.shape[1])
    low, high = population["x_range"]
    x = (low + (high - low) * x).swapaxes(1, 2)
    return Problem(x, truth.respond(x, truth.draw_labels(uniforms), errors)), seeds


def fit_sets(
    job: Job, all_sets: pd.DataFrame, replications: range, purpose: str = ""
) -> pd.DataFrame:
    frames = []
    for n_components, sets in all_sets.groupby("components"):
        truth = read_mixture(sets)
        for n, replication in product(job.settings["sizes"], replications):
            problem, seeds = draw_samples(job, truth, n, replication, purpose)
            drawn = problem.viele_tong_starts(truth.n_components, seeds)
            starts = Mixture.join([truth[:, None], drawn], axis=1)
            names = {"components": n_components, "n": n, "set": sets["set"].to_numpy()}
            for penalty in job.settings["penalties"]:
                fits = fit_under(penalty, problem, starts, job.settings)
                own = {"replication": replication, "penalty": penalty}
                frames.append(pd.DataFrame(names | own | fit_columns(fits)))
    return pd.concat(frames)


def fit(job: Job) -> pd.DataFrame:
    """One job serves several penalties, since drawing a sample costs a third of fitting it."""
    return fit_sets(job, job.read("sets"), job.replications)
