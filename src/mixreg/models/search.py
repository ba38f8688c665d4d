"""Finding the best optimum without tuning, and the default variance penalty.

docs/methods.md describes both, and benchmarks/penalty.py measures the choices made here.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mixreg.models.fitting import Fits, Problem
from mixreg.models.method import Method
from mixreg.models.mixture import Array, Mixture
from mixreg.models.sample import Sample

_SHORT_ITERATIONS = 8
_FINALISTS = 4
_SCREENING_TOLERANCE = 1e-3
_SCREENING_ROWS = 500  # at least; more for larger models
_FINALIST_ROWS = 20_000
_GAIN = 0.01  # in log-likelihood, for a solution to count as a better one


@dataclass(frozen=True)
class Standards:
    """What a component needs, in rows and in spread, to be believed on this sample."""

    sample: Sample
    n_coefficients: int

    @cached_property
    def n_distinct(self) -> int:
        """Tied rows are no extra evidence of spread. Past a size, ties cannot matter."""
        head = self.sample[:_FINALIST_ROWS]
        rows = np.ascontiguousarray(np.column_stack([head.y, head.x]))
        whole_rows = rows.view(np.dtype((np.void, rows.shape[1] * rows.itemsize)))
        return len(set(whole_rows.ravel().tolist())) + len(self.sample) - len(head)

    @cached_property
    def least_variance(self) -> float:
        """Residuals cannot be resolved below the rounding error of the response."""
        return float(1e-13 * max(self.sample.y.max(), -self.sample.y.min())) ** 2

    @property
    def row_weight(self) -> float:
        """What one row weighs: 1, unless the weights sum to less than the rows."""
        return min(1.0, self.sample.size / len(self.sample))

    @property
    def automatic_penalty(self) -> float:
        """Worth one row at the reference variance, in each component."""
        return 0.5 * self.row_weight

    def rows(self, mixture: Mixture) -> Array:
        return mixture.weights * self.n_distinct

    def exact(self, mixture: Mixture) -> Array:
        return mixture.variances < 100 * self.least_variance

    def supported(self, mixture: Mixture) -> Array:
        enough = max(5 * (self.n_coefficients + 1), min(0.1 * self.n_distinct, 100))
        largest = mixture.weights == mixture.weights.max(axis=-1, keepdims=True)
        return (self.rows(mixture) >= enough) | largest

    def reference_variance(self, mixture: Mixture) -> Array:
        """That of the tightest component with too many rows to be a fluke."""
        believed = self.supported(mixture) & ~self.exact(mixture)
        tightest = np.where(believed, mixture.variances, np.inf).min(axis=-1)
        return np.where(np.isfinite(tightest), tightest, self.least_variance)

    def starved(self, mixture: Mixture) -> Array:
        return self.rows(mixture) < self.n_coefficients + 3

    def spurious(self, mixture: Mixture) -> Array:
        tight = mixture.variances < 0.05**2 * self.reference_variance(mixture)[..., None]
        return (
            tight & (self.rows(mixture) < 5 * (self.n_coefficients + 1)) & ~self.supported(mixture)
        )

    def ranking(self, fits: Fits, merit: Array) -> Array:
        """Indices of one data set's runs, best first, and the unusable last.

        A doubtful component gets no credit for being tight. It keeps what it earns by explaining
        rows that the other lines cannot, so a small but real component still wins.
        """
        mixture = fits.mixture
        tightness = np.log(self.reference_variance(mixture)[..., None] / mixture.variances)
        credit = 0.5 * self.sample.size * mixture.weights * (1 + np.maximum(tightness, 0))
        doubtful = self.starved(mixture) | self.spurious(mixture)
        return np.lexsort(((credit * doubtful).sum(axis=-1) - merit, ~fits.usable))


@dataclass(frozen=True)
class Search:
    standards: Standards
    problem: Problem
    method: Method
    adaptive: bool  # whether the penalty's reference variance follows the fit
    generator: np.random.Generator

    def seeds(self, count: int) -> Array:
        return self.generator.integers(2**63, size=(1, count)).astype(np.uint64)

    def reference(self, leader: Mixture | None) -> float:
        """The variance that the penalty pulls towards; without a leader, a mere floor."""
        if not self.adaptive:
            return float(self.problem.one_line.mixture.variances[0, 0])
        if leader is None:
            return self.standards.least_variance
        return float(self.standards.reference_variance(leader))

    def race(self, problem: Problem, starts: Mixture, method: Method, reference: float) -> Fits:
        """Run (S,) starts, and return them best first."""
        seeds = self.seeds(len(starts.weights)) if method.algorithm == "sem" else None
        fits = problem.fit(starts[None], method, seeds=seeds, reference_variance=reference)[0]
        merit = fits.objective
        if method.algorithm == "cem":
            merit = merit + fits.classification - fits.log_likelihood
        return fits[self.standards.ranking(fits, merit)]

    def _subsample(self, n_rows: int) -> Problem:
        total = self.problem.y.shape[1]
        if total <= 1.5 * n_rows:
            return self.problem
        return self.problem.rows(np.sort(self.generator.choice(total, n_rows, replace=False)))

    def _mixed_starts(self, problem: Problem, n_components: int, count: int) -> Mixture:
        """Lines through random rows find small components; partitions suit many columns."""
        lines = problem.viele_tong_starts(n_components, self.seeds(count - count // 8))[0]
        # A flat Dirichlet often starves a component before it has found its rows.
        lines = replace(lines, weights=0.5 * (lines.weights + 1 / n_components))
        if count < 8:
            return lines
        return Mixture.join(
            [lines, problem.partition_starts(n_components, self.seeds(count // 8))[0]]
        )

    def _swapped_starts(self, problem: Problem, leader: Mixture, count: int) -> Mixture:
        """The leader with each component in turn replaced by a line through random rows."""
        fresh = problem.viele_tong_starts(leader.n_components, self.seeds(count))[0]
        swapped = np.arange(count)[:, None] % leader.n_components == np.arange(leader.n_components)
        # Half of the new lines are as tight as the leader's, and half may be much wider.
        tight = (np.arange(count) // leader.n_components % 2 == 0)[:, None]
        variances = np.where(tight, leader.variances.min(), fresh.variances)
        return Mixture(
            np.broadcast_to(0.5 * (leader.weights + 1 / leader.n_components), swapped.shape),
            np.where(swapped[..., None], fresh.coefficients, leader.coefficients),
            np.where(swapped, variances, leader.variances),
        )

    def explore(self, n_components: int, n_starts: int) -> Mixture:
        """Locate the optimum by EM, and return a start of shape (1,) that is close to it.

        Many short runs on a few rows choose a few longer runs on more. That is repeated, with
        further starts that swap one component of the leader, until nothing better is found.
        """
        em = replace(self.method, algorithm="em", shrinkage=None, stop="absolute")
        em = replace(em, tolerance=_SCREENING_TOLERANCE, max_iter=300)
        short = replace(em, max_iter=_SHORT_ITERATIONS)
        size = 25 * n_components * (self.standards.n_coefficients + 1)
        many, leader = self._subsample(max(_FINALIST_ROWS, size)), None
        for _ in range(2 * n_components + 1):
            few = self._subsample(max(_SCREENING_ROWS, size))  # an optimum can be absent from one
            starts = self._mixed_starts(few, n_components, n_starts)
            if leader is not None:
                starts = Mixture.join([starts, self._swapped_starts(few, leader, n_starts)])
            reference = self.reference(leader)
            ranked = self.race(few, starts, short, reference)
            reference = self.reference(ranked.mixture[0] if leader is None else leader)
            promising = _distinct(ranked, max(len(starts.weights) // 4, 1), gap=0.3)
            finalists = _distinct(self.race(few, promising, em, reference), _FINALISTS, gap=0.05)
            if leader is None:
                finals = self.race(many, finalists, em, reference)
            else:
                finals = self.race(many, Mixture.join([leader[None], finalists]), em, reference)
                held = self.race(many, leader[None], replace(em, max_iter=0), reference)
                if finals.objective[0] < held.objective[0] + _GAIN and held.usable[0]:
                    break
            leader = finals.mixture[0]
        return finals.mixture[:1]


def _distinct(ranked: Fits, count: int, gap: float) -> Mixture:
    """The first runs whose objectives differ, so that one easy optimum cannot take every place."""
    chosen: list[int] = []
    objectives = ranked.objective.tolist()
    for index, objective in enumerate(objectives):
        if len(chosen) < count and all(abs(objective - objectives[c]) > gap for c in chosen):
            chosen.append(index)
    return ranked.mixture[chosen]
