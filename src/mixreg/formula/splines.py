"""Polynomials and splines. What they learn from the first rows, they keep in a state."""

from typing import Any

import numpy as np

from mixreg.formula.options import as_list
from mixreg.formula.remembered import State
from mixreg.model.curves import USUAL_DF, curve_columns, curve_knots
from mixreg.model.mixture import Array


def basis(
    function: str, values: Array, options: dict[str, Any], state: State, is_fitting: bool
) -> Array:
    """A row that is not finite stays so, and teaches the basis nothing."""
    if function == "poly" and options.get("raw"):
        return values ** np.arange(1, options.get("degree", 1) + 1)
    is_finite = np.isfinite(values[:, 0])
    x = values[is_finite, 0]
    if options.get("knots") is not None:
        options = options | {"knots": sorted(as_list(options["knots"]))}
    if function == "poly" and not state and len(np.unique(x)) <= options.get("degree", 1):
        raise ValueError("the degree must be less than the number of distinct values")
    if function == "ns":
        columns = _natural_spline(x, options, state)
    elif function == "curve":
        knots = state.get("knots") or curve_knots(x, options.get("df", USUAL_DF)).tolist()
        columns = curve_columns(x, np.array(state.setdefault("knots", knots)))
    elif function == "bs":
        columns = _b_spline(x, options, state, is_fitting)
    else:
        columns = _by_formulaic(function, x, options, state)
    whole = np.full((len(values), columns.shape[1]), np.nan)
    whole[is_finite] = columns
    return whole


def _by_formulaic(function: str, x: Array, options: dict[str, Any], state: State) -> Array:
    from formulaic.transforms import TRANSFORMS

    transform: Any = TRANSFORMS[function]
    result = transform(x, **options, _state=state).__wrapped__
    return np.column_stack(list(result.values())) if isinstance(result, dict) else result


def _check_inside(knots: list[float], low: float, high: float) -> None:
    if outside := [knot for knot in knots if not low <= knot <= high]:
        raise ValueError(f"the knot {outside[0]:g} is outside the range, {low:g} to {high:g}")


def _b_spline(x: Array, options: dict[str, Any], state: State, is_fitting: bool) -> Array:
    options = dict(options)
    if "intercept" in options:
        options["include_intercept"] = options.pop("intercept")
    if options.get("knots"):  # as in R, they overrule df
        options.pop("df", None)
    teachers = x
    if "Boundary.knots" in options:
        low, high = sorted(options.pop("Boundary.knots"))
        options = {"lower_bound": low, "upper_bound": high, "extrapolation": "extend"} | options
        teachers = x[(low <= x) & (x <= high)]
    if not state:
        _by_formulaic("bs", teachers, options, state)
        _check_inside(state["knots"], state["lower_bound"], state["upper_bound"])
    if options.get("extrapolation", "raise") == "raise":
        low, high = state["lower_bound"], state["upper_bound"]
        outside = x[(x < low) | (x > high)]
        if len(outside) and not is_fitting:
            raise ValueError(
                f"{outside[0]:g} is outside the fitted range, {low:g} to {high:g}; to go beyond "
                "it, fit with extrapolation='extend'"
            )
        if len(outside):  # a missing cell was filled after the range had been learnt
            options["extrapolation"] = "extend"
    return _by_formulaic("bs", x, options, state)


def _natural_knots(x: Array, options: dict[str, Any]) -> list[float]:
    """With the two boundary knots, first and last."""
    low, high = sorted(options.get("Boundary.knots") or (x.min(), x.max()))
    inner = options.get("knots")
    if inner is None:
        count = max(0, (options.get("df") or 1) - 1 - bool(options.get("intercept")))
        inner = np.quantile(x[(low <= x) & (x <= high)], np.linspace(0, 1, count + 2)[1:-1])
    _check_inside(inner, low, high)
    if low == high or low in inner or high in inner:
        raise ValueError("a knot falls on the end of the range, so lower df, or give other knots")
    return [float(knot) for knot in (low, *inner, high)]


def _natural_spline(x: Array, options: dict[str, Any], state: State) -> Array:
    """R's ns: the cubic B-splines' combinations that are straight beyond the boundary knots."""
    from scipy.interpolate import BSpline

    if not state:
        state["knots"] = _natural_knots(x, options)
    knots = np.pad(state["knots"], 3, mode="edge")
    splines = BSpline(knots, np.eye(len(knots) - 4)[:, 0 if options.get("intercept") else 1 :], 3)
    inside = np.clip(x, knots[0], knots[-1])
    columns = splines(inside) + (x - inside)[:, None] * splines(inside, nu=1)
    curvatures = splines(knots[[0, -1]], nu=2)
    return columns @ np.linalg.qr(curvatures.T, mode="complete").Q[:, 2:]
