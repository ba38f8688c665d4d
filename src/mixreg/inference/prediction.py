"""What a mixture says of new rows."""

import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mixreg.model import likelihood
from mixreg.model.families.base import Line
from mixreg.model.mixture import Array, Mixture, log_sum_exp
from mixreg.model.options import check_level, require
from mixreg.model.sample import Sample
from mixreg.support.errors import MixregWarning

_BISECTIONS = 64


def evidence_from(mixture: Mixture, history: Sample, known: Array, wanted: Array) -> Array:
    """(n, K): for rows of the `wanted` subjects, the log-likelihood of their rows in `history`."""
    densities = likelihood.row_densities(mixture, history)
    by_subject = pd.DataFrame(densities).groupby(known).sum().reindex(wanted)
    if by_subject.isna().all(axis=None):
        message = "No subject of these rows occurs in the history, so it changes nothing."
        warnings.warn(message, MixregWarning, stacklevel=4)
    return by_subject.fillna(0.0).to_numpy()


@dataclass(frozen=True)
class Forecast:
    """The law of each row's response, before it is seen. It takes the parameters as known."""

    mixture: Mixture
    sample: Sample
    evidence: Array | float = 0.0  # from each subject's earlier rows

    @cached_property
    def _lines(self) -> Line:
        return likelihood.lines_at(self.mixture, self.sample)

    @cached_property
    def weights(self) -> Array:
        """Each component's probability, as (n, K)."""
        mixture, sample = self.mixture, self.sample
        scores = mixture.log_prior(sample.concomitants) + self.evidence
        scores = scores + likelihood.predictor_densities(mixture, sample)
        return np.broadcast_to(likelihood.normalised(scores), (len(sample), mixture.n_components))

    @property
    def means(self) -> Array:
        """Each component's mean, as (n, K)."""
        means = self.mixture.family.mean(self._lines)
        return np.column_stack([means, np.zeros(len(means))]) if self.mixture.zero else means

    @property
    def mean(self) -> Array:
        return (self.weights * self.means).sum(axis=1)

    def _quantile(self, level: float) -> Array:
        mixture, weights = self.mixture, self.weights
        law = mixture.family.distribution(self._lines)
        own = law.ppf(level)
        own = np.column_stack([own, np.zeros(len(own))]) if mixture.zero else own
        low, high = own.min(axis=1) - mixture.family.discrete, own.max(axis=1)

        def reached(at: Array) -> Array:
            below = (weights[:, : mixture.n_lines] * law.cdf(at[:, None])).sum(axis=1)
            return below + mixture.zero * weights[:, -1] * (at >= 0) >= level

        for _ in range(_BISECTIONS):
            middle = 0.5 * (low + high)
            middle = np.ceil(middle) if mixture.family.discrete else middle
            if (middle == high).all():
                break
            enough = reached(middle)
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return (
            np.where((low <= 0) & (high >= 0) & reached(0 * high), 0.0, high)
            if mixture.zero
            else high
        )

    def quantiles(self, quantiles: Any) -> Array:
        levels = np.atleast_1d(np.asarray(quantiles, float))
        require(
            bool(((levels > 0) & (levels < 1)).all()), "quantiles", quantiles, "between 0 and 1"
        )
        return np.reshape([self._quantile(level) for level in levels], (-1, len(self.sample))).T

    def interval(self, level: float) -> Array:
        check_level(level)
        return self.quantiles([0.5 - level / 2, 0.5 + level / 2])

    def draw_labels(self, generator: np.random.Generator) -> Array:
        """A component for each row, which the rows of a group share."""
        sample, weights = self.sample, self.weights
        if sample.groups is not None and self.mixture.predictors is not None:
            told = sample.sum_by_unit(
                np.asarray(likelihood.predictor_densities(self.mixture, sample))
            )
            prior = self.mixture.log_prior(sample.concomitants) + self.evidence
            weights = likelihood.normalised(prior + sample.on_rows(told))
        edges = sample.of_units(weights).cumsum(axis=1)[:, :-1]
        return sample.on_rows((generator.random(sample.n_units)[:, None] > edges).sum(axis=1))

    def respond(self, labels: Array, generator: np.random.Generator) -> Array:
        shape, lines = self._lines.eta.shape, np.minimum(labels, self.mixture.n_lines - 1)
        own = Line(
            *(np.broadcast_to(part, shape)[np.arange(len(lines)), lines] for part in self._lines)
        )
        drawn = self.mixture.family.distribution(own).rvs(random_state=generator)
        return np.where(labels == lines, drawn, 0.0)

    def draw(self, generator: np.random.Generator) -> tuple[Array, Array]:
        """A response for each row, and its component."""
        labels = self.draw_labels(generator)
        return self.respond(labels, generator), labels


def log_densities(mixture: Mixture, sample: Sample) -> Array:
    """Each row's, given the earlier rows of its group. So they sum to the log-likelihood."""
    densities = likelihood.row_densities(mixture, sample)
    before = mixture.log_prior(sample.concomitants)
    if sample.groups is None:
        return log_sum_exp(before + densities)
    earlier = pd.DataFrame(densities).groupby(sample.groups).shift(fill_value=0.0)
    before = before + earlier.groupby(sample.groups).cumsum().to_numpy()
    before = before - before.max(axis=1, keepdims=True)
    return log_sum_exp(before + densities) - log_sum_exp(before)


def standardised_residuals(mixture: Mixture, sample: Sample) -> Array:
    """(n, lines): the normal deviate as far out as each response, from each line.

    A count takes the middle of its step. A row that is only a bound, or incomplete, has NaN.
    """
    family, y = mixture.family, sample.y[:, None]
    lines = likelihood.lines_at(mixture, sample)
    if family.name == "gaussian":
        deviates = (y - lines.eta) / np.sqrt(lines.dispersion)
        return np.where(lines.given == 0, deviates, np.nan)
    from scipy.special import ndtri

    law, step = family.distribution(lines), float(family.discrete)
    below, above = 0.5 * (law.cdf(y) + law.cdf(y - step)), 0.5 * (law.sf(y) + law.sf(y - step))
    return np.where(below < above, ndtri(below), -ndtri(above))
