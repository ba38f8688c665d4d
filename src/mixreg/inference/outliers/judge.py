"""How far rows lie from the lines of a fit that can be believed.

A *deviate* is a row's distance from a line, as the normal deviate that is as unlikely.
"""

from dataclasses import replace

import numpy as np
from scipy.special import betainc, chndtr, ndtr, ndtri, stdtrit

from mixreg.fitting.degeneracy import EXAMINED_ROWS
from mixreg.inference.fit import Fit
from mixreg.inference.prediction import standardised_residuals
from mixreg.model import likelihood
from mixreg.model.mixture import Array
from mixreg.model.sample import Sample, slices

FALSE_ALARMS = 0.001  # the chance that a clean table has a row that is called wild
_LEVEL = 0.01  # of the tests that only raise a suspicion, which a refit then settles
MILD = -ndtri(_LEVEL / 2)  # the deviate at which one row, taken alone, fails such a test
_QUARTILE = ndtri(0.75)  # the median size of a normal deviate, which makes a median into a spread
_LEAST_BY_MEDIAN = 4.0  # the least limit in such spreads, for they are often low in a small table
_SMALL_SHARE = 0.08  # the 5% of rows that can be set aside, and the few others that they attract
_LARGE_SHARE = 0.2  # a component with this share is a class, however small the table
_ROWS_FOR_A_PARAMETER = 3  # with fewer, a line can be drawn through rows that are unrelated
_WIDEST_HALO = 30.0  # in sigmas of the widest large line: gross errors of either sign are wider
_OFF_CENTRE = 0.25  # how far a halo's line may be from the large ones, in its own sigmas
_FARTHEST = 40.0  # the deviate past which a count's tail probability rounds to 0
_SLIPS = 10.0 ** np.array([-3, -2, -1, 1, 2, 3])  # up to a unit's mix-up, such as grams for kilos


class Judge:
    """A fit, and its *credible* lines: those that wild rows cannot have made."""

    def __init__(self, fit: Fit) -> None:
        self.fit, self.mixture, scene = fit, fit.mixture, fit.training
        self.part, posterior = scene.part, scene.posterior[:, : fit.mixture.n_lines]
        self.n_rows = scene.sample.total_weight / scene.standards.row_weight
        self.mass = posterior * self.part.row_weights[:, None]
        self.mass *= self.n_rows / self.part.row_weights.sum()
        self.rows = self.mass.sum(axis=0)
        self.enough = _ROWS_FOR_A_PARAMETER * (fit.structure.n_coefficients + 1)
        few = min(max(_SMALL_SHARE * self.n_rows, self.enough), _LARGE_SHARE * self.n_rows)
        self.large = (self.rows > few) | (self.rows == self.rows.max())
        self.widest = self.mixture.variances[: self.mixture.n_lines][self.large].max()
        self.own = self._raw_deviates(self.part)
        self.credible = self.large | [self._is_halo(k) for k in range(len(self.large))]
        # Each line's spread by its median deviate, which wild rows cannot inflate.
        members = (self.own[rows, k] for k, rows in enumerate(posterior.T > 0.5))
        self.spreads = np.array(
            [np.median(own[own > 0]) / _QUARTILE if own.any() else 1.0 for own in members]
        )

    def _is_halo(self, k: int) -> bool:
        """Whether a small component is a *halo*: a wide normal cloud around the large ones.

        Wild rows fail one of two tests: they lie to one side, or leave the cloud's middle empty.
        """
        variance, rows, mass = self.mixture.variances[k], self.rows[k], self.mass[:, k]
        if rows < self.enough or not self.widest < variance <= _WIDEST_HALO**2 * self.widest:
            return False
        eta = likelihood.lines_at(self.mixture, self.part).eta
        inside = np.clip(eta[:, k], eta[:, self.large].min(axis=1), eta[:, self.large].max(axis=1))
        # A chi-square test, of its line's distance from the nearest point among the large lines.
        distance = mass @ (eta[:, k] - inside) ** 2 / variance
        centred = 1 - chndtr(distance, self.fit.structure.n_coefficients, rows * _OFF_CENTRE**2)
        # Jeffreys' binomial test, of the rows within half a sigma of its line.
        middle, expected = mass @ (self.own[:, k] < 0.5), ndtr(0.5) - ndtr(-0.5)
        filled = betainc(rows - middle + 0.5, middle + 0.5, 1 - expected)
        return bool(min(centred, filled) > _LEVEL) and not self.mixture.family.discrete

    def _raw_deviates(self, sample: Sample) -> Array:
        """(n, lines), and 0 for a row that cannot be judged, such as a censored one."""
        family, deviates = self.mixture.family, np.abs(standardised_residuals(self.mixture, sample))
        if family.discrete:
            deviates = np.minimum(deviates, _FARTHEST)
        if family.given == "trials" and sample.given is None:
            deviates[:] = 0.0  # a single 0 or 1 can be unlikely, but not wild
        if self.mixture.zero:
            deviates[sample.y == 0] = 0.0
        return np.where(np.isnan(deviates), 0.0, deviates)

    def deviates(self, sample: Sample) -> Array:
        """From the credible lines. Counts that spread more than their law are allowed as much."""
        allowed = np.maximum(self.spreads, 1) if self.mixture.family.discrete else 1.0
        return (self._raw_deviates(self.fit.terms.narrow(sample)) / allowed)[:, self.credible]

    def suspects(self, sample: Sample) -> Array:
        """Mark the rows that the credible lines leave unexplained, or leave to the others.

        The first test is Bonferroni's. In a small class a wild row inflates sigma until it looks
        mild, so the spread by the median is used where that is less.
        """
        limit = -ndtri(_LEVEL / 2 / self.n_rows)
        limits = np.minimum(limit, max(limit, _LEAST_BY_MEDIAN) * self.spreads)[self.credible]
        alone, marked = replace(sample, groups=None), []
        for rows in slices(len(sample), self.mixture.n_components):
            deviates = self.deviates(alone[rows])
            marked.append((deviates > limits).all(axis=1))
            if not self.credible.all():
                posterior = likelihood.posterior(self.mixture, self.fit.terms.narrow(alone[rows]))
                left = np.isin(posterior.argmax(axis=1), np.flatnonzero(~self.credible))
                marked[-1] |= left & (deviates.min(axis=1) > MILD)
        return np.concatenate(marked)

    def excess(self, sample: Sample, fitted: Sample) -> Array:
        """How far rows that were not `fitted` lie out, in half-widths of a prediction interval.

        It is least squares' t interval, of the credible line that is nearest by that measure.
        """
        fitted = fitted.thinned(EXAMINED_ROWS)
        posterior = likelihood.posterior(self.mixture, self.fit.terms.narrow(fitted))
        centre, scale = np.nanmean(fitted.x, axis=0), np.nanstd(fitted.x, axis=0)
        known, new = (
            np.column_stack(
                [np.ones(len(x)), np.nan_to_num(x - centre) / np.where(scale > 0, scale, 1)]
            )
            for x in (fitted.x, sample.x)
        )
        trace = 1e-9 * np.eye(known.shape[1])  # a level that no fitted row has gets a vast leverage
        reaches = []
        for k in np.flatnonzero(self.credible):
            mass, rows = fitted.row_weights * posterior[:, k], self.rows[k]
            products = (known.T * mass) @ known * rows / mass.sum() + trace
            leverage = (new * np.linalg.solve(products, new.T).T).sum(axis=1)
            df = max(rows - self.fit.structure.n_coefficients, 1)
            limit = -stdtrit(df, FALSE_ALARMS / 2 / self.n_rows)
            reaches.append(limit * np.sqrt((1 + leverage) * rows / df))
        widest = _FARTHEST - 1 if self.mixture.family.discrete else np.inf
        return (self.deviates(sample) / np.minimum(np.column_stack(reaches), widest)).min(axis=1)

    def are_slips(self, sample: Sample, own_likelihood: float) -> bool:
        """Whether moving these rows' decimal point explains them better, by BIC, than their own
        line does."""
        if self.mixture.family.discrete:
            return False
        rows = self.fit.terms.narrow(sample)
        moved = max(
            likelihood.row_densities(self.mixture, replace(rows, y=rows.y * c)).max(axis=1).sum()
            + len(rows) * np.log(c)
            for c in _SLIPS
        )
        price = 0.5 * (self.fit.structure.n_coefficients + 1) * np.log(self.n_rows)
        return bool(moved > own_likelihood - price)
