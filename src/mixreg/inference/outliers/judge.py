"""How far rows lie from the lines of a fit that can be believed."""

from dataclasses import replace
from statistics import NormalDist

import numpy as np

from mixreg.inference.fit import Fit
from mixreg.inference.prediction import standardised_residuals
from mixreg.model import likelihood
from mixreg.model.mixture import Array, log_sum_exp
from mixreg.model.sample import Sample, slices

FALSE_ALARMS = 0.001  # the chance that a clean table has a row beyond the threshold
_LEAST_DEVIATE = 5.0
_SMALL_SHARE = 0.08  # of a component that may be no more than wild rows and a few others
_LARGE_SHARE = 0.2  # of one that is more than that, however few the rows
_WIDEST_CONTAMINATION = 30.0  # times the sigma of the widest large component
_SLIPS = 10.0 ** np.array([-3, -2, -1, 1, 2, 3])
_MASKING_ROWS = 150
_ROWS = 20_000  # for leverages


class Judge:
    """A fit, and those of its lines that can vouch for a row."""

    def __init__(self, fit: Fit) -> None:
        self.fit, self.mixture, scene = fit, fit.mixture, fit.training
        self.part, self.posterior = scene.part, scene.posterior[:, : fit.mixture.n_lines]
        weights = self.part.row_weights / scene.standards.row_weight
        self.n_rows = fit.training.sample.total_weight / scene.standards.row_weight
        self.mass = weights[:, None] * self.posterior
        self.rows = self.mass.sum(axis=0) * self.n_rows / weights.sum()
        self.enough = 3 * (fit.structure.n_coefficients + 1)
        few = min(max(_SMALL_SHARE * self.n_rows, self.enough), _LARGE_SHARE * self.n_rows)
        few = max(few, fit.structure.n_coefficients + 3)
        self.large = (self.rows > few) | (self.rows == self.rows.max())
        self.widest = self.mixture.variances[: self.mixture.n_lines][self.large].max()
        self.own = standardised_residuals(self.mixture, self.part)
        self.credible = self.large | [
            not large and self._is_contamination(k) for k, large in enumerate(self.large)
        ]

    def _is_contamination(self, k: int) -> bool:
        """Whether a small component is a wide one, around the large ones and with no hole."""
        variance, q = self.mixture.variances[k], self.fit.structure.n_coefficients
        if self.mixture.family.discrete or self.rows[k] < self.enough:
            return False
        eta, mass = likelihood.lines_at(self.mixture, self.part).eta, self.mass[:, k]
        inside = np.clip(eta[:, k], eta[:, self.large].min(axis=1), eta[:, self.large].max(axis=1))
        distance = np.average((eta[:, k] - inside) ** 2, weights=mass) / variance
        central = np.average(np.abs(self.own[:, k]) < 0.5, weights=mass)  # 38% of a normal law
        return bool(
            self.widest < variance <= _WIDEST_CONTAMINATION**2 * self.widest
            and distance < 0.15 + (q + 3.3 * q**0.5 + 2.5) / self.rows[k]
            and central > 0.38 - 1.1 / self.rows[k] ** 0.5
        )

    def deviates(self, sample: Sample) -> Array:
        """(n, lines), in size. Counts that spread more than their law are judged by that spread."""
        deviates = np.abs(
            np.nan_to_num(
                standardised_residuals(self.mixture, sample), posinf=np.inf, neginf=np.inf
            )
        )
        if self.mixture.family.discrete:
            for k, own in enumerate(self.posterior.T > 0.5):
                usual = np.median(np.abs(self.own[own, k])) / 0.6745 if own.any() else 1.0
                deviates[:, k] = np.minimum(deviates[:, k], 40) / np.clip(usual, 1, 40)
            if sample.given is None and self.mixture.family.given == "trials":
                deviates[:] = 0.0  # a single 0 or 1 can be unlikely, but not wild
        if self.mixture.zero:
            deviates[sample.y == 0] = 0.0
        return deviates

    def nearest(self, sample: Sample) -> Array:
        """Each row's deviate from the nearest credible line."""
        return self.deviates(self.fit.terms.narrow(sample))[:, self.credible].min(axis=1)

    def _thresholds(self) -> Array:
        """For each line. In a small class a wild row inflates sigma so much that it looks mild."""
        thresholds = np.full(len(self.rows), -NormalDist().inv_cdf(5 * FALSE_ALARMS / self.n_rows))
        for k, own in enumerate(self.posterior.T > 0.5):
            if self.rows[k] < _MASKING_ROWS and (sizes := np.abs(self.own[own, k])).size:
                usual = np.median(np.nan_to_num(sizes, nan=1.0)) / 0.6745
                thresholds[k] = min(
                    thresholds[k], max(4 * usual, (0.15 * self.rows[k]) ** 0.5, 1.5)
                )
        return thresholds

    def suspects(self, sample: Sample) -> Array:
        """Mark the rows that the credible lines leave unexplained, or leave to the others."""
        thresholds, marked = self._thresholds()[self.credible], []
        alone = replace(sample, groups=None)
        for rows in slices(len(sample), self.mixture.n_components):
            part = self.fit.terms.narrow(alone[rows])
            deviates = self.deviates(part)[:, self.credible]
            marked.append((deviates > thresholds).all(axis=1))
            if not self.credible.all():
                labels = likelihood.posterior(self.mixture, part).argmax(axis=1)
                marked[-1] |= (deviates.min(axis=1) > 2.5) & np.isin(
                    labels, np.flatnonzero(~self.credible)
                )
        return np.concatenate(marked)

    def excess(self, sample: Sample, fitted: Sample) -> Array:
        """How far rows that were not `fitted` lie out: over 1 is beyond every line's reach."""
        from scipy.special import stdtrit

        deviates, fitted = self.deviates(self.fit.terms.narrow(sample)), fitted.thinned(_ROWS)
        posterior = likelihood.posterior(self.mixture, self.fit.terms.narrow(fitted))
        centre, scale = np.nanmean(fitted.x, axis=0), np.nanstd(fitted.x, axis=0)
        known, new = (
            np.column_stack(
                [np.ones(len(x)), np.nan_to_num(x - centre) / np.where(scale > 0, scale, 1)]
            )
            for x in (fitted.x, sample.x)
        )
        excess = np.full(len(sample), np.inf)
        for k in np.flatnonzero(self.credible):
            mass = fitted.row_weights * posterior[:, k]
            products = (known.T * mass) @ known * self.rows[k] / mass.sum() + 1e-9 * np.eye(
                known.shape[1]
            )
            leverage = (new * np.linalg.solve(products, new.T).T).sum(axis=1)
            df = max(self.rows[k] - self.fit.structure.n_coefficients, 1)
            limit = -stdtrit(
                1e9 if self.mixture.family.discrete else df, 0.5 * FALSE_ALARMS / self.n_rows
            )
            reach = max(limit, _LEAST_DEVIATE) * np.sqrt((1 + leverage) * self.rows[k] / df)
            reach = np.minimum(reach, 39) if self.mixture.family.discrete else reach
            excess = np.minimum(excess, deviates[:, k] / reach)
        return excess

    def are_slips(self, sample: Sample, own_density: float) -> bool:
        """Whether moving the decimal point puts these rows on the lines, as well as theirs does."""
        if self.mixture.family.discrete:
            return False
        rows = self.fit.terms.narrow(replace(sample, groups=None))
        scores = (
            likelihood.log_joint(self.mixture, replace(rows, y=rows.y * c)) + np.log(c)
            for c in _SLIPS
        )
        allowance = len(rows) * np.log(self.mixture.n_components) + self.enough
        return max(log_sum_exp(each).sum() for each in scores) > own_density - allowance
