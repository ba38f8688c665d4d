"""Positive amounts with the variance mean² / shape. The dispersion is 1 / shape."""

from typing import Any

import numpy as np

from mixreg.model.families.base import LARGEST_LOG_MEAN, Family, Line, RowTerms
from mixreg.model.parameters import Parameter
from mixreg.support.pointwise import (
    LOG_ROOT_TWO_PI,
    Values,
    clip,
    exp,
    if_greater,
    log,
    stirling,
    stirling_slope,
)


class Gamma(Family):
    name = "gamma"
    link = "log"
    dispersion = Parameter("shape", -1, (0.0, 1e4))
    valid_range = "above 0 (or exactly 0, with a zero component)"

    @staticmethod
    def terms(y: Values, eta: Values, given: Values, dispersion: Values, tail: Values) -> RowTerms:
        # A 0 belongs to a zero component, and needs only to be harmless here.
        log_y, shape = log(if_greater(y, 0.0, y, 1.0)), 1.0 / dispersion
        log_ratio = clip(log_y - eta, LARGEST_LOG_MEAN)
        ratio = exp(log_ratio)
        misfit = shape * (ratio - 1.0 - log_ratio)
        expected_misfit = 0.5 - shape * stirling_slope(shape)
        return RowTerms(
            0.5 * log(shape) - stirling(shape) - LOG_ROOT_TWO_PI - log_y - misfit,
            0.5 * shape * (1.0 + ratio),  # halfway between the observed and the expected curvature
            2.0 * (ratio - 1.0) / (ratio + 1.0),
            misfit - expected_misfit,
            expected_misfit,
            0.0,
            0.0,
        )

    def outside(self, y: Values, given: Values) -> Values:
        return y <= 0

    def linearise(self, y: Values, given: Values) -> Values:
        return np.log(np.where(y > 0, y, y.mean()))

    def log_beyond(self, y: Values, line: Line, side: Values) -> Values:
        from scipy.special import gammainc, gammaincc

        shape, scaled = 1 / line.dispersion, y / (line.dispersion * self.mean(line))
        return np.log(
            np.where(side > 0, gammaincc(shape, scaled), gammainc(shape, scaled)) + 1e-300
        )

    def law(self, line: Line) -> Any:
        from scipy.stats import gamma

        return gamma(1 / line.dispersion, scale=line.dispersion * self.mean(line))


FAMILY = Gamma()
