"""Times to an event: log y is the line plus sigma times a smallest extreme value.

The law's shape is 1 / sigma, and its scale is the exp of the line. The dispersion is sigma².
"""

from typing import Any

import numpy as np

from mixreg.model.families.base import LARGEST_LOG_MEAN, Family, Line, RowTerms
from mixreg.model.parameters import Parameter
from mixreg.support.pointwise import Values, exp, if_greater, log, log1p

_FARTHEST = 100.0  # in sigmas above the line. Beyond it, all rows are equally impossible.


class Weibull(Family):
    name = "weibull"
    link = "log"
    dispersion = Parameter("sigma", 0.5)
    valid_range = "above 0 (or exactly 0, with a zero component)"

    @staticmethod
    def terms(y: Values, eta: Values, given: Values, dispersion: Values, tail: Values) -> RowTerms:
        """`given` is 0, unless the row is censored."""
        # A 0 belongs to a zero component, and needs only to be harmless here.
        log_y, log_sigma = log(if_greater(y, 0.0, y, 1.0)), 0.5 * log(dispersion)
        sigma = exp(log_sigma)
        z = (log_y - eta) / sigma
        hazard = exp(if_greater(z, _FARTHEST, _FARTHEST, z))  # the cumulative one
        survival = exp(0.0 - hazard)
        # The chance of an earlier event, as a share of the hazard. A series keeps its digits.
        share = if_greater(
            hazard, 1e-4, (1.0 - survival) / (hazard + 1e-150), 1.0 - hazard * (0.5 - hazard / 6.0)
        )
        earlier = if_greater(z, 0.0, log1p(0.0 - if_greater(z, 0.0, survival, 0.0)), z + log(share))
        exact = 1.0 - given * given
        later = exact * (z - log_sigma - log_y) - hazard
        by_z = if_greater(given, -0.5, exact - hazard, survival / share)
        # Halfway between the observed and the expected curvature
        weight = 0.5 * (if_greater(given, -0.5, hazard, 0.0) + if_greater(given, 0.5, 1e-9, 1.0))
        weight = weight + if_greater(given, 0.5, 0.5 * hazard, 0.0)
        return RowTerms(
            if_greater(given, -0.5, later, earlier),
            weight / dispersion,
            0.0 - sigma * by_z / weight,
            -0.5 * (z * by_z + exact),
            0.5,
            0.0,
            0.0,
        )

    def outside(self, y: Values, given: Values) -> Values:
        return y <= 0

    def mean(self, line: Line) -> Values:
        from scipy.special import gammaln

        return np.exp(np.minimum(line.eta + gammaln(1 + line.dispersion**0.5), LARGEST_LOG_MEAN))

    def linearise(self, y: Values, given: Values) -> Values:
        return np.log(np.where(y > 0, y, y.mean()))

    def log_beyond(self, y: Values, line: Line, side: Values) -> Values:
        return self.terms(y, line.eta, side, line.dispersion, 0.0).log_density

    def law(self, line: Line) -> Any:
        from scipy.stats import weibull_min

        scale = np.exp(np.minimum(line.eta, LARGEST_LOG_MEAN))
        return weibull_min(line.dispersion**-0.5, scale=scale)

    def censored(self) -> Family:
        return _CENSORED


class CensoredWeibull(Weibull):
    given = "censoring"


FAMILY, _CENSORED = Weibull(), CensoredWeibull()
