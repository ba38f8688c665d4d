"""A continuous response that was recorded to the nearest step of a grid.

A row's density is the family's mean density over the values that round to it. That is at most one
over the step, so a component gains nothing by hugging one value of the grid.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from mixreg.model.component import log_sum_exp
from mixreg.model.families.base import Family, Line, Rowwise
from mixreg.support.pointwise import Values

_POINTS = 5  # of Gauss-Legendre quadrature
_LEAST_SIGMA = 0.2  # in steps. So few points cannot follow a narrower law.


class Rounded(Family):
    compiled = False
    excludes = ("censoring",)

    def __init__(self, family: Family, step: float) -> None:
        assert family.link == "identity" and family.dispersion
        self.family, self.step, self.name = family, step, family.name
        self.dispersion = replace(family.dispersion, bounds=((_LEAST_SIGMA * step) ** 2, np.inf))
        self.tail, self.skew, self.start = family.tail, family.skew, family.start  # type: ignore[method-assign]

    def rowwise(self, y: Values, line: Line) -> Rowwise:
        points, weights = np.polynomial.legendre.leggauss(_POINTS)
        shape = (_POINTS, *[1] * max(np.ndim(y), np.ndim(line.eta)))
        logs, slopes, weight = self.family.rowwise(
            y + 0.5 * self.step * points.reshape(shape), line
        )
        logs = logs + np.log(0.5 * weights).reshape(shape)
        density = log_sum_exp(logs, 0)
        chances = np.exp(logs - density)
        slopes = {field: (chances * by_row).sum(axis=0) for field, by_row in slopes.items()}
        return Rowwise(density, slopes, (chances * weight).sum(axis=0))

    def mean(self, line: Line) -> Values:
        return self.family.mean(line)

    def law(self, line: Line) -> Any:
        """Of the response before it is rounded."""
        return self.family.law(line)
