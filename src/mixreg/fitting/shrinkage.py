"""The shrinkage estimators of Ghanem, Hatefi & Usefi. Each takes constants from an earlier fit."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from mixreg.fitting.method import Method
from mixreg.fitting.problem import Fits, Problem
from mixreg.model.mixture import Array, Mixture
from mixreg.model.penalties import SHRINKAGES


def _step_back(fits: Fits, run: Callable[..., Fits]) -> Fits:
    """Repeat the runs that a small class ended, on the same seeds but one iteration short."""
    ended = fits.status == "small_class"
    if ended.any():
        earlier = run(max_iter=np.where(ended, np.maximum(fits.iterations - 1, 0), 0))
        earlier.runs["status"] = fits.runs["status"]
        fits.overwrite(ended, earlier)
    return fits


def _with_pilots(shrinkage: str | None) -> list[str | None]:
    """The fits to make in turn, from maximum likelihood to this one."""
    return [None] if shrinkage is None else [*_with_pilots(SHRINKAGES[shrinkage].pilot), shrinkage]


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
    for shrinkage in (wanted := list(shrinkages)):
        pilot = None
        for name in _with_pilots(shrinkage):
            if name not in fits:
                own = replace(method, shrinkage=name)
                given: dict[str, Any] = {
                    "seeds": seeds,
                    "reference_variance": reference_variance,
                    "pilot": pilot,
                }
                run = partial(problem.fit, start, own, **given)
                result = _step_back(run(), run) if method.quirks.small_class_steps_back else run()
                fits[name] = result[:, 0]
            pilot = fits[name].mixture
    return {shrinkage: fits[shrinkage] for shrinkage in wanted}
