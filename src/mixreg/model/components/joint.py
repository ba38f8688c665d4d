"""The joint normal law of the predictors and the response, on rows with missing cells.

A component's law is a chain of regressions. Each variable has an equation: its residual variance,
its intercept, and a coefficient for every predictor, which is 0 unless that is earlier in the
chain. The response's line is the last. A predictor with a variance of 0 is taken as given.
"""

from dataclasses import dataclass, replace

import numpy as np

from mixreg.model.component import Component, Derivatives, Names, Score
from mixreg.model.families.base import Line
from mixreg.model.families.gaussian import Gaussian
from mixreg.model.parameters import Parameter, ParameterTable, Stored, standardising
from mixreg.model.sample import Array, Sample


def equations_of(values: Stored) -> Array:
    """(..., K, p + 1, p + 2): every variable's equation."""
    line = np.concatenate([values["variances"][..., None], values["coefficients"]], axis=-1)
    return np.concatenate([values["predictors"], line[..., None, :]], axis=-2)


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
    covariances: Array  # of all p + 1 cells, for each pattern


def _standardised(equations: Array) -> tuple[Array, Array, Array]:
    """A and b such that A v - b is standard normal, and the sigmas; 0 for a given predictor."""
    sigma = np.sqrt(equations[:, 0])
    scale = np.divide(1, sigma, out=np.zeros_like(sigma), where=sigma > 0)
    effects = np.eye(len(equations)) - np.column_stack([equations[:, 2:], np.zeros(len(equations))])
    return effects * scale[:, None], equations[:, 1] * scale, sigma[sigma > 0]


def complete(equations: Array, values: Array, sets: list[Array]) -> Completion:
    effects, origin, sigma = _standardised(equations)
    filled, covariances = np.nan_to_num(values), np.zeros((len(sets), *effects.shape))
    density = np.full(len(values), -np.log(sigma * np.sqrt(2 * np.pi)).sum())
    lacking, precision = np.isnan(values[[rows[0] for rows in sets]]), effects.T @ effects
    for count in set(lacking.sum(axis=1).tolist()) - {0}:  # such patterns are solved together
        which = np.flatnonzero(lacking.sum(axis=1) == count)
        cells = np.nonzero(lacking[which])[1].reshape(-1, count)
        inverse = np.linalg.inv(precision[cells[:, :, None], cells[:, None]])
        covariances[which[:, None, None], cells[:, :, None], cells[:, None]] = inverse
        rows = np.concatenate([sets[each] for each in which])
        own = np.repeat(np.arange(len(which)), [len(sets[each]) for each in which])
        pulls = np.take_along_axis((origin - filled[rows] @ effects.T) @ effects, cells[own], 1)
        filled[rows[:, None], cells[own]] = np.einsum("nab,nb->na", inverse[own], pulls)
        density[rows] += 0.5 * np.linalg.slogdet(2 * np.pi * inverse)[1][own]
    density -= 0.5 * ((filled @ effects.T - origin) ** 2).sum(axis=1)
    return Completion(filled, density, covariances)


def scores(equations: Array, values: Array, sets: list[Array]) -> Array:
    """(n, p + 1, p + 2): each row's derivatives in the equations, in the log of a variance.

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
    result[..., 0] *= 0.5
    result[..., 1:] *= effects.diagonal()[:, None]
    return result


def draw_predictors(equations: Array, x: Array, generator: np.random.Generator) -> Array:
    """New predictors. Those taken as given keep their values in x."""
    given, equations = equations[:-1, 0] == 0, equations[:-1]
    noise = equations[:, 1] + np.sqrt(equations[:, 0]) * generator.standard_normal(x.shape)
    return np.linalg.solve(np.eye(x.shape[1]) - equations[:, 2:], np.where(given, x, noise).T).T


@dataclass(frozen=True, eq=False)
class _Equations(Parameter):
    """The predictors' equations. Their variances are fitted as logs."""

    def to_free(self, stored: Array) -> Array:
        variances = stored[..., :1]
        logs = np.log(variances, out=np.full_like(variances, -1e4), where=variances > 0)
        return np.concatenate([logs, stored[..., 1:]], axis=-1)

    def from_free(self, free: Array) -> Array:
        return np.concatenate([np.exp(free[..., :1]), free[..., 1:]], axis=-1)

    def basis(self, sample: Sample) -> Array:
        block = np.eye(self.shape[1])
        block[1:, 1:] = standardising(sample.x, self.shape[1] - 1, centre=True)
        return np.kron(np.eye(self.shape[0]), block)


class JointNormal(Gaussian):
    curvature = Component.curvature

    def parameters(self, names: Names) -> dict[str, Parameter]:
        shape = (len(names["x"]) - 1, len(names["x"]) + 1)
        equations = _Equations("predictors", shape=shape, hidden=True)
        return super().parameters(names) | {"predictors": equations}

    def start(self, sample: Sample, names: Names) -> dict[str, Array | float]:
        equations = np.zeros((sample.x.shape[1], sample.x.shape[1] + 2))
        equations[:, 0], equations[:, 1] = np.nanvar(sample.x, axis=0), np.nanmean(sample.x, axis=0)
        return super().start(sample, names) | {"predictors": equations}

    def _each(self, values: Stored, sample: Sample) -> tuple[Array, Array, list[Array]]:
        """The components' equations in one list, the cells, and their patterns."""
        equations, cells = equations_of(values), np.column_stack([sample.x, sample.y])
        return equations.reshape(-1, *equations.shape[-2:]), cells, patterns(cells)

    def row_densities(self, values: Stored, sample: Sample) -> Array:
        each, cells, sets = self._each(values, sample)
        densities = [complete(equations, cells, sets).log_density for equations in each]
        return np.reshape(densities, (*values["variances"].shape, -1))

    def predictor_densities(self, values: Stored, sample: Sample) -> Array:
        return self.row_densities(values, replace(sample, y=np.full(len(sample), np.nan)))

    def line(self, values: Stored, sample: Sample) -> Line:
        """Missing predictors widen it."""
        each, cells, sets = self._each(values, replace(sample, y=np.full(len(sample), np.nan)))
        eta, variances = np.empty((2, len(each), len(sample)))
        for k, equations in enumerate(each):
            done = complete(equations, cells, sets)
            eta[k] = done.values[:, -1]
            for rows, covariance in zip(sets, done.covariances, strict=True):
                variances[k, rows] = covariance[-1, -1]
        shape = (*values["variances"].shape, -1)
        return Line(eta.reshape(shape), 0.0, variances.reshape(shape), 0.0)

    def derivatives(self, values: Stored, sample: Sample, table: ParameterTable) -> Derivatives:
        each, cells, sets = self._each(values, sample)
        slopes = np.stack([np.moveaxis(scores(own, cells, sets), 0, -1) for own in each])
        slopes = slopes.reshape(*values["variances"].shape, *slopes.shape[1:])
        return self.log_density(values, sample), {
            "coefficients": Score(slopes[..., -1, 1:, :]),
            "variances": Score(slopes[..., -1, 0, :]),
            "predictors": Score(slopes[..., :-1, :, :]),
        }
