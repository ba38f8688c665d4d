"""Kinds of simulated table whose true number of lines is known."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array

Spoiler = Callable[[Array, Array, np.random.Generator], None]


def _some(y: Array, count: int, generator: np.random.Generator) -> Array:
    return generator.choice(len(y), count, replace=False)


def times_ten(count: int) -> Spoiler:
    def spoil(x: Array, y: Array, generator: np.random.Generator) -> None:
        y[_some(y, count, generator)] *= 10

    return spoil


def gross_errors(count: int) -> Spoiler:
    def spoil(x: Array, y: Array, generator: np.random.Generator) -> None:
        shifts = generator.choice([-1, 1], count) * generator.uniform(30, 100, count)
        y[_some(y, count, generator)] += shifts

    return spoil


def coded(count: int, code: float, in_predictor: bool = False) -> Spoiler:
    def spoil(x: Array, y: Array, generator: np.random.Generator) -> None:
        (x[:, 0] if in_predictor else y)[_some(y, count, generator)] = code

    return spoil


@dataclass(frozen=True)
class Kind:
    """The first predictor is uniform from 0 to 10. Any others are standard normal, with slopes
    that are drawn for each line."""

    n: int
    p: int
    lines: tuple[tuple[float, float, float, float], ...]  # weight, intercept, slope, sigma
    spoil: Spoiler | None = None

    def draw(self, seed: int) -> pd.DataFrame:
        generator, (weights, intercepts, slopes, sigmas) = (
            np.random.default_rng([seed, self.n, self.p, len(self.lines)]),
            np.transpose(self.lines),
        )
        x = generator.normal(size=(self.n, self.p))
        x[:, 0] = generator.uniform(0, 10, self.n)
        labels = np.searchsorted(weights.cumsum(), (generator.permutation(self.n) + 0.5) / self.n)
        slopes = np.column_stack([slopes, generator.normal(1, 1, (len(slopes), self.p - 1))])
        y = intercepts[labels] + (x * slopes[labels]).sum(axis=1)
        y += sigmas[labels] * generator.normal(size=self.n)
        if self.spoil:
            self.spoil(x, y, generator)
        return pd.DataFrame(x, columns=[f"x{j + 1}" for j in range(self.p)]).assign(y=y)


ONE = ((1.0, 2, 1.5, 1),)
TWO = ((0.6, 2, 1.5, 1), (0.4, 20, -1, 1))
THREE = ((0.4, 2, 1.5, 1), (0.35, 20, -1, 1), (0.25, 15, 1.5, 1))
FOUR = ((0.25, 2, 1.5, 1), (0.25, 20, -1, 1), (0.25, 15, 1.5, 1), (0.25, -5, 0, 1))
KINDS = {
    "1 line, n=30": Kind(30, 1, ONE),
    "1 line, n=40, p=3": Kind(40, 3, ONE),
    "1 line, n=50, p=4": Kind(50, 4, ONE),
    "1 line, n=100, p=8": Kind(100, 8, ONE),
    "1 line, n=150, p=10": Kind(150, 10, ONE),
    "1 line, n=1,000, p=2": Kind(1000, 2, ONE),
    "2 lines, n=30": Kind(30, 1, TWO),
    "2 lines, n=60, p=3": Kind(60, 3, TWO),
    "2 lines, n=100, p=8": Kind(100, 8, TWO),
    "2 lines, n=300, p=10": Kind(300, 10, TWO),
    "2 lines, sigmas 0.3 and 3, n=150": Kind(150, 1, ((0.5, 2, 1.5, 0.3), (0.5, 20, -1, 3))),
    "2 parallel lines 3.5 sigma apart, n=300": Kind(300, 1, ((0.5, 0, 1, 1), (0.5, 3.5, 1, 1))),
    "2 parallel lines 2.7 sigma apart, n=1,000": Kind(1000, 1, ((0.5, 0, 1, 1), (0.5, 2.7, 1, 1))),
    "2 lines with slopes 1 and 1.5, n=200": Kind(200, 1, ((0.5, 0, 1, 1), (0.5, 0, 1.5, 1))),
    "3 lines, n=90": Kind(90, 1, THREE),
    "3 lines, n=300, p=5": Kind(300, 5, THREE),
    "4 lines, n=120": Kind(120, 1, FOUR),
    "4 lines, n=600, p=3": Kind(600, 3, FOUR),
    "a line of 2% beside 1, n=500": Kind(500, 1, ((0.98, 2, 1.5, 1), (0.02, 30, -0.5, 1))),
    "a line of 2% beside 2, n=1,000, p=2": Kind(
        1000, 2, ((0.58, 2, 1.5, 1), TWO[1], (0.02, 35, 0.5, 1))
    ),
    "a line of 5%, 8 times wider, n=600": Kind(600, 1, ((0.95, 2, 1.5, 1), (0.05, 2, 1.5, 8))),
    "1 line, 1 typo, n=40": Kind(40, 1, ONE, times_ten(1)),
    "2 lines, 3 typos, n=200": Kind(200, 1, TWO, times_ten(3)),
    "3 lines, 10 typos, n=500, p=3": Kind(500, 3, THREE, times_ten(10)),
    "2 lines, 8 gross errors, n=200": Kind(200, 1, TWO, gross_errors(8)),
    "2 lines, 2 codes of -999, n=100": Kind(100, 1, TWO, coded(2, -999)),
    "2 lines, 12 codes of 99, n=300, p=2": Kind(300, 2, TWO, coded(12, 99)),
    "2 lines, 5 codes of -99 in x, n=200": Kind(200, 1, TWO, coded(5, -99, in_predictor=True)),
}
