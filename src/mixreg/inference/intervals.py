"""Errors, intervals and p-values: from a covariance, corrected for few rows, or from refits.

Each function gives rows of (estimate, error, lower, upper, p-value), in the order of `information`.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy.special import chdtri, expit, ndtr, ndtri, stdtr, stdtrit

from mixreg.model import likelihood
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure

_MOST_BIAS = 0.5  # in standard errors; more would put both ends among the last few resamples
_ENDS = np.array([[-1], [1]])
_COUNTLESS = 1e15  # degrees of freedom, at which t is normal


class Places(NamedTuple):
    coefficients: slice
    dispersions: slice
    gate: slice
    tail: slice
    weights: slice

    @classmethod
    def of(cls, mixture: Mixture) -> Self:
        (k, q), g = mixture.coefficients.shape, 1 if mixture.gate is None else mixture.gate.shape[1]
        edges = np.cumsum([0, k * q, k, (k - 1) * g, 1, k])
        return cls(*map(slice, edges[:-1], edges[1:]))


@dataclass(frozen=True)
class Correction:
    """For each component, what fitting its coefficients took from its rows."""

    inflation: Array  # of the variance, as n / (n - q) in least squares
    df: Array


def correction(
    sample: Sample,
    structure: Structure,
    mixture: Mixture,
    covariance: Array,
    penalty: float,
    reference: float,
) -> Correction | None:
    """Least squares' correction, within each component. None where there is no spread to correct.

    Overlap and censoring make a spread less certain than its rows suggest, so the degrees of
    freedom shrink by as much as the information does.
    """
    if structure.family.discrete and not sample.sampled:
        return None
    k = mixture.n_components
    rows, counted = np.zeros((2, k))
    for part in sample.chunks(k):
        posterior = likelihood.posterior(mixture, part) * ~np.isnan(part.y[:, None])
        rows += part.row_weights @ posterior
        counted += posterior.sum(axis=0)
    lines = np.arange(k) < mixture.n_lines
    spent = np.append(structure.own.sum(axis=1), [0] * structure.zero)
    spent = spent + structure.shared.sum() * lines * rows / rows[lines].sum()
    prior_rows = 2 * penalty * lines
    pull = prior_rows * (1 - reference / mixture.variances)
    if structure.equal_variance:
        rows, counted, spent, prior_rows, pull = (
            np.full(k, part[lines].sum()) for part in (rows, counted, spent, prior_rows, pull)
        )
    if sample.sampled:
        units = rows * sample.size / sample.total_weight
        left = units - (spent if sample.groups is None else 1)
        return Correction(counted / np.maximum(counted - spent, 1), np.maximum(left, 1))
    left = np.maximum(rows - spent, 1)
    variances = covariance.diagonal()[Places.of(mixture).dispersions]
    worth = np.divide(0.5, variances, out=np.ones(k), where=variances > 0) - prior_rows
    return Correction(
        np.maximum((rows + pull) / left, 1), np.maximum(left * worth / np.maximum(rows, 1), 1)
    )


def _flatten(mixture: Mixture) -> Array:
    """The parameters as they are shown, such as sigma for a variance."""
    leading, family = mixture.weights.shape[:-1], mixture.family
    logits = (
        np.log(mixture.weights / mixture.weights[..., :1])[..., None]
        if mixture.gate is None
        else mixture.gate
    )
    tails = np.ones_like(mixture.weights) if mixture.tails is None else mixture.tails
    parts = [
        mixture.coefficients,
        mixture.variances ** (family.dispersion.power if family.dispersion else 1),
        logits[..., 1:, :],
        tails[..., :1] ** (family.tail.power if family.tail else 1),
        mixture.weights,
    ]
    return np.concatenate(
        [part.reshape(*leading, part.size // int(np.prod(leading))) for part in parts], axis=-1
    )


def _p_values(estimates: Array, errors: Array, df: Array | float = _COUNTLESS) -> Array:
    ratio = np.divide(estimates, errors, out=np.full_like(errors, np.nan), where=errors > 0)
    return 2 * stdtr(df, -np.abs(ratio))


def _for_each_parameter(
    mixture: Mixture, shared: Array, fix: Correction, pooled: bool
) -> tuple[Array, Array]:
    at, lines = Places.of(mixture), slice(mixture.n_lines)
    inflation, df = np.ones(at.weights.stop), np.full(at.weights.stop, _COUNTLESS)
    overall = np.average(fix.inflation[lines], weights=fix.df[lines])
    all_df = fix.df[0] if pooled else fix.df[lines].sum()
    inflation[at.coefficients] = np.where(shared, overall, fix.inflation[:, None]).ravel()
    df[at.coefficients] = np.where(shared, all_df, fix.df[:, None]).ravel()
    return inflation, df


def from_covariance(
    mixture: Mixture, structure: Structure, covariance: Array, level: float, fix: Correction | None
) -> Array:
    """Intervals stay within each parameter's range."""
    at, family, estimates = Places.of(mixture), mixture.family, _flatten(mixture)
    variances = covariance.diagonal()
    errors, df = np.sqrt(np.where(variances > 0, variances, np.nan)), np.array(_COUNTLESS)
    if fix:
        inflation, df = _for_each_parameter(
            mixture, structure.shared, fix, structure.equal_variance
        )
        errors *= np.sqrt(inflation)
    reach = stdtrit(df, 0.5 + level / 2) * errors
    ends = estimates + reach * _ENDS
    for place, parameter, factor in (
        (at.dispersions, family.dispersion, 2),
        (at.tail, family.tail, 1),
    ):
        slope = factor * abs(parameter.power) if parameter else 1
        ends[:, place] = estimates[place] * np.exp(np.clip(slope * reach[place], 0, 600) * _ENDS)
        if fix and parameter and place is at.dispersions and not family.discrete:
            # The dispersion is a scaled chi-square, with the degrees of freedom of its error.
            count = np.maximum(0.5 / errors[place] ** 2 / fix.inflation, 1)
            count = np.where(np.isnan(errors[place]), np.nan, np.minimum(count, fix.df))
            quantiles = chdtri(count, 0.5 + level / 2 * _ENDS)
            limits = (mixture.variances * fix.inflation * count / quantiles) ** parameter.power
            ends[:, place] = np.sort(limits, axis=0)
        errors[place] *= slope * estimates[place]
    if mixture.n_components > 1:
        weights = np.clip(mixture.weights, 1e-300, 1 - 1e-16)
        spread = reach[at.weights] / (weights * (1 - weights))
        ends[:, at.weights] = expit(np.log(weights / (1 - weights)) + spread * _ENDS)
    return np.column_stack([estimates, errors, *ends, _p_values(estimates, errors, df)])


def from_bootstrap(mixture: Mixture, refits: Mixture, level: float) -> Array:
    """Bias-corrected percentile intervals. Plain ones would double the downward bias of sigma."""
    estimates, draws = _flatten(mixture), _flatten(refits)
    below = 0.5 + 0.5 * np.sign(estimates - draws).mean(axis=0)
    bias = np.clip(ndtri(below), -_MOST_BIAS, _MOST_BIAS)
    shares = ndtr(2 * bias[:, None] + ndtri([0.5 - level / 2, 0.5 + level / 2]))
    ends = [np.quantile(column, pair) for column, pair in zip(draws.T, shares, strict=True)]
    errors = draws.std(axis=0, ddof=1)
    return np.column_stack([estimates, errors, ends, _p_values(estimates, errors)])


def without_errors(mixture: Mixture) -> Array:
    estimates = _flatten(mixture)
    return np.column_stack([estimates, np.full((len(estimates), 4), np.nan)])
