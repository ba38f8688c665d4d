"""What a component needs, in rows and in spread, to be believed on a sample."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mixreg.engine import ranking
from mixreg.engine.ranking import Doubt, Support
from mixreg.fitting.problem import Fits
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure

_ROWS_FOR_TIES = 20_000  # past this size, ties cannot matter
_PLENTY = 10**15  # rows, for a law whose likelihood no small component can inflate
_LEAST_RELATIVE_VARIANCE = 1e-14
_ROWS_FOR_A_PARAMETER = 3


class Doubts(NamedTuple):
    reference_variance: float  # of the tightest component with too many rows to be a fluke
    doubts: list[Doubt]


def resolution(y: Array) -> float:
    """The size of a residual that is only rounding error: the digits that a fit loses of the
    response's range, or the last few bits of a response that is far from 0."""
    low, high = np.fmin.reduce(y), np.fmax.reduce(y)
    return float(min(1e-13 * max(high, -low), 1e-13 * (high - low) + 1e-15 * max(high, -low)))


def _count_distinct(sample: Sample) -> int:
    x, y = sample.x[:_ROWS_FOR_TIES], sample.y[:_ROWS_FOR_TIES]
    ordered = np.sort(y)
    if (ordered[1:] != ordered[:-1]).all():
        return len(sample)
    rows = np.ascontiguousarray(np.column_stack([y, x]))
    whole_rows = rows.view(np.dtype((np.void, rows.shape[1] * rows.itemsize)))
    return len(set(whole_rows.ravel().tolist())) + len(sample) - len(y)


def _leading_columns(mixture: Mixture) -> Array:
    """The engine's parameters, as far as ranking reads them."""
    return np.concatenate([mixture.weights[..., None], mixture.variances[..., None]], axis=-1)


@dataclass(frozen=True)
class Standards:
    sample: Sample
    structure: Structure

    @cached_property
    def least_variance(self) -> float:
        """Residuals cannot be resolved below the rounding error of the response."""
        if self.structure.family.link != "identity":
            return _LEAST_RELATIVE_VARIANCE
        return resolution(self.sample.y) ** 2

    @cached_property
    def has_tied_responses(self) -> bool:
        apart = self.structure.family.apart(self.sample, self.structure.names).values()
        each = (rows.y[:_ROWS_FOR_TIES] for family, rows in apart if not family.discrete)
        return any(len(np.unique(y)) < 0.5 * len(y) for y in each)

    @cached_property
    def support(self) -> Support:
        """Tied rows are no extra evidence of spread, so it counts distinct ones."""
        sample, structure = self.sample, self.structure
        n_distinct = _PLENTY if structure.family.discrete else _count_distinct(sample)
        if "upper" in sample.parts and sample.given is not None:  # rows in one interval differ
            n_distinct = min(n_distinct + int(np.count_nonzero(sample.given)), len(sample))
        if sample.sampled and not structure.family.discrete:
            n_distinct = min(n_distinct, round(sample.total_weight))
        n_own = int(structure.own.sum(axis=1).max())
        return Support(sample.total_weight, n_distinct, n_own, self.least_variance)

    @property
    def row_weight(self) -> float:
        """What one row weighs: 1, unless frequencies sum to less than the rows."""
        return 1.0 if self.sample.sampled else min(1.0, self.sample.size / self.sample.n_units)

    @property
    def automatic_penalty(self) -> float:
        """Worth one row at the reference variance, in each component."""
        family = self.structure.family
        return 0.0 if family.discrete or not family.dispersion else 0.5 * self.row_weight

    @cached_property
    def price(self) -> float:
        """BIC's charge. Each row informs the lines, but only each group informs the weights.

        Terms that were selected also pay for the choice, as in Chen & Chen's (2008) extended BIC.
        """
        sample, structure = self.sample, self.structure
        n_weights, count = (structure.n_components - 1) * structure.n_gate, structure.table.count
        units, rows = np.log(np.array([sample.size, sample.total_weight]) / self.row_weight)
        return float(n_weights * units + (count - n_weights) * rows + 2 * structure.log_choices)

    def has_a_handful(self, weights: Array) -> Array:
        """Whether mixtures of counts have a line with so few rows that it could fit any.

        For a continuous response, `ranking` discounts such a line by its tightness.
        """
        rows = weights[..., : self.structure.n_lines].min(axis=-1) * self.sample.total_weight
        needed = _ROWS_FOR_A_PARAMETER * (self.support.n_coefficients + 1) * self.row_weight
        return (rows < needed) & self.structure.family.discrete

    def judged(self, parameters: Array) -> Array:
        """The engine's parameters as ranking sees them: lines, and spreads that can collapse."""
        if not (self.structure.zero or self.structure.family.discrete):
            return parameters
        lines = parameters[..., : self.structure.n_lines, :2].copy()
        if self.structure.family.discrete:
            lines[..., 1] = 1.0
        return lines

    def rows(self, mixture: Mixture) -> Array:
        return mixture.weights * self.support.n_distinct

    def exact(self, mixture: Mixture) -> Array:
        return mixture.variances[: mixture.n_lines] < ranking.EXACT * self.least_variance

    def assess(self, mixture: Mixture) -> Doubts:
        return Doubts(*ranking.assess(self.judged(_leading_columns(mixture)), self.support))

    def shortlist(self, fits: Fits, count: int, merit: Array | None = None) -> Array:
        """The places of one data set's best runs, once doubtful components are discounted."""
        runs = fits.runs.copy()
        runs["objective"] = fits.objective if merit is None else merit
        parameters = self.judged(_leading_columns(fits.mixture))
        return ranking.shortlist(parameters, runs, self.support, count, 0.2 * self.row_weight)

    def best(self, fits: Fits, merit: Array) -> Fits:
        return fits[self.shortlist(fits, 1, merit)[0]]
