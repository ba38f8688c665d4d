"""From a checked sample and options to one fitted mixture."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mixreg.errors import FitError
from mixreg.models import diagnostics
from mixreg.models.fitting import Fits, Problem
from mixreg.models.method import Method
from mixreg.models.mixture import Array, Mixture
from mixreg.models.options import make_generator, thread_count
from mixreg.models.protocol import fit_and_polish
from mixreg.models.search import Search, Standards
from mixreg.models.shrinkage import fit_with_pilots

_STARTS_PER_COMPONENT = 12


@dataclass(frozen=True)
class Solution:
    fit: Fits  # a single run
    one_line: Fits
    method: Method
    reference_variance: float


def refit(problem: Problem, start: Mixture, method: Method, reference: float, seeds: Array) -> Fits:
    """Run `method` on each data set from one start, with any fits that its shrinkage needs."""
    fits = fit_with_pilots(problem, start[None, None], method, [method.shrinkage], seeds, reference)
    return fits[method.shrinkage]


def _method(options: Mapping[str, Any], standards: Standards) -> Method:
    penalty = options["variance_penalty"]
    penalty = standards.automatic_penalty if isinstance(penalty, str) else float(penalty)
    return Method(
        options["algorithm"],
        keep_posterior=options["keep_posterior"],
        equal_variance=options["equal_variance"],
        penalty=penalty,
        shrinkage=options["shrinkage"],
        stop=options["stopping"],
        tolerance=options["tol"],
        max_iter=options["max_iter"],
        accelerate=options["accelerate"],
        min_class=standards.row_weight,
        min_sigma=0.0 if penalty else 10 * np.sqrt(standards.least_variance),
    )


def _starts(search: Search, options: Mapping[str, Any], given: Mixture | None) -> Mixture:
    k, count = options["n_components"], options["n_init"]
    if given is not None:
        return given[None]
    if k == 1:
        return search.problem.one_line.mixture
    count = _STARTS_PER_COMPONENT * k if isinstance(count, str) else count
    if options["init"] == "auto":
        return search.explore(k, count)
    draw = {"viele_tong": Problem.viele_tong_starts, "random_partition": Problem.partition_starts}
    return draw[options["init"]](search.problem, k, search.seeds(count))[0]


def solve(standards: Standards, options: Mapping[str, Any], given: Mixture | None) -> Solution:
    sample, method = standards.sample, _method(options, standards)
    problem = sample.problem(options["fit_intercept"], thread_count(options["n_jobs"]))
    adaptive = isinstance(options["variance_penalty"], str)
    search = Search(standards, problem, method, adaptive, make_generator(options["random_state"]))
    starts, unshrunk = _starts(search, options, given), replace(method, shrinkage=None)
    located = given is None and (options["init"] == "auto" or options["n_components"] == 1)
    if located or not adaptive:
        reference = search.reference(starts[0])
    else:  # the penalty's reference variance comes from a first fit with next to no penalty
        reference = search.reference(
            search.race(problem, starts, unshrunk, search.reference(None)).mixture[0]
        )

    if method.stop == "polish":
        fit = fit_and_polish(problem, starts[None], replace(method, min_sigma=Method.min_sigma))[0]
    elif method.shrinkage is None:
        fit = search.race(problem, starts, method, reference)[0]
    else:  # shrinkage has no objective by which to compare starts, so maximum likelihood chooses
        start = (
            starts[0]
            if len(starts.weights) == 1
            else search.race(problem, starts, unshrunk, reference).mixture[0]
        )
        fit = refit(problem, start, method, reference, search.seeds(1))[0]
    # The penalty promises a finite fit; a component that dwindled is returned, with a warning.
    dwindled = fit.status == "small_weight" and method.penalty > 0 and method.stop != "polish"
    if not (fit.usable or dwindled):
        raise FitError(diagnostics.failure(standards, fit.mixture, str(fit.status)))
    if given is None:
        keys = (*fit.mixture.coefficients.T[::-1], -fit.mixture.weights.round(6))
        fit = replace(fit, mixture=fit.mixture.reorder(np.lexsort(keys)))
    return Solution(fit, problem.one_line[0], method, reference)
