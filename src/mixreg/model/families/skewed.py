"""Errors with skew and heavy tails, by the sinh-arcsinh law of Jones & Pewsey (2009).

For a standard normal Z, the error is a multiple of sinh(tail * asinh(Z) + skew) - sinh(skew). So
the line is the median, and sigma is that of the normal law which is as dense there. A skew of 0
and a tail of 1 give the normal law, and the tails are never lighter than that.
"""

from dataclasses import dataclass

import numpy as np

from mixreg.model.component import Names
from mixreg.model.families.base import Family, Line, Rowwise
from mixreg.model.parameters import Parameter
from mixreg.model.sample import Array, Sample
from mixreg.support.pointwise import LOG_ROOT_TWO_PI, Values


@dataclass(frozen=True)
class _SinhArcsinh:
    line: Line

    @property
    def _scale(self) -> Values:
        return np.sqrt(self.line.dispersion) / (self.line.tail * np.cosh(self.line.skew))

    def _deviate(self, y: Values) -> Values:
        eta, _, _, tail, skew, _ = self.line
        return np.sinh((np.arcsinh((y - eta) / self._scale + np.sinh(skew)) - skew) / tail)

    def _response(self, deviate: Values) -> Values:
        eta, _, _, tail, skew, _ = self.line
        return eta + self._scale * (np.sinh(tail * np.arcsinh(deviate) + skew) - np.sinh(skew))

    def mean(self) -> Values:
        from scipy.special import kv

        eta, _, _, tail, skew, _ = self.line
        bessels = kv((tail + 1) / 2, 0.25) + kv((tail - 1) / 2, 0.25)
        mean_cosh = np.exp(0.25) / np.sqrt(8 * np.pi) * bessels
        return eta + self._scale * np.sinh(skew) * (mean_cosh - 1)

    def cdf(self, y: Values) -> Values:
        from scipy.special import ndtr

        return ndtr(self._deviate(y))

    def sf(self, y: Values) -> Values:
        from scipy.special import ndtr

        return ndtr(-self._deviate(y))

    def ppf(self, share: Values) -> Values:
        from scipy.special import ndtri

        return self._response(ndtri(share))

    def rvs(self, random_state: np.random.Generator) -> Values:
        return self._response(random_state.standard_normal(np.shape(self.line.eta)))


class Skewed(Family):
    name = "skewed"
    compiled = False
    dispersion = Parameter("sigma", 0.5)
    # Past these bounds the law is a spike, or has an edge so sharp that it no longer changes.
    tail = Parameter("tail", 1, (1.0, 5.0), common=True)
    skew = Parameter("skew", bounds=(-5.0, 5.0), common=True, tested=True)

    def rowwise(self, y: Values, line: Line) -> Rowwise:
        eta, _, dispersion, tail, skew, _ = line
        stretch = tail * np.cosh(skew) / np.sqrt(dispersion)
        error = (y - eta) * stretch
        z = error + np.sinh(skew)
        square = 1.0 + z * z
        angle = np.clip((np.arcsinh(z) - skew) / tail, -150.0, 150.0)
        deviate = np.sinh(angle)
        cosh_squared = 1.0 + deviate * deviate
        density = 0.5 * (np.log(cosh_squared / square) - deviate * deviate)
        by_angle = -(deviate * deviate * deviate) / np.sqrt(cosh_squared)
        by_z = by_angle / (tail * np.sqrt(square)) - z / square
        by_stretch = by_z * error
        slopes = {
            "eta": -by_z * stretch,
            "dispersion": -0.5 * (by_stretch + 1.0),
            "tail": by_stretch - by_angle * angle,
            "skew": (by_stretch + 1.0) * np.tanh(skew) + by_z * np.cosh(skew) - by_angle / tail,
        }
        height = np.log(stretch / tail) - LOG_ROOT_TWO_PI
        return Rowwise(density + height, slopes, 1.0 / dispersion)

    def start(self, sample: Sample, names: Names) -> dict[str, Array | float]:
        return super().start(sample, names) | {"tails": 1.1}

    def mean(self, line: Line) -> Values:
        return self.law(line).mean()

    def law(self, line: Line) -> _SinhArcsinh:
        return _SinhArcsinh(line)


FAMILY = Skewed()
