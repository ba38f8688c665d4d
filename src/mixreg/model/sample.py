"""One user's rows, as arrays."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from mixreg.support.errors import DataError
from mixreg.support.limits import LARGEST_MAGNITUDE

Array: TypeAlias = NDArray[Any]
RowNamer: TypeAlias = Callable[[int], str]
T = TypeVar("T")

_CELLS_AT_A_TIME = 1 << 19
_ALIASED = 1e-12  # of a column's sum of squares, left after the earlier columns
_COLUMNS = ("x", "y", "weights", "concomitants", "offset", "given", "groups")


def by_index(row: int) -> str:
    return f"row index {row}"


@dataclass(frozen=True)
class Sample:
    """A unit is a group of rows that share a component, or a row if there are no groups.

    Weights and concomitants belong to units, and are repeated on each of a unit's rows.
    """

    x: Array
    y: Array
    weights: Array | None = None
    concomitants: Array | None = None
    offset: Array | None = None
    given: Array | None = None  # the family's own column: trials, or censoring
    groups: Array | None = None  # 0, 1, 2 and so on, with none left out
    sampled: bool = False  # whether the weights are sampling weights, and no frequencies
    parts: Mapping[str, Array] = field(default_factory=dict)  # further columns, such as "random"

    def _apply(self, change: Callable[[Array], Array]) -> dict[str, Any]:
        changed = {name: change(v) for name in _COLUMNS if (v := getattr(self, name)) is not None}
        return changed | {"parts": {name: change(values) for name, values in self.parts.items()}}

    def __getitem__(self, rows: Array | slice) -> Self:
        parts = self._apply(lambda values: values[rows])
        if self.groups is not None:
            parts["groups"] = np.unique(parts["groups"], return_inverse=True)[1]
        return type(self)(**parts, sampled=self.sampled)

    def copy(self) -> Self:
        return replace(self, **self._apply(np.copy))

    def __len__(self) -> int:
        return len(self.y)

    def columns(self, part: str) -> Array:
        """The predictors ("x"), the concomitants ("gate"), or one of the further parts."""
        if part == "gate":
            return self.x[:, :0] if self.concomitants is None else self.concomitants
        return self.x if part == "x" else self.parts[part]

    @cached_property
    def _derived(self) -> dict[Any, Any]:
        return {}

    def derived(self, work: Callable[[Self], T]) -> T:
        """What a component works out from these rows alone, so that it does so only once."""
        if work not in self._derived:
            self._derived[work] = work(self)
        return self._derived[work]

    @cached_property
    def design(self) -> Array:
        """The intercept's column of ones, and the predictors."""
        return np.column_stack([np.ones(len(self)), self.x])

    @cached_property
    def gate_design(self) -> Array:
        """For each unit, a 1 and its concomitants."""
        return np.column_stack([np.ones(self.n_units), self.of_units(self.columns("gate"))])

    @property
    def intervals(self) -> Array:
        """Mark the rows that are censored between two limits."""
        upper = self.parts.get("upper")
        return np.zeros(len(self), bool) if upper is None else ~np.isnan(upper[:, 0])

    @property
    def row_weights(self) -> Array:
        return np.ones(len(self)) if self.weights is None else self.weights

    @cached_property
    def _grouping(self) -> tuple[Array, Array]:
        """The rows in order of group, and where each group begins and the last ends."""
        assert self.groups is not None
        return self.groups.argsort(kind="stable"), np.append(0, np.bincount(self.groups).cumsum())

    @property
    def n_units(self) -> int:
        return len(self) if self.groups is None else len(self._grouping[1]) - 1

    def of_units(self, values: Array) -> Array:
        """Each unit's value, from values that are constant within units."""
        return values if self.groups is None else values[self._grouping[0][self._grouping[1][:-1]]]

    @cached_property
    def _in_order(self) -> bool:
        return bool((np.diff(self._grouping[0]) > 0).all())

    def sum_by_unit(self, values: Array, axis: int = 0, combine: np.ufunc = np.add) -> Array:
        if self.groups is None:
            return values
        order, edges = self._grouping
        ordered = values if self._in_order else values.take(order, axis)
        return ordered if len(edges) > len(self) else combine.reduceat(ordered, edges[:-1], axis)

    def on_rows(self, values: Array, axis: int = 0) -> Array:
        """Each unit's value, on each of its rows."""
        return values if self.groups is None else values.take(self.groups, axis)

    @property
    def unit_weights(self) -> Array:
        return np.ones(self.n_units) if self.weights is None else self.of_units(self.weights)

    @property
    def unit_concomitants(self) -> Array | None:
        return None if self.concomitants is None else self.of_units(self.concomitants)

    @cached_property
    def size(self) -> float:
        """The n of criteria: the units, counted by their weights."""
        return float(self.n_units if self.weights is None else self.unit_weights.sum())

    @cached_property
    def total_weight(self) -> float:
        """The rows, counted by their weights."""
        return float(len(self) if self.weights is None else self.weights.sum())

    def effective(self) -> Self:
        """With sampling weights scaled to sum to Kish's effective size, whatever their scale."""
        if not self.sampled or self.weights is None:
            return self
        largest = self.weights.max()
        weights = self.unit_weights / largest
        return replace(self, weights=self.weights / largest * (weights.sum() / (weights @ weights)))

    def units(self, chosen: Array) -> Self:
        """The sample of these units. One that is chosen twice becomes two."""
        if self.groups is None:
            return self[chosen]
        order, edges = self._grouping
        counts = edges[chosen + 1] - edges[chosen]
        groups = np.repeat(np.arange(len(chosen)), counts)
        rows = order[np.arange(len(groups)) + (edges[chosen] - counts.cumsum() + counts)[groups]]
        return replace(replace(self, **self._apply(lambda values: values[rows])), groups=groups)

    def thinned(self, n_rows: int) -> Self:
        """About so many rows at most, in whole units. The choice is fixed, and has no period."""
        if len(self) <= n_rows:
            return self
        count = max(self.n_units * n_rows // len(self), min(self.n_units, 50))
        return self.units(np.sort(np.random.default_rng(0).choice(self.n_units, count, False)))

    def chunks(self, width: int) -> Iterator[Self]:
        """Runs of whole units, small enough that an array of `width` columns for each is small."""
        if len(self) * width <= _CELLS_AT_A_TIME:
            return iter([self])
        parts = slices(self.n_units, width * len(self) // self.n_units)
        if self.groups is None:
            return (self[rows] for rows in parts)
        return (self.units(np.arange(*part.indices(self.n_units))) for part in parts)


def slices(n_rows: int, width: int) -> Iterator[slice]:
    step = max(_CELLS_AT_A_TIME // max(width, 1), 1)
    return (slice(first, first + step) for first in range(0, n_rows, step))


def check_finite(values: Array, names: list[str], allow_missing: bool = False) -> None:
    """Name the first cell of a two-dimensional array that the arithmetic cannot take."""
    if values.size == 0 or (values.min() > -LARGEST_MAGNITUDE and values.max() < LARGEST_MAGNITUDE):
        return
    wrong = np.argwhere(~(np.abs(values) < LARGEST_MAGNITUDE) & ~(allow_missing & np.isnan(values)))
    if not len(wrong):
        return
    row, column = wrong[0]
    value, place = values[row, column], f"{names[column]} at row index {row}"
    if np.isnan(value):
        raise DataError(
            f"{place} is NaN. Drop such rows, or use fit_formula, which drops or fills them."
        )
    if np.isinf(value):
        raise DataError(f"{place} is infinite ({value}). Correct or drop the row.")
    raise DataError(f"{place} is {value:g}, too large to square safely. Rescale the column.")


def cross_products(x: Array, with_intercept: bool) -> Array:
    """X'X, about the means if there is an intercept. A missing cell counts as its column's mean."""
    p = x.shape[1]
    # Measuring from a data row leaves a constant column exactly zero, which a mean would not.
    origin = x[0] if with_intercept else np.zeros(p)
    if x.size and np.isnan(x.min()):
        lowest = np.nanmin(x, axis=0)
        return cross_products(
            np.where(np.isnan(x), lowest + np.nanmean(x - lowest, axis=0), x), with_intercept
        )
    gram, sums = np.zeros((p, p)), np.zeros(p)
    for rows in slices(len(x), p):
        shifted = x[rows] - origin
        gram += shifted.T @ shifted
        sums += np.ones(len(shifted)) @ shifted
    return gram - np.outer(sums, sums / len(x)) if with_intercept else gram


def independent_columns(products: Array) -> Array:
    """From `cross_products`, mark the columns that are no combination of earlier ones."""
    gram, squares, kept = products.copy(), products.diagonal(), np.zeros(len(products), bool)
    for j in range(len(gram)):
        kept[j] = gram[j, j] > max(_ALIASED * squares[j], LARGEST_MAGNITUDE**-2)
        if kept[j]:
            gram[j + 1 :, j + 1 :] -= np.outer(gram[j + 1 :, j] / gram[j, j], gram[j, j + 1 :])
    return kept
