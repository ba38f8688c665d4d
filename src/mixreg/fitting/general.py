"""The compiled fast path for one response of any family."""

import copy
from typing import Self

import numpy as np

from mixreg.engine.layout import INTERCEPT, SLOPES, VARIANCE, WEIGHT
from mixreg.fitting.general_rows import ROWS_FOR_SCALES, GeneralRows, Regression
from mixreg.fitting.method import Method
from mixreg.fitting.sample_problem import SampleProblem
from mixreg.model import likelihood
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure

_FIRST_TAIL = 0.25


class GeneralProblem(SampleProblem):
    """Its parameters are the engine's own."""

    def __init__(self, sample: Sample, structure: Structure, n_threads: int = 1) -> None:
        assert isinstance(structure.family, Family)
        self.sample, self.family = sample, structure.family
        regression = Regression(self.family, structure.present)
        self._use(GeneralRows(sample, [sample], structure, [regression], n_threads))

    def _use(self, rows: GeneralRows) -> Self:
        self._rows, self.structure, self._x, self._z = rows, rows.structure, rows.x, rows.z
        self._gate = SLOPES + self.sample.x.shape[1]
        self._tail = self._gate + rows.n_gate
        return self

    def on(self, sample: Sample) -> Self:
        other = copy.copy(self)
        other.sample = sample
        return other._use(self._rows.on(sample, [sample]))

    def one_line(self) -> Self:
        return copy.copy(self)._use(self._rows.one_line())

    def blank(self, *shape: int) -> Array:
        n_columns = self._tail + 1 + self.structure.equations.size
        return np.zeros((*shape, self.structure.n_components, n_columns))

    def flat_start(self) -> Array:
        sample, parameters = self.sample.thinned(ROWS_FOR_SCALES), self.blank()
        structure, family = self.structure, self.family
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
        copies = self.blank()
        copies[:, : self._gate] = parameters[0, : self._gate]
        copies[:, self._tail :] = parameters[0, self._gate :]
        copies[: self.structure.n_lines, INTERCEPT : self._gate] *= self.structure.present
        self.set_weights(copies, np.full(len(copies), 1 / len(copies)))
        return copies

    def set_weights(self, parameters: Array, weights: Array) -> None:
        parameters[..., WEIGHT] = weights
        parameters[..., self._gate : self._tail] = 0.0
        if self._z is not None:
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

    def pulls(self, line: Array) -> Array:
        """Each unit's standardised residual; then that times each predictor, and if the predictors
        have a law, they themselves."""
        sample = self.sample
        _, slopes, weight = likelihood.rowwise(self.one_line().decode(line), sample)
        errors, x = np.nan_to_num(slopes["eta"] / np.sqrt(weight)), np.nan_to_num(sample.x)
        x = np.where(np.isnan(sample.x), 0.0, x - x.mean(axis=0)) / np.maximum(
            x.std(axis=0), 1e-300
        )
        columns = [errors, errors * x, *([] if self.structure.modelled is None else [x])]
        return sample.sum_by_unit(np.hstack(columns))

    def _iterate(
        self, parameters: Array, method: Method, runs: Array, memberships: Array | None
    ) -> None:
        self._rows.iterate(parameters, method, runs, memberships)
