"""Levels with no order. Each after the first has a line, which gives its log-odds against that."""

import numpy as np

from mixreg.model.categorical import LARGEST_LOG_ODDS, Categorical, counts
from mixreg.model.component import Derivatives, Names, Score
from mixreg.model.parameters import Parameter, ParameterTable, Stored
from mixreg.model.sample import Array, Sample


class Multinomial(Categorical):
    name = "multinomial"
    ordered = False
    excludes = ("a zero component", "an offset")

    def parameters(self, names: Names) -> dict[str, Parameter]:
        later = names["levels"][1:]
        shape = len(later), len(names["x"])
        return {
            "coefficients": Parameter(
                "coefficient", shape=shape, columns="x", labels=later, tested=True
            )
        }

    def start(self, sample: Sample, names: Names) -> dict[str, Array | float]:
        logs = np.log(counts(sample, names))
        lines = np.zeros((len(logs) - 1, len(names["x"])))
        lines[:, 0] = logs[1:] - logs[0]
        return {"coefficients": lines}

    def _log_odds(self, values: Stored, sample: Sample) -> Array:
        """(..., K, later levels, rows)"""
        lines = values["coefficients"]
        log_odds = lines.reshape(-1, lines.shape[-1]) @ sample.design.T
        return np.minimum(log_odds, LARGEST_LOG_ODDS, out=log_odds).reshape(*lines.shape[:-1], -1)

    def _terms(self, values: Stored, sample: Sample) -> tuple[Array, Array]:
        """Each row's log-density, and its slopes in the log-odds."""
        log_odds = self._log_odds(values, sample)
        seen = (sample.y == np.arange(1, log_odds.shape[-2] + 1)[:, None]).astype(float)
        own = np.einsum("...jn,jn->...n", log_odds, seen)
        odds = np.exp(log_odds, out=log_odds)
        total = 1 + odds.sum(axis=-2)
        odds *= 1 / total[..., None, :]
        return own - np.log(total), np.subtract(seen, odds, out=odds)

    def row_densities(self, values: Stored, sample: Sample) -> Array:
        return self._terms(values, sample)[0]

    def derivatives(self, values: Stored, sample: Sample, table: ParameterTable) -> Derivatives:
        density, slopes = self._terms(values, sample)
        return sample.sum_by_unit(density, -1), {"coefficients": Score(slopes, sample.design)}

    def chances(self, values: Stored, sample: Sample) -> Array:
        odds = np.insert(np.exp(self._log_odds(values, sample)), 0, 1.0, axis=-2)
        return odds / odds.sum(axis=-2, keepdims=True)


FAMILY = Multinomial()
