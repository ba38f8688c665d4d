"""A problem whose parameters are those of the model's table, so that it suits any component."""

import copy
import math
from abc import abstractmethod
from typing import Self

import numpy as np

from mixreg.engine.layout import VARIANCE, WEIGHT, Status
from mixreg.fitting.method import Method
from mixreg.fitting.sample_problem import SampleProblem
from mixreg.model.component import unit_scores
from mixreg.model.likelihood import posterior
from mixreg.model.mixture import Array, Mixture
from mixreg.model.parameters import Stored
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure

FREE = slice(2, None)
_SOME_ROWS = 4000  # enough to start from, and to guess the information
_TIGHT = 0.05  # of the widest component's sigma


class TableProblem(SampleProblem):
    """After the weight and the variance come the `FREE` columns: the table's free values."""

    def __init__(self, sample: Sample, structure: Structure) -> None:
        self.structure, self._table = structure, structure.table
        self._basis = self._table.basis(sample.thinned(10_000))
        self.sample, self._some = sample, sample.thinned(_SOME_ROWS)
        self._n_rows = len(sample)  # also when it is moved to some of them
        self._flat = self._flat_values()

    def on(self, sample: Sample) -> Self:
        other = copy.copy(self)
        other.sample, other._some = sample, sample.thinned(_SOME_ROWS)
        return other

    def _flat_values(self) -> dict[str, Array]:
        structure, table = self.structure, self._table
        start = structure.component.start(self._some, structure.names)
        start |= {} if structure.fixed_tail is None else {"tails": structure.fixed_tail}
        present, values = table.split(table.mask("present")), {}
        for key, row in table.rows.items():
            stored = np.clip(np.broadcast_to(start.get(key, 0.0), present[key].shape), *row.bounds)
            values[key] = stored * present[key] if row.columns or row.hidden else stored
        return values

    def _packed(self, values: Stored, weights: Array) -> Array:
        free = self._table.pack(values)
        parameters = np.concatenate([np.ones((*weights.shape, 2)), free], axis=-1)
        parameters[..., WEIGHT] = weights
        parameters[..., VARIANCE] = self.structure.component.variances(values)
        return parameters

    def flat_start(self) -> Array:
        count = self.structure.n_components
        return self._packed(self._flat, np.full(count, 1 / count))

    def from_one_line(self, parameters: Array) -> Array:
        copies, own = self.flat_start(), 2 + self._table.places["gate"].start
        present = np.column_stack([np.ones((len(copies), 2), bool), self._table.mask("present")])
        copies[:, 1:own] = np.where(present[:, 1:own], parameters[0, 1:own], copies[:, 1:own])
        return copies

    def set_weights(self, parameters: Array, weights: Array) -> None:
        gate = parameters[..., FREE][..., self._table.places["gate"]]
        parameters[..., WEIGHT], gate[:] = weights, 0.0
        gate[..., 0] = np.log(weights / weights[..., :1])

    def encode(self, mixture: Mixture) -> Array:
        """A parameter that the mixture lacks takes its value at the flat start."""
        leading, given, values = mixture.weights.shape, mixture.values, {}
        for key, row in self._table.rows.items():
            shape = (*leading, *row.shape)
            fits = key in given and given[key].shape == shape and np.any(row.present)
            stored = given[key] if fits else np.broadcast_to(self._flat[key], shape)
            values[key] = np.clip(stored, *row.bounds)
        parameters = self._packed(values, mixture.weights)
        if mixture.gate is None:
            self.set_weights(parameters, mixture.weights)
        return parameters

    def decode(self, parameters: Array) -> Mixture:
        parameters = parameters.copy()
        values = self._table.unpack(parameters[..., FREE])
        return self.structure.mixture(values, parameters[..., WEIGHT])

    def unit_scores(self, free: Array, sample: Sample) -> Array:
        """(..., K, width, units) under standardised columns. One row of values serves for all."""
        table = self._table
        free = np.broadcast_to(free, (*free.shape[:-2], table.n_components, table.width))
        scores = self.structure.component.derivatives(table.unpack(free), sample, table)[1]
        return unit_scores(scores, sample, table, self._basis, free.shape[:-1])

    def pulls(self, line: Array) -> Array:
        """Each unit's score in each parameter, standardised."""
        scores = self.unit_scores(self.from_one_line(line)[:1, FREE], self.sample)[0]
        scores = np.nan_to_num(scores[self._table.mask("present")[0]]).T
        return scores / np.maximum(scores.std(axis=0), 1e-300)

    def _hugs_a_few(self, parameters: Array) -> Array:
        """(S,): whether a spread that only some rows inform is tight on a few of those.

        The ranking of runs knows a spurious component by its weight, which here says too little.
        """
        hugs, sample, free = np.zeros(len(parameters), bool), self._some, parameters[..., FREE]
        component, few = self.structure.component, 5 * (self.structure.n_coefficients + 1)
        for key, rows in component.spread_rows(sample).items():
            logs = free[..., self._table.places[key].start]
            tight = logs < logs.max(axis=1, keepdims=True) + 2 * math.log(_TIGHT)
            for start in np.flatnonzero(tight.any(axis=1)):
                share = rows @ posterior(self.decode(parameters[start]), sample) / len(sample)
                hugs[start] |= (tight[start] & (share * self._n_rows < few)).any()
        return hugs

    @abstractmethod
    def _move(
        self, parameters: Array, method: Method, runs: Array, memberships: Array | None
    ) -> None:
        """`_iterate`, from parameters whose tied entries are equal, and without its verdicts."""

    def _iterate(
        self, parameters: Array, method: Method, runs: Array, memberships: Array | None
    ) -> None:
        table, free = self._table, parameters[..., FREE]
        tied = (table.mask("shared") | table.mask("common")) & table.mask("present")
        free[:] = np.where(tied, free[:, :1], free)
        with np.errstate(all="ignore"):
            self._move(parameters, method, runs, memberships)
            runs["status"][self._hugs_a_few(parameters)] = Status.SMALL_VARIANCE
        variances = parameters[:, : self.structure.n_lines, VARIANCE].min(axis=1)
        runs["status"][variances < 1.01 * method.min_sigma**2] = Status.SMALL_VARIANCE
        runs["status"][parameters[..., WEIGHT].min(axis=1) < method.min_weight] = (
            Status.SMALL_WEIGHT
        )
        runs["status"][~np.isfinite(runs["objective"])] = Status.NOT_FINITE
