"""REM and MREM (Nguyen & Shafiq 2018): regression that fills missing cells as it goes.

Beside each line y = alpha'(1, x) stand inverse lines x_j = beta_j'(1, y). REM is the case of one
component. Arrays here hold NaN where a cell is missing.
"""

from dataclasses import dataclass, replace

import numpy as np

from mixreg.fitting.problem import Problem
from mixreg.model.mixture import Array, Mixture
from mixreg.support.errors import DataError

BIAS = (
    "REM and MREM put filled values exactly on their lines. That steepens slopes and shrinks sigmas"
    " and standard errors, the more so the more is missing; dropping the rows is often better."
)
# Equation 20 divides by 1 - sum(alpha_j beta_j1), which is 0 when x and y are perfectly related.
_LEAST_DENOMINATOR = 1e-8


@dataclass(frozen=True)
class RemOptions:
    squared_posteriors: bool = False  # weight the lines' fit as the authors' code does
    tolerance: float = 1e-3  # relative, for every parameter and for a gain in fitness
    max_iter: int = 500
    fitness_on_line: bool = False  # equation 32 as printed, which ignores the responses


@dataclass(frozen=True)
class RemFit:
    mixture: Mixture
    inverse: Array  # (K, p, 2): intercept and slope of each predictor on the response
    fallback: Array  # (p + 1,): the observed means, for rows that equation 20 cannot fill
    iterations: int = 0
    status: str = "converged"  # or "max_iter", or "degenerate"

    def fill(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Each component's equation 20, averaged by the mixing weights."""
        absent = np.isnan(x)
        known = np.where(absent, 0.0, x)
        slopes, weights = self.mixture.coefficients[:, 1:], self.mixture.weights
        above = self.mixture.lines(known) + absent @ (slopes * self.inverse[..., 0]).T
        below = 1.0 - absent @ (slopes * self.inverse[..., 1]).T
        responses = np.full_like(above, self.fallback[-1])
        np.divide(above, below, out=responses, where=np.abs(below) > _LEAST_DENOMINATOR)
        responses = np.where(np.isnan(y)[:, None], responses, y[:, None])
        guessed = weights @ self.inverse[..., 0] + (responses * weights) @ self.inverse[..., 1]
        return np.where(absent, guessed, known), np.where(np.isnan(y), responses @ weights, y)

    def fitness(self, x: Array, y: Array, on_line: bool = False) -> float:
        """The mean over filled rows of the largest component density (equation 32).

        The paper prints each density at its own line's value, where only the variance matters.
        """
        if on_line:
            return float((2 * np.pi * self.mixture.variances.min()) ** -0.5)
        unweighted = replace(self.mixture, weights=np.ones_like(self.mixture.weights))
        return float(np.exp(unweighted.log_joint(*self.fill(x, y)).max(axis=-1)).mean())


def _inverse_lines(x: Array, y: Array) -> Array:
    """Equation 29."""
    centred = y - y.mean()
    slopes = centred @ x / max(centred @ centred, np.finfo(float).tiny)  # type: ignore[operator]
    return np.column_stack([x.mean(axis=0) - slopes * y.mean(), slopes])


def complete_case(x: Array, y: Array) -> RemFit:
    """Least squares on the rows with nothing missing (equation 30)."""
    complete = ~(np.isnan(y) | np.isnan(x).any(axis=1))
    if complete.sum() < x.shape[1] + 2:
        raise DataError(
            f"REM starts from the complete rows and needs {x.shape[1] + 2} of them, but "
            f"n_samples = {complete.sum()} are complete. Drop the emptiest predictors."
        )
    line = Problem(x[None, complete], y[None, complete]).one_line.mixture[0]
    means = np.append(np.nanmean(x, axis=0), np.nanmean(y))
    return RemFit(line, _inverse_lines(x[complete], y[complete])[None], means)


def combine(fits: list[RemFit]) -> RemFit:
    """A start holding all the components of `fits`, equally weighted."""
    mixture = Mixture.join([fit.mixture for fit in fits])
    even = np.full(mixture.n_components, 1 / mixture.n_components)
    inverse = np.concatenate([fit.inverse for fit in fits])
    return RemFit(replace(mixture, weights=even), inverse, fits[0].fallback)


def _step(fit: RemFit, x: Array, y: Array, options: RemOptions) -> RemFit:
    """Table 1 of the paper."""
    x, y = fit.fill(x, y)
    posterior = fit.mixture.posterior(x, y).T
    centre, spread = x.mean(axis=0), x.std(axis=0) + np.finfo(float).tiny
    design = np.column_stack([np.ones(len(x)), (x - centre) / spread])
    weighted = design.T * (posterior**2 if options.squared_posteriors else posterior)[:, None]
    inverses = np.linalg.pinv(weighted @ design, hermitian=True, rtol=1e-13)
    coefficients = (inverses @ (weighted @ y)[..., None])[..., 0]
    sizes = posterior.sum(axis=1)
    variances = (posterior * (y - coefficients @ design.T) ** 2).sum(axis=1) / sizes
    coefficients[:, 1:] /= spread
    coefficients[:, 0] -= coefficients[:, 1:] @ centre
    inverse = np.broadcast_to(_inverse_lines(x, y), fit.inverse.shape)
    return replace(fit, mixture=Mixture(sizes / len(y), coefficients, variances), inverse=inverse)


def _watched(fit: RemFit, lines_only: bool) -> Array:
    parts = [fit.mixture.coefficients.ravel(), fit.inverse.ravel()]
    return np.concatenate(
        parts if lines_only else [*parts, fit.mixture.weights, fit.mixture.variances]
    )


def iterate(fit: RemFit, x: Array, y: Array, options: RemOptions, rem: bool = False) -> RemFit:
    """Iterate until every parameter is close to its value in one of the last two iterates.

    That also ends a cycle of two. REM looks one iterate back, and at the lines alone.
    """
    earlier = [_watched(fit, rem)]
    for iteration in range(1, options.max_iter + 1):
        with np.errstate(all="ignore"):
            new = _step(fit, x, y, options)
        if not (new.mixture.variances > 1e-24 * np.nanvar(y)).all():
            exact_line = new.mixture.n_components == 1
            return replace(new if exact_line else fit, iterations=iteration, status="degenerate")
        fit, now = new, _watched(new, rem)
        if (np.abs(now - earlier) <= options.tolerance * np.abs(earlier)).any(axis=0).all():
            return replace(fit, iterations=iteration, status="converged")
        earlier = [now] if rem else [earlier[-1], now]
    return replace(fit, iterations=options.max_iter, status="max_iter")


def fit_rem(x: Array, y: Array, options: RemOptions) -> RemFit:
    return iterate(complete_case(x, y), x, y, options, rem=True)


def _merit(fit: RemFit, x: Array, y: Array, options: RemOptions) -> float:
    return -1.0 if fit.status == "degenerate" else fit.fitness(x, y, options.fitness_on_line)


def grow_mrem(x: Array, y: Array, max_components: int, options: RemOptions) -> RemFit:
    """The increasing search: add a complete-case line for as long as the fitness rises."""
    line = complete_case(x, y)
    best = iterate(line, x, y, options)
    while best.status != "degenerate" and best.mixture.n_components < max_components:
        larger = iterate(combine([best, line]), x, y, options)
        if not _merit(larger, x, y, options) > _merit(best, x, y, options) * (
            1 + options.tolerance
        ):
            break
        best = larger
    return best


def fit_mrem(
    x: Array,
    y: Array,
    n_components: int,
    n_starts: int,
    options: RemOptions,
    generator: np.random.Generator,
) -> RemFit:
    """MREM with a given K: the fittest of runs from least squares on random partitions."""
    complete = np.flatnonzero(~(np.isnan(y) | np.isnan(x).any(axis=1)))
    fits = []
    for _ in range(n_starts):
        parts = np.array_split(generator.permutation(complete), n_components)
        start = combine([complete_case(x[rows], y[rows]) for rows in parts])
        fits.append(iterate(replace(start, fallback=complete_case(x, y).fallback), x, y, options))
    return max(fits, key=lambda fit: _merit(fit, x, y, options))


def rmae(y_true: Array, y_pred: Array) -> float:
    """The mean of |error / true value| (equation 33). Predicting zero always scores 1."""
    actual = np.asarray(y_true, float)
    if (actual == 0).any():
        raise DataError("RMAE divides by the true values, and one is 0. Use another measure.")
    return float(np.mean(np.abs((np.asarray(y_pred, float) - actual) / actual)))
