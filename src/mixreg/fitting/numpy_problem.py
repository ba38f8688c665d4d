"""The NumPy driver, which fits any component. The compiled loops are fast paths beside it.

It climbs the likelihood by quasi-Newton steps. They begin from the information that the rows would
have if their components were known, so the first steps are much like those of EM.

Its parameters are arrays (S, K, columns): the weight and the variance, which the search reads, and
then the free values of the structure's table.
"""

import copy
import math
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from mixreg.engine import buffers
from mixreg.engine.layout import VARIANCE, WEIGHT, Status
from mixreg.fitting.ascent import ascend
from mixreg.fitting.method import Method
from mixreg.fitting.problem import Fits
from mixreg.model.component import linear, log_sum_exp, total_scores, unit_scores
from mixreg.model.likelihood import posterior
from mixreg.model.mixture import Array, Mixture
from mixreg.model.parameters import Stored
from mixreg.model.sample import Sample, slices
from mixreg.model.structure import Structure

_FREE = slice(2, None)
_ROWS_FOR_INFORMATION = 4000
_CELLS_FOR_A_ROW = 8  # in the arrays that a component makes of one row
_REACH = 3.0  # of a step, in standard deviations of what one unit tells
_TRACE = 0.02  # of its units' information at the flat start, which every component is sure to have
_TIGHT = 0.05  # of the widest component's sigma
_HELD = Method(tolerance=1e-9, max_iter=100)


class NumpyProblem:
    def __init__(self, sample: Sample, structure: Structure, n_threads: int = 1) -> None:
        self.structure, self._table = structure, structure.table
        table, self._basis = self._table, self._table.basis(sample.thinned(10_000))
        # (P, K, width): the places that each free parameter fills, and how it moves their values.
        self._ties = (table.ties == np.arange(table.count)[:, None, None]).astype(float)
        self._moves = (self._ties @ self._basis.T).reshape(table.count, -1)
        self._take(sample)
        self._n_rows = len(sample)  # also when it is moved to some of them
        self._flat = self._flat_values()
        spreads, some = structure.component.spreads(self._flat), self._some
        # The place of each parameter that the variance penalty acts on, and the log of its unit
        self._spreads = {table.places[k].start: np.log(np.max(u)) for k, u in spreads.items()}
        with np.errstate(all="ignore"):
            each = self.unit_scores(table.pack(self._flat)[:1], some)[0]
        # What one unit tells of each place. A log tells at least as much as that of a variance.
        logs = table.mask("positive")[0] & np.isin(np.arange(table.width), self._scalars)
        self._unit = np.maximum(np.nan_to_num(each**2).mean(axis=1), 0.25 * logs) + 1e-100
        self._unit[table.places["gate"]] = 0.25

    @property
    def _scalars(self) -> list[int]:
        return [self._table.places[key].start for key, row in self._table.rows.items() if row.power]

    def _take(self, sample: Sample) -> None:
        self.sample, self._some = sample, sample.thinned(_ROWS_FOR_INFORMATION)
        ordered = sample.units(np.arange(sample.n_units)) if sample.groups is not None else sample
        self._chunks = list(ordered.chunks(_CELLS_FOR_A_ROW * self.structure.n_components))

    def on(self, sample: Sample) -> Self:
        """Other rows, under the same change of variables."""
        other = copy.copy(self)
        other._take(sample)
        return other

    @cached_property
    def _single(self) -> Self:
        return type(self)(replace(self.sample, concomitants=None), self.structure.one_line())

    def one_line(self) -> Self:
        """The same rows, for one line and constant weights."""
        return self._single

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
        """Copies of the line that `one_line` fitted, as this problem's parameters."""
        copies, own = self.flat_start(), 2 + self._table.places["gate"].start
        present = np.column_stack([np.ones((len(copies), 2), bool), self._table.mask("present")])
        copies[:, 1:own] = np.where(present[:, 1:own], parameters[0, 1:own], copies[:, 1:own])
        return copies

    def set_weights(self, parameters: Array, weights: Array) -> None:
        """In place, and the same for all units."""
        gate = parameters[..., _FREE][..., self._table.places["gate"]]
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
        values = self._table.unpack(parameters[..., _FREE])
        return self.structure.mixture(values, parameters[..., WEIGHT])

    def unit_scores(self, free: Array, sample: Sample) -> Array:
        """(..., K, width, units) under standardised columns. One row of values serves for all."""
        table = self._table
        free = np.broadcast_to(free, (*free.shape[:-2], table.n_components, table.width))
        scores = self.structure.component.derivatives(table.unpack(free), sample, table)[1]
        return unit_scores(scores, sample, table, self._basis, free.shape[:-1])

    def _log_prior(self, values: Stored, part: Sample) -> Array:
        gate = values["gate"]
        logits = gate if gate.shape[-1] == 1 else linear(gate, part.gate_design[:, 1:])
        return logits - log_sum_exp(logits, -2)[..., None, :]

    def _log_joint(self, free: Array) -> Array:
        values, component = self._table.unpack(free), self.structure.component
        each = [component.log_density(values, p) + self._log_prior(values, p) for p in self._chunks]
        return np.concatenate(each, axis=-1)

    def _likelihood(self, free: Array, held: Array | None) -> tuple[Array, Array]:
        """With its gradient. Under `held` memberships, that of the components' own densities."""
        table, values, first = self._table, self._table.unpack(free), 0
        total, gradient = np.zeros(len(free)), np.zeros_like(free)
        for part in self._chunks:
            densities, scores = self.structure.component.derivatives(values, part, table)
            if held is None:
                log_prior = self._log_prior(values, part)
                joint = densities + log_prior
                top = joint.max(axis=1, keepdims=True)
                mass = np.exp(joint - top)
                sums = mass.sum(axis=1, keepdims=True)
                mass *= part.unit_weights / sums
                total += (top + np.log(sums))[:, 0] @ part.unit_weights
                surprise = mass - np.exp(log_prior) * part.unit_weights
                gradient[..., table.places["gate"]] += surprise @ part.gate_design
            else:
                mass, first = held[..., first : first + part.n_units], first + part.n_units
                total += (mass * densities).sum(axis=(1, 2))
            gradient += total_scores(scores, part, table, mass)
        return total, gradient

    def _penalty(self, free: Array, weight: float, reference: Array) -> tuple[Array, Array]:
        """The variance penalty of the lines, and its gradient."""
        gradient, lines = np.zeros_like(free), slice(self.structure.n_lines)
        cost = np.zeros(len(free))
        for place, log_unit in self._spreads.items() if weight else ():
            logs = free[:, lines, place] - log_unit
            ratio = reference[:, None] * np.exp(-logs)
            gradient[:, lines, place] = weight * (1 - ratio)
            cost += weight * (ratio + logs).sum(axis=1)
        return cost, gradient

    def _inverse_information(self, free: Array, held: Array | None) -> Array:
        """(S, P, P), from the squares of the units' scores."""
        table, some, gate = self._table, self._some, self._table.places["gate"]
        values = table.unpack(free)
        densities, scores = self.structure.component.derivatives(values, some, table)
        log_prior = self._log_prior(values, some)
        if held is None or some is not self.sample:
            joint = densities + log_prior
            mass = np.exp(joint - log_sum_exp(joint, -2)[:, None]) * some.unit_weights
            sizes = self.sample.size / some.size if held is None else held.sum(axis=-1)[..., None]
            mass *= sizes if held is None else sizes / (mass.sum(axis=-1)[..., None] + 1e-300)
        else:
            mass = held
        each = unit_scores(scores, some, table, self._basis, mass.shape[:-1])
        each *= np.sqrt(mass)[:, :, None]
        doubt = np.exp(log_prior) * -np.expm1(log_prior) * some.unit_weights
        design = (some.gate_design @ self._basis[gate, gate]).T
        each[:, :, gate] = design * np.sqrt(doubt * self.sample.size / some.size)[:, :, None]
        blocks, diagonal = np.nan_to_num(each @ each.swapaxes(-1, -2)), np.arange(table.width)
        blocks[..., diagonal, diagonal] *= 1 + 1e-9
        sizes = mass.sum(axis=-1)[..., None]
        usual = self.sample.size / self.sample.n_units
        blocks[..., diagonal, diagonal] += self._unit * (
            _TRACE * np.minimum(sizes, usual / _TRACE) + 1e-6 * usual
        )
        ties = self._ties.swapaxes(0, 1)
        return np.linalg.inv((ties @ blocks @ ties.swapaxes(-1, -2)).sum(axis=1))

    def _bounds(self, free: Array, method: Method) -> tuple[Array, Array]:
        """(S, P): how far each free parameter may move from these values."""
        table = self._table
        limits = np.empty((2, table.width))
        for key, place in table.places.items():
            limits[:, place] = np.array(table.rows[key].free_bounds)[:, None]
        floor = max(method.min_sigma**2, method.variance_floor)
        for spread, log_unit in self._spreads.items() if floor else ():
            limits[0, spread] = max(limits[0, spread], math.log(floor) + log_unit)
        first = self._ties.reshape(table.count, -1).argmax(axis=1)
        low, high = ((limit - free).reshape(len(free), -1)[:, first] for limit in limits)
        return np.minimum(low, 0), np.maximum(high, 0)

    def _climb(self, parameters: Array, method: Method, runs: Array, held: Array | None) -> None:
        table, origin = self._table, parameters[..., _FREE].copy()
        tied = (table.mask("shared") | table.mask("common")) & table.mask("present")
        origin = np.where(tied, origin[:, :1], origin)

        def objective(points: Array, which: Array) -> tuple[Array, Array]:
            free = origin[which] + (points @ self._moves).reshape(-1, *origin.shape[1:])
            value, gradient = self._likelihood(free, None if held is None else held[which])
            cost, slope = self._penalty(free, method.penalty, runs["reference_variance"][which])
            return value - cost, (gradient - slope).reshape(len(which), -1) @ self._moves.T

        reach = _REACH / np.sqrt((self._ties * self._unit).max(axis=(1, 2)))
        inverse, bounds = self._inverse_information(origin, held), self._bounds(origin, method)
        ascent = ascend(objective, inverse, bounds, reach, method.tolerance, method.max_iter)
        free = origin + (ascent.points @ self._moves).reshape(origin.shape)
        values = table.unpack(free)
        prior = np.exp(self._log_prior(values, self.sample))
        weights = (prior * self.sample.unit_weights).sum(axis=-1) / self.sample.size
        parameters[:] = self._packed(values, weights)
        cost = self._penalty(free, method.penalty, runs["reference_variance"])[0]
        runs["objective"], runs["log_likelihood"] = ascent.values, ascent.values + cost
        runs["iterations"] = ascent.iterations
        runs["status"] = np.where(ascent.converged, Status.CONVERGED, Status.MAX_ITER)

    def _classify(self, parameters: Array, method: Method, runs: Array) -> None:
        """CEM and SEM: give each unit to one component, and fit each to its own units."""
        generator, labels = np.random.default_rng(runs["seed"]), np.zeros(())
        inner, own = replace(_HELD, penalty=method.penalty), runs.copy()
        classes = np.arange(self.structure.n_components)[:, None]
        runs["status"] = Status.MAX_ITER
        for iteration in range(method.max_iter + 1):
            joint = self._log_joint(parameters[..., _FREE])
            noise = generator.gumbel(size=joint.shape) if method.algorithm == "sem" else 0.0
            before, labels = labels, (joint + noise).argmax(axis=1)
            held = (labels[:, None] == classes) * self.sample.unit_weights
            if method.algorithm == "cem":
                runs["status"][(labels == before).all(axis=1)] = Status.CONVERGED
            runs["status"][held.sum(axis=-1).min(axis=1) < method.min_class] = Status.SMALL_CLASS
            if (
                not (going := runs["status"] == Status.MAX_ITER).any()
                or iteration == method.max_iter
            ):
                break
            moved = parameters[going]
            self._climb(moved, inner, own[going], held[going])
            self.set_weights(moved, held[going].sum(axis=-1) / self.sample.size)
            parameters[going] = moved
            runs["iterations"] += going
        cost = self._penalty(parameters[..., _FREE], method.penalty, runs["reference_variance"])[0]
        runs["log_likelihood"] = log_sum_exp(joint, 1) @ self.sample.unit_weights
        runs["classification"] = joint.max(axis=1) @ self.sample.unit_weights
        runs["objective"] = runs["log_likelihood"] - cost

    def _hugs_a_few(self, parameters: Array) -> Array:
        """(S,): whether a spread that only some rows inform is tight on a few of those.

        The ranking of runs knows a spurious component by its weight, which here says too little.
        """
        hugs, sample, free = np.zeros(len(parameters), bool), self._some, parameters[..., _FREE]
        component, few = self.structure.component, 5 * (self.structure.n_coefficients + 1)
        for key, rows in component.spread_rows(sample).items():
            logs = free[..., self._table.places[key].start]
            tight = logs < logs.max(axis=1, keepdims=True) + 2 * math.log(_TIGHT)
            for start in np.flatnonzero(tight.any(axis=1)):
                share = rows @ posterior(self.decode(parameters[start]), sample) / len(sample)
                hugs[start] |= (tight[start] & (share * self._n_rows < few)).any()
        return hugs

    def run(
        self,
        parameters: Array,
        method: Method,
        reference_variance: Array | float,
        seeds: Array | int = 0,
        memberships: Array | None = None,
    ) -> Array:
        """Iterate in place. With (S, K, units) `memberships`, those are held."""
        runs = buffers.new_runs((len(parameters),))
        runs["seed"], runs["reference_variance"] = seeds, reference_variance
        cells = len(self._chunks[0]) * self.structure.n_components * _CELLS_FOR_A_ROW
        with np.errstate(all="ignore"):
            for batch in slices(len(parameters), cells):
                if memberships is None and method.algorithm != "em":
                    self._classify(parameters[batch], method, runs[batch])
                else:
                    held = None if memberships is None else memberships[batch]
                    self._climb(parameters[batch], method, runs[batch], held)
            runs["status"][self._hugs_a_few(parameters)] = Status.SMALL_VARIANCE
        variances = parameters[:, : self.structure.n_lines, VARIANCE].min(axis=1)
        runs["status"][variances < 1.01 * method.min_sigma**2] = Status.SMALL_VARIANCE
        runs["status"][parameters[..., WEIGHT].min(axis=1) < method.min_weight] = (
            Status.SMALL_WEIGHT
        )
        runs["status"][~np.isfinite(runs["objective"])] = Status.NOT_FINITE
        return runs

    def fit(
        self, starts: Mixture, method: Method, reference_variance: float, seeds: Array | int = 0
    ) -> Fits:
        """Fits of shape (S,), from starts of that shape."""
        parameters = self.encode(starts)
        runs = self.run(parameters, method, reference_variance, seeds)
        return Fits(self.decode(parameters), runs)
