"""Successes out of a number of trials, by the logit link."""

from typing import Any

import numpy as np

from mixreg.model.families.base import Family, Line, RowTerms
from mixreg.support.pointwise import Values, exp, if_greater, log1p


class Binomial(Family):
    name = "binomial"
    link = "logit"
    discrete = True
    given = "trials"
    default_given = 1.0
    valid_range = "a count from 0 to the row's trials, which are 1 unless they are given"

    @staticmethod
    def terms(y: Values, eta: Values, given: Values, dispersion: Values, tail: Values) -> RowTerms:
        # In terms of the rarer outcome, nothing overflows or cancels.
        side = if_greater(eta, 0.0, -1.0, 1.0)
        log_odds, count = side * eta, if_greater(eta, 0.0, given - y, y)
        odds = exp(log_odds)
        chance = odds / (1.0 + odds)
        weight = given * chance * (1.0 - chance) + 1e-30
        residual = side * (count - given * chance) / weight
        return RowTerms(
            count * log_odds - given * log1p(odds), weight, residual, 0.0, 0.0, 0.0, 0.0
        )

    def constant(self, y: Values, given: Values) -> Values:
        from scipy.special import gammaln

        return gammaln(given + 1) - gammaln(y + 1) - gammaln(given - y + 1)

    def outside(self, y: Values, given: Values) -> Values:
        return (y < 0) | (y > given)

    def mean(self, line: Line) -> Values:
        return line.given * np.exp(-np.logaddexp(0, -line.eta))

    def linearise(self, y: Values, given: Values) -> Values:
        return np.log((y + 0.5) / (given - y + 0.5))

    def law(self, line: Line) -> Any:
        from scipy.stats import binom

        return binom(np.asarray(line.given).astype(np.int64), self.mean(line._replace(given=1.0)))


FAMILY = Binomial()
