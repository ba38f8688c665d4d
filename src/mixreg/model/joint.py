"""The joint normal law of the predictors and the response, on rows with missing cells.

A component's law is a chain of regressions. Each variable has an equation: its residual variance,
its intercept, and a coefficient for every predictor, which is 0 unless that is earlier in the
chain. The response's line is the last. A predictor with a variance of 0 is taken as given.
"""

from dataclasses import dataclass

import numpy as np

from mixreg.model.mixture import Array, Mixture


def equations_of(mixture: Mixture, k: int) -> Array:
    assert mixture.predictors is not None
    return np.vstack([mixture.predictors[k], [mixture.variances[k], *mixture.coefficients[k]]])


def patterns(values: Array) -> list[Array]:
    """The rows, in sets that lack the same cells."""
    bits = np.ascontiguousarray(np.packbits(np.isnan(values), axis=1))
    kinds = np.unique(bits.view(f"V{bits.shape[1]}").ravel(), return_inverse=True)[1]
    return np.split(kinds.argsort(kind="stable"), np.bincount(kinds).cumsum()[:-1])


@dataclass(frozen=True)
class Completion:
    """What one component expects of the cells that are missing."""

    values: Array  # (n, p + 1), filled
    log_density: Array  # of the observed cells
    covariances: list[Array]  # of all p + 1 cells, for each pattern


def _standardised(equations: Array) -> tuple[Array, Array, Array]:
    """A and b such that A v - b is standard normal, and the sigmas; 0 for a given predictor."""
    sigma = np.sqrt(equations[:, 0])
    scale = np.divide(1, sigma, out=np.zeros_like(sigma), where=sigma > 0)
    effects = np.eye(len(equations)) - np.column_stack([equations[:, 2:], np.zeros(len(equations))])
    return effects * scale[:, None], equations[:, 1] * scale, sigma[sigma > 0]


def complete(equations: Array, values: Array, sets: list[Array]) -> Completion:
    effects, origin, sigma = _standardised(equations)
    filled, covariances = np.nan_to_num(values), []
    density = np.full(len(values), -np.log(sigma * np.sqrt(2 * np.pi)).sum())
    for rows in sets:
        missing, covariance = np.flatnonzero(np.isnan(values[rows[0]])), np.zeros(effects.shape)
        if len(missing):
            moved = effects[:, missing]
            covariance[np.ix_(missing, missing)] = inverse = np.linalg.inv(moved.T @ moved)
            filled[np.ix_(rows, missing)] = (origin - filled[rows] @ effects.T) @ moved @ inverse
            density[rows] += 0.5 * np.linalg.slogdet(2 * np.pi * inverse)[1]
        covariances.append(covariance)
    density -= 0.5 * ((filled @ effects.T - origin) ** 2).sum(axis=1)
    return Completion(filled, density, covariances)


def scores(equations: Array, values: Array, sets: list[Array]) -> Array:
    """(n, p + 1, p + 2): each row's derivatives in the equations, with log sigma for a variance.

    By Fisher's identity, they are the expected derivatives of the complete row.
    """
    (effects, origin, _), done = _standardised(equations), complete(equations, values, sets)
    errors = done.values @ effects.T - origin
    design = np.column_stack([np.ones(len(values)), done.values[:, :-1]])
    result = np.concatenate(
        [errors[..., None] ** 2 - 1, errors[..., None] * design[:, None]], axis=2
    )
    for rows, covariance in zip(sets, done.covariances, strict=True):
        with_errors = effects @ covariance
        result[rows, :, 0] += (with_errors * effects).sum(axis=1)
        result[rows, :, 2:] += with_errors[:, :-1]
    result[..., 1:] *= effects.diagonal()[:, None]
    return result


def draw(equations: Array, x: Array, generator: np.random.Generator) -> Array:
    """New predictors. Those taken as given keep their values in x."""
    given, equations = equations[:-1, 0] == 0, equations[:-1]
    noise = equations[:, 1] + np.sqrt(equations[:, 0]) * generator.standard_normal(x.shape)
    return np.linalg.solve(np.eye(x.shape[1]) - equations[:, 2:], np.where(given, x, noise).T).T
