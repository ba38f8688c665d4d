"""What a mixture says of new rows."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from mixreg.model import likelihood
from mixreg.model.component import Component, History
from mixreg.model.mixture import Array, Mixture, log_sum_exp
from mixreg.model.options import check_level, require
from mixreg.model.sample import Sample
from mixreg.support.errors import ConfigError, MixregWarning

_BISECTIONS = 64
_DOUBLINGS = 60


def history_of(earlier: Sample, known: Array, wanted: Array) -> History:
    """From the names of the subjects of the `earlier` rows, and of the rows to predict."""
    codes, names = pd.factorize(known)
    owners = pd.Index(names).get_indexer(wanted)
    if (owners < 0).all():
        message = "No subject of these rows occurs in the history, so it changes nothing."
        warnings.warn(message, MixregWarning, stacklevel=4)
    return History(replace(earlier, groups=codes), owners)


@dataclass(frozen=True)
class Forecast:
    """The law of each row's response, before it is seen. It takes the parameters as known."""

    mixture: Mixture
    sample: Sample
    history: History | None = None

    def of(self, outcome: Component) -> "Forecast":
        """That of one of a fit's `outcomes` or `responses`."""
        if outcome is self.mixture.family:
            return self
        return replace(self, mixture=replace(self.mixture, family=outcome))

    @cached_property
    def _log_prior(self) -> Array:
        """Of each row's component, given its subject's earlier rows."""
        mixture, history = self.mixture, self.history
        log_prior = mixture.log_prior(self.sample.concomitants)
        if history is None:
            return log_prior
        densities = mixture.component.log_density(mixture.values, history.sample)
        return log_prior + history.of_owners(densities, 0.0).T

    @cached_property
    def weights(self) -> Array:
        """Each component's probability, as (n, K)."""
        mixture, sample = self.mixture, self.sample
        scores = self._log_prior + likelihood.predictor_densities(mixture, sample)
        return np.broadcast_to(likelihood.normalised(scores), (len(sample), mixture.n_components))

    @cached_property
    def means(self) -> Array:
        """Each component's mean, as (n, K)."""
        return self.mixture.component.means(self.mixture.values, self.sample, self.history).T

    @property
    def mean(self) -> Array:
        return (self.weights * self.means).sum(axis=1)

    def _quantile(self, level: float) -> Array:
        """By bisection, once the ends have been moved out far enough to hold it."""
        mixture, whole = self.mixture, self.mixture.family.discrete
        law = mixture.component.distribution(mixture.values, self.sample, self.history)
        # SciPy's own quantiles of counts stall or fail at extreme means and spreads.
        own = np.round(self.means.T) if whole else law.ppf(level)
        low, high = own.min(axis=0) - whole, own.max(axis=0)

        def reached(at: Array) -> Array:
            return (self.weights.T * law.cdf(at)).sum(axis=0) >= level

        exact = not whole and "random" not in mixture.others
        for doubling in range(0 if exact else _DOUBLINGS):
            too_high, too_low = reached(low), ~reached(high)
            if not (too_high | too_low).any():
                break
            width = np.ceil(high - low + 2.0**doubling) if whole else high - low + 2.0**doubling
            low, high = low - too_high * width, high + too_low * width
        for _ in range(_BISECTIONS):
            middle = 0.5 * (low + high)
            middle = np.ceil(middle) if whole else middle
            if (middle == high).all():
                break
            enough = reached(middle)
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        if mixture.zero:
            return np.where((low <= 0) & (high >= 0) & reached(0 * high), 0.0, high)
        return high + 0.0  # and never -0

    def quantiles(self, quantiles: Any) -> Array:
        if not self.mixture.family.ordered:
            raise ConfigError(
                f"The levels of a {self.mixture.family.name} response have no order, so it has no"
                " quantiles or intervals. Predict the probability of each level instead."
            )
        levels = np.atleast_1d(np.asarray(quantiles, float))
        are_shares = bool(((levels > 0) & (levels < 1)).all())
        require(are_shares, "quantiles", quantiles, "between 0 and 1")
        return np.reshape([self._quantile(level) for level in levels], (-1, len(self.sample))).T

    def interval(self, level: float) -> Array:
        check_level(level)
        return self.quantiles([0.5 - level / 2, 0.5 + level / 2])

    def draw_labels(self, generator: np.random.Generator) -> Array:
        """A component for each row, which the rows of a group share."""
        sample, weights = self.sample, self.weights
        if sample.groups is not None and self.mixture.predictors is not None:
            each = np.asarray(likelihood.predictor_densities(self.mixture, sample))
            told = sample.on_rows(sample.sum_by_unit(each))
            weights = likelihood.normalised(self._log_prior + told)
        edges = sample.of_units(weights).cumsum(axis=1)[:, :-1]
        return sample.on_rows((generator.random(sample.n_units)[:, None] > edges).sum(axis=1))

    def respond(self, labels: Array, generator: np.random.Generator) -> Array:
        component, values = self.mixture.component, self.mixture.values
        return component.draw(values, self.sample, labels, generator, self.history).astype(float)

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


def standardised_residuals(
    mixture: Mixture, sample: Sample, history: History | None = None
) -> Array:
    """(n, lines): the normal deviate as far out as each response, from each line.

    A count takes the middle of its step. A row that is only a bound, or incomplete, has NaN.
    """
    family, y = mixture.family, sample.y
    if family.name == "gaussian" and "random" not in mixture.others:
        lines = likelihood.lines_at(mixture, sample)
        deviates = (y[:, None] - lines.eta) / np.sqrt(lines.dispersion)
        return np.where(lines.given == 0, deviates, np.nan)
    law = mixture.component.distribution(mixture.values, sample, history)
    step = float(family.discrete)
    below, above = 0.5 * (law.cdf(y) + law.cdf(y - step)), 0.5 * (law.sf(y) + law.sf(y - step))
    deviates = np.where(below < above, ndtri(below), -ndtri(above))[: mixture.n_lines].T
    bounds = family.given == "censoring" and sample.given != 0
    return np.where(np.reshape(bounds, (-1, 1)), np.nan, deviates)
