"""The labels that say which rows belong to one subject."""

from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array
from mixreg.support.errors import DataError


def _labels(groups: Any) -> Any:
    return groups if isinstance(groups, pd.Series | np.ndarray) else pd.Series(list(groups))


def group_codes(groups: Any, n_rows: int) -> Array:
    """0, 1, 2 and so on, in the order of first appearance."""
    if np.shape(groups) != (n_rows,):
        raise DataError(
            f"groups must have a label for each of {n_rows} rows, got the shape {np.shape(groups)}."
        )
    codes = pd.factorize(_labels(groups))[0]
    if codes.min() < 0:
        raise DataError(
            f"groups has no label at row index {codes.argmin()}. Give it one, or drop the row."
        )
    return codes


def subject_names(groups: Any) -> Array:
    """The labels as text, so that 7, 7.0 and "7" are one subject across tables."""
    codes, labels = pd.factorize(_labels(groups))
    names = [
        str(int(label) if isinstance(label, float) and label.is_integer() else label)
        for label in labels
    ]
    return np.array([*names, ""], object)[codes]
