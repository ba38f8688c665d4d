"""Refits on resampled units, with labels matched to the original fit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mixreg.fitting.labels import by_membership
from mixreg.fitting.lasso_search import refit_lasso
from mixreg.fitting.problem import Problem
from mixreg.fitting.solver import needs_general_engine, refit
from mixreg.inference.fit import Training
from mixreg.model import likelihood
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.support.progress import track

_CELLS_AT_A_TIME = 1 << 22
_MATCHING_ROWS = 2000


@dataclass(frozen=True)
class Bootstrap:
    training: Training
    generator: np.random.Generator
    n_threads: int

    def fits(self, count: int) -> Mixture:
        """The usable refits, stacked. Each starts from the original fit."""
        if self.training.structure.selected:
            refits = self._lasso_refits
        elif needs_general_engine(self.training.standards):
            refits = self._general_refits
        else:
            refits = self._normal_refits
        return Mixture.join(list(refits(count)))

    def _resample(self) -> Sample:
        sample, generator = self.training.sample, self.generator
        if sample.weights is None or sample.sampled:
            return sample.units(generator.integers(sample.n_units, size=sample.n_units))
        # A gamma weight has the mean and variance of a resampled frequency, and can be fractional.
        return replace(sample, weights=sample.on_rows(generator.gamma(sample.unit_weights)))

    def _seeds(self, count: int) -> Array:
        return self.generator.integers(2**63, size=(count, 1)).astype(np.uint64)

    @cached_property
    def _probe(self) -> Sample:
        """The rows on which labels are matched."""
        return self.training.sample.thinned(_MATCHING_ROWS)

    @cached_property
    def _known(self) -> Array:
        return likelihood.unit_posterior(self.training.mixture, self._probe)

    def _matched(self, mixture: Mixture) -> Mixture:
        """With its lines in the original's order. A point mass stays last."""
        order, lines = np.arange(mixture.n_components), slice(mixture.n_lines)
        posterior = likelihood.unit_posterior(mixture, self._probe)
        order[lines] = by_membership(posterior[:, lines], self._known[:, lines])
        return mixture.reorder(order)

    def _normal_refits(self, count: int) -> Iterator[Mixture]:
        """In batches, which the engine fits in one call."""
        sample, solution, probe = self.training.sample, self.training.solution, self._probe
        original, has_intercept = solution.fit.mixture, self.training.structure.has_intercept
        cells = len(sample) * (sample.x.shape[1] + original.n_components)
        batch = max(_CELLS_AT_A_TIME // cells, 1)
        for first in track(range(0, count, batch), "Batches of resamples"):
            drawn = [self._resample() for _ in range(min(batch, count - first))]
            stacks = {
                name: np.array([getattr(each, name) for each in drawn])
                for name in ("x", "y", "weights", "concomitants")
                if getattr(sample, name) is not None
            }
            problem = Problem(**stacks, fit_intercept=has_intercept, n_threads=self.n_threads)
            seeds = self._seeds(len(drawn))
            fits = refit(problem, original, solution.method, solution.reference_variance, seeds)
            mixtures = fits.mixture[fits.usable]
            posteriors = mixtures.posterior(probe.x, probe.y, probe.concomitants)
            yield mixtures.reorder(by_membership(posteriors, self._known))

    def _general_refits(self, count: int) -> Iterator[Mixture]:
        from mixreg.fitting.general_arena import problem_for  # which the plain model need not load

        structure, solution = self.training.structure, self.training.solution
        problem = problem_for(self.training.sample, structure, self.n_threads)
        settings = self.training.mixture[None], solution.method, solution.reference_variance
        for seed in track(self._seeds(count), "Resamples"):
            fits = problem.on(self._resample()).fit(*settings, seed)
            if fits.usable[0] and structure.exchangeable:
                yield self._matched(fits.mixture[0])[None]
            else:
                yield fits.mixture[fits.usable]

    def _lasso_refits(self, count: int) -> Iterator[Mixture]:
        for _ in track(range(count), "Resamples"):
            fit = refit_lasso(self.training.standards, self.training.solution, self._resample())
            yield self._matched(fit.mixture)[None][fit.usable[None]]
