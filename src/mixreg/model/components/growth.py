"""Random intercepts and slopes around a normal response, or a lognormal one, in closed form.

Given a subject's rows, u is normal with the precision M = I + L'AL and the mean M^-1 L'b. There
A = Z'WZ and b = Z'Wr, for the rows' random columns Z, residuals r and precisions W.

The small matrices are arrays (r, r, ..., K, units), which NumPy multiplies far faster than stacks.
"""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from mixreg.model.component import Derivatives, History, Score
from mixreg.model.components.random_effects import RandomEffects
from mixreg.model.families.base import Family, Line, chosen
from mixreg.model.parameters import ParameterTable, Stored
from mixreg.model.sample import Array, Sample


def _times(left: Array, right: Array) -> Array:
    return reduce(np.add, (left[:, j, None] * right[j] for j in range(len(right))))


def _applied(matrix: Array, vector: Array) -> Array:
    return reduce(np.add, (matrix[:, j] * vector[j] for j in range(len(vector))))


def _inverse(matrix: Array) -> tuple[Array, Array]:
    """Of positive definite matrices, by sweeping; and their determinants."""
    swept, determinant = matrix, np.ones(())
    for j in range(len(matrix)):
        pivot, column = swept[j, j], swept[:, j] / swept[j, j]
        swept = swept - column[:, None] * swept[j]
        swept[j], swept[:, j], determinant = column, column, determinant * pivot
        swept[j, j] = -1 / pivot
    return -swept, determinant


def _root(values: Stored) -> Array:
    root = values["random"]
    return root.transpose(-2, -1, *range(root.ndim - 2))[..., None]


def _columns(sample: Sample) -> Array:
    return np.ascontiguousarray(sample.columns("random").T)


def _pairs(sample: Sample) -> Array:
    return sample.derived(_columns)[:, None] * sample.derived(_columns)


def _squares(sample: Sample) -> Array:
    return sample.sum_by_unit(sample.derived(_pairs), -1)


def _counts(sample: Sample) -> Array:
    return sample.sum_by_unit(np.ones(len(sample)))


class _Subjects(NamedTuple):
    """What their rows say of the subjects."""

    log_density: Array
    mean: Array  # of u
    covariance: Array  # of u
    products: Array  # A L
    sums: Array  # b
    residuals: Array
    precision: Array


class Growth(RandomEffects):
    @staticmethod
    def suits(family: Family) -> bool:
        return family.name in ("gaussian", "lognormal") and family.compiled and not family.given

    def _subjects(self, values: Stored, sample: Sample) -> _Subjects:
        line, root, z = self.family.line(values, sample), _root(values), sample.derived(_columns)
        y, precision = self.family.linearise(sample.y, 0.0), 1 / line.dispersion
        residuals, between = y - line.eta, (slice(None),) + (None,) * (line.eta.ndim - 1)
        if "spread" in values:
            squares = sample.sum_by_unit(sample.derived(_pairs)[:, *between] * precision, -1)
        else:
            squares = sample.derived(_squares)[:, *between] * precision
        weighted = residuals * precision
        sums, products = sample.sum_by_unit(z[between] * weighted, -1), _times(squares, root)
        inner = _times(root.swapaxes(0, 1), products)
        for j in range(len(z)):
            inner[j, j] += 1.0
        covariance, determinant = _inverse(inner)
        turned = _applied(root.swapaxes(0, 1), sums)
        mean = _applied(covariance, turned)
        by_row = np.log(precision / (2 * np.pi)) - weighted * residuals
        by_row = by_row - 2 * y if self.family.link == "log" else by_row
        twice = sample.sum_by_unit(by_row, -1) + (turned * mean).sum(axis=0) - np.log(determinant)
        return _Subjects(0.5 * twice, mean, covariance, products, sums, residuals, precision)

    def log_density(self, values: Stored, sample: Sample) -> Array:
        return self._subjects(values, sample).log_density

    def derivatives(self, values: Stored, sample: Sample, table: ParameterTable) -> Derivatives:
        known, root, z = self._subjects(values, sample), _root(values), sample.derived(_columns)
        effects = sample.on_rows(_applied(root, known.mean), -1)
        errors = known.residuals - reduce(np.add, map(np.multiply, effects, z))
        left = known.sums - _applied(known.products, known.mean)
        by_root = left[:, None] * known.mean - _times(known.products, known.covariance)
        # The doubt about the effects, as a share of each row's variance
        if "spread" in values:
            spread = _times(_times(root, known.covariance), root.swapaxes(0, 1))
            doubt = np.einsum(
                "ab...n,abn->...n", sample.on_rows(spread, -1), sample.derived(_pairs)
            )
            doubt *= known.precision
        else:  # only a subject's sum matters, and that is the trace of I - M^-1
            doubt = len(z) - known.covariance.trace()
            doubt = sample.on_rows(doubt / sample.derived(_counts), -1)
        pulls = known.precision * errors
        slopes = {"eta": pulls, "dispersion": 0.5 * (pulls * errors + doubt - 1)}
        random = Score(by_root.transpose(*range(2, by_root.ndim - 1), 0, 1, -1), by_unit=True)
        return known.log_density, self.family.scores(slopes, values, sample) | {"random": random}

    def _effects(
        self, values: Stored, sample: Sample, history: History | None
    ) -> tuple[Array, ...]:
        """For each row: L'z, and the mean and covariance of its subject's u."""
        root, z = _root(values), sample.columns("random").T
        loadings = _applied(root.swapaxes(0, 1), z)
        prior = np.eye(len(z)).reshape(len(z), len(z), *[1] * (root.ndim - 2))
        if history is None:
            return loadings, 0 * loadings, prior + 0 * loadings
        known = self._subjects(values, history.sample)
        return (
            loadings,
            history.of_owners(known.mean, 0.0),
            history.of_owners(known.covariance, prior),
        )

    def _line(self, values: Stored, sample: Sample, history: History | None) -> Line:
        """With the subject's expected effects, and widened by the doubt about them."""
        line = self.family.line(values, sample)
        loadings, mean, covariance = self._effects(values, sample, history)
        doubt = (loadings * _applied(covariance, loadings)).sum(axis=0)
        eta = line.eta + (loadings * mean).sum(axis=0)
        return line._replace(eta=eta, dispersion=line.dispersion + doubt)

    def distribution(self, values: Stored, sample: Sample, history: History | None = None) -> Any:
        return self.family.law(self._line(values, sample, history))

    def means(self, values: Stored, sample: Sample, history: History | None = None) -> Array:
        return self.family.mean(self._line(values, sample, history))

    def draw(
        self,
        values: Stored,
        sample: Sample,
        labels: Array,
        generator: np.random.Generator,
        history: History | None = None,
    ) -> Array:
        line, rows = chosen(self.family.line(values, sample), labels), np.arange(len(sample))
        loadings, mean, covariance = (
            np.moveaxis(part[..., labels, rows], -1, 0)
            for part in self._effects(values, sample, history)
        )
        normal = sample.on_rows(generator.standard_normal((sample.n_units, mean.shape[1], 1)))
        u = mean + (np.linalg.cholesky(covariance) @ normal)[..., 0]
        own = line._replace(eta=line.eta + (loadings * u).sum(axis=1))
        return self.family.law(own).rvs(random_state=generator)
