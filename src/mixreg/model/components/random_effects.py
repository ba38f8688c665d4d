"""What the two kinds of component with random effects have in common.

A subject's effects are L u, for a standard normal u and a triangular L. Their covariance is L L',
which may be singular while L moves freely.
"""

from dataclasses import dataclass, replace

import numpy as np

from mixreg.model.component import Component, Names
from mixreg.model.families.base import Family
from mixreg.model.parameters import Parameter, Stored, standardising
from mixreg.model.sample import Array, Sample


def _basis(z: Array) -> Array:
    """Upper triangular, as L is. A first column of ones takes up the others' means."""
    return standardising(z[:, int((z[:, 0] == 1).all()) :], z.shape[1], centre=True)


@dataclass(frozen=True, eq=False)
class Covariance(Parameter):
    """Stored as the upper triangular L, and shown as L L'."""

    def to_shown(self, stored: Array) -> Array:
        return stored @ stored.swapaxes(-1, -2)

    def from_shown(self, shown: Array) -> Array:
        scale = np.sqrt(shown.diagonal(0, -2, -1))[..., None] + 1e-150
        values, vectors = np.linalg.eigh(shown / scale / scale.swapaxes(-1, -2))
        root = scale * vectors * np.sqrt(np.maximum(values, 0))[..., None, :]
        reversed_factor = np.linalg.qr(root[..., ::-1, :].swapaxes(-1, -2)).R
        return reversed_factor.swapaxes(-1, -2)[..., ::-1, ::-1]

    @property
    def positive(self) -> Array:
        return np.eye(self.shape[0], dtype=bool)

    def basis(self, sample: Sample) -> Array:
        return np.kron(_basis(sample.columns("random")), np.eye(self.shape[0]))


class RandomEffects(Component):
    """A regression in which each subject has effects of its own on the columns of "random"."""

    def __init__(self, family: Family) -> None:
        self.family, self.name = family, family.name

    def parameters(self, names: Names) -> dict[str, Parameter]:
        terms = names["random"]
        labels = [f"var({a})" if a == b else f"cov({a}, {b})" for a in terms for b in terms]
        upper = np.triu(np.ones((len(terms), len(terms)), bool))
        covariance = Covariance(
            "random_covariance", shape=upper.shape, labels=labels, present=upper
        )
        return self.family.parameters(names) | {"random": covariance}

    def start(self, sample: Sample, names: Names) -> dict[str, Array | float]:
        values = self.family.start(sample, names)
        spread = 0.5 * np.sqrt(values["variances"])
        return values | {"random": spread * _basis(sample.columns("random"))}

    def row_densities(self, values: Stored, sample: Sample) -> Array:
        """The gain in a subject's log-density from each further row."""
        if sample.groups is None:
            return self.log_density(values, sample)
        order = sample.groups.argsort(kind="stable")
        places, ordered = np.empty(len(sample), int), sample.groups[order]
        places[order] = np.arange(len(sample)) - np.searchsorted(ordered, ordered)
        densities = np.zeros((*values["random"].shape[:-2], len(sample)))
        before = np.zeros((*densities.shape[:-1], sample.n_units))
        for place in range(places.max() + 1):
            latest = np.flatnonzero(places == place)
            subjects = sample.groups[latest]
            rows = np.flatnonzero((places <= place) & np.isin(sample.groups, subjects))
            so_far = self.log_density(values, replace(sample[rows], weights=None))
            so_far = so_far[..., subjects.argsort().argsort()]
            densities[..., latest], before[..., subjects] = so_far - before[..., subjects], so_far
        return densities
