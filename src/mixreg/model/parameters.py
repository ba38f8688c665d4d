"""The table of a model's parameters, which counting, fitting, errors, summaries and saving read.

A parameter's values have three scales. A mixture holds them on the *stored* scale, such as a
variance. The NumPy driver moves them on the *free* scale, such as its log. Users see them on the
*shown* scale, such as sigma.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from mixreg.model.sample import Array, Sample

Stored: TypeAlias = Mapping[str, Array]  # by key, each as (..., K, *shape)

_NEAR_LIMIT = 100.0  # a limit is only approached, so this factor from its bound counts as there
_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class Parameter:
    """One row of the table: a number or an array that each component has."""

    name: str  # its `kind` in a summary
    power: float | None = None  # if given, it is positive, fitted as its log, shown as this power
    bounds: tuple[float, float] = (-math.inf, math.inf)
    limit: str = ""  # the family that remains at the lower bound
    shape: tuple[int, ...] = ()
    columns: str | None = None  # the part of the sample whose columns its last axis multiplies
    labels: Sequence[str] = ()  # the names of its entries, apart from that axis
    common: bool = False  # whether it is one for all components in every model
    tested: bool = False  # whether 0 means "no effect", so that it gets a p-value
    hidden: bool = False  # whether users see neither its values nor its errors
    is_origin: bool = False  # whether its first entry stands for minus the intercept
    response: tuple[int, str] | None = None  # the number and name of its own, among several
    # Masks, which a structure narrows. It gives `present` an axis for the components that have it.
    present: Array | bool = True  # the entries that are estimated; the others stay as they start
    shared: Array | bool = False  # the entries that all components have in common

    @property
    def attribute(self) -> str:
        return f"{self.name}_{self.response[0]}_" if self.response else f"{self.name}_"

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def to_free(self, stored: Array) -> Array:
        return stored if self.power is None else np.log(stored)

    def from_free(self, free: Array) -> Array:
        return free if self.power is None else np.exp(free)

    def to_shown(self, stored: Array) -> Array:
        return stored if self.power is None else stored**self.power

    def from_shown(self, shown: Array) -> Array:
        return shown if self.power is None else shown ** (1 / self.power)

    @property
    def positive(self) -> Array | bool:
        """The shown entries whose intervals must stay above 0."""
        return self.power is not None

    @property
    def free_bounds(self) -> tuple[float, float]:
        if self.power is None:
            return self.bounds
        low, high = (math.log(bound) if bound > 0 else -math.inf for bound in self.bounds)
        return low, high

    def at_limit(self, stored: Array) -> Array:
        """Mark the entries that have all but vanished into the simpler family."""
        return (stored < _NEAR_LIMIT * self.bounds[0]) & bool(self.limit)

    def at_bound(self, stored: Array) -> Array:
        """Mark the entries that have no standard error."""
        low, high = self.free_bounds
        free = self.to_free(stored)
        return self.at_limit(stored) | (free < low + _STEP) | (free > high - _STEP)

    def basis(self, sample: Sample) -> Array:
        """(size, size): changes of the free values, from changes under standardised columns."""
        if self.columns is None:
            return np.eye(self.size)
        own = np.asarray(self.present) & ~np.asarray(self.shared)
        centre = self.columns == "gate" or bool(np.atleast_1d(own)[..., 0].all())
        block = standardising(sample.columns(self.columns), self.shape[-1], centre)
        return np.kron(np.eye(self.size // self.shape[-1]), block)

    def jacobian(self, stored: Array) -> Array:
        """(size, size): the slopes of one component's shown values in its free ones.

        A power of a positive parameter keeps its errors on the log scale, so it has none.
        """
        if type(self).to_shown is Parameter.to_shown:
            return np.eye(self.size)
        steps = np.diag(_STEP * (np.abs(stored).ravel() + _STEP * np.abs(stored).max() + 1e-150))
        up, down = (self.to_shown(stored + s.reshape(-1, *self.shape)) for s in (steps, -steps))
        return (up - down).reshape(self.size, -1).T / (2 * steps.diagonal())


def standardising(columns: Array, width: int, centre: bool) -> Array:
    """B, such that a design times B has columns of order 1. A `width` of one more than there are
    columns puts an intercept first, which can take up their means."""
    extra = width - columns.shape[1]
    low, high = np.fmin.reduce(columns), np.fmax.reduce(columns)
    middle = np.zeros(columns.shape[1])
    if centre and extra:
        middle = np.nanmean(columns, axis=0) if np.isnan(columns.sum()) else columns.mean(axis=0)
    reach = np.maximum(high - middle, middle - low)
    reach = np.where(reach > 0, reach, 1.0)
    basis = np.diag(np.append([1.0] * extra, 1 / reach))
    basis[:extra, extra:] = -middle / reach
    return basis


class ParameterTable:
    """All parameters of a mixture of K components. Laid side by side, they are (K, width)."""

    def __init__(self, rows: Mapping[str, Parameter], n_components: int) -> None:
        self.rows, self.n_components, self.width = rows, n_components, 0
        self.places: dict[str, slice] = {}
        self._masks: dict[str, Array] = {}
        for key, row in rows.items():
            self.places[key] = slice(self.width, self.width + row.size)
            self.width += row.size

    def join(self, values: Stored) -> Array:
        """(..., K, width), from arrays on any scale."""
        parts = [(values[key], row) for key, row in self.rows.items()]
        flat = [v.reshape(*v.shape[: v.ndim - len(row.shape)], row.size) for v, row in parts]
        return np.concatenate(flat, axis=-1)

    def split(self, flat: Array) -> dict[str, Array]:
        return {
            key: flat[..., self.places[key]].reshape(flat.shape[:-1] + row.shape)
            for key, row in self.rows.items()
        }

    def pack(self, values: Stored) -> Array:
        """(..., K, width) on the free scale."""
        return self.join({key: row.to_free(values[key]) for key, row in self.rows.items()})

    def unpack(self, free: Array) -> dict[str, Array]:
        return {key: self.rows[key].from_free(part) for key, part in self.split(free).items()}

    def mask(self, name: str) -> Array:
        """(K, width): one of the rows' marks, such as "present"."""
        if name not in self._masks:
            self._masks[name] = self._marks(name)
        return self._masks[name].copy()

    def _marks(self, name: str) -> Array:
        marks = np.zeros((self.n_components, self.width), bool)
        for key, row in self.rows.items():
            mark = np.asarray(getattr(row, name))
            count = len(mark) if mark.ndim > len(row.shape) else self.n_components
            whole = np.broadcast_to(mark, (count, *row.shape))
            marks[:count, self.places[key]] = whole.reshape(count, -1)
        return marks

    @cached_property
    def ties(self) -> Array:
        """(K, width): the number of the free parameter in each place, or -1 for a fixed one."""
        present, shared = self.mask("present"), self.mask("shared") | self.mask("common")
        numbers = np.arange(present.size).reshape(present.shape)
        numbers = np.where(present, np.where(shared, numbers[0], numbers), -1)
        return np.where(present, np.searchsorted(np.unique(numbers[present]), numbers), -1)

    @property
    def count(self) -> int:
        return int(self.ties.max(initial=-1)) + 1

    @cached_property
    def shown(self) -> "ParameterTable":
        """The table without its hidden rows."""
        rows = {key: row for key, row in self.rows.items() if not row.hidden}
        return ParameterTable(rows, self.n_components)

    def basis(self, sample: Sample) -> Array:
        """(width, width): every row's `basis`."""
        whole = np.zeros((self.width, self.width))
        for key, place in self.places.items():
            whole[place, place] = self.rows[key].basis(sample)
        for key, row in self.rows.items():
            if row.is_origin and not np.any(row.shared):
                self._centre(whole, key, sample)
        return whole

    def _centre(self, basis: Array, origin: str, sample: Sample) -> None:
        """In place: let the first entry of a row take up the means of its response's predictors."""
        for key, row in self.rows.items():
            if row.columns == "x" and row.response == self.rows[origin].response:
                block, place = standardising(sample.x, row.size, centre=True), self.places[key]
                basis[self.places[origin].start, place.start + 1 : place.stop] = -block[0, 1:]
                basis[place, place] = np.diag(block.diagonal())
