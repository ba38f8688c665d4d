"""Columns as the engines want them: near 0, of order 1, and with a factor's zeros together."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mixreg.model.mixture import Array
from mixreg.model.sample import Sample

_WIDE = 32  # columns, from which it pays to skip those that are 0 in a whole block of rows
_SPARSE = 0.1  # the share of a column's cells, at most, that are not 0


def _sparse(columns: Array) -> Array:
    """Mark the columns of a wide table that are mostly 0, such as those of a factor's levels."""
    if columns.shape[-1] < _WIDE:
        return np.zeros(columns.shape[-1], bool)
    return np.count_nonzero(columns, axis=-2) <= _SPARSE * columns.shape[-2]


def by_level(sample: Sample) -> Sample:
    """The rows in order of their first sparse column, so that the engine can skip the others."""
    if not (sparse := _sparse(sample.x)).any():
        return sample
    return sample[(sample.x != 0)[:, sparse].argmax(axis=1).argsort(kind="stable")]


def _means(columns: Array) -> Array:
    means = np.einsum("...np->...p", columns) / columns.shape[-2]
    return np.nanmean(columns, axis=-2) if np.isnan(means).any() else means


@dataclass(frozen=True)
class Scale:
    """The change of variables from x to x / spread - centre. Both broadcast with the slopes."""

    spread: Array
    centre: Array

    @classmethod
    def of(cls, columns: Array, centred: bool, scaled: bool) -> Self:
        """For (..., n, p) columns. A sparse one is not centred, which would fill in its zeros."""
        spread = np.ones(columns.shape[:-2] + columns.shape[-1:])
        if scaled:
            spread = np.nanstd(columns, axis=-2) if centred else np.sqrt(_means(columns**2))
            spread[spread == 0] = 1.0
            columns = columns / spread[..., None, :]
        return cls(spread, _means(columns) * ~_sparse(columns) if centred else 0 * spread)

    def __getitem__(self, index: tuple) -> Self:
        return type(self)(self.spread[index], self.centre[index])

    def forward(self, coefficients: Array) -> Array:
        """A line's coefficients, the intercept first, on the changed columns."""
        slopes = coefficients[..., 1:] * self.spread
        intercept = coefficients[..., :1] + (slopes * self.centre).sum(axis=-1, keepdims=True)
        return np.concatenate([intercept, slopes], axis=-1)

    def back(self, coefficients: Array) -> Array:
        slopes = coefficients[..., 1:]
        intercept = coefficients[..., :1] - (slopes * self.centre).sum(axis=-1, keepdims=True)
        return np.concatenate([intercept, slopes / self.spread], axis=-1)
