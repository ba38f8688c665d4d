"""A fit's rows, as the figures need them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from mixreg.analysis.results import Results
from mixreg.inference.data import Data
from mixreg.model import likelihood
from mixreg.model.component import Component, Names
from mixreg.model.components.outcomes import Level
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample

MOST_POINTS = 5000
_MOST_BINS, _ROWS_IN_A_BIN = 10, 25
_SKEWED, _SKEWED_COUNTS = 1.0, 3.0  # the skewness from which a log axis shows more


def _skewness(values: Array) -> float:
    centred = values - values.mean()
    return float((centred**3).mean() / max(centred.std() ** 3, 1e-300))


def bins_of(x: Array, size: float) -> Array:
    """A bin for each value: about equally full ones, or one for each of a few distinct values."""
    distinct, codes = np.unique(x, return_inverse=True)
    count = int(np.clip(size // _ROWS_IN_A_BIN, 3, _MOST_BINS))
    if len(distinct) <= _MOST_BINS:
        return codes
    return np.searchsorted(np.quantile(x, np.arange(1, count) / count), x)


def binned(bins: Array, weights: Array, *columns: Array) -> list[Array]:
    """The weight in each bin that has at least one row's worth, and the columns' means there."""
    mass = np.bincount(bins, weights)
    kept = mass >= 1
    return [mass[kept], *(np.bincount(bins, weights * c)[kept] / mass[kept] for c in columns)]


@dataclass(frozen=True)
class Outcome:
    """One response, or one level of it. Arrays have a value for each of the view's rows."""

    name: str
    mixture: Mixture  # whose means and law are this outcome's
    y: Array  # NaN where it is missing
    offset: Array | None = None
    given: Array | None = None
    given_name: str | None = None
    upper: Array | None = None  # of a row that is censored to an interval

    @property
    def link(self) -> str:
        return self.mixture.family.link

    @property
    def trials(self) -> Array | None:
        return self.given if self.given_name == "trials" else None

    @property
    def sides(self) -> Array:
        """-1 or 1 where the true value lies below or above y, and otherwise 0."""
        is_censored = self.given is not None and self.given_name == "censoring"
        return np.nan_to_num(self.given) if is_censored else np.zeros(len(self.y))  # type: ignore[arg-type]

    @property
    def is_binary(self) -> bool:
        return self.link == "logit" and (self.trials is None or np.nanmax(self.trials) <= 1)

    @property
    def is_count(self) -> bool:
        return self.mixture.family.discrete and not self.is_binary

    @cached_property
    def scaled(self) -> tuple[Array, str]:
        """The values for one trial and no offset, as curves are, and what to call them."""
        if self.trials is not None:
            return self.y / np.maximum(self.trials, 1), f"{self.name} (share of trials)"
        if self.link == "logit":
            return self.y, f"{self.name} (probability)"
        if self.offset is None:
            return self.y, self.name
        if self.link == "log":
            return self.y * np.exp(-self.offset), f"{self.name} (rate)"
        return self.y - self.offset, f"{self.name} less the offset"

    @property
    def wants_log_axis(self) -> bool:
        values = self.scaled[0][~np.isnan(self.y)]
        positive = values[values > 0]
        if self.link == "logit" or len(positive) < 3 or values.min() < 0:
            return False
        least = max(2 * abs(_skewness(np.log(positive))), _SKEWED_COUNTS * self.is_count, _SKEWED)
        # A small component that lies higher than the rest makes for skew, but not for a long tail.
        has_tail = self.link == "log" or positive.max() > 1.5 * np.quantile(positive, 0.95)
        return _skewness(positive) > least and has_tail and positive.max() > 10 * positive.min()


@dataclass(frozen=True)
class View:
    mixture: Mixture
    sample: Sample
    names: Names  # of the sample's columns
    response: str
    cells: pd.DataFrame  # the variables, under their names

    @classmethod
    def of(cls, results: Results, rows: Data) -> Self:
        fit, response = results.fit, results.design.response_name
        return cls(fit.mixture, rows.sample, fit.structure.names, response, rows.cells)

    def thinned(self, most: int = MOST_POINTS) -> Self:
        places = {"place": np.arange(len(self.sample))[:, None]}
        kept = replace(self.sample, parts=places).thinned(most).parts["place"][:, 0]
        return replace(self, sample=self.sample[kept], cells=self.cells.iloc[kept])

    @cached_property
    def posterior(self) -> Array:
        return likelihood.posterior(self.mixture, self.sample)

    @cached_property
    def labels(self) -> Array:
        """Each row's most probable component, or -1 for a row of weight 0."""
        return np.where(self.sample.row_weights > 0, self.posterior.argmax(axis=1), -1)

    @property
    def row_weights(self) -> Array:
        return self.sample.effective().row_weights

    def _outcome(self, name: str, component: Component) -> Outcome:
        return Outcome(
            name, replace(self.mixture, family=component), component.observed(self.sample)
        )

    def _number(self, name: str, component: Component, family: Component, own: Sample) -> Outcome:
        outcome = self._outcome(name, component)
        seen = ~np.isnan(outcome.y) | (len(own) == len(self.sample))

        def on_rows(values: Array | None) -> Array | None:
            if values is None:
                return None
            whole = np.full(len(seen), np.nan)
            whole[seen] = values.ravel()
            return whole

        offset, given, upper = map(on_rows, (own.offset, own.given, own.parts.get("upper")))
        return replace(outcome, offset=offset, given=given, given_name=family.given, upper=upper)

    @cached_property
    def responses(self) -> Mapping[str, list[Outcome]]:
        """For each response: itself, or each of its levels. They follow the fit's `outcomes`."""
        family, found = self.mixture.family, {}
        apart = family.apart(self.sample, self.names)
        for key, (component, levels) in family.responses(self.names).items():
            name = key or self.response
            found[name] = [
                self._outcome(f"{name} = {level}", Level(component, code))
                for code, level in enumerate(levels)
            ] or [
                self._number(name, component, *apart[key])
                if key in apart
                else self._outcome(name, component)
            ]
        return found

    @property
    def outcomes(self) -> list[Outcome]:
        return [outcome for own in self.responses.values() for outcome in own]

    def means(self, outcome: Outcome) -> Array:
        """(K, rows)."""
        return outcome.mixture.component.means(self.mixture.values, self.sample)

    def law(self, outcome: Outcome) -> Any:
        return outcome.mixture.component.distribution(self.mixture.values, self.sample)
