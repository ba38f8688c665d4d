"""The NumPy driver, which fits any component. The compiled loops are fast paths beside it.

It climbs the likelihood by quasi-Newton steps. They begin from the information that the rows would
have if their components were known, so the first steps are much like those of EM.
"""

import math
from dataclasses import replace
from itertools import cycle
from typing import Self

import numpy as np

from mixreg.engine.layout import Status
from mixreg.fitting.ascent import ascend
from mixreg.fitting.method import Method
from mixreg.fitting.table_problem import FREE, TableProblem
from mixreg.model.component import linear, log_sum_exp, total_scores, unit_scores
from mixreg.model.parameters import Stored
from mixreg.model.penalties import VariancePenalty
from mixreg.model.sample import Array, Sample, slices
from mixreg.model.structure import Structure

_CELLS_FOR_A_ROW = 8  # in the arrays that a component makes of one row
_REACH = 3.0  # of a step, in standard deviations of what one unit tells
_TRACE = 0.02  # of its units' information at the flat start, which every component is sure to have
_HELD = Method(tolerance=1e-9, max_iter=100)


class NumpyProblem(TableProblem):
    def __init__(self, sample: Sample, structure: Structure) -> None:
        super().__init__(sample, structure)
        table, self._chunks = self._table, self._chunked(sample)
        # (P, K, width): the places that each free parameter fills, and how it moves their values.
        self._ties = (table.ties == np.arange(table.count)[:, None, None]).astype(float)
        self._moves = (self._ties @ self._basis.T).reshape(table.count, -1)
        spreads = structure.component.spreads(self._flat)
        # The place of each parameter that the variance penalty acts on, and the log of its unit
        self._spreads = {table.places[k].start: np.log(np.max(u)) for k, u in spreads.items()}
        with np.errstate(all="ignore"):
            each = self.unit_scores(table.pack(self._flat)[:1], self._some)[0]
        # What one unit tells of each place. A log tells at least as much as that of a variance.
        scalars = [table.places[key].start for key, row in table.rows.items() if row.power]
        logs = table.mask("positive")[0] & np.isin(np.arange(table.width), scalars)
        self._unit = np.maximum(np.nan_to_num(each**2).mean(axis=1), 0.25 * logs) + 1e-100
        self._unit[table.places["gate"]] = 0.25

    def _chunked(self, sample: Sample) -> list[Sample]:
        ordered = sample.units(np.arange(sample.n_units)) if sample.groups is not None else sample
        return list(ordered.chunks(_CELLS_FOR_A_ROW * self.structure.n_components))

    def on(self, sample: Sample) -> Self:
        other = super().on(sample)
        other._chunks = self._chunked(sample)
        return other

    def one_line(self) -> Self:
        return type(self)(replace(self.sample, concomitants=None), self.structure.one_line())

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
        penalty, cost = VariancePenalty(weight, reference[:, None]), np.zeros(len(free))
        for place, log_unit in self._spreads.items() if weight else ():
            each, gradient[:, lines, place] = penalty.at_logs(free[:, lines, place] - log_unit)
            cost += each.sum(axis=1)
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
        for (spread, log_unit), held in zip(self._spreads.items(), cycle(method.variance_floors)):
            if floor := max(method.min_sigma**2, held):
                limits[0, spread] = max(limits[0, spread], math.log(floor) + log_unit)
        first = self._ties.reshape(table.count, -1).argmax(axis=1)
        low, high = ((limit - free).reshape(len(free), -1)[:, first] for limit in limits)
        return np.minimum(low, 0), np.maximum(high, 0)

    def _climb(self, parameters: Array, method: Method, runs: Array, held: Array | None) -> None:
        table, origin = self._table, parameters[..., FREE].copy()
        for (spread, log_unit), floor in zip(self._spreads.items(), cycle(method.variance_floors)):
            origin[..., spread] = np.maximum(origin[..., spread], np.log(floor) + log_unit)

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
            joint = self._log_joint(parameters[..., FREE])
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
        cost = self._penalty(parameters[..., FREE], method.penalty, runs["reference_variance"])[0]
        runs["log_likelihood"] = log_sum_exp(joint, 1) @ self.sample.unit_weights
        runs["classification"] = joint.max(axis=1) @ self.sample.unit_weights
        runs["objective"] = runs["log_likelihood"] - cost

    def _move(
        self, parameters: Array, method: Method, runs: Array, memberships: Array | None
    ) -> None:
        cells = len(self._chunks[0]) * self.structure.n_components * _CELLS_FOR_A_ROW
        for batch in slices(len(parameters), cells):
            if memberships is None and method.algorithm != "em":
                self._classify(parameters[batch], method, runs[batch])
            else:
                held = None if memberships is None else memberships[batch]
                self._climb(parameters[batch], method, runs[batch], held)
