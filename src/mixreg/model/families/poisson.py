"""Counts whose variance equals their mean."""

from typing import Any

from mixreg.model.families.base import LARGEST_LOG_MEAN, Family, Line, RowTerms
from mixreg.support.pointwise import Values, clip, exp


class Poisson(Family):
    name = "poisson"
    link = "log"
    discrete = True
    valid_range = "a count: 0, 1, 2 and so on"

    @staticmethod
    def terms(y: Values, eta: Values, given: Values, dispersion: Values, tail: Values) -> RowTerms:
        eta = clip(eta, LARGEST_LOG_MEAN)
        mean = exp(eta)
        return RowTerms(y * eta - mean, mean, y / mean - 1.0, 0.0, 0.0, 0.0, 0.0)

    def constant(self, y: Values, given: Values) -> Values:
        from scipy.special import gammaln

        return -gammaln(y + 1)

    def outside(self, y: Values, given: Values) -> Values:
        return y < 0

    def law(self, line: Line) -> Any:
        from scipy.stats import poisson

        return poisson(self.mean(line))


FAMILY = Poisson()
