"""Values that are far from the rest of their column, before any line is fitted."""

from typing import NamedTuple

import numpy as np

from mixreg.inference.data import Data
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array

_FAR = 5.0  # times the width of a column's middle 70%
_ROWS = 20_000  # for quantiles


class Far(NamedTuple):
    """Each marks rows."""

    any: Array
    repeated: Array  # the far value occurs in another row too
    coded: Array  # it is surely a code for missing


def is_code(values: Array) -> Array:
    """Mark values like -999, 9999 and -99."""
    digits = np.log10(np.abs(values) + 1)
    return (digits > 1.5) & (np.abs(values) + 1 == 10 ** np.round(digits))


def _beyond(column: Array) -> Array:
    many = len(column) > _ROWS
    ordered = np.sort(np.random.default_rng(0).choice(column, _ROWS) if many else column)
    if not (count := np.count_nonzero(~np.isnan(ordered))):
        return np.empty(0, int)
    low, high = ordered[count * 15 // 100], ordered[count * 85 // 100]
    reach = _FAR * (high - low) or np.inf
    return np.flatnonzero((column < low - reach) | (column > high + reach))


def far_values(data: Data) -> Far:
    sample, family = data.sample, data.family
    assert isinstance(family, Family)
    y = family.linearise(sample.y, family.default_given if sample.given is None else sample.given)
    y = np.where(sample.y == 0, np.nan, y) if family.link != "identity" else y
    y = y if sample.offset is None else y - sample.offset
    far = Far(*np.zeros((3, len(sample)), bool))
    for written, column in [(sample.y, y), *((column, column) for column in sample.x.T)]:
        if not (rows := _beyond(column)).size:
            continue
        values, kinds, counts = np.unique(written[rows], return_inverse=True, return_counts=True)
        far.any[rows] = True
        far.repeated[rows] |= counts[kinds] > max(1, len(rows) / 4)
        if is_code(values).all():  # among other far values, 999 may be just a number
            far.coded[rows] |= ((counts > 1) | (values < 0))[kinds]
    return far
