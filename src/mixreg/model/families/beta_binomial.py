"""Successes whose chance varies from row to row by a beta law, with the mean of the binomial's.

Its precision, theta, is the sum of the beta law's two parameters, and the dispersion is 1 / theta.
Two trials of one row have the correlation 1 / (1 + theta).
"""

from typing import Any

import numpy as np

from mixreg.model.families.base import Line, RowTerms
from mixreg.model.families.binomial import Binomial
from mixreg.model.parameters import Parameter
from mixreg.support.pointwise import Values, clip, exp, log1p, log_rising

_LARGEST_LOG_ODDS = 30.0


class BetaBinomial(Binomial):
    name = "beta_binomial"
    dispersion = Parameter("theta", -1, (1e-8, 1e4), limit="binomial")

    @staticmethod
    def terms(y: Values, eta: Values, given: Values, dispersion: Values, tail: Values) -> RowTerms:
        eta, theta = clip(eta, _LARGEST_LOG_ODDS), 1.0 / dispersion
        odds = exp(eta)
        rest = 1.0 / (1.0 + odds)
        chance = odds * rest
        wins, by_wins = log_rising(theta * chance, y)
        losses, by_losses = log_rising(theta * rest, given - y)
        both, by_both = log_rising(theta, given)
        inflation = (1.0 + given * dispersion) / (1.0 + dispersion)
        weight = given * chance * rest * (1.0 + dispersion) / inflation + 1e-30
        extra = 1.0 - 1.0 / inflation  # the share of the variance that the beta law adds
        return RowTerms(
            y * eta - given * log1p(odds) + wins + losses - both,
            weight,
            theta * chance * rest * (by_wins - by_losses) / weight,
            theta * (by_both - chance * by_wins - rest * by_losses),
            0.5 * extra * extra + 1e-30,
            0.0,
            0.0,
        )

    def law(self, line: Line) -> Any:
        from scipy.stats import betabinom

        eta = np.clip(line.eta, -_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS)
        shapes = (1 / (line.dispersion * (1 + np.exp(side * eta))) for side in (-1, 1))
        return betabinom(np.asarray(line.given).astype(np.int64), *shapes)


FAMILY = BetaBinomial()
