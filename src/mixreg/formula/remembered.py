"""Functions that learn from the fitted table, and give later rows the same treatment."""

from typing import Any

import numpy as np

from mixreg.formula.functions import SUMMARIES
from mixreg.model.mixture import Array

State = dict[str, Any]  # empty until the fitted table has been seen


def _observed(values: Array) -> list[Array]:
    return [column[np.isfinite(column)] for column in values.T]


def summarise(function: str, values: Array, state: State, *options: Any) -> Array:
    if not state:
        found = [SUMMARIES[function](column, *options) for column in _observed(values)]
        state["value"] = np.ravel(found).tolist()
    return np.array(state["value"], float)


def rescale(function: str, values: Array, options: dict[str, Any], state: State) -> Array:
    if not state:
        center = options.get("center", True)
        scale = options.get("scale", options.get("rescale", function != "center"))
        ddof = options.get("ddof", 0 if function == "standardize" else 1)
        centers, scales = [], []
        for column in _observed(values):
            centers.append(float(column.mean() if center is True else center))
            squares = np.sum((column - centers[-1]) ** 2)
            spread = np.sqrt(squares / (len(column) - ddof)) if scale is True else scale
            if scale is True and center is True and np.ptp(column) == 0:
                raise ValueError("its values are all the same")
            scales.append(1.0 if scale is False else float(spread))
        state.update(center=centers, scale=scales)
    shift, divisor = np.array([state["center"], state["scale"]], float).reshape(2, values.shape[1])
    return (values - shift) / divisor


def restore(state: Any) -> Any:
    """poly() keeps numbers under whole-number keys, which JSON turned into text."""
    if not isinstance(state, dict):
        return state
    return {int(key) if str(key).isdecimal() else key: restore(item) for key, item in state.items()}
