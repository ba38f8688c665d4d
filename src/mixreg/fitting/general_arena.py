"""Starts for any model. Each is made by fitting the lines to units that were dealt out to them."""

import copy
import math
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from mixreg.engine.layout import WEIGHT
from mixreg.fitting.arena import scaled_support
from mixreg.fitting.columns import by_level
from mixreg.fitting.general import GeneralProblem
from mixreg.fitting.method import Method
from mixreg.fitting.numpy_problem import NumpyProblem
from mixreg.fitting.problem import Fits
from mixreg.fitting.sample_problem import SampleProblem
from mixreg.fitting.several_problem import SeveralProblem
from mixreg.fitting.standards import Standards
from mixreg.model import likelihood
from mixreg.model.mixture import Array, Mixture, log_sum_exp
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure

_DEALT = Method(tolerance=0.0, max_iter=5, min_sigma=0.0)
_ONE_LINE = Method(tolerance=1e-9, max_iter=500, accelerate=True, min_sigma=0.0)
_ROWS_FOR_A_NORMAL_ROW = 3  # counts, bounds and a subject's rows tell less
_UNITS_FOR_A_COMPONENT = 16
_ROWS_FOR_RANDOM_STARTS = 2000
_FEW, _HALF, _RARE = range(3)  # the kinds of change to a leader


def problem_for(sample: Sample, structure: Structure, n_threads: int) -> SampleProblem:
    """A compiled fast path if the model has one, and otherwise the NumPy driver."""
    if structure.is_compiled:
        return GeneralProblem(sample, structure, n_threads)
    if SeveralProblem.suits(sample, structure):
        return SeveralProblem(sample, structure, n_threads)
    return NumpyProblem(sample, structure)


class GeneralArena:
    def __init__(self, standards: Standards, n_threads: int) -> None:
        self._structure = standards.structure
        self.problem = problem_for(by_level(standards.sample), self._structure, n_threads)
        self.n_rows, self.support = len(standards.sample), standards.support
        single = self.problem.one_line()
        line = single.flat_start()[None]
        # The penalty only keeps a perfect fit finite.
        method = replace(_ONE_LINE, penalty=1e-9 * standards.automatic_penalty)
        runs = single.run(line, method, 1e9 * standards.least_variance)
        self._one_line = Fits(single.decode(line), runs)[0]
        self._line, self._copies = line[0], self.problem.from_one_line(line[0])

    @property
    def one_line(self) -> Fits:
        return self._one_line

    def first_start(self) -> Mixture:
        return self.decode(self._copies[None])

    def random_starts(self, strategy: str, seeds: Array) -> Mixture:
        generator = np.random.default_rng(seeds)
        part = self.part(_ROWS_FOR_RANDOM_STARTS, generator)
        deal = part._few if strategy == "viele_tong" else part._at_random
        return self.decode(part._start_from(deal(len(seeds), generator), None, generator))

    def fit(self, starts: Mixture, method: Method, reference: float, seeds: Array | None) -> Fits:
        return self.problem.fit(starts, method, reference, 0 if seeds is None else seeds)

    def part(self, n_rows: int, generator: np.random.Generator) -> Self:
        sample = self.problem.sample
        plain = not self._structure.family.discrete and sample.given is sample.groups is None
        count = math.ceil(
            (1 if plain else _ROWS_FOR_A_NORMAL_ROW) * n_rows * sample.n_units / len(sample)
        )
        count = max(count, _UNITS_FOR_A_COMPONENT * self._structure.n_components)
        if sample.n_units <= 1.5 * count:
            return self
        part, rows = copy.copy(self), sample.units(generator.choice(sample.n_units, count, False))
        vars(part).pop("_pulls", None)
        part.problem, part.n_rows = self.problem.on(by_level(rows)), len(rows)
        part.support = scaled_support(self.support, len(rows) / len(sample), len(rows))
        if self._structure.family.discrete:
            part.support = part.support._replace(n_distinct=self.support.n_distinct)
        return part

    def race(self, starts: Array, method: Method, reference: Array | float) -> Array:
        return self.problem.run(starts, method, reference)

    def decode(self, parameters: Array) -> Mixture:
        return self.problem.decode(parameters)

    def propose(self, count: int, leader: Array | None, generator: np.random.Generator) -> Array:
        if leader is not None:
            return self._changes(np.arange(count) % self._structure.n_lines, leader, generator)
        kinds = (self._few, self._bands, self._few, self._at_random)
        dealt = [deal(math.ceil(count / len(kinds)), generator) for deal in kinds]
        return self._start_from(np.concatenate(dealt)[:count], None, generator)

    def grow(self, count: int, mixture: Mixture, generator: np.random.Generator) -> Array:
        return self._changes(np.zeros(count + 2, int), self.problem.encode(mixture), generator)

    @cached_property
    def _pulls(self) -> Array:
        return self.problem.pulls(self._line)

    def _shape(self, count: int) -> tuple[int, int, int]:
        return count, self._structure.n_lines, self.problem.sample.n_units

    def _few(self, count: int, generator: np.random.Generator, keys: Array | None = None) -> Array:
        """Each line gets as many units as it needs, or a few times that; those of highest key."""
        sample, shape = self.problem.sample, self._shape(count)
        needed = self._structure.n_coefficients + 2 * (self._structure.modelled is not None)
        rows = needed * generator.choice([1, 1, 2, 4], (*shape[:2], 1))
        sizes = np.minimum(np.ceil(rows * sample.n_units / len(sample)).astype(int), shape[2])
        keys = generator.random(shape) if keys is None else keys
        return (keys >= np.take_along_axis(np.sort(keys), shape[2] - sizes, -1)).astype(float)

    def _directions(self, count: int, generator: np.random.Generator) -> Array:
        """(count, units): keys that part lines which differ in level or in slope."""
        mix = generator.standard_cauchy((count, self._pulls.shape[1]))
        mix[::2, 1:] *= 0.1
        return mix @ self._pulls.T

    def _bands(self, count: int, generator: np.random.Generator) -> Array:
        _, n_lines, n_units = self._shape(count)
        places = self._directions(count, generator).argsort().argsort() / n_units
        edges = generator.dirichlet(np.full(n_lines, 2.0), count).cumsum(axis=1)[:, :-1]
        labels = (places[..., None] >= edges[:, None]).sum(axis=-1)
        return (labels[:, None] == np.arange(n_lines)[:, None]).astype(float)

    def _at_random(self, count: int, generator: np.random.Generator) -> Array:
        _, n_lines, n_units = self._shape(count)
        labels = generator.integers(n_lines, size=(count, 1, n_units))
        return (labels == np.arange(n_lines)[:, None]).astype(float)

    def _changes(self, moved: Array, leader: Array, generator: np.random.Generator) -> Array:
        """Starts from the leader, in each of which the line that is `moved` gets other units.

        It goes to a few that are badly explained, takes half of another line's, or leaves its own
        to another line and becomes a rare class.
        """
        shape = self._shape(count := len(moved))
        scores = likelihood.log_joint(self.decode(leader), self.problem.sample)
        dealt = np.tile(likelihood.normalised(scores).T[: shape[1]], (count, 1, 1))
        misfit = (-log_sum_exp(scores)).argsort().argsort() / shape[2]
        aim = generator.choice([0.0, 0.3, 3.0], (count, 1, 1))
        few = self._few(count, generator, aim * misfit + generator.random(shape))
        keys = self._directions(count, generator)
        kinds = np.array([(moved[:index] == k).sum() % 3 for index, k in enumerate(moved)])
        for index, (start, k) in enumerate(zip(dealt, moved, strict=True)):
            other = (k + generator.integers(1, shape[1])) % shape[1]
            if kinds[index] != _HALF:
                start[other] += start[k] * (kinds[index] == _RARE)
                start[k] = few[index, k]
                continue
            both = start[other] + start[k] * generator.integers(2)
            upper = keys[index] > keys[index] @ both / max(both.sum(), 1e-300)
            start[k], start[other] = both * upper, both * ~upper
        if not self._structure.exchangeable:
            dealt[1::2] = np.roll(dealt[1::2], generator.integers(1, shape[1]), axis=1)
        starts = self._start_from(dealt, leader, generator)
        weights, rare = starts[..., WEIGHT].copy(), kinds == _RARE
        sizes = dealt[rare].sum(axis=-1) + 1.0
        lines_weight = weights[rare, : shape[1]].sum(axis=1, keepdims=True)
        weights[rare, : shape[1]] = lines_weight * sizes / sizes.sum(axis=1, keepdims=True)
        self.problem.set_weights(starts, weights)
        return starts

    def _start_from(
        self, dealt: Array, leader: Array | None, generator: np.random.Generator
    ) -> Array:
        """Fit each line to the units dealt to it. All other units count a very little too, so that
        coefficients which its own units cannot determine stay near those of one line."""
        sample, structure, count = self.problem.sample, self._structure, len(dealt)
        trace = 10 ** generator.uniform(-3, 0, (*dealt.shape[:2], 1)) / len(sample)
        memberships = np.zeros((count, structure.n_components, sample.n_units))
        memberships[:, : structure.n_lines] = (dealt + trace) * sample.unit_weights
        if structure.zero and not structure.family.discrete:
            memberships *= sample.of_units(sample.y) != 0
        starts = np.tile(self._copies if leader is None else leader, (count, 1, 1))
        self.problem.run(starts, _DEALT, 0.0, memberships=memberships)
        even = np.full(structure.n_components, 1 / structure.n_components)
        self.problem.set_weights(starts, even if leader is None else (even + leader[:, WEIGHT]) / 2)
        return starts
