"""Positive amounts whose logs are normal. The line is log y's, and the likelihood is y's."""

from typing import Any

import numpy as np

from mixreg.model.families.base import LARGEST_LOG_MEAN, Family, Line, RowTerms
from mixreg.model.parameters import Parameter
from mixreg.support.pointwise import LOG_ROOT_TWO_PI, Values, if_greater, log


class Lognormal(Family):
    name = "lognormal"
    link = "log"
    dispersion = Parameter("sigma", 0.5)
    valid_range = "above 0 (or exactly 0, with a zero component)"

    @staticmethod
    def terms(y: Values, eta: Values, given: Values, dispersion: Values, tail: Values) -> RowTerms:
        # A 0 belongs to a zero component, and needs only to be harmless here.
        log_y, precision = log(if_greater(y, 0.0, y, 1.0)), 1.0 / dispersion
        residual = log_y - eta
        half_square = 0.5 * precision * residual * residual
        density = -0.5 * log(dispersion) - LOG_ROOT_TWO_PI - half_square - log_y
        return RowTerms(density, precision, residual, half_square - 0.5, 0.5, 0.0, 0.0)

    def outside(self, y: Values, given: Values) -> Values:
        return y <= 0

    def mean(self, line: Line) -> Values:
        return np.exp(np.minimum(line.eta + 0.5 * line.dispersion, LARGEST_LOG_MEAN))

    def linearise(self, y: Values, given: Values) -> Values:
        return np.log(np.where(y > 0, y, y.mean()))

    def log_beyond(self, y: Values, line: Line, side: Values) -> Values:
        from scipy.special import log_ndtr

        return log_ndtr(side * (line.eta - np.log(y)) / np.sqrt(line.dispersion))

    def law(self, line: Line) -> Any:
        from scipy.stats import lognorm

        median = np.exp(np.minimum(line.eta, LARGEST_LOG_MEAN))
        return lognorm(np.sqrt(line.dispersion), scale=median)


FAMILY = Lognormal()
