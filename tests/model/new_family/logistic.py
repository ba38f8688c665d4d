"""A whole new kind of component: lines with logistic errors. docs/architecture.md explains it."""

import numpy as np
from scipy import stats

from mixreg.model.component import Component, linear
from mixreg.model.parameters import Parameter


class Logistic(Component):
    name = "logistic"
    dispersion = Parameter("scale", power=0.5)  # stored as its square, like a variance

    def parameters(self, names):
        line = Parameter("coefficient", shape=(len(names["x"]),), columns="x", tested=True)
        return {"coefficients": line, "variances": self.dispersion}

    def start(self, sample, names):
        level = np.append(sample.y.mean(), np.zeros(sample.x.shape[1]))
        return {"coefficients": level, "variances": sample.y.var() / 3}

    def _line(self, values, sample):
        return linear(values["coefficients"], sample.x), np.sqrt(values["variances"])[..., None]

    def row_densities(self, values, sample):
        centre, scale = self._line(values, sample)
        distance = np.abs(sample.y - centre) / scale
        return -distance - 2 * np.log1p(np.exp(-distance)) - np.log(scale)

    def distribution(self, values, sample, history=None):
        return stats.logistic(*self._line(values, sample))


FAMILY = Logistic()
