"""The shrinkage estimators of Ghanem, Hatefi & Usefi. Each takes constants from an earlier fit."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from mixreg.fitting.method import Method
from mixreg.fitting.problem import Fits, Problem
from mixreg.model.mixture import Array, Mixture

PILOTS: dict[str, str | None] = {"ridge": None, "liu_hkp": "ridge", "liu_iterative": "ridge"}


def _step_back(fits: Fits, run: Callable[..., Fits]) -> Fits:
    """Repeat the runs that a small class ended, on the same seeds but one iteration short."""
    ended = fits.status == "small_class"
    if ended.any():
        earlier = run(max_iter=np.where(ended, np.maximum(fits.iterations - 1, 0), 0))
        earlier.runs["status"] = fits.runs["status"]
        fits.overwrite(ended, earlier)
    return fits


def fit_with_pilots(
    problem: Problem,
    start: Mixture,
    method: Method,
    shrinkages: Iterable[str | None],
    seeds: Array,
    reference_variance: float | None = None,
) -> dict[str | None, Fits]:
    """Fit each shrinkage, and the fits that it builds on, from one (D, 1) start.

    None stands for maximum likelihood. The fits have shape (D,).
    """
    fits: dict[str | None, Fits] = {}

    def fit(shrinkage: str | None) -> Fits:
        if shrinkage not in fits:
            run = partial(
                problem.fit,
                start,
                replace(method, shrinkage=shrinkage),
                seeds=seeds,
                reference_variance=reference_variance,
                pilot=fit(PILOTS[shrinkage]).mixture if shrinkage else None,
            )
            result = run()
            if method.quirks.small_class_steps_back:
                result = _step_back(result, run)
            fits[shrinkage] = result[:, 0]
        return fits[shrinkage]

    return {shrinkage: fit(shrinkage) for shrinkage in shrinkages}
