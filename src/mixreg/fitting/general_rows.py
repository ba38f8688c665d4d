"""A sample packed for the general engine, with one response or several."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from mixreg.engine import buffers
from mixreg.engine.general import driver
from mixreg.engine.general.laws import compile_law
from mixreg.engine.general.layout import IMPOSSIBLE, REGRESSION, Model, Table
from mixreg.engine.lanes import WIDTH
from mixreg.engine.layout import VARIANCE
from mixreg.fitting.columns import Scale
from mixreg.fitting.method import Method
from mixreg.fitting.problem import WORTH_A_THREAD, engine_settings
from mixreg.model.components import joint
from mixreg.model.families.base import Family
from mixreg.model.sample import Array, Sample
from mixreg.model.structure import Structure

ROWS_FOR_SCALES = 10_000


class Regression(NamedTuple):
    """How one response is modelled."""

    family: Family
    present: Array  # (lines, 1 + p): the coefficients that its lines have
    unit: float = 1.0  # in which the engine measures its dispersion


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


def _columns(rows: Sample, family: Family, may_lack: bool) -> dict[str, Array]:
    """A response's own, by the names of their slots. A row that lacks it gets harmless values."""
    named = {"y_slot": rows.y, "offset_slot": rows.offset, "given_slot": rows.given}
    columns = {slot: column for slot, column in named.items() if column is not None}
    if not may_lack or (seen := ~np.isnan(rows.y)).all():
        return columns
    harmless = {"y_slot": 1.0, "offset_slot": 0.0, "given_slot": family.default_given}
    columns = {slot: np.where(seen, column, harmless[slot]) for slot, column in columns.items()}
    return columns | {"seen_slot": seen}


def _constant(rows: Sample, family: Family) -> float:
    """The part of a response's log-likelihood that no parameter touches."""
    total = 0.0
    for part in rows.chunks(8):
        each = family.constant(part.y, family.default_given if part.given is None else part.given)
        total += part.row_weights @ np.where(np.isnan(part.y), 0.0, each)
    return total


class GeneralRows:
    """`responses` are the sample again, once with each regression's response as its `y`."""

    def __init__(
        self,
        sample: Sample,
        responses: Sequence[Sample],
        structure: Structure,
        regressions: Sequence[Regression],
        n_threads: int,
    ) -> None:
        self._regressions, self._n_threads = regressions, n_threads
        can_centre = structure.can_centre and all(each.present[:, 0].all() for each in regressions)
        self.x = Scale.of(sample.x, can_centre, scaled=True)
        z = sample.unit_concomitants
        self.z = None if z is None else Scale.of(z, centred=True, scaled=True)
        self.n_gate = 0 if z is None else 1 + z.shape[1]
        some = sample.thinned(ROWS_FOR_SCALES).x
        design = np.column_stack([np.ones(len(some)), some / self.x.spread - self.x.centre])
        self._gram = np.nan_to_num(design.T @ design / len(design))
        self._describe(structure)
        self._pack(sample, responses)

    def on(self, sample: Sample, responses: Sequence[Sample]) -> Self:
        """Other rows, under the same change of variables."""
        other = copy.copy(self)
        other._pack(sample, responses)
        return other

    def one_line(self) -> Self:
        """The same rows, for one line and constant weights."""
        other = copy.copy(self)
        other._regressions = [
            each._replace(present=each.present.max(axis=0, keepdims=True))
            for each in self._regressions
        ]
        other.z, other.n_gate = None, 0
        other._describe(self.structure.one_line())
        return other

    def _describe(self, structure: Structure) -> None:
        """What the engine must know of the model, whatever the rows."""
        self.structure, self._records = structure, np.zeros(len(self._regressions), REGRESSION)
        for record, (family, present, unit) in zip(self._records, self._regressions, strict=True):
            record["law"] = compile_law(family.terms).address
            record["default_given"], record["unit"] = family.default_given, unit
            record["curved"], record["penalised"] = family.link != "identity", not family.discrete
            record["n_shared"] = (structure.shared & present[0]).sum()
            low, high = family.dispersion.bounds if family.dispersion else (1.0, 1.0)
            record["least_dispersion"], record["most_dispersion"] = low / unit, high / unit
            tails = family.tail.bounds if family.tail else (1.0, 1.0)
            fixed = structure.fixed_tail
            record["least_tail"], record["most_tail"] = tails if fixed is None else (fixed, fixed)
        present = np.concatenate([each.present for each in self._regressions])
        ranks = np.where(present, structure.shared, 2)
        self._order = np.ascontiguousarray(ranks.argsort(axis=1, kind="stable"))
        self._n_own = (ranks == 0).sum(axis=1)

    def _pack(self, sample: Sample, responses: Sequence[Sample]) -> None:
        p, places, modelled = sample.x.shape[1], None, self.structure.modelled
        owners = np.empty((0, WIDTH), np.int64)
        if modelled is not None:
            sets = joint.patterns(np.column_stack([sample.x, sample.y]))
            marked = np.concatenate([_padded(rows) for rows in sets])
        elif sample.groups is not None:
            marked = _padded(np.arange(len(sample)))
        if modelled is not None or sample.groups is not None:
            places = np.maximum(marked, ~marked)
            owners = np.where(marked < 0, -1, sample.on_rows(np.arange(sample.n_units))[places])

        columns, self._slots, self._constant = [*sample.x.T], [], 0.0
        for own, regression in zip(responses, self._regressions, strict=True):
            named = _columns(own, regression.family, may_lack=modelled is None)
            self._slots.append({name: len(columns) + j for j, name in enumerate(named)})
            columns += named.values()
            self._constant += _constant(own, regression.family)
        if modelled is not None:  # the density's change of scale
            observed = sample.row_weights @ ~np.isnan(sample.x)
            self._constant -= observed @ (modelled * np.log(self.x.spread))

        rows = buffers.aligned_zeros(len(owners) or -(-len(sample) // WIDTH), len(columns), WIDTH)
        for slot, column in enumerate(columns):
            _fill(rows[:, slot], column, places)
        rows[:, :p] /= self.x.spread[:, None]
        rows[:, :p] -= self.x.centre[:, None]
        self._sample, self._table = sample, Table(rows, self._units(sample), owners)

    def _units(self, sample: Sample) -> Array:
        units = buffers.aligned_zeros(-(-sample.n_units // WIDTH), 2 + self.n_gate, WIDTH)
        _fill(units[:, 1], sample.unit_weights)
        units[-1, 1, sample.n_units % WIDTH or WIDTH :] = 0.0
        if self.z is not None:
            units[:, 2] = 1.0
            for j, column in enumerate(sample.gate_design.T[1:]):
                _fill(units[:, 3 + j], column / self.z.spread[j] - self.z.centre[j])
        return units

    def _model(self, method: Method) -> Model:
        structure, records = self.structure, self._records.copy()
        for record, slots in zip(records, self._slots, strict=True):
            for name, slot in slots.items():
                record[name] = slot
        least, spreads = records["least_dispersion"], records["penalised"]
        least[spreads] = np.maximum(least[spreads], method.variance_floors)
        weighted = self._sample.weights is not None
        return Model(
            regressions=records,
            constant=float(self._constant),
            n_lines=structure.n_lines,
            line_at_zero=IMPOSSIBLE if structure.zero and not structure.family.discrete else 0.0,
            order=self._order,
            n_own=self._n_own,
            gram=self._gram,
            chain=structure.chain,
            n_fixed=0 if structure.modelled is None else int((~structure.modelled).sum()),
            held=False,
            unit_settings=engine_settings(method, 0, self.n_gate, weighted, True),
        )

    def iterate(
        self, parameters: Array, method: Method, runs: Array, memberships: Array | None
    ) -> None:
        """Run EM in place on the engine's parameters, of shape (S, responses times K, columns).

        With (S, K, units) `memberships`, those are held and only the lines are fitted.
        """
        sample, runs["max_iter"] = self._sample, method.max_iter
        if self.structure.equal_variance:  # a step scales them alike, so they must start alike
            for own in np.split(parameters, len(self._regressions), axis=1):
                own[..., VARIANCE] = own[..., :1, VARIANCE]
            method = replace(method, equal_variance=True)
        if memberships is not None:
            packed = np.zeros((*memberships.shape[:2], len(self._table.units) * WIDTH))
            packed[..., : sample.n_units] = memberships
            memberships = packed.reshape(*packed.shape[:2], -1, WIDTH).swapaxes(1, 2)
            method = replace(method, algorithm="em", accelerate=False)
        settings = engine_settings(method, sample.x.shape[1], self.n_gate, False, True)
        n_threads = self._n_threads if len(sample) * parameters.size > WORTH_A_THREAD else 1
        model = self._model(method)
        driver.iterate(self._table, parameters, model, settings, runs, n_threads, memberships)
