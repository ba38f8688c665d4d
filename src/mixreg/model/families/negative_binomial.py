"""Counts with the variance mean + mean² / theta. The dispersion is 1 / theta."""

from typing import Any

from mixreg.model.families.base import LARGEST_LOG_MEAN, Line, RowTerms
from mixreg.model.families.poisson import Poisson
from mixreg.model.parameters import Parameter
from mixreg.support.pointwise import Values, clip, exp, log1p, log_rising


class NegativeBinomial(Poisson):
    name = "negative_binomial"
    dispersion = Parameter("theta", -1, (1e-8, 1e4), limit="poisson")

    @staticmethod
    def terms(y: Values, eta: Values, given: Values, dispersion: Values, tail: Values) -> RowTerms:
        eta, theta = clip(eta, LARGEST_LOG_MEAN), 1.0 / dispersion
        mean = exp(eta)
        rising, rising_slope = log_rising(theta, y)
        log_excess, damping = log1p(dispersion * mean), 1.0 / (1.0 + dispersion * mean)
        slope, extra = (y - mean) * damping, dispersion * mean * damping
        # Halfway between the observed and the expected curvature, steps stay short on both sides.
        weight = 0.5 * mean * damping * (1.0 + (1.0 + dispersion * y) * damping)
        # The expected information has no closed form; this matches it at small and large means.
        information = 0.5 * extra * extra * (1.0 + extra * dispersion / (dispersion + 2.0))
        return RowTerms(
            rising + y * eta - (theta + y) * log_excess,
            weight,
            slope / weight,
            theta * (log_excess - rising_slope) + slope,
            information / (1.0 + dispersion * damping),
            0.0,
            0.0,
        )

    def law(self, line: Line) -> Any:
        from scipy.stats import nbinom

        return nbinom(1 / line.dispersion, 1 / (1 + line.dispersion * self.mean(line)))


FAMILY = NegativeBinomial()
