"""The labels that say which rows belong to one subject."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array
from mixreg.support.errors import DataError


def _labels(groups: Any) -> Any:
    return groups if isinstance(groups, pd.Series | np.ndarray) else pd.Series(list(groups))


def group_codes(groups: Any, n_rows: int, name: str = "groups") -> Array:
    """0, 1, 2 and so on, in the order of first appearance."""
    if np.shape(groups) != (n_rows,):
        raise DataError(
            f"{name} must have a label for each of {n_rows} rows, got the shape {np.shape(groups)}."
        )
    codes = pd.factorize(_labels(groups))[0]
    if codes.min() < 0:
        raise DataError(
            f"{name} has no label at row index {codes.argmin()}. Give it one, or drop the row."
        )
    return codes


def _names(groups: Any, as_numbers: bool) -> Array:
    codes, labels = pd.factorize(_labels(groups))
    names = [
        str(int(label) if isinstance(label, float) and label.is_integer() else label)
        for label in labels
    ]
    if as_numbers:
        bare = [re.sub(r"^0+(?=\d+$)|(?<=\d)\.0+$", "", name) for name in names]
        uses = Counter(bare)
        names = [new if uses[new] == 1 else old for old, new in zip(names, bare, strict=True)]
    return np.array([*names, ""], object)[codes]


def subject_names(earlier: Any, later: Any) -> tuple[Array, Array]:
    """The labels of two tables as text, so that 7, 7.0 and "7" are one subject in both.

    A table of numbers has lost any leading zeros, so its 7 is also the other table's "007", unless
    that one spells 7 in several ways.
    """
    has_numbers = any(_labels(groups).dtype.kind in "iuf" for groups in (earlier, later))
    return _names(earlier, has_numbers), _names(later, has_numbers)
