"""The columns of `curve(x)`: what a natural cubic spline adds to a straight line in x."""

import numpy as np

from mixreg.model.sample import Array

USUAL_DF = 2


def curve_knots(x: Array, df: int) -> Array:
    """They part the distinct values evenly, so ties cannot make two of them equal."""
    values = np.unique(x)
    if len(values) < df + 2:
        raise ValueError(f"it needs {df + 2} distinct values, and there are {len(values)}")
    return np.quantile(values, np.linspace(0, 1, df + 2))


def curve_columns(x: Array, knots: Array) -> Array:
    """Equations 5.4 and 5.5 of Hastie, Tibshirani & Friedman (2009), on a range of length 1."""
    places = (knots - knots[0]) / (knots[-1] - knots[0])
    cubes = np.maximum(((x - knots[0]) / (knots[-1] - knots[0]))[:, None] - places, 0) ** 3
    bends = (cubes[:, :-1] - cubes[:, -1:]) / (1 - places[:-1])
    return bends[:, :-1] - bends[:, -1:]
