"""A random intercept around any family, by adaptive Gauss-Hermite quadrature.

Each subject's u is integrated over a few points, which are laid around its most probable value and
as widely as its rows leave it in doubt (Liu & Pierce 1994).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from mixreg.model.component import Derivatives, History, Score, log_sum_exp
from mixreg.model.components.random_effects import RandomEffects
from mixreg.model.families.base import Line, chosen
from mixreg.model.parameters import ParameterTable, Stored
from mixreg.model.sample import Array, Sample

_POINTS = 15
_POINTS_TO_PREDICT = 81  # a quantile needs finer steps than a likelihood does
_STEPS = 30
_FARTHEST = 1e6  # a value of u
_SETTLED = 0.01  # a step in u, as a share of the doubt about it


def _grid(count: int, n_axes: int) -> tuple[Array, Array]:
    """The points, along a new first axis, and the logs of their weights in a plain integral."""
    points, weights = hermegauss(count)
    shape = (count, *[1] * n_axes)
    logs = np.log(weights / weights.sum()) + 0.5 * points**2
    return points.reshape(shape), logs.reshape(shape)


@dataclass(frozen=True)
class _Averaged:
    """A family's law at several values of u, with their probabilities."""

    laws: Any
    chances: Array

    def cdf(self, y: Array) -> Array:
        return (self.chances * self.laws.cdf(y)).sum(axis=0)

    def sf(self, y: Array) -> Array:
        return (self.chances * self.laws.sf(y)).sum(axis=0)

    def ppf(self, share: Array) -> Array:
        """Only near the quantile: it is where the search for one begins."""
        return (self.chances * self.laws.ppf(share)).sum(axis=0)


class RandomIntercept(RandomEffects):
    def _pull(self, line: Line, root: Array, sample: Sample, u: Array) -> tuple[Array, Array]:
        """The slope in u of each subject's log-posterior, and a guess at its precision."""
        moved = line._replace(eta=line.eta + root * sample.on_rows(u, -1))
        _, slopes, weight = self.family.rowwise(sample.y, moved)
        weight = sample.sum_by_unit(np.broadcast_to(weight, moved.eta.shape), -1)
        return root * sample.sum_by_unit(slopes["eta"], -1) - u, 1 + root * root * weight

    def _mode(self, line: Line, root: Array, sample: Sample) -> tuple[Array, Array]:
        """Each subject's most probable u, and the guess at its precision.

        Steps follow the secant, or else halve the interval that is known to hold the mode.
        """
        u = np.zeros((*line.eta.shape[:-1], sample.n_units))
        # Under a log or logit link a full step can overshoot without bound.
        longest = np.inf if self.family.link == "identity" else 2 / (np.abs(root) + 1e-300)
        slope, guess = self._pull(line, root, sample, u)
        bend, low, high = guess, u - _FARTHEST, u + _FARTHEST
        for _ in range(_STEPS):
            low, high = np.where(slope > 0, u, low), np.where(slope < 0, u, high)
            aim = u + np.clip(slope / bend, -longest, longest)
            step = np.where((low <= aim) & (aim <= high), aim, 0.5 * (low + high)) - u
            u = u + step
            if not (step * step * bend > _SETTLED**2).any():
                break
            before, (slope, guess) = slope, self._pull(line, root, sample, u)
            secant = np.divide(before - slope, step, out=guess.copy(), where=np.abs(step) > 1e-8)
            bend = np.maximum(secant, np.maximum(bend / 4, 1))  # heavy tails can make it negative
        return u, guess

    def _points(self, line: Line, root: Array, sample: Sample, count: int) -> tuple[Array, Array]:
        """(points, ..., K, units): values of u, and the logs of their weights before any row."""
        u, precision = self._mode(line, root, sample)
        # The guess is far too high for a censored row. So measure it, over a standard deviation.
        reach = 1 / np.sqrt(precision)
        below, above = self._pull(line, root, sample, np.stack([u - reach, u + reach]))[0]
        precision = np.maximum((below - above) / (2 * reach), 1.0)
        points, logs = _grid(count, u.ndim)
        u = u + points / np.sqrt(precision)
        return u, logs - 0.5 * (u * u + np.log(precision))

    def _at_points(
        self, values: Stored, sample: Sample, count: int = _POINTS
    ) -> tuple[Array, Array, dict[str, Array]]:
        """The values of u, the log of each one's share of the density, and the rows' slopes."""
        line, root = self.family.line(values, sample), values["random"][..., 0]
        u, logs = self._points(line, root, sample, count)
        moved = line._replace(eta=line.eta + root * sample.on_rows(u, -1))
        densities, slopes, _ = self.family.rowwise(sample.y, moved)
        return u, logs + sample.sum_by_unit(densities, -1), slopes

    def log_density(self, values: Stored, sample: Sample) -> Array:
        return log_sum_exp(self._at_points(values, sample)[1], 0)

    def derivatives(self, values: Stored, sample: Sample, table: ParameterTable) -> Derivatives:
        u, shares, slopes = self._at_points(values, sample)
        density = log_sum_exp(shares, 0)
        chances = np.exp(shares - density)
        by_root = (chances * u * sample.sum_by_unit(slopes["eta"], -1)).sum(axis=0)
        on_rows = sample.on_rows(chances, -1)
        expected = {field: (on_rows * by_row).sum(axis=0) for field, by_row in slopes.items()}
        scores = self.family.scores(expected, values, sample)
        return density, scores | {"random": Score(by_root, by_unit=True)}

    def _lines(self, values: Stored, sample: Sample, history: History | None) -> tuple[Line, Array]:
        """The line at each value of u, as (points, ..., K, rows), and their probabilities."""
        line = self.family.line(values, sample)
        u, logs = _grid(_POINTS_TO_PREDICT, line.eta.ndim)
        logs = logs - 0.5 * u * u
        if history is not None:
            own, shares, _ = self._at_points(values, history.sample, _POINTS_TO_PREDICT)
            u, logs = history.of_owners(own, u), history.of_owners(shares, logs)
        eta = line.eta + values["random"][..., 0] * u
        return line._replace(eta=eta), np.exp(logs - log_sum_exp(logs, 0))

    def distribution(self, values: Stored, sample: Sample, history: History | None = None) -> Any:
        lines, chances = self._lines(values, sample, history)
        return _Averaged(self.family.law(lines), chances)

    def means(self, values: Stored, sample: Sample, history: History | None = None) -> Array:
        lines, chances = self._lines(values, sample, history)
        return (chances * self.family.mean(lines)).sum(axis=0)

    def draw(
        self,
        values: Stored,
        sample: Sample,
        labels: Array,
        generator: np.random.Generator,
        history: History | None = None,
    ) -> Array:
        (lines, chances), rows = self._lines(values, sample, history), np.arange(len(sample))
        edges = np.broadcast_to(chances, lines.eta.shape)[:-1, labels, rows].cumsum(axis=0)
        point = (sample.on_rows(generator.random(sample.n_units)) > edges).sum(axis=0)
        own = chosen(lines._replace(eta=lines.eta[point, :, rows].T), labels)
        return self.family.law(own).rvs(random_state=generator)
