"""A mixture's parameters as users see them: as attributes, and as the rows of a summary."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array, Mixture
from mixreg.model.parameters import Parameter
from mixreg.model.specification import Terms
from mixreg.model.structure import Structure

_APART = ("coefficients", "gate")  # these have attributes in scikit-learn's manner


def own_rows(structure: Structure) -> dict[str, Parameter]:
    """The parameters that are each an attribute."""
    return {key: row for key, row in structure.table.shown.rows.items() if key not in _APART}


def _widen(values: Array, estimated: Array) -> Array:
    whole = np.zeros((*values.shape[:-1], len(estimated)))
    whole[..., estimated] = values
    return whole


def attributes_of(mixture: Mixture, structure: Structure, terms: Terms) -> dict[str, Any]:
    """With 0 for a column that was left out."""
    lines, gate = mixture[: mixture.n_lines], mixture.gate
    coefficients = _widen(lines.coefficients, terms.estimated)
    has_lines = "coefficients" in structure.table.rows
    shown: dict[str, Any] = {
        "weights_": lines.weights.copy(),
        "intercept_": coefficients[..., 0] if has_lines else None,
        "coef_": coefficients[..., 1:] if has_lines else None,
        "sigma_": None,
        "concomitant_coef_": None if gate is None else _widen(gate, terms.gate_estimated),
    }
    for key, row in own_rows(structure).items():
        values = row.to_shown(lines.arrays[key].copy())
        values = _widen(values, terms.estimated) if row.columns == "x" else values
        one = values[0] if row.shape else float(values[0])
        shown[row.attribute] = one if row.common else values
    return shown | ({"zero_weight_": float(mixture.weights[-1])} if mixture.zero else {})


def mixture_from(
    shown: Mapping[str, Any], structure: Structure, terms: Terms, predictors: Array | None
) -> Mixture:
    """The inverse of `attributes_of`."""
    weights, gate = shown["weights_"], shown["concomitant_coef_"]
    lines = np.zeros((len(weights), len(terms.estimated)))
    if "coefficients" in structure.table.rows:
        lines = np.concatenate([np.expand_dims(shown["intercept_"], -1), shown["coef_"]], axis=-1)
    arrays = {"coefficients": lines[..., terms.estimated]}
    for key, row in own_rows(structure).items():
        values = np.asarray(shown[row.attribute], float)
        values = values[..., terms.estimated] if row.columns == "x" else values
        arrays[key] = row.from_shown(np.broadcast_to(values, (len(lines), *row.shape)).copy())
    arrays["variances"] = np.ones(len(lines)) * structure.component.variances(arrays)
    if structure.zero:
        weights = np.append(weights, shown["zero_weight_"])
        arrays = {key: np.concatenate([values, values[:1]]) for key, values in arrays.items()}
        arrays["coefficients"][-1], arrays["variances"][-1] = 0.0, 1.0
    arrays |= {} if gate is None else {"gate": gate[:, terms.gate_estimated]}
    arrays |= {} if predictors is None else {"predictors": predictors}
    return Mixture.of(arrays | {"weights": weights}, structure.family, structure.zero)


def _labelled(row: Parameter, structure: Structure, terms: Terms) -> Iterator[tuple[str, int]]:
    """Each entry's label and its place in the row, which is -1 for a column that was left out."""
    if row.columns is None:
        yield from zip(row.labels or [row.name] * row.size, range(row.size), strict=True)
        return
    names, estimated = {
        "x": (terms.names, terms.estimated),
        "gate": (terms.gate_names, terms.gate_estimated),
    }.get(row.columns) or (structure.parts[row.columns], np.ones(row.shape[-1], bool))
    places = _widen(1 + np.arange(row.size).reshape(-1, row.shape[-1]), estimated) - 1
    labels = map(": ".join, product(row.labels, names)) if row.labels else names
    yield from zip(labels, places.astype(int).ravel().tolist(), strict=True)


def entries_of(structure: Structure, terms: Terms) -> pd.DataFrame:
    """A row for each number that a summary shows. `place` is its place in a covariance, or -1."""
    table, rows = structure.table.shown, []
    present = table.mask("present")
    for k in range(table.n_components):
        for key, row in table.rows.items():
            # The first component is the concomitants' reference, and a point mass has no line.
            if not (k and len(terms.gate_names) > 1 if key == "gate" else k < structure.n_lines):
                continue
            first, owner = table.places[key].start, f"{row.response[1]}: " if row.response else ""
            for label, j in _labelled(row, structure, terms):
                if j < 0 or not row.shape or present[k, first + j]:
                    place = -1 if j < 0 else k * table.width + first + j
                    rows.append((k + 1, row.name, owner + label, place, row.tested))
        rows.append((k + 1, "weight", "weight", present.size + k, False))
    return pd.DataFrame(rows, columns=["component", "kind", "term", "place", "tested"])
