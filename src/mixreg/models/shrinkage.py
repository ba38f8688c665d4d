"""The shrinkage estimators of Ghanem, Hatefi & Usefi. Each takes constants from an earlier fit."""

from collections.abc import Iterable
from dataclasses import replace

from mixreg.models.fitting import Fits, Problem
from mixreg.models.method import Method
from mixreg.models.mixture import Array, Mixture

PILOTS: dict[str, str | None] = {"ridge": None, "liu_hkp": "ridge", "liu_iterative": "ridge"}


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
            fits[shrinkage] = problem.fit(
                start,
                replace(method, shrinkage=shrinkage),
                seeds=seeds,
                reference_variance=reference_variance,
                pilot=fit(PILOTS[shrinkage]).mixture if shrinkage else None,
            )[:, 0]
        return fits[shrinkage]

    return {shrinkage: fit(shrinkage) for shrinkage in shrinkages}
