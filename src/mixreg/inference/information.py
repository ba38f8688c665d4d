"""The observed information, by Louis's (1982) identity, its inverse, and the sandwich.

A covariance has these parameters in order: each component's intercept and slopes, half the log of
each dispersion (log sigma), the weights' logit for every component but the first, the log of the
tail, and the weights themselves. One that the model fixes or lacks has a variance of 0.
"""

from dataclasses import dataclass

import numpy as np

from mixreg.model import joint, likelihood
from mixreg.model.families.base import Line
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure

_STEP = 1e-4  # of central differences in the scores, in standard deviations
_AT_BOUND = 100.0  # a spread within this factor of its lower bound has no standard error


@dataclass(frozen=True)
class Covariances:
    information: Array
    sandwich: Array | None


class _Standardised:
    """A design with an intercept, in units that keep the information well conditioned."""

    def __init__(self, columns: Array, centre: bool) -> None:
        low, high = np.fmin.reduce(columns), np.fmax.reduce(columns)
        middle = np.nanmean(columns, axis=0) if np.isnan(columns.sum()) else columns.mean(axis=0)
        self.centre = middle if centre else np.zeros(columns.shape[1])
        spread = np.maximum(high - self.centre, self.centre - low)
        self.scale = np.where(spread > 0, spread, 1.0)
        self.to_user = np.diag(np.append(1.0, 1 / self.scale))
        self.to_user[0, 1:] = -self.centre / self.scale

    def __call__(self, columns: Array) -> Array:
        return np.column_stack([np.ones(len(columns)), (columns - self.centre) / self.scale])


def _concomitants(sample: Sample) -> Array:
    z = sample.unit_concomitants
    return np.empty((sample.n_units, 0)) if z is None else z


def at_lower_bound(mixture: Mixture) -> tuple[Array, bool]:
    """Which dispersions, and whether the tail, have all but vanished into a simpler family."""
    dispersion, tail = mixture.family.dispersion, mixture.family.tail
    least = _AT_BOUND * dispersion.bounds[0] if dispersion else 0.0
    vanished = bool(
        tail and mixture.tails is not None and mixture.tails[0] < _AT_BOUND * tail.bounds[0]
    )
    return mixture.variances[: mixture.n_lines] < least, vanished


def _family_derivatives(
    mixture: Mixture, y: Array, line: Line, design: Array, mass: Array
) -> tuple[Array, Array]:
    """One line's scores by row, and minus their derivatives summed with `mass`.

    Their parameters are the coefficients, log sigma and the log of the tail.
    """
    family = mixture.family
    if family.link == "identity":  # a step in eta could be lost in rounding when the noise is tiny
        y, line = y - line.eta, line._replace(eta=0.0)
    unit = np.sqrt(line.dispersion) if family.link == "identity" else 1.0

    def scores(eta: float = 0.0, sigma: float = 0.0, tail: float = 0.0) -> Array:
        moved = line.eta + eta * unit, line.given, line.dispersion * np.exp(2 * sigma)
        terms = family.terms(y, *moved, line.tail * np.exp(tail))
        parts = terms.weight * terms.residual, 2 * terms.dispersion_score, terms.tail_score
        return np.array(np.broadcast_arrays(*parts))

    def bend(name: str, present: object) -> Array:
        if not present:
            return np.zeros((3, len(y)))
        return mass * (scores(**{name: -_STEP}) - scores(**{name: _STEP})) / (2 * _STEP)

    by_eta, first = bend("eta", True) / unit, scores()
    spreads = [
        bend("sigma", family.dispersion)[1:].sum(axis=1),
        bend("tail", family.tail)[1:].sum(axis=1),
    ]
    cross = by_eta[1:] @ design
    curvature = np.block([[(design.T * by_eta[0]) @ design, cross.T], [cross, np.array(spreads)]])
    return np.column_stack([design * first[0][:, None], first[1], first[2]]), curvature


def _joint_derivatives(
    mixture: Mixture, k: int, part: Sample, x: _Standardised, free: Array, mass: Array
) -> tuple[Array, Array]:
    """The same for the joint law, with the free entries of the predictors' equations after them."""
    equations, values = joint.equations_of(mixture, k), np.column_stack([part.x, part.y])
    sets, p = joint.patterns(values), part.x.shape[1]
    entries = np.array([*((p, j) for j in (*range(1, p + 2), 0)), *np.argwhere(free)])

    def scores(at: Array) -> Array:
        result = joint.scores(at, values, sets)
        result[..., 1:] = result[..., 1:] @ x.to_user
        return result[:, entries[:, 0], entries[:, 1]]

    def bend(row: int, column: int) -> Array:
        change, step = (
            np.zeros_like(equations),
            _STEP * np.sqrt(equations[row, 0]) if column else _STEP,
        )
        if column:
            change[row, 1:] = step * x.to_user[:, column - 1]
        else:
            change[row, 0] = 2 * step * equations[row, 0]
        return mass @ (scores(equations - change) - scores(equations + change)) / (2 * step)

    curvature, no_tail = np.array([bend(*entry) for entry in entries]), p + 2
    curvature = np.insert(np.insert(curvature, no_tail, 0.0, axis=0), no_tail, 0.0, axis=1)
    return np.insert(scores(equations), no_tail, 0.0, axis=1), curvature


class _Sums:
    """The information and the scores' products, in standardised units, as rows are added."""

    def __init__(self, sample: Sample, structure: Structure, mixture: Mixture) -> None:
        self.structure, self.mixture = structure, mixture
        self.x = _Standardised(sample.x, structure.can_centre)
        self.z = _Standardised(_concomitants(sample), True)
        k, q = mixture.coefficients.shape
        self.sigmas = k * q + np.arange(k)
        self.gate = k * (q + 1) + np.arange((k - 1) * len(self.z.to_user))
        self.tail, self.n_equation = k * (q + 1) + len(self.gate), int(structure.equations.sum())
        self.size = self.tail + 1 + k * self.n_equation
        self.information, self.products = np.zeros((2, self.size, self.size))
        self.weight_slopes = np.zeros((k, self.size))

    def _own(self, k: int) -> Array:
        q, first = self.mixture.coefficients.shape[1], self.tail + 1 + k * self.n_equation
        line = [*range(k * q, (k + 1) * q), self.sigmas[k], self.tail]
        return np.array([*line, *range(first, first + self.n_equation)])

    def _derivatives(
        self, k: int, part: Sample, lines: Line, design: Array, mass: Array
    ) -> tuple[Array, Array]:
        if self.structure.modelled is not None:
            return _joint_derivatives(self.mixture, k, part, self.x, self.structure.equations, mass)
        given = lines.given if part.given is None else part.given
        tail = 0.0 if self.mixture.tails is None else self.mixture.tails[k]
        line = Line(lines.eta[:, k], given, self.mixture.variances[k], tail)
        return _family_derivatives(self.mixture, part.y, line, design, mass)

    def add(self, part: Sample) -> None:
        """The complete-data information, less the variance of the complete-data score."""
        mixture, gate, weights = self.mixture, self.gate, part.unit_weights
        lines, design, z = (
            likelihood.lines_at(mixture, part),
            self.x(part.x),
            self.z(_concomitants(part)),
        )
        posterior = likelihood.unit_posterior(mixture, part)
        prior = np.broadcast_to(np.exp(mixture.log_prior(part.unit_concomitants)), posterior.shape)
        mean_score = np.zeros((len(z), self.size))
        for k in range(mixture.n_components):
            surprise = (np.arange(mixture.n_components) == k) - prior
            logit_score = (surprise[:, 1:, None] * z[:, None]).reshape(len(z), len(gate))
            mass, expected = weights * posterior[:, k], weights * prior[:, k]
            touched, score = gate, logit_score
            if k < mixture.n_lines:
                own = self._own(k)
                by_row, curvature = self._derivatives(k, part, lines, design, part.on_rows(mass))
                self.information[np.ix_(own, own)] += 0.5 * (curvature + curvature.T)
                touched, score = np.append(own, gate), np.hstack([part.sum_by_unit(by_row), score])
            mean_score[:, touched] += posterior[:, [k]] * score
            self.information[np.ix_(touched, touched)] -= (score.T * mass) @ score
            self.information[np.ix_(gate, gate)] += (logit_score.T * expected) @ logit_score
            self.weight_slopes[k, gate] += expected @ logit_score
        products = (mean_score.T * weights) @ mean_score
        self.information += products
        self.products += (mean_score.T * weights**2) @ mean_score if part.sampled else products

    def free(self) -> Array:
        """A column for each free parameter, marking the places that it fills."""
        structure, labels = self.structure, np.arange(self.size)
        n_lines, q = structure.present.shape
        lines = labels[: self.sigmas[0]].reshape(-1, q)
        lines[:n_lines] = np.where(
            structure.present, np.where(structure.shared, lines[0], lines[:n_lines]), -1
        )
        lines[n_lines:] = -1
        vanished, no_tail = at_lower_bound(self.mixture)
        if structure.equal_variance:
            labels[self.sigmas] = self.sigmas[0]
        labels[self.sigmas[n_lines:]] = -1
        labels[self.sigmas[:n_lines][vanished | (structure.family.dispersion is None)]] = -1
        if no_tail or not structure.estimates_tail:
            labels[self.tail] = -1
        return (labels[:, None] == np.unique(labels[labels >= 0])).astype(float)

    def to_user(self, size: float) -> Array:
        result, q, g = np.eye(self.tail + 1, self.size), len(self.x.to_user), len(self.z.to_user)
        for first in range(0, self.sigmas[0], q):
            result[first : first + q, first : first + q] = self.x.to_user
        for first in self.gate[::g]:
            result[first : first + g, first : first + g] = self.z.to_user
        return np.vstack([result, self.weight_slopes / size])


def covariances(
    sample: Sample,
    structure: Structure,
    mixture: Mixture,
    penalty: float,
    reference_variance: float,
) -> Covariances | None:
    """From the penalised likelihood. None if that is not at a peak."""
    sums = _Sums(sample, structure, mixture)
    with np.errstate(all="ignore"):
        for part in sample.chunks(sums.size):
            sums.add(part)
    sums.information[sums.sigmas, sums.sigmas] += (
        4 * penalty * reference_variance / mixture.variances
    )
    free = sums.free()
    if not np.isfinite(sums.information).all():
        return None
    information = free.T @ sums.information @ free
    if not (information.diagonal() > 0).all():
        return None
    scale = information.diagonal() ** -0.5
    values, vectors = np.linalg.eigh(information * np.outer(scale, scale))
    if values[0] < 1e-13:
        return None
    root = free @ (vectors * scale[:, None] / np.sqrt(values))
    shown = sums.to_user(sample.size) @ root
    return Covariances(shown @ shown.T, shown @ (root.T @ sums.products @ root) @ shown.T)
