"""Functions that learn from the fitted rows, and give later rows the same treatment."""

from typing import Any

import numpy as np

from mixreg.formula.functions import SUMMARIES
from mixreg.model.mixture import Array

State = dict[str, Any]  # empty until the fitted rows have been seen


def _observed(values: Array) -> list[Array]:
    return [column[np.isfinite(column)] for column in values.T]


def summarise(function: str, values: Array, state: State) -> Array:
    if not state:
        state["value"] = [float(SUMMARIES[function](column)) for column in _observed(values)]
    return np.array(state["value"], float).reshape(1, values.shape[1])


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


def basis(function: str, values: Array, options: dict[str, Any], state: State) -> Array:
    """Polynomials and splines. A row that is not finite stays so, and teaches them nothing."""
    if function == "poly" and options.get("raw"):
        return values ** np.arange(1, options.get("degree", 1) + 1)
    from formulaic.transforms import TRANSFORMS

    is_finite = np.isfinite(values[:, 0])
    x = values[is_finite, 0]
    if function == "poly" and not state and len(np.unique(x)) <= options.get("degree", 1):
        raise ValueError("the degree must be less than the number of distinct values")
    if function == "bs" and state and options.get("extrapolation", "raise") == "raise":
        low, high = state["lower_bound"], state["upper_bound"]
        if len(outside := x[(x < low) | (x > high)]):
            raise ValueError(
                f"{outside[0]:g} is outside the fitted range, {low:g} to {high:g}; to go beyond "
                "it, fit with extrapolation='extend'"
            )
    transform: Any = TRANSFORMS[function]
    result = transform(x, **options, _state=state).__wrapped__
    columns = np.column_stack(list(result.values())) if isinstance(result, dict) else result
    whole = np.full((len(values), columns.shape[1]), np.nan)
    whole[is_finite] = columns
    return whole


def restore(state: Any) -> Any:
    """poly() keeps numbers under whole-number keys, which JSON turned into text."""
    if not isinstance(state, dict):
        return state
    return {int(key) if str(key).isdecimal() else key: restore(item) for key, item in state.items()}
