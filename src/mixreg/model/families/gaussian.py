"""Normal errors. The dispersion is the variance."""

import math
from dataclasses import dataclass

import numpy as np

from mixreg.model.families.base import Family, Line, RowTerms
from mixreg.model.parameters import Parameter
from mixreg.support.pointwise import LOG_ROOT_TWO_PI, Values, exp, if_greater, log, normal_tail


@dataclass(frozen=True)
class _Normal:
    """scipy.stats.norm takes longer to import than a small fit takes."""

    mean: Values
    sigma: Values

    def cdf(self, y: Values) -> Values:
        from scipy.special import ndtr

        return ndtr((y - self.mean) / self.sigma)

    def sf(self, y: Values) -> Values:
        return _Normal(-self.mean, self.sigma).cdf(-y)

    def ppf(self, share: Values) -> Values:
        from scipy.special import ndtri

        return self.mean + self.sigma * ndtri(share)

    def rvs(self, random_state: np.random.Generator) -> Values:
        return self.mean + random_state.standard_normal(np.shape(self.mean)) * self.sigma


class Gaussian(Family):
    name = "gaussian"
    link = "identity"
    dispersion = Parameter("sigma", 0.5)

    @staticmethod
    def terms(y: Values, eta: Values, given: Values, dispersion: Values, tail: Values) -> RowTerms:
        residual, precision = y - eta, 1.0 / dispersion
        half_square = 0.5 * precision * residual * residual
        density = -0.5 * log(dispersion) - LOG_ROOT_TWO_PI - half_square
        return RowTerms(density, precision, residual, half_square - 0.5, 0.5, 0.0, 0.0)

    def log_pdf(self, y: Values, line: Line, log_weight: Values = 0.0) -> Values:
        """Without the derivatives, since the studies call it on very many rows."""
        height = log_weight - 0.5 * np.log(2 * math.pi * line.dispersion)
        return height - 0.5 * (line.eta - y) ** 2 / line.dispersion

    def law(self, line: Line) -> _Normal:
        return _Normal(line.eta, np.sqrt(line.dispersion))

    def log_beyond(self, y: Values, line: Line, side: Values) -> Values:
        return normal_tail(side * (y - line.eta) / np.sqrt(line.dispersion))[0]

    def censored(self) -> Family:
        return _CENSORED


class CensoredGaussian(Gaussian):
    """Tobin's (1958) model: `given` is -1 where the true response is at most y, +1 at least y."""

    given = "censoring"

    @staticmethod
    def terms(y: Values, eta: Values, given: Values, dispersion: Values, tail: Values) -> RowTerms:
        log_sigma, is_bound = 0.5 * log(dispersion), given * given
        sigma = exp(log_sigma)
        z = (y - eta) / sigma
        beyond, mean_beyond = normal_tail(given * z)
        density = if_greater(is_bound, 0.5, beyond, -0.5 * z * z - log_sigma - LOG_ROOT_TWO_PI)
        error = if_greater(is_bound, 0.5, given * mean_beyond, z)  # its expected value
        score = 0.5 * (z * error - (1.0 - is_bound))
        return RowTerms(density, 1.0 / dispersion, sigma * error, score, 0.5, 0.0, 0.0)

    def log_pdf(self, y: Values, line: Line, log_weight: Values = 0.0) -> Values:
        return Family.log_pdf(self, y, line, log_weight)


FAMILY, _CENSORED = Gaussian(), CensoredGaussian()
