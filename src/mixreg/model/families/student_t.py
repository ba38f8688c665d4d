"""Errors with heavy tails. The dispersion is the squared scale, and the tail is 1 / df."""

from typing import Any

import numpy as np

from mixreg.model.families.base import Family, Line, RowTerms
from mixreg.model.parameters import Parameter
from mixreg.support.pointwise import LOG_ROOT_TWO_PI, Values, log, log1p, log_rising


class StudentT(Family):
    name = "student_t"
    link = "identity"
    dispersion = Parameter("sigma", 0.5)
    # With very few degrees of freedom, any line through a few rows has an infinite likelihood.
    tail = Parameter("df", -1, (1e-6, 2.0), limit="gaussian", common=True)

    @staticmethod
    def terms(y: Values, eta: Values, given: Values, dispersion: Values, tail: Values) -> RowTerms:
        residual, df = y - eta, 1.0 / tail
        square = residual * residual / dispersion
        rising, rising_slope = log_rising(0.5 * df, 0.5)
        misfit, pull = log1p(square * tail), (df + 1.0) / (df + square)
        return RowTerms(
            rising - 0.5 * log(dispersion) - LOG_ROOT_TWO_PI - 0.5 * (df + 1.0) * misfit,
            pull / dispersion,
            residual,
            0.5 * (pull * square - 1.0),
            0.5,
            0.5 * df * (misfit - rising_slope - (square - 1.0) / (df + square)),
            3.5 / ((df + 1.8) * (df + 1.8)),  # within a few percent of the expected information
        )

    def log_beyond(self, y: Values, line: Line, side: Values) -> Values:
        from scipy.special import stdtr

        deviate = side * (line.eta - y) / np.sqrt(line.dispersion)
        return np.log(stdtr(1 / line.tail, deviate) + 1e-300)

    def law(self, line: Line) -> Any:
        from scipy.stats import t

        return t(1 / line.tail, line.eta, np.sqrt(line.dispersion))


FAMILY = StudentT()
