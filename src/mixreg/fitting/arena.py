"""The rows on which starts are made and raced, and the plain normal model's way of doing so.

An arena works on the engine's own arrays, since converting them would take longer than a small fit.
"""

import copy
import math
from functools import lru_cache
from typing import Protocol, Self

import numpy as np

from mixreg.engine import buffers, driver
from mixreg.engine.lanes import WIDTH
from mixreg.engine.layout import INTERCEPT, SLOPES, VARIANCE
from mixreg.engine.normal import proposals
from mixreg.engine.ranking import Support
from mixreg.fitting.columns import by_level
from mixreg.fitting.method import Method
from mixreg.fitting.problem import WORTH_A_THREAD, Fits, Problem
from mixreg.fitting.standards import Standards
from mixreg.model.mixture import Array, Mixture

_MOST_LENT_ROWS = 200_000
_HALF = math.sqrt(2 / math.pi)  # the mean of the upper half of a standard normal law
_STRAY = 4.0  # times the widest sigma: a line that holds little but the rows that others leave


class Arena(Protocol):
    n_rows: int
    support: Support

    @property
    def one_line(self) -> Fits:
        """A single line's fit to all the rows."""

    def first_start(self) -> Mixture:
        """The start, of shape (1,), for a model of one line."""

    def random_starts(self, strategy: str, seeds: Array) -> Mixture:
        """One start for each seed, by "viele_tong" or "random_partition"."""

    def fit(self, starts: Mixture, method: Method, reference: float, seeds: Array | None) -> Fits:
        """Fits of shape (S,), from starts of that shape."""

    def part(self, n_rows: int, generator: np.random.Generator) -> Self:
        """A random subsample as informative as so many normal rows; all rows if that is near."""

    def propose(self, count: int, leader: Array | None, generator: np.random.Generator) -> Array:
        """The engine's parameters for fresh starts, or for changes to a leader."""

    def grow(self, count: int, mixture: Mixture, generator: np.random.Generator) -> Array:
        """About so many starts that find other work for a mixture's first line, which is spare."""

    def race(self, starts: Array, method: Method, reference: Array | float) -> Array:
        """Run EM on the engine's parameters, in place. Returns the runs."""

    def decode(self, parameters: Array) -> Mixture: ...


def scaled_support(support: Support, share: float, n_rows: int) -> Support:
    return support._replace(size=support.size * share, n_distinct=min(support.n_distinct, n_rows))


def _seed(generator: np.random.Generator) -> int:
    return int(generator.bit_generator.random_raw()) >> 1


class NormalArena:
    def __init__(self, standards: Standards, n_threads: int) -> None:
        structure = standards.structure
        self.problem = Problem.of(by_level(standards.sample), structure.has_intercept, n_threads)
        self.n_rows, self.support = len(standards.sample), standards.support
        self._data, self._n_components = self.problem.packed.data, structure.n_components
        self._line = self.problem.packed.encode(self.problem.one_line.mixture[:, None])[0, 0, 0]
        self._settings = lru_cache(self.problem.settings)
        self._no_pilots = np.zeros((1, self._n_components, 2))
        n_groups = min(self._data.shape[1], _MOST_LENT_ROWS // WIDTH)
        self._buffers = buffers.allocate(n_groups, self._n_components, self._settings(Method()))

    @property
    def one_line(self) -> Fits:
        return self.problem.one_line[0]

    def first_start(self) -> Mixture:
        return self.problem.one_line.mixture

    def random_starts(self, strategy: str, seeds: Array) -> Mixture:
        draw = Problem.viele_tong_starts if strategy == "viele_tong" else Problem.partition_starts
        return draw(self.problem, self._n_components, seeds[None])[0]

    def fit(self, starts: Mixture, method: Method, reference: float, seeds: Array | None) -> Fits:
        return self.problem.fit(starts[None], method, seeds=seeds, reference_variance=reference)[0]

    def part(self, n_rows: int, generator: np.random.Generator) -> Self:
        count = WIDTH * math.ceil(n_rows / WIDTH)
        if self.n_rows <= 1.5 * count:
            return self
        part = copy.copy(self)
        part._data = buffers.aligned_zeros(1, count // WIDTH, *self._data.shape[2:])
        proposals.draw_subsample(self._data[0], self.n_rows, _seed(generator), part._data[0])
        part.n_rows, part.support = count, scaled_support(self.support, count / self.n_rows, count)
        return part

    def propose(self, count: int, leader: Array | None, generator: np.random.Generator) -> Array:
        starts = np.zeros((count, self._n_components, len(self._line)))
        held, settings = starts[0, :0] if leader is None else leader, self._settings(Method())
        rows, seed, work = self._data[0], _seed(generator), self._buffers[0]
        proposals.propose(rows, self.n_rows, self._line, held, seed, starts, settings, work)
        return starts

    def grow(self, count: int, mixture: Mixture, generator: np.random.Generator) -> Array:
        """The spare line takes the upper half of each other line, gathers the rows that stray from
        them all, or passes through a few rows."""
        k, leader = self._n_components, self.problem.packed.encode(mixture[None, None])[0, 0]
        starts, own = np.tile(leader, (k, 1, 1)), slice(VARIANCE, SLOPES + self.problem.x.shape[2])
        shifts = np.array([_HALF, -_HALF]) * self.problem.fit_intercept
        starts[0, 0, VARIANCE] = _STRAY**2 * leader[:, VARIANCE].max()
        for other, start in enumerate(starts[1:], 1):
            start[0, own] = start[other, own]
            start[[0, other], INTERCEPT] += np.sqrt(start[0, VARIANCE]) * shifts
            start[[0, other], VARIANCE] *= 1 - _HALF**2
        return np.concatenate([starts, self.propose(k * count, leader, generator)[::k]])

    def race(self, starts: Array, method: Method, reference: Array | float) -> Array:
        runs = buffers.new_runs((1, len(starts)))
        runs["max_iter"], runs["reference_variance"] = method.max_iter, reference
        n_threads = self.problem.n_threads if self.n_rows * starts.size > WORTH_A_THREAD else 1
        spare = self._buffers if self.n_rows <= _MOST_LENT_ROWS else None
        settings = self._settings(method)
        driver.iterate(self._data, starts[None], self._no_pilots, settings, runs, n_threads, spare)
        return runs[0]

    def decode(self, parameters: Array) -> Mixture:
        return self.problem.packed.decode(parameters[None])[0]
