"""Penalties: what each takes from the log-likelihood, and its step on a component's moments.

The moments are the lower triangle of the weighted products of (1, x, residual). A `Shrinkage` step
is written in plain loops that allocate nothing, as it runs both in Python and compiled.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mixreg.model.mixture import Array, Mixture
from mixreg.support.eigen import diagonalise

_K, _VARIANCE, _MAX_CONDITION, _EQUATION_25, _ON_RIDGE = range(5)  # a step's constants


class Penalty(ABC):
    @abstractmethod
    def value(self, mixture: Mixture) -> Array:
        """What it takes from the log-likelihood of each mixture in a stack."""


@dataclass(frozen=True)
class VariancePenalty(Penalty):
    """Chen, Tan & Zhang's (2008): each line gains 2 `weight` rows with the reference variance."""

    weight: float
    reference: Array | float  # it broadcasts with the variances

    def at_logs(self, logs: Array) -> tuple[Array, Array]:
        """Its value for each of these logs of a variance, and its slope there."""
        ratios = self.reference * np.exp(-logs)
        return self.weight * (ratios + logs), self.weight * (1 - ratios)

    def value(self, mixture: Mixture) -> Array:
        return self.at_logs(np.log(mixture.variances[..., : mixture.n_lines]))[0].sum(axis=-1)

    def step(self, squares: Array, count: Array) -> Array:
        """The variance, from a line's residual sum of squares and its weight of rows."""
        return (squares + 2 * self.weight * self.reference) / (count + 2 * self.weight)


@dataclass(frozen=True)
class Lasso(Penalty):
    """Tibshirani's (1996): each coefficient costs in proportion to its size."""

    costs: Array  # (K, 1 + p), for a size of 1

    def value(self, mixture: Mixture) -> Array:
        return (self.costs * np.abs(mixture.coefficients)).sum(axis=(-2, -1))

    @staticmethod
    def step(products: Array, pulls: Array, line: Array, costs: Array) -> Array:
        """The best line, for a log-likelihood with these slopes and this curvature at `line`.

        Once its signs are known, it solves linear equations. So it moves towards their solution,
        drops a coefficient that reaches 0 on the way, and adds one that pulls harder than it costs
        (Osborne, Presnell & Turlach 2000).
        """
        products = products + np.diag(1e-11 * products.diagonal() + 1e-100)  # for collinear columns
        line, pulls, signs = line.copy(), pulls.copy(), np.sign(line)
        for _ in range(10 * len(line)):
            inside, change = (signs != 0) | (costs == 0), np.zeros(len(line))
            left = (pulls - costs * signs)[inside]
            change[inside] = np.linalg.solve(products[np.ix_(inside, inside)], left)
            falling = costs * signs * change < 0
            reach = np.divide(-line, change, out=np.full(len(line), np.inf), where=falling)
            change *= min(reach.min(), 1.0)
            line, pulls = line + change, pulls - products @ change
            excess = np.where(inside, 0.0, np.abs(pulls) - costs * (1 + 1e-9))
            if reach.min() <= 1:
                line[reach.argmin()] = signs[reach.argmin()] = 0.0
            elif excess.max() > 0:
                signs[excess.argmax()] = np.sign(pulls[excess.argmax()])
            else:
                break
        return line


@dataclass(frozen=True)
class Quirks:
    """Where the paper or the scripts of Ghanem, Hatefi & Usefi depart from the usual estimators."""

    clip_ridge: bool = True  # the iterative k is held at 0 or above
    liu_on_ridge: bool = False  # (S + kI)^-1 (S - dI) b_R in place of their equation 23
    equation_25: bool = False  # d by their equation 25 in place of Lemma 4(ii)
    max_condition: float = math.inf  # coefficients stay put once sqrt(cond(S + kI)) reaches this
    small_class_steps_back: bool = False  # a small class ends the run one iterate earlier


@dataclass(frozen=True)
class Shrinkage(Penalty):
    """A step in the coefficients in place of least squares."""

    quirks: Quirks
    pilot: ClassVar[str | None] = None  # the shrinkage whose finished fit sets the constants

    def value(self, mixture: Mixture) -> Array:
        """Nothing, for an estimator that is defined by its step and maximises no objective."""
        return np.zeros(mixture.weights.shape[:-1])

    @abstractmethod
    def constants(self, pilot: Mixture, n_coefficients: int) -> Array:
        """(..., K, any): what `step` needs to know of each component."""

    @staticmethod
    @abstractmethod
    def step(
        moments: Array, line: Array, constants: Array, first: int, matrices: Array, vectors: Array
    ) -> float:
        """Write the change in the line's coefficients, from `first` on, to `vectors[0]`, and return
        the residual sum of squares after it. Two `matrices` and three `vectors` are scratch."""


def _spectrum(moments: Array, first: int, matrices: Array) -> tuple[float, float]:
    """X'WX's largest and smallest eigenvalue. All of them, and their vectors, go in `matrices`."""
    size, values = len(moments) - 1 - first, matrices[0]
    for a in range(size):
        for b in range(a + 1):
            values[a, b] = values[b, a] = moments[first + a, first + b]
    diagonalise(values, size, matrices[1])
    largest, smallest = 0.0, math.inf
    for m in range(size):
        largest, smallest = max(largest, values[m, m]), min(smallest, values[m, m])
    return largest, smallest


def _liu_d(values: Array, ridge: Array, size: int, k: float, constants: Array) -> float:
    """The d of Lemma 4(ii), which minimises the mean squared error; or that of equation 25."""
    above, below, variance = 0.0, 0.0, constants[_VARIANCE]
    for m in range(size):
        value, square = values[m, m], ridge[m] ** 2
        inverse = 1.0 / (value + k)
        above += value * (variance - k * square) * inverse**3
        if constants[_EQUATION_25]:
            below += (value * square + variance**2) * inverse**2
        else:
            below += value * (value * square + variance) * inverse**4
    d = above / below if below > 0.0 else 0.0
    return d + k if constants[_ON_RIDGE] else d  # (S + kI)^-1 (S - dI) b is equation 23 with d + k


def _shrink(
    moments: Array,
    line: Array,
    constants: Array,
    first: int,
    matrices: Array,
    vectors: Array,
    liu: bool,
    iterative: bool,
) -> float:
    """The ridge or Liu-type step of Ghanem, Hatefi & Usefi, in X'WX's eigenbasis."""
    last, values, basis = len(moments) - 1, matrices[0], matrices[1]
    size, change, ridge, slope = last - first, vectors[0], vectors[1], vectors[2]
    for a in range(first, last):
        change[a] = 0.0
    largest, smallest = _spectrum(moments, first, matrices)
    k = max((largest - 100.0 * smallest) / 99.0, constants[_K]) if iterative else constants[_K]
    squares = moments[last, last]
    if not abs(largest + k) < constants[_MAX_CONDITION] ** 2 * abs(smallest + k):
        return squares

    for m in range(size):
        current = slope[m] = 0.0
        for a in range(size):
            current += basis[m, a] * line[first + a]
            slope[m] += basis[m, a] * moments[last, first + a]
        ridge[m] = current + (slope[m] - k * current) / (values[m, m] + k)
    d = _liu_d(values, ridge, size, k, constants) if liu else 0.0
    for m in range(size):
        moved = ridge[m] * (1.0 - d / (values[m, m] + k))
        for a in range(size):
            moved -= basis[m, a] * line[first + a]
        squares += moved * (values[m, m] * moved - 2.0 * slope[m])
        for a in range(size):
            change[first + a] += basis[m, a] * moved
    return squares


class Ridge(Shrinkage):
    def k(self, pilot: Mixture, n_coefficients: int) -> Array | float:
        """That of Hoerl, Kennard & Baldwin (1975)."""
        length = np.maximum((pilot.coefficients**2).sum(axis=-1), 1e-100)
        return n_coefficients * pilot.variances / length

    def constants(self, pilot: Mixture, n_coefficients: int) -> Array:
        quirks = self.quirks.max_condition, self.quirks.equation_25, self.quirks.liu_on_ridge
        columns = np.broadcast_arrays(self.k(pilot, n_coefficients), pilot.variances, *quirks)
        return np.stack(columns, axis=-1)

    @staticmethod
    def step(
        moments: Array, line: Array, constants: Array, first: int, matrices: Array, vectors: Array
    ) -> float:
        return _shrink(moments, line, constants, first, matrices, vectors, False, False)


class Unshrunk(Ridge):
    """Least squares, under the limit on the condition number."""

    def k(self, pilot: Mixture, n_coefficients: int) -> float:
        return 0.0


class Liu(Ridge):
    pilot = "ridge"

    @staticmethod
    def step(
        moments: Array, line: Array, constants: Array, first: int, matrices: Array, vectors: Array
    ) -> float:
        return _shrink(moments, line, constants, first, matrices, vectors, True, False)


class IterativeLiu(Liu):
    def k(self, pilot: Mixture, n_coefficients: int) -> float:
        """The least k. Each step takes the one that brings the condition number to 100."""
        return 0.0 if self.quirks.clip_ridge else -math.inf

    @staticmethod
    def step(
        moments: Array, line: Array, constants: Array, first: int, matrices: Array, vectors: Array
    ) -> float:
        return _shrink(moments, line, constants, first, matrices, vectors, True, True)


SHRINKAGES: dict[str, type[Shrinkage]] = {
    "ridge": Ridge,
    "liu_hkp": Liu,
    "liu_iterative": IterativeLiu,
}
