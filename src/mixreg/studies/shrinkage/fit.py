"""Fits the four methods under each algorithm, on whole samples and on folds."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mixreg.fitting.method import Method
from mixreg.fitting.papers import folds
from mixreg.fitting.problem import Fits, Problem
from mixreg.fitting.shrinkage import fit_with_pilots
from mixreg.model.mixture import Array, Mixture
from mixreg.model.penalties import Quirks
from mixreg.reproduction.variants import varied
from mixreg.runner.job import Job, child_seeds
from mixreg.runner.result_columns import mixture_columns, mixture_from_design, read_rows

_METHODS = {"ml": None, "ridge": "ridge", "liu_hkp": "liu_hkp", "liu_iterative": "liu_iterative"}


def _start(model: Mapping[str, Any], fit_intercept: bool) -> Mixture:
    start, changes = mixture_from_design({**model, **model["start"]}), model["start"]
    coefficients = start.coefficients + changes["coefficient_shift"]
    coefficients[:, 0] *= fit_intercept
    return Mixture(start.weights, coefficients, start.variances + changes.get("variance_shift", 0))


def _cells(job: Job) -> Iterator[tuple[pd.DataFrame, Problem, Mixture]]:
    for _, data in job.read("data").groupby("cell", sort=False):
        name = data["model"].iloc[0]
        problem = Problem(*read_rows(data), fit_intercept=name != "bone")
        yield data, problem, _start(job.settings["models"][name], problem.fit_intercept)


def _fit(
    job: Job, algorithm: str, problem: Problem, start: Mixture, seeds: Array
) -> dict[str, Fits]:
    settings = job.settings
    quirks = Quirks(
        clip_ridge=settings["clip_ridge"],
        liu_on_ridge=settings["liu_on_ridge"],
        equation_25=settings["equation_25"],
        max_condition=settings["max_condition"] or math.inf,
        small_class_steps_back=settings["small_class_steps_back"],
    )
    method = Method(
        keep_posterior=True,
        tolerance=settings["tolerance"],
        max_iter=settings["max_iter"],
        quirks=quirks,
    )
    method = varied(method, settings["algorithms"][algorithm], problem.y.shape[1])
    fits = fit_with_pilots(problem, start[None, None], method, _METHODS.values(), seeds)
    return {name: fits[shrinkage] for name, shrinkage in _METHODS.items()}


def _names(data: pd.DataFrame) -> pd.DataFrame:
    return data.drop(columns=["seed", "x", "y"])


def fit(job: Job) -> pd.DataFrame:
    frames = [
        _names(data).assign(
            method=name, status=fits.status, **mixture_columns(fits.mixture), algorithm=algorithm
        )
        for algorithm in job.settings["algorithms"]
        for data, problem, start in _cells(job)
        for name, fits in _fit(job, algorithm, problem, start, child_seeds(data["seed"], 0)).items()
    ]
    return pd.concat(frames)


def _predictor(mixture: Mixture, third_component_used: bool) -> Mixture:
    if third_component_used:
        return mixture
    lines = np.minimum(np.arange(mixture.n_components), 1)
    return replace(mixture, coefficients=mixture.coefficients[:, lines])


def _cross_validate(job: Job, algorithm: str) -> pd.DataFrame:
    """RMSEP under every prediction rule, with squared errors pooled over the folds."""
    frames, n_folds = [], job.settings["folds"]
    for data, problem, start in _cells(job):
        n = problem.y.shape[1]
        seeds = child_seeds(data["seed"], 1, n_folds)
        uniforms = np.array([np.random.default_rng([seed, 2]).random(n) for seed in data["seed"]])
        squares = {name: dict.fromkeys(folds.RULES, 0.0) for name in _METHODS}
        for number, fold in enumerate(folds.split(problem, n_folds)):
            for name, fits in _fit(job, algorithm, fold.train, start, seeds[:, [number]]).items():
                for rule in folds.RULES:
                    # The slip with the third component is in the authors' rule alone.
                    whole = job.settings["third_component_used"] or rule != "drawn"
                    mixture = _predictor(fits.mixture, whole)
                    predicted = folds.predict(mixture, fold.test, rule, uniforms[:, fold.held_out])
                    squares[name][rule] += ((predicted - fold.test.y) ** 2).sum(axis=1)
        for name, sums in squares.items():
            errors = {f"rmsep_{rule}": np.sqrt(total / n) for rule, total in sums.items()}
            frames.append(_names(data).assign(method=name, **errors))
    return pd.concat(frames).assign(algorithm=algorithm)


def cross_validate(job: Job) -> pd.DataFrame:
    return pd.concat(_cross_validate(job, algorithm) for algorithm in job.settings["algorithms"])
