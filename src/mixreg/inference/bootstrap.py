"""Refits on resampled units, with labels matched to the original fit."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mixreg.fitting.labels import by_membership
from mixreg.fitting.lasso_search import refit_lasso
from mixreg.fitting.problem import Problem
from mixreg.fitting.solver import Solution, needs_general_engine, refit
from mixreg.fitting.standards import Standards
from mixreg.model import likelihood
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.support.progress import track

_CELLS_AT_A_TIME = 1 << 22
_MATCHING_ROWS = 2000


def _resample(sample: Sample, generator: np.random.Generator) -> Sample:
    if sample.weights is None or sample.sampled:
        return sample.units(generator.integers(sample.n_units, size=sample.n_units))
    # A gamma weight has the mean and variance of a resampled frequency, and can be fractional.
    return replace(sample, weights=sample.on_rows(generator.gamma(sample.unit_weights)))


def _seeds(count: int, generator: np.random.Generator) -> Array:
    return generator.integers(2**63, size=(count, 1)).astype(np.uint64)


def _normal_refits(
    standards: Standards,
    solution: Solution,
    count: int,
    generator: np.random.Generator,
    n_threads: int,
) -> Iterator[Mixture]:
    """In batches, which the engine fits in one call."""
    sample, original = standards.sample, solution.fit.mixture
    probe = sample.thinned(_MATCHING_ROWS)
    known = original.posterior(probe.x, probe.y, probe.concomitants)
    batch = max(_CELLS_AT_A_TIME // (len(sample) * (sample.x.shape[1] + original.n_components)), 1)
    for first in track(range(0, count, batch), "Batches of resamples"):
        drawn = [_resample(sample, generator) for _ in range(min(batch, count - first))]
        stacks = {
            name: np.array([getattr(each, name) for each in drawn])
            for name in ("x", "y", "weights", "concomitants")
            if getattr(sample, name) is not None
        }
        problem = Problem(
            **stacks, fit_intercept=standards.structure.has_intercept, n_threads=n_threads
        )
        seeds = _seeds(len(drawn), generator)
        fits = refit(problem, original, solution.method, solution.reference_variance, seeds)
        mixtures = fits.mixture[fits.usable]
        yield mixtures.reorder(
            by_membership(mixtures.posterior(probe.x, probe.y, probe.concomitants), known)
        )


def _general_refits(
    standards: Standards,
    solution: Solution,
    count: int,
    generator: np.random.Generator,
    n_threads: int,
) -> Iterator[Mixture]:
    from mixreg.fitting.general_arena import problem_for  # which the plain model need not load

    sample, structure, original = standards.sample, standards.structure, solution.fit.mixture
    problem = problem_for(sample, structure, n_threads)
    probe = sample.thinned(_MATCHING_ROWS)
    lines, order = slice(structure.n_lines), np.arange(structure.n_components)
    known = likelihood.unit_posterior(original, probe)[:, lines]
    for seed in track(_seeds(count, generator), "Resamples"):
        resampled = problem.on(_resample(sample, generator))
        fits = resampled.fit(original[None], solution.method, solution.reference_variance, seed)
        if fits.usable[0] and structure.exchangeable:
            order[lines] = by_membership(
                likelihood.unit_posterior(fits.mixture[0], probe)[:, lines], known
            )
        yield fits.mixture.reorder(order[None])[fits.usable]


def _lasso_refits(
    standards: Standards,
    solution: Solution,
    count: int,
    generator: np.random.Generator,
    n_threads: int,
) -> Iterator[Mixture]:
    probe = standards.sample.thinned(_MATCHING_ROWS)
    known = likelihood.unit_posterior(solution.fit.mixture, probe)
    for _ in range(count):
        fit = refit_lasso(standards, solution, _resample(standards.sample, generator))
        order = by_membership(likelihood.unit_posterior(fit.mixture, probe), known)
        yield fit.mixture.reorder(order)[None][fit.usable[None]]


def bootstrap_fits(
    standards: Standards,
    solution: Solution,
    count: int,
    generator: np.random.Generator,
    n_threads: int,
) -> Mixture:
    """The usable refits, stacked. Each starts from the original fit."""
    refits = _general_refits if needs_general_engine(standards) else _normal_refits
    refits = _lasso_refits if standards.structure.selected else refits
    return Mixture.join(list(refits(standards, solution, count, generator, n_threads)))
