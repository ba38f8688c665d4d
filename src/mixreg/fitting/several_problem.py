"""The compiled fast path for several responses, when each has a family that the engine can run."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from mixreg.engine.layout import INTERCEPT, SLOPES, VARIANCE, WEIGHT
from mixreg.fitting.general_rows import GeneralRows, Regression
from mixreg.fitting.method import Method
from mixreg.fitting.table_problem import FREE, TableProblem
from mixreg.model.components.several import Several
from mixreg.model.sample import Array, Sample
from mixreg.model.structure import Structure


def _responses(sample: Sample, structure: Structure) -> dict[int, Any]:
    several = structure.family
    return sample.derived(several.split) if isinstance(several, Several) else {}


def _samples(sample: Sample, structure: Structure) -> list[Sample]:
    return [each.sample for each in _responses(sample, structure).values()]


class SeveralProblem(TableProblem):
    @staticmethod
    def suits(sample: Sample, structure: Structure) -> bool:
        responses = _responses(sample, structure).values()
        return bool(responses) and all(each.family.compiled for each in responses)

    def __init__(self, sample: Sample, structure: Structure, n_threads: int = 1) -> None:
        super().__init__(sample, structure)
        units, rows = structure.component.spreads(self._flat), self._table.rows
        self._units = {key: float(np.max(unit)) for key, unit in units.items()}
        regressions = [
            Regression(
                each.family,
                np.asarray(rows[f"{j}.coefficients"].present),
                self._units.get(f"{j}.variances", 1.0),
            )
            for j, each in _responses(sample, structure).items()
        ]
        responses, self._count = _samples(sample, structure), len(regressions)
        self._rows = GeneralRows(sample, responses, structure, regressions, n_threads)
        self._gate = SLOPES + sample.x.shape[1]

    def on(self, sample: Sample) -> Self:
        other = super().on(sample)
        other._rows = self._rows.on(sample, _samples(sample, self.structure))
        return other

    def one_line(self) -> Self:
        return type(self)(replace(self.sample, concomitants=None), self.structure.one_line())

    def _to_engine(self, values: dict[str, Array], weights: Array) -> Array:
        """(S, responses, K, columns)"""
        rows, gate = self._rows, slice(self._gate, -1)
        lines = np.zeros(
            (len(weights), self._count, weights.shape[1], gate.start + rows.n_gate + 1)
        )
        lines[..., WEIGHT] = weights[:, None] / self._count
        for j, own in enumerate(lines.swapaxes(0, 1), 1):
            key = f"{j}.variances"
            own[..., VARIANCE] = values.get(key, 1.0) / self._units.get(key, 1.0)
            own[..., INTERCEPT : gate.start] = rows.x.forward(values[f"{j}.coefficients"])
            own[..., -1] = values.get(f"{j}.tails", 1.0)
        if rows.z is not None:
            lines[:, 0, :, gate] = rows.z.forward(values["gate"])
        return lines

    def _from_engine(self, lines: Array, weights: Array) -> dict[str, Array]:
        rows, gate, values = self._rows, slice(self._gate, -1), {}
        for j, own in enumerate(lines.swapaxes(0, 1), 1):
            key = f"{j}.variances"
            values[key] = own[..., VARIANCE] * self._units.get(key, 1.0)
            values[f"{j}.coefficients"] = rows.x.back(own[..., INTERCEPT : gate.start])
            values[f"{j}.tails"] = own[..., -1]
        if rows.z is None:
            return values | {"gate": np.log(weights / weights[:, :1])[..., None]}
        return values | {"gate": rows.z.back(lines[:, 0, :, gate])}

    def _move(
        self, parameters: Array, method: Method, runs: Array, memberships: Array | None
    ) -> None:
        values = self._table.unpack(parameters[..., FREE])
        lines = self._to_engine(values, parameters[..., WEIGHT])
        stacked = lines.reshape(len(lines), -1, lines.shape[-1])
        self._rows.iterate(stacked, method, runs, memberships)
        weights = lines[..., WEIGHT].sum(axis=1)
        parameters[:] = self._packed(values | self._from_engine(lines, weights), weights)
