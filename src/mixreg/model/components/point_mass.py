"""Components of any kind, followed by one more: a point mass at 0, which has no parameters."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mixreg.model.component import IMPOSSIBLE, Component, Derivatives, History, Names
from mixreg.model.parameters import Parameter, ParameterTable, Stored
from mixreg.model.sample import Array, Sample


def _padded(values: Array, axis: int, last: Array | float = 0.0) -> Array:
    return np.concatenate([values, np.broadcast_to(last, values.take([0], axis).shape)], axis)


@dataclass(frozen=True)
class _Law:
    others: Any

    def cdf(self, y: Array) -> Array:
        return _padded(self.others.cdf(y), -2, y >= 0)

    def sf(self, y: Array) -> Array:
        return _padded(self.others.sf(y), -2, y < 0)

    def ppf(self, share: Array) -> Array:
        return _padded(self.others.ppf(share), -2)


class WithZeros(Component):
    def __init__(self, others: Component, discrete: bool) -> None:
        """A continuous law has no chance of an exact 0, so there the point mass takes them all."""
        self.others, self.name, self.discrete = others, others.name, discrete

    def parameters(self, names: Names) -> dict[str, Parameter]:
        return self.others.parameters(names)

    def start(self, sample: Sample, names: Names) -> dict[str, Array | float]:
        return self.others.start(sample[np.flatnonzero(sample.y)], names)

    def _of_others(self, values: Stored) -> Stored:
        before = (slice(None),) * (values["gate"].ndim - 2)
        return {key: stored[(*before, slice(-1))] for key, stored in values.items()}

    def _beside(self, densities: Array, at_zero: Array) -> Array:
        densities = densities if self.discrete else np.where(at_zero, IMPOSSIBLE, densities)
        return _padded(densities, -2, np.where(at_zero, 0.0, IMPOSSIBLE))

    def row_densities(self, values: Stored, sample: Sample) -> Array:
        densities = self.others.row_densities(self._of_others(values), sample)
        return self._beside(densities, sample.y == 0)

    def log_density(self, values: Stored, sample: Sample) -> Array:
        densities = self.others.log_density(self._of_others(values), sample)
        return self._beside(densities, sample.sum_by_unit(np.abs(sample.y)) == 0)

    def derivatives(self, values: Stored, sample: Sample, table: ParameterTable) -> Derivatives:
        densities, scores = self.others.derivatives(self._of_others(values), sample, table)
        axis = densities.ndim - 2
        scores = {key: s._replace(slopes=_padded(s.slopes, axis)) for key, s in scores.items()}
        return self._beside(densities, sample.sum_by_unit(np.abs(sample.y)) == 0), scores

    def curvature(
        self, values: Stored, sample: Sample, table: ParameterTable, basis: Array, mass: Array
    ) -> Array:
        others = self.others.curvature(self._of_others(values), sample, table, basis, mass[:-1])
        return _padded(others, 0)

    def distribution(self, values: Stored, sample: Sample, history: History | None = None) -> _Law:
        return _Law(self.others.distribution(self._of_others(values), sample, history))

    def means(self, values: Stored, sample: Sample, history: History | None = None) -> Array:
        return _padded(self.others.means(self._of_others(values), sample, history), -2)

    def draw(
        self,
        values: Stored,
        sample: Sample,
        labels: Array,
        generator: np.random.Generator,
        history: History | None = None,
    ) -> Array:
        lines = np.minimum(labels, len(values["gate"]) - 2)
        drawn = self.others.draw(self._of_others(values), sample, lines, generator, history)
        return np.where(labels == lines, drawn, 0.0)
