"""Mixtures and data sets as rows of a table, one row for each replication."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array, Mixture


def cell_name(factors: Mapping[str, Any]) -> str:
    return " ".join(f"{name}={level}" for name, level in factors.items())


def mixture_from_design(design: Mapping[str, Any], weights: Any = None) -> Mixture:
    """A config file's `coefficients`, `weights`, and `variances` or `sigmas`."""
    variances = design["variances"] if "variances" in design else np.square(design["sigmas"])
    shares = np.array(design["weights"] if weights is None else weights, float)
    return Mixture(shares, np.array(design["coefficients"], float), np.array(variances, float))


def mixture_columns(mixture: Mixture) -> dict[str, Array]:
    """Columns pi_K, variance_K and betaJ_K for a stack of shape (D,); beta0 is the intercept."""
    columns = {}
    for k in range(mixture.n_components):
        columns[f"pi_{k + 1}"] = mixture.weights[:, k]
        columns[f"variance_{k + 1}"] = mixture.variances[:, k]
        for j in range(mixture.coefficients.shape[2]):
            columns[f"beta{j}_{k + 1}"] = mixture.coefficients[:, k, j]
    return columns


def read_mixture(frame: pd.DataFrame) -> Mixture:
    """The inverse of `mixture_columns`, for rows whose mixtures have one shape."""
    present = set(frame.iloc[0].dropna().index)
    components = [k for k in range(1, len(present)) if f"pi_{k}" in present]
    terms = [j for j in range(len(present)) if f"beta{j}_1" in present]

    def gather(prefix: str) -> Array:
        return np.column_stack([frame[f"{prefix}_{k}"].to_numpy() for k in components])

    coefficients = np.stack([gather(f"beta{j}") for j in terms], axis=-1)
    return Mixture(gather("pi"), coefficients, gather("variance"))


def stacked(frame: pd.DataFrame, column: str) -> Array:
    """A column that holds an array in each row, as one array."""
    return np.stack(frame[column].tolist())


def read_rows(frame: pd.DataFrame) -> tuple[Array, Array]:
    """x as (D, n, p) and y as (D, n), from the flat `x` and `y` columns of one cell."""
    y = stacked(frame, "y")
    return stacked(frame, "x").reshape(*y.shape, -1), y


def identity(frame: pd.DataFrame) -> dict[str, Array]:
    return {name: frame[name].to_numpy() for name in ("cell", "replication")}


def frame_of(parts: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Sets of columns, one below another, with gaps where a set lacks a column.

    With hundreds of short sets, a frame for each would cost a third as much as their fits.
    """
    names = dict.fromkeys(name for part in parts for name in part)

    def column(name: str) -> Array:
        return np.concatenate(
            [np.full(len(part["cell"]), part.get(name, np.nan)) for part in parts]
        )

    return pd.DataFrame({name: column(name) for name in names})
