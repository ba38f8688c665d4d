"""Ratings, by cumulative logits: P(y <= level j) = logistic(threshold j - x'b).

The thresholds take the place of the intercept, and a positive slope moves the response up.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from mixreg.model.categorical import LARGEST_LOG_ODDS, Categorical, counts
from mixreg.model.component import Derivatives, Names, Score, linear
from mixreg.model.parameters import Parameter, ParameterTable, Stored
from mixreg.model.sample import Array, Sample

_LEAST_GAP = 1e-12  # between thresholds. Rounding can close that of a level with no rows.


@dataclass(frozen=True, eq=False)
class Thresholds(Parameter):
    """Stored as the first and the logs of the gaps, so that they stay in order."""

    def to_shown(self, stored: Array) -> Array:
        return _thresholds(stored)

    def from_shown(self, shown: Array) -> Array:
        gaps = np.maximum(np.diff(shown), _LEAST_GAP)
        return np.concatenate([shown[..., :1], np.log(gaps)], axis=-1)


def _thresholds(stored: Array) -> Array:
    return np.concatenate([stored[..., :1], np.exp(stored[..., 1:])], axis=-1).cumsum(axis=-1)


def _between(inner: Array, first: float, last: float) -> Array:
    ends = np.ones((*inner.shape[:-1], 1))
    return np.concatenate([first * ends, inner, last * ends], axis=-1)


def _logistic(log_odds: Array) -> Array:
    return 1 / (1 + np.exp(-np.maximum(log_odds, -LARGEST_LOG_ODDS)))


class Ordinal(Categorical):
    name = "ordinal"
    has_intercept = False

    def parameters(self, names: Names) -> dict[str, Parameter]:
        cuts = [f"{low}|{high}" for low, high in pairwise(names["levels"])]
        return {
            "thresholds": Thresholds("threshold", shape=(len(cuts),), labels=cuts, is_origin=True),
            "coefficients": Parameter(
                "coefficient", shape=(len(names["x"]),), columns="x", tested=True
            ),
        }

    def start(self, sample: Sample, names: Names) -> dict[str, Array | float]:
        below = counts(sample, names).cumsum()
        cuts = np.log(below[:-1] / (below[-1] - below[:-1]))
        cuts += 0.0 if sample.offset is None else sample.offset.mean()
        return {"thresholds": self.parameters(names)["thresholds"].from_shown(cuts)}

    def _line(self, values: Stored, sample: Sample) -> Array:
        eta = linear(values["coefficients"], sample.x)
        return eta if sample.offset is None else eta + sample.offset

    def _sides(self, values: Stored, sample: Sample) -> tuple[Array, Array, Array]:
        """Each row's log-density, and the chances of at most its level and of at least that.

        Their product, times a factor of the gap, is its chance. So nothing cancels.
        """
        stored, eta, y = values["thresholds"], self._line(values, sample), sample.y.astype(int)
        cuts = _between(_thresholds(stored), -np.inf, np.inf)
        at_most, at_least = _logistic(cuts.take(y + 1, -1) - eta), _logistic(eta - cuts.take(y, -1))
        widths = _between(-np.expm1(-np.exp(stored[..., 1:])), 1.0, 1.0)
        return np.log(at_most * at_least * widths.take(y, -1) + 1e-300), at_most, at_least

    def row_densities(self, values: Stored, sample: Sample) -> Array:
        return self._sides(values, sample)[0]

    def derivatives(self, values: Stored, sample: Sample, table: ParameterTable) -> Derivatives:
        density, at_most, at_least = self._sides(values, sample)
        by_eta, gaps = at_most - at_least, np.exp(values["thresholds"][..., 1:, None])
        # A gap moves the upper threshold of its own level, and both of every later one.
        levels = np.arange(1, gaps.shape[-2] + 1)[:, None]
        own = (1 - at_most)[..., None, :] + 1 / np.expm1(gaps)
        by_gaps = gaps * (own * (sample.y == levels) - by_eta[..., None, :] * (sample.y > levels))
        return sample.sum_by_unit(density, -1), {
            "thresholds": Score(np.concatenate([-by_eta[..., None, :], by_gaps], axis=-2)),
            "coefficients": Score(by_eta, sample.design),
        }

    def chances(self, values: Stored, sample: Sample) -> Array:
        cuts = _thresholds(values["thresholds"])[..., None]
        at_most = _logistic(cuts - self._line(values, sample)[..., None, :])
        return np.diff(at_most, axis=-2, prepend=0.0, append=1.0)


FAMILY = Ordinal()
