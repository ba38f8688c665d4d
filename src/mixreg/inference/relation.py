"""The components' means of a variable from outside the model, corrected for misclassification.

The method is that of Bolck, Croon and Hagenaars (BCH), with each unit assigned in proportion to
its posteriors P. It weights units by P times the inverse of the table of misclassification, and
the means that result are (P'P)^-1 P'z: the regression of the outcome z on the posteriors. Its
residuals are uncorrelated with the fit, so their variance and that due to the fit simply add.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixreg.inference.differences import ShownTest
from mixreg.inference.errors import Errors, wald, with_intervals
from mixreg.inference.margins import log_priors
from mixreg.model.component import log_sum_exp
from mixreg.model.parameters import Stored
from mixreg.model.sample import Array, Sample
from mixreg.support.errors import DataError

_INSEPARABLE = 1e10  # a condition number of P'P


@dataclass(frozen=True, repr=False)
class Relation(ShownTest):
    """Each component's mean of an outcome, or its share of each level, and a test of equality."""

    outcome: str
    table: pd.DataFrame
    statistic: float
    df: int
    p_value: float
    n: int  # the subjects or rows that have the outcome
    notes: tuple[str, ...] = ()

    @property
    def hypothesis(self) -> str:
        return f"the components do not differ in {self.outcome}"


class _Means(NamedTuple):
    values: Array  # (K, columns)
    shares: Array  # (units, K): what one copy of a unit weighs in each mean
    residuals: Array  # (units, K or 1, columns)
    spread: Array  # from the doubt about the parameters


def _corrected(errors: Errors, sample: Sample, z: Array) -> _Means:
    component, weights = errors.fit.mixture.component, sample.unit_weights

    def posteriors(values: Stored) -> Array:
        scores = log_priors(values, sample) + component.log_density(values, sample)
        return np.exp(scores - log_sum_exp(scores, -2)[..., None, :]).swapaxes(-1, -2)

    posterior = errors.at_estimates(posteriors)
    products = (posterior.T * weights) @ posterior
    if not np.linalg.cond(products) < _INSEPARABLE:
        raise DataError(
            "The rows that have the outcome cannot tell the components apart: one is empty, or two"
            " coincide. Use fewer components, or an outcome with fewer missing values."
        )
    shares = posterior @ np.linalg.inv(products)
    means = (shares.T * weights) @ z
    leverage = (shares * posterior).sum(axis=1) * (weights if sample.sampled else 1)
    residuals = (z - posterior @ means) / np.sqrt(np.maximum(1 - leverage, 1e-6))[:, None]

    def implied(values: Stored) -> Array:
        return (shares.T * weights) @ posteriors(values) @ means

    spread = errors.spread(implied, len(sample) * len(means))
    return _Means(means, shares, residuals[:, None], spread)


def _by_weights(errors: Errors, sample: Sample, z: Array) -> _Means:
    """For a concomitant. The posteriors have seen it, so that a correction would count it twice."""
    weights = sample.unit_weights

    def shares_at(values: Stored) -> Array:
        prior = np.exp(log_priors(values, sample))
        return prior / (prior @ weights)[..., None]

    def means_at(values: Stored) -> Array:
        return (shares_at(values) * weights) @ z

    means, shares = errors.at_estimates(means_at), errors.at_estimates(shares_at).T
    return _Means(means, shares, z[:, None] - means, errors.spread(means_at, shares.size))


def _test(found: _Means, z: Array, weights: Array, counts: Array, df: float) -> tuple:
    """Wald's test of equal means. Were they equal, an error in the posteriors could not part
    them, so the doubt about the fit is left out."""
    gaps = found.shares[:, 1:] - found.shares[:, :1]
    differences = (found.values[1:] - found.values[0]).ravel()
    if found.residuals.shape[1] > 1:  # a concomitant's means differ only through the fit
        spread = (found.spread[:, 1:] - found.spread[:, :1]).reshape(len(found.spread), -1)
        return wald(differences, spread.T @ spread)
    if len(np.unique(z)) <= 2:  # shares: their variance is pooled, as in Pearson's test
        pooled = np.atleast_2d(np.cov(z, rowvar=False, aweights=weights, ddof=0))
        return wald(differences, np.kron((gaps.T * counts) @ gaps, pooled))
    influence = gaps * found.residuals[:, 0]
    return wald(differences, (influence.T * counts) @ influence, df)


def relation(
    errors: Errors, sample: Sample, outcome: pd.Series, is_concomitant: bool, level: float
) -> Relation:
    """`outcome` has a value for each unit of the sample, as numbers or as a categorical."""
    is_factor, weights = isinstance(outcome.dtype, pd.CategoricalDtype), sample.unit_weights
    z = (pd.get_dummies(outcome) if is_factor else outcome.to_frame()).to_numpy(float)
    found = (_by_weights if is_concomitant else _corrected)(errors, sample, z)
    counts, (count, width) = weights**2 if sample.sampled else weights, found.values.shape
    variances = np.tensordot(counts, (found.shares[..., None] * found.residuals) ** 2, 1)
    sizes = np.sqrt(variances + (found.spread**2).sum(axis=0))
    fourth = (counts**2 if sample.sampled else counts) @ found.shares**4
    df = np.maximum((counts @ found.shares**2) ** 2 / fourth - 1, 1)

    labels = {"component": np.arange(1, count + 1).repeat(width)}
    labels |= {"level": np.tile(outcome.cat.categories, count)} if is_factor else {}
    numbers = with_intervals(found.values, sizes, df[:, None], level).drop(columns="p_value")
    notes = [
        "As it is a concomitant, its means follow from the model's weights."
        if is_concomitant
        else "Corrected for misclassification by the BCH method."
    ]
    if np.isin(z, (0, 1)).all():
        numbers[["lower", "upper"]] = numbers[["lower", "upper"]].clip(0, 1)
        if (np.abs(found.values - 0.5) > 0.5 + 1e-4).any():
            notes.append("The correction can put a share just outside 0 to 1.")
    test = _test(found, z, weights, counts, df.sum() / max(count - 1, 1))
    if errors.method == "none":
        test, notes = (np.nan, test[1], np.nan), [*notes, *errors.notes]
    table = pd.DataFrame(labels).join(numbers)
    return Relation(str(outcome.name), table, test[0], test[1], test[2], len(z), tuple(notes))
