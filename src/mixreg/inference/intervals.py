"""Errors, intervals and p-values: from a covariance, corrected for few rows, or from refits.

Arrays have the places that `information.py` describes. `from_covariance` and `from_bootstrap` give
each place a row of (estimate, error, lower, upper, p-value).
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtri, expit, ndtr, ndtri, stdtr, stdtrit

from mixreg.model import likelihood
from mixreg.model.mixture import Array, Mixture
from mixreg.model.parameters import ParameterTable
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure

_MOST_BIAS = 0.5  # in standard errors; more would put both ends among the last few resamples
_ENDS = np.array([[-1], [1]])
COUNTLESS = 1e15  # degrees of freedom, at which t is normal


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
    has_spread = "variances" in structure.table.rows and not structure.family.discrete
    if not (has_spread or sample.sampled):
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
    # The variance penalty acts like so many rows at the reference variance, which pull on sigma.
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
    if "random" in structure.parts:  # effects that differ between subjects rest on the subjects
        units = np.where(lines, mixture.weights * sample.size, 1)
        return Correction(np.ones(k), np.maximum(units - 1, 1))
    left = np.maximum(rows - spent, 1)
    variances = by_key(structure.table, covariance.diagonal())["variances"]
    # The log of a variance from n normal rows has a variance of 2 / n. This solves for that n.
    worth = np.divide(2.0, variances, out=np.ones(k), where=variances > 0) - prior_rows
    return Correction(
        np.maximum((rows + pull) / left, 1), np.maximum(left * worth / np.maximum(rows, 1), 1)
    )


def sandwich_correction(structure: Structure, mixture: Mixture, n_units: float) -> Correction:
    """The same for sandwich errors, in which a whole unit counts as one observation."""
    units = np.maximum(n_units * mixture.weights, 2)
    spent = structure.own.sum(axis=1).max() + structure.shared.sum() * mixture.weights
    left = np.maximum(units - spent, units / 2)  # terms that vary within subjects take less
    return Correction(units / left, left)


def by_key(table: ParameterTable, numbers: Array) -> dict[str, Array]:
    """Views of the places on the last axis, by parameter: each as (..., K, *shape)."""
    k = table.n_components
    own = numbers[..., :-k].reshape(*numbers.shape[:-1], k, -1)
    return table.shown.split(own) | {"weights": numbers[..., -k:]}


def flatten(table: ParameterTable, mixture: Mixture) -> Array:
    """The parameters as they are shown, such as sigma for a variance."""
    values = mixture.values
    own = table.shown.join(
        {key: row.to_shown(values[key]) for key, row in table.shown.rows.items()}
    )
    return np.concatenate([own.reshape(*own.shape[:-2], -1), mixture.weights], axis=-1)


def error_scale(table: ParameterTable, estimates: Array) -> Array:
    """The slope of each shown value in the value that a covariance has."""
    slopes = np.ones_like(estimates)
    for key, row in table.shown.rows.items():
        if row.power is not None:
            by_key(table, slopes)[key][:] = row.power * by_key(table, estimates)[key]
    return slopes


def reach(errors: Array, df: Array | float, level: float) -> Array:
    """Half the width of an interval."""
    return stdtrit(df, 0.5 + level / 2) * errors


def p_values(estimates: Array, errors: Array, df: Array | float = COUNTLESS) -> Array:
    return 2 * stdtr(df, -np.abs(estimates / np.where(errors > 0, errors, np.nan)))


def for_each_place(structure: Structure, fix: Correction | None) -> tuple[Array, Array]:
    """The inflation of each place's variance, and its degrees of freedom."""
    table, lines = structure.table, slice(structure.n_lines)
    size = table.n_components * (table.shown.width + 1)
    inflation, df = np.ones(size), np.full(size, COUNTLESS)
    for key, row in table.rows.items():
        if fix and row.columns == "x":
            overall = np.average(fix.inflation[lines], weights=fix.df[lines])
            pooled = structure.equal_variance and "random" not in structure.parts
            all_df, own = fix.df[0] if pooled else fix.df[lines].sum(), (-1, *[1] * len(row.shape))
            by_key(table, inflation)[key][:] = np.where(
                row.shared, overall, fix.inflation.reshape(own)
            )
            by_key(table, df)[key][:] = np.where(row.shared, all_df, fix.df.reshape(own))
    return inflation, df


def _dispersion_ends(mixture: Mixture, variances: Array, fix: Correction, level: float) -> Array:
    """A dispersion is a scaled chi-square, with the degrees of freedom of its error."""
    assert mixture.family.dispersion
    count = np.minimum(np.maximum(2 / variances / fix.inflation, 1), fix.df)
    quantiles = chdtri(count, 0.5 + level / 2 * _ENDS)
    limits = mixture.variances * fix.inflation * count / quantiles
    return np.sort(mixture.family.dispersion.to_shown(limits), axis=0)


def from_covariance(
    mixture: Mixture, structure: Structure, covariance: Array, level: float, fix: Correction | None
) -> Array:
    """Intervals stay within each parameter's range."""
    table, (inflation, df) = structure.table, for_each_place(structure, fix)
    estimates = flatten(table, mixture)
    variances = np.where(covariance.diagonal() > 0, covariance.diagonal(), np.nan)
    errors = np.sqrt(variances * inflation) * np.abs(error_scale(table, estimates))
    half = reach(errors, df, level)
    ends = estimates + half * _ENDS
    positive = np.flatnonzero(table.shown.mask("positive").ravel())
    relative = half[positive] / np.maximum(estimates[positive], 1e-300)
    ends[:, positive] = estimates[positive] * np.exp(np.minimum(relative, 300) * _ENDS)
    if fix and mixture.family.dispersion and not (mixture.family.discrete or structure.parts):
        own = by_key(table, variances)["variances"]
        by_key(table, ends)["variances"][:] = _dispersion_ends(mixture, own, fix, level)
    if (k := mixture.n_components) > 1:
        weights = np.clip(mixture.weights, 1e-300, 1 - 1e-16)
        spread = half[-k:] / (weights * (1 - weights))
        ends[:, -k:] = expit(np.log(weights / (1 - weights)) + spread * _ENDS)
    return np.column_stack([estimates, errors, *ends, p_values(estimates, errors, df)])


def from_bootstrap(estimates: Array, draws: Array, level: float) -> Array:
    """Bias-corrected percentile intervals. Plain ones would double the downward bias of sigma."""
    below = 0.5 + 0.5 * np.sign(estimates - draws).mean(axis=0)
    bias = np.clip(ndtri(below), -_MOST_BIAS, _MOST_BIAS)
    shares = ndtr(2 * bias[:, None] + ndtri([0.5 - level / 2, 0.5 + level / 2]))
    ends = [np.quantile(column, pair) for column, pair in zip(draws.T, shares, strict=True)]
    errors = draws.std(axis=0, ddof=1)
    return np.column_stack([estimates, errors, ends, p_values(estimates, errors)])
