"""Values that are far from the rest of their column, before any line is fitted."""

from typing import NamedTuple

import numpy as np

from mixreg.fitting.degeneracy import EXAMINED_ROWS
from mixreg.inference.data import Data
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array

_TAIL = 0.15  # cut from each end of a column, so that even many wild values cannot widen its middle
_FAR = 5.0  # in widths of that middle: about 11 sd of a normal column, and past most skewed ones
_CODES = 10.0 ** np.arange(2, 16) - 1


class Far(NamedTuple):
    """Each marks rows."""

    any: Array
    repeated: Array  # the far value recurs, as a code does and a measurement does not
    coded: Array  # it is surely a code for missing


def is_code(values: Array) -> Array:
    """Mark values like -999, 9999 and -99."""
    return np.isin(np.abs(values), _CODES)


def _beyond(column: Array) -> Array:
    many = len(column) > EXAMINED_ROWS
    some = np.random.default_rng(0).choice(column, EXAMINED_ROWS) if many else column
    if not (seen := some[~np.isnan(some)]).size:
        return np.empty(0, int)
    low, high = np.quantile(seen, [_TAIL, 1 - _TAIL], method="inverted_cdf")
    reach = _FAR * (high - low) or np.inf  # a mostly constant column, such as a rare level's
    return np.flatnonzero((column < low - reach) | (column > high + reach))


def far_values(data: Data) -> Far:
    """The response is taken on the scale of the lines, such as the log of a rate."""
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
        # Rounded values tie by chance, but not in a quarter of the far rows.
        far.repeated[rows] |= counts[kinds] > max(1, len(rows) / 4)
        if is_code(values).all():  # among other far values, 999 may be just a number
            far.coded[rows] |= ((counts > 1) | (values < 0))[kinds]
    return far
