"""Depraetere & Vandebroek's way of fitting (their section 2.2)."""

from dataclasses import replace

import numpy as np

from mixreg.fitting.method import Method
from mixreg.fitting.problem import Fits, Problem
from mixreg.model.mixture import Mixture


def fit_and_polish(problem: Problem, starts: Mixture, method: Method) -> Fits:
    """Run every start to Aitken's rule, then polish each data set's best. Shape (D,).

    A run is discarded once a weight is too small to fix a regression plane, or a standard
    deviation falls under `method.min_sigma`; if that happens in the polish, the next best is tried.
    """
    _, n_rows, p = problem.x.shape
    method = replace(method, stop="aitken", min_weight=(p + problem.fit_intercept) / n_rows)
    runs = problem.fit(starts, method)
    merit = runs.runs["limit"]
    polish = replace(method, stop="polish", tolerance=1e-12, variance_tolerance=1e-9)
    result, sets = runs.best(merit), np.arange(len(merit))
    waiting = result.usable
    while waiting.any():
        chosen = np.where(runs.usable, merit, -np.inf).argmax(axis=1)
        budget = np.where(waiting, method.max_iter, 0)[:, None]
        polished = problem.fit(runs.mixture[sets, chosen, None], polish, max_iter=budget)[:, 0]
        polished.runs["iterations"] += runs.iterations[sets, chosen]
        result.overwrite(waiting, polished)
        runs.runs["status"][sets, chosen] = polished.runs["status"]
        waiting = waiting & ~polished.usable & runs.usable.any(axis=1)
    return result
