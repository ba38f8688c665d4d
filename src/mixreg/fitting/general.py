"""One sample and one structure, packed for the general engine."""

import copy
from dataclasses import replace
from typing import Self

import numpy as np

from mixreg.engine import buffers
from mixreg.engine.general import driver
from mixreg.engine.general.laws import compile_law
from mixreg.engine.general.layout import IMPOSSIBLE, Model, Table
from mixreg.engine.lanes import WIDTH
from mixreg.engine.layout import INTERCEPT, SLOPES, VARIANCE, WEIGHT
from mixreg.fitting.columns import Scale
from mixreg.fitting.method import Method
from mixreg.fitting.problem import WORTH_A_THREAD, Fits, engine_settings
from mixreg.model.components import joint
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure

_FIRST_TAIL = 0.25
_ROWS_FOR_SCALES = 10_000


def _padded(rows: Array) -> Array:
    """Whole groups of lanes. The last row is repeated, as ~row, so that its scores are finite."""
    return np.append(rows, np.full(-len(rows) % WIDTH, ~rows[-1])).reshape(-1, WIDTH)


def _fill(target: Array, column: Array, places: Array | None = None) -> None:
    """Put a column into one slot: in order, or from the given places."""
    if places is not None:
        target[:] = column[places]
        return
    whole = len(column) // WIDTH
    target[:whole] = column[: whole * WIDTH].reshape(whole, WIDTH)
    target[whole:] = column[
        np.minimum(np.arange(whole * WIDTH, (whole + 1) * WIDTH), len(column) - 1)
    ]


class GeneralProblem:
    def __init__(self, sample: Sample, structure: Structure, n_threads: int = 1) -> None:
        assert isinstance(structure.family, Family)
        self.structure, self.family, self.n_threads = structure, structure.family, n_threads
        self._x = Scale.of(sample.x, structure.can_centre, scaled=True)
        z = sample.unit_concomitants
        self._z = None if z is None else Scale.of(z, centred=True, scaled=True)
        self._n_gate = 0 if z is None else 1 + z.shape[1]
        self._gate = SLOPES + sample.x.shape[1]
        self._tail = self._gate + self._n_gate
        self._law = compile_law(self.family.terms)
        some = sample.thinned(_ROWS_FOR_SCALES).x
        design = np.column_stack([np.ones(len(some)), some / self._x.spread - self._x.centre])
        self._gram = np.nan_to_num(design.T @ design / len(design))
        self._pack(sample)

    def on(self, sample: Sample) -> Self:
        """Other rows, under the same change of variables."""
        other = copy.copy(self)
        other._pack(sample)
        return other

    def one_line(self) -> Self:
        """The same rows, for one line and constant weights."""
        other = copy.copy(self)
        other.structure = self.structure.one_line()
        other._z, other._n_gate, other._tail = None, 0, self._gate
        return other

    def _pack(self, sample: Sample) -> None:
        self.sample, p, places = sample, sample.x.shape[1], None
        owners = np.empty((0, WIDTH), np.int64)
        if self.structure.modelled is not None:
            sets = joint.patterns(np.column_stack([sample.x, sample.y]))
            marked = np.concatenate([_padded(rows) for rows in sets])
        elif sample.groups is not None:
            marked = _padded(np.arange(len(sample)))
        if self.structure.modelled is not None or sample.groups is not None:
            places = np.maximum(marked, ~marked)
            owners = np.where(marked < 0, -1, sample.on_rows(np.arange(sample.n_units))[places])
        others = [
            column for column in (sample.y, sample.offset, sample.given) if column is not None
        ]
        rows = buffers.aligned_zeros(
            len(owners) or -(-len(sample) // WIDTH), p + len(others), WIDTH
        )
        for slot, column in enumerate([*sample.x.T, *others]):
            _fill(rows[:, slot], column, places)
        rows[:, :p] /= self._x.spread[:, None]
        rows[:, :p] -= self._x.centre[:, None]

        units = buffers.aligned_zeros(-(-sample.n_units // WIDTH), 2 + self._n_gate, WIDTH)
        _fill(units[:, 1], sample.unit_weights)
        units[-1, 1, sample.n_units % WIDTH or WIDTH :] = 0.0
        if self._z is not None:
            units[:, 2] = 1.0
            for j, column in enumerate(sample.unit_concomitants.T):  # type: ignore[union-attr]
                _fill(units[:, 3 + j], column / self._z.spread[j] - self._z.centre[j])
        self.table, family = Table(rows, units, owners), self.family
        self._constant = 0.0
        for part in sample.chunks(8):
            given = family.default_given if part.given is None else part.given
            self._constant += part.row_weights @ family.constant(part.y, given)
        if (modelled := self.structure.modelled) is not None:  # the density's change of scale
            observed = sample.row_weights @ ~np.isnan(sample.x)
            self._constant -= observed @ (modelled * np.log(self._x.spread))

    def _model(self, method: Method) -> Model:
        structure, sample, p = self.structure, self.sample, self.sample.x.shape[1]
        family, fixed = self.family, structure.fixed_tail
        ranks = np.where(structure.own, 0, np.where(structure.shared, 1, 2))
        bounds = [
            (1.0, 1.0) if part is None else part.bounds for part in (family.dispersion, family.tail)
        ]
        bounds[0] = max(bounds[0][0], method.variance_floor), bounds[0][1]
        return Model(
            law=self._law.address,
            constant=float(self._constant),
            n_lines=structure.n_lines,
            offset_slot=0 if sample.offset is None else p + 1,
            given_slot=0 if sample.given is None else self.table.rows.shape[1] - 1,
            default_given=family.default_given,
            line_at_zero=IMPOSSIBLE if structure.zero and not family.discrete else 0.0,
            order=np.ascontiguousarray(ranks.argsort(axis=1, kind="stable")),
            n_own=structure.own.sum(axis=1),
            n_shared=int(structure.shared.sum()),
            curved=family.link != "identity",
            gram=self._gram,
            bounds=np.array([bounds[0], bounds[1] if fixed is None else (fixed, fixed)], float),
            chain=structure.chain,
            n_fixed=0 if structure.modelled is None else int((~structure.modelled).sum()),
            held=False,
            unit_settings=engine_settings(
                method, 0, self._n_gate, sample.weights is not None, True
            ),
        )

    def blank(self, *shape: int) -> Array:
        n_columns = self._tail + 1 + self.structure.equations.size
        return np.zeros((*shape, self.structure.n_components, n_columns))

    def flat_start(self) -> Array:
        """Level lines through the middle of the rows, as the engine's parameters."""
        sample, structure, parameters = (
            self.sample.thinned(_ROWS_FOR_SCALES),
            self.structure,
            self.blank(),
        )
        family = self.family
        eta = family.linearise(
            sample.y, family.default_given if sample.given is None else sample.given
        )
        eta = eta if sample.offset is None else eta - sample.offset
        eta = eta[~np.isnan(eta)]
        parameters[:, WEIGHT] = 1 / structure.n_components
        parameters[: structure.n_lines, INTERCEPT] = eta.mean() * structure.present[:, 0]
        spread = eta.var() + (0 if structure.has_intercept else eta.mean() ** 2)
        parameters[:, VARIANCE] = (spread or 1.0) if family.link == "identity" else 1.0
        parameters[:, self._tail] = _FIRST_TAIL
        if structure.modelled is not None:
            parameters[:, self._tail + 1 :: 2 + len(structure.modelled)] = structure.modelled
        return parameters

    def from_one_line(self, parameters: Array) -> Array:
        """Copies of the line that `one_line` fitted, as this problem's parameters."""
        copies = self.blank()
        copies[:, : self._gate] = parameters[0, : self._gate]
        copies[:, self._tail :] = parameters[0, self._gate :]
        copies[: self.structure.n_lines, INTERCEPT : self._gate] *= self.structure.present
        self.set_weights(copies, np.full(len(copies), 1 / len(copies)))
        return copies

    def set_weights(self, parameters: Array, weights: Array) -> None:
        """In place, and the same for all units."""
        parameters[..., WEIGHT] = weights
        parameters[..., self._gate : self._tail] = 0.0
        if self._n_gate:
            parameters[..., self._gate] = np.log(weights / weights[..., :1])

    def encode(self, mixture: Mixture) -> Array:
        parameters = self.blank(*mixture.weights.shape[:-1])
        self.set_weights(parameters, mixture.weights)
        parameters[..., VARIANCE] = mixture.variances
        parameters[..., INTERCEPT : self._gate] = self._x.forward(mixture.coefficients)
        parameters[..., self._tail] = _FIRST_TAIL if mixture.tails is None else mixture.tails
        if self._z is not None and mixture.gate is not None:
            parameters[..., self._gate : self._tail] = self._z.forward(mixture.gate)
        if mixture.predictors is None:
            parameters[..., self._tail + 1 :] = self.flat_start()[:, self._tail + 1 :]
            return parameters
        lines = self._x.forward(mixture.predictors[..., 1:])
        lines[..., 0] -= self._x.centre * self._x.spread
        spread, equations = self._x.spread[:, None], mixture.predictors[..., :1]
        equations = np.concatenate([equations / spread, lines], axis=-1) / spread
        free = equations * self.structure.equations
        parameters[..., self._tail + 1 :] = free.reshape(*parameters.shape[:-1], -1)
        return parameters

    def decode(self, parameters: Array) -> Mixture:
        structure, predictors = self.structure, None
        if structure.modelled is not None:
            free, spread = structure.equations, self._x.spread[:, None]
            shape = (*parameters.shape[:-1], *free.shape)
            equations = parameters[..., self._tail + 1 :].reshape(shape) * spread
            equations[..., 1] += self._x.centre * self._x.spread
            parts = [equations[..., :1] * spread, self._x.back(equations[..., 1:])]
            predictors = np.concatenate(parts, axis=-1) * free
        coefficients = self._x.back(parameters[..., INTERCEPT : self._gate])
        coefficients[..., structure.n_lines :, :] = 0.0
        return Mixture(
            parameters[..., WEIGHT].copy(),
            coefficients,
            parameters[..., VARIANCE].copy(),
            None if self._z is None else self._z.back(parameters[..., self._gate : self._tail]),
            None if self.family.tail is None else parameters[..., self._tail].copy(),
            predictors,
            structure.family,
            structure.zero,
        )

    def run(
        self,
        parameters: Array,
        method: Method,
        reference_variance: Array | float,
        seeds: Array | int = 0,
        memberships: Array | None = None,
    ) -> Array:
        """Iterate in place from the engine's parameters, of shape (S, K, columns).

        With (S, K, units) `memberships`, those are held and only the lines are fitted.
        """
        if self.structure.equal_variance:  # a step scales them alike, so they must start alike
            parameters[..., VARIANCE] = parameters[..., :1, VARIANCE]
            method = replace(method, equal_variance=True)
        runs = buffers.new_runs((len(parameters),))
        runs["seed"], runs["max_iter"] = seeds, method.max_iter
        runs["reference_variance"] = reference_variance
        if memberships is not None:
            packed = np.zeros((*memberships.shape[:2], len(self.table.units) * WIDTH))
            packed[..., : self.sample.n_units] = memberships
            memberships = packed.reshape(*packed.shape[:2], -1, WIDTH).swapaxes(1, 2)
            method = replace(method, algorithm="em", accelerate=False)
        settings = engine_settings(method, self.sample.x.shape[1], self._n_gate, False, True)
        model = self._model(method)
        n_threads = self.n_threads if len(self.sample) * parameters.size > WORTH_A_THREAD else 1
        driver.iterate(self.table, parameters, model, settings, runs, n_threads, memberships)
        return runs

    def fit(
        self, starts: Mixture, method: Method, reference_variance: float, seeds: Array | int = 0
    ) -> Fits:
        """Fits of shape (S,), from starts of that shape."""
        parameters = self.encode(starts)
        runs = self.run(parameters, method, reference_variance, seeds)
        return Fits(self.decode(parameters), runs)
