"""Depraetere & Vandebroek's way of fitting (their section 2.2)."""

from dataclasses import replace

from mixreg.models.fitting import Fits, Problem
from mixreg.models.method import Method
from mixreg.models.mixture import Mixture


def fit_and_polish(problem: Problem, starts: Mixture, method: Method) -> Fits:
    """Run every start to Aitken's rule, then polish each data set's best. Shape (D,).

    A run is discarded once a weight is too small to fix a regression plane, or a standard
    deviation falls under `method.min_sigma`.
    """
    _, n_rows, p = problem.x.shape
    method = replace(method, stop="aitken", min_weight=(p + problem.fit_intercept) / n_rows)
    runs = problem.fit(starts, method)
    best = runs.best(runs.runs["limit"])
    # A discarded run stops on the last iterate before its fault, so it meets that fault again.
    polish = replace(method, stop="polish", tolerance=1e-12, variance_tolerance=1e-9)
    polished = problem.fit(best.mixture[:, None], polish)[:, 0]
    polished.runs["iterations"] += best.iterations
    return polished
