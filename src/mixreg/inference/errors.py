"""The doubt about a fit's parameters, and about anything that is computed from them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from mixreg.inference import intervals
from mixreg.inference.fit import Fit
from mixreg.inference.intervals import COUNTLESS, Correction
from mixreg.model.parameters import Stored
from mixreg.model.sample import Array, slices

NUMBERS = ["estimate", "std_error", "lower", "upper", "p_value"]  # the columns of a summary
PREFIXES = {"concomitant": "log-odds: ", "spread": "log spread: "}  # of terms, by their kind
_STEP = 1e-3  # of central differences, in standard errors
_WORKING = 16  # array cells that a component may need for each number it gives, as in quadrature
# Eigenvalues of a correlation matrix.
_ROUNDING = 1e-15  # 0 but for rounding
_TIED = 1e-10  # too small to divide by


@dataclass(frozen=True)
class Errors:
    """`summary.errors_of` makes these. Arrays have the places that `information.py` describes."""

    fit: Fit
    method: str  # "none" when there are no valid errors
    notes: tuple[str, ...]
    uncorrected: Array | None = None  # a covariance as `information` gives it
    correction: Correction | None = None
    draws: Array | None = None  # of the bootstrap, on the shown scale

    @cached_property
    def estimates(self) -> Array:
        return intervals.flatten(self.fit.structure.table, self.fit.mixture)

    def intervals(self, level: float) -> Array:
        """A row of `NUMBERS` for each place."""
        if self.draws is not None:
            return intervals.from_bootstrap(self.estimates, self.draws, level)
        if self.uncorrected is None:
            return np.column_stack([self.estimates, np.full((len(self.estimates), 4), np.nan)])
        model = self.fit.mixture, self.fit.structure
        return intervals.from_covariance(*model, self.uncorrected, level, self.correction)

    @cached_property
    def covariance(self) -> Array:
        """Of the shown values. A place that is fixed or has no error has a variance of 0."""
        if self.draws is not None:
            return np.cov(self.draws - self.draws[0], rowvar=False)
        if self.uncorrected is None:
            return np.zeros((len(self.estimates), len(self.estimates)))
        structure = self.fit.structure
        inflation, _ = intervals.for_each_place(structure, self.correction)
        scale = np.sqrt(inflation) * intervals.error_scale(structure.table, self.estimates)
        return self.uncorrected * np.outer(scale, scale)

    @cached_property
    def unknown(self) -> Array:
        """Mark the coefficients that were estimated and have no error, such as infinite ones.

        A parameter at its bound has none either, but counts as fixed there.
        """
        table, values = self.fit.structure.table.shown, self.fit.mixture.values
        bound = table.join({key: row.at_bound(values[key]) for key, row in table.rows.items()})
        coefficients = (table.mask("present") & table.mask("tested") & ~bound).ravel()
        marks = np.append(coefficients, np.zeros(table.n_components, bool))
        return marks & (self.covariance.diagonal() <= 0)

    def withholds(self, term: str) -> bool:
        """Whether a column, or a label such as "level: column", gets no p-value."""
        column = term if term in self.fit.terms.names else term.split(": ")[-1]
        return self.fit.structure.selected or column in self.fit.record.withheld

    def labelled(self) -> pd.DataFrame:
        """The covariance of a summary's rows, with NaN for those that have no error."""
        entries = self.fit.entries
        places = entries["place"].to_numpy()
        known = (places >= 0) & (self.covariance.diagonal()[places] > 0)
        values = np.where(np.outer(known, known), self.covariance[np.ix_(places, places)], np.nan)
        # A predictor may be called "weight" or "sigma". It keeps its name, and the other yields.
        terms = entries["kind"].map(PREFIXES).fillna("") + entries["term"]
        is_coefficient = entries["kind"] == "coefficient"
        terms = terms.mask(~is_coefficient & terms.isin(terms[is_coefficient]), "(" + terms + ")")
        labels = pd.MultiIndex.from_arrays([entries["component"], terms.rename("term")])
        return pd.DataFrame(values, labels, labels)

    @property
    def df(self) -> Array:
        """(K,): the degrees of freedom of each component's coefficients."""
        count = self.fit.mixture.n_components
        return np.full(count, COUNTLESS) if self.correction is None else self.correction.df

    def df_of_sum(self, variances: Array) -> Array:
        """Satterthwaite's, for a sum of the components' estimates, from (..., K) variances."""
        structure = self.fit.structure
        if structure.equal_variance and "random" not in structure.parts:
            return np.full(variances.shape[:-1], self.df[0])
        total = variances.sum(axis=-1, keepdims=True)
        shares = variances / np.where(total > 0, total, np.nan)
        return np.nan_to_num(1 / (shares**2 / self.df).sum(axis=-1), nan=COUNTLESS)

    def _stored(self, changes: Array) -> Stored:
        """A stack of mixtures' values, from (stack, places) changes to the shown ones."""
        table, values = self.fit.structure.table, self.fit.mixture.values
        shown, positive = self.estimates + changes, np.flatnonzero(table.shown.mask("positive"))
        ratios = changes[:, positive] / np.maximum(self.estimates[positive], 1e-300)
        shown[:, positive] = self.estimates[positive] * np.exp(np.clip(ratios, -1, 1))
        parts = intervals.by_key(table, shown)
        return {
            key: row.from_shown(parts[key])
            if key in parts
            else np.broadcast_to(values[key], (len(changes), *values[key].shape))
            for key, row in table.rows.items()
        }

    @cached_property
    def _directions(self) -> Array:
        """Rows D, with D'D as the covariance. Tied places move together along them."""
        scale = np.sqrt(self.covariance.diagonal())
        divisor = np.where(scale > 0, scale, 1.0)
        values, vectors = np.linalg.eigh(self.covariance / np.outer(divisor, divisor))
        kept = values > _ROUNDING
        return (vectors[:, kept] * np.sqrt(values[kept])).T * scale

    def at_estimates(self, function: Callable[[Stored], Array]) -> Array:
        return function({key: part[None] for key, part in self.fit.mixture.values.items()})[0]

    def spread(self, function: Callable[[Stored], Array], cells: int) -> Array:
        """The delta method: S, whose products summed over the first axis are covariances.

        `function` takes stacks of values, and needs about so many `cells` for each mixture.
        What depends on a parameter with no error gets NaN.
        """
        if self.method == "none":
            return np.full_like(self.at_estimates(function), np.nan)[None]
        doubtful = np.diag(np.abs(self.estimates) + 1.0)[self.unknown]
        steps = _STEP * np.vstack([doubtful, self._directions])
        slopes = np.concatenate(
            [
                function(self._stored(steps[part])) - function(self._stored(-steps[part]))
                for part in slices(len(steps), _WORKING * cells)
            ]
        ) / (2 * _STEP)
        return np.where(slopes[: len(doubtful)].any(axis=0), np.nan, slopes[len(doubtful) :])


def with_intervals(
    estimates: Array, errors: Array, df: Array | float, level: float
) -> pd.DataFrame:
    """The numeric columns of a summary, for any estimates."""
    half, p_values = intervals.reach(errors, df, level), intervals.p_values(estimates, errors, df)
    columns = map(np.ravel, (estimates, errors, estimates - half, estimates + half, p_values))
    return pd.DataFrame(dict(zip(NUMBERS, columns, strict=True)))


def wald(values: Array, covariance: Array, df: float = COUNTLESS) -> tuple[float, int, float]:
    """The statistic that all values are 0, its degrees of freedom, and its p-value.

    Values that repeat others, or are 0 by construction, do not count. The statistic over its
    degrees of freedom is referred to F, with `df` in the denominator.
    """
    varies = covariance.diagonal() != 0
    if not (varies.any() and np.isfinite(covariance).all()):
        return np.nan, int(varies.sum()), np.nan
    scale = np.sqrt(covariance.diagonal()[varies])
    sizes, vectors = np.linalg.eigh(covariance[np.ix_(varies, varies)] / np.outer(scale, scale))
    kept = sizes > _TIED
    statistic = float((((values[varies] / scale) @ vectors[:, kept]) ** 2 / sizes[kept]).sum())
    count = int(kept.sum())
    return statistic, count, float(fdtrc(count, min(df, 1e9), statistic / count))
