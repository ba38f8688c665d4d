"""The observed information, by Louis's (1982) identity, its inverse, and the sandwich.

A *place* is a row and column of a covariance: each entry of the structure's table, component by
component, and then each weight. One that is fixed, or has no standard error, has a variance of 0.
Hidden parameters are left out, and a positive one is on the log scale of its stored values.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from mixreg.model.component import unit_scores
from mixreg.model.likelihood import normalised
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure

# Eigenvalues of the information, once its diagonal is scaled to 1.
_SINGULAR = 1e-13
_FLAT = 1e-7  # of a direction in which a coefficient was running to infinity when the fit stopped
_UNMOVED = 1e-3  # a parameter with a smaller share in flat directions keeps its error


@dataclass(frozen=True)
class Covariances:
    information: Array
    sandwich: Array | None


class _Sums:
    """The information and the scores' products, under standardised columns, as rows are added."""

    def __init__(self, sample: Sample, structure: Structure, mixture: Mixture) -> None:
        self.structure, self.mixture, self.table = structure, mixture, structure.table
        self.basis = self.table.basis(sample)
        self.places = np.arange(self.table.ties.size).reshape(self.table.ties.shape)
        self.information, self.products = np.zeros((2, self.places.size, self.places.size))
        self.weight_slopes = np.zeros((mixture.n_components, self.places.size))

    def add(self, part: Sample) -> None:
        """The complete-data information, less the variance of the complete-data score."""
        table, component, values = self.table, self.structure.component, self.mixture.values
        count, weights, logits = table.n_components, part.unit_weights, table.places["gate"]
        densities, scores = component.derivatives(values, part, table)
        log_prior = self.mixture.log_prior(part.unit_concomitants)
        posterior = normalised(densities.T + log_prior)
        prior = np.broadcast_to(np.exp(log_prior), posterior.shape)
        each = unit_scores(scores, part, table, self.basis, (count,))
        curvature = component.curvature(values, part, table, self.basis, posterior.T * weights)
        gate, z = self.places[:, logits].ravel(), part.gate_design @ self.basis[logits, logits]
        mean_score, own = np.zeros((len(z), self.places.size)), slice(logits.start)
        for k, places in enumerate(self.places[:, own]):
            surprise = (np.arange(count) == k) - prior
            logit_score = (surprise[:, :, None] * z[:, None]).reshape(len(z), len(gate))
            mass, expected = weights * posterior[:, k], weights * prior[:, k]
            touched, score = np.append(places, gate), np.hstack([each[k, own].T, logit_score])
            bend = curvature[k, own, own]
            self.information[np.ix_(places, places)] += 0.5 * (bend + bend.T)
            mean_score[:, touched] += posterior[:, [k]] * score
            self.information[np.ix_(touched, touched)] -= (score.T * mass) @ score
            self.information[np.ix_(gate, gate)] += (logit_score.T * expected) @ logit_score
            self.weight_slopes[k, gate] += expected @ logit_score
        products = (mean_score.T * weights) @ mean_score
        self.information += products
        self.products += (mean_score.T * weights**2) @ mean_score if part.sampled else products

    def penalise(self, penalty: float, reference: float) -> None:
        values = self.mixture[: self.mixture.n_lines].arrays
        for key, unit in self.structure.component.spreads(values).items() if penalty else ():
            own = self.places[: self.mixture.n_lines, self.table.places[key].start]
            self.information[own, own] += penalty * reference * unit / values[key]

    def free(self) -> Array:
        """A column for each free parameter that is within its bounds, marking its places."""
        table, values = self.table, self.mixture.values
        bound = table.join({key: row.at_bound(values[key]) for key, row in table.rows.items()})
        ties = np.where(bound, -1, table.ties).ravel()
        return (ties[:, None] == np.unique(ties[ties >= 0])).astype(float)

    def to_shown(self, size: float) -> Array:
        table, values, blocks = self.table, self.mixture.values, []
        for k in range(table.n_components):
            slopes = block_diag(*(row.jacobian(values[key][k]) for key, row in table.rows.items()))
            blocks.append((slopes @ self.basis)[~table.mask("hidden")[k]])
        return np.vstack([block_diag(*blocks), self.weight_slopes / size])


def _root(information: Array, may_be_flat: bool) -> tuple[Array, Array] | None:
    """R with R R' as the inverse, and the directions that it leaves out for being flat."""
    diagonal = information.diagonal()
    flat = diagonal <= _FLAT * np.median(diagonal) * may_be_flat
    if not np.isfinite(information).all() or (flat.any() and not may_be_flat):
        return None
    scale = np.where(flat, np.median(diagonal), diagonal) ** -0.5
    values, vectors = np.linalg.eigh(information * np.outer(scale, scale))
    if values[0] < (-_FLAT if may_be_flat else _SINGULAR):
        return None
    kept = values > _FLAT * may_be_flat
    vectors = vectors * scale[:, None]
    return vectors[:, kept] / np.sqrt(values[kept]), vectors[:, ~kept]


def covariances(
    sample: Sample,
    structure: Structure,
    mixture: Mixture,
    penalty: float,
    reference_variance: float,
    separated: bool = False,
) -> Covariances | None:
    """From the penalised likelihood. None if that is not at a peak.

    If some coefficients are known to be infinite (`separated`), the others keep their errors.
    """
    sums = _Sums(sample, structure, mixture)
    with np.errstate(all="ignore"):
        for part in sample.chunks(sums.places.size):
            sums.add(part)
        sums.penalise(penalty, reference_variance)
        free = sums.free()
        if (found := _root(free.T @ sums.information @ free, separated)) is None:
            return None
    (root, flat), to_shown = found, sums.to_shown(sample.size) @ free
    shown, drift = to_shown @ root, np.abs(to_shown @ flat).max(axis=1, initial=0)
    usual = np.abs(to_shown) @ np.abs(np.hstack([root, flat])).max(axis=1)
    shown[drift > _UNMOVED * usual] = 0.0
    products = root.T @ free.T @ sums.products @ free @ root
    return Covariances(shown @ shown.T, shown @ products @ shown.T)
