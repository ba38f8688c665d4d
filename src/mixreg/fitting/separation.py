"""Separation: rows that are predicted with certainty, so that a coefficient is infinite."""

from collections.abc import Iterator

import numpy as np

from mixreg.model import likelihood
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure


def flat_rows(columns: Array, doubt: Array) -> Array | None:
    """Mark the rows that some combination of the columns moves, if none of them is in doubt."""
    values, vectors = np.linalg.eigh(columns.T @ columns)
    basis = (
        columns @ (vectors / np.sqrt(np.maximum(values, 1e-300)))[:, values > 1e-12 * values[-1]]
    )
    values, vectors = np.linalg.eigh((basis.T * doubt) @ basis)
    moved = np.abs(basis @ vectors[:, values * len(columns) < 1e-3]).sum(axis=1)
    return moved > 0.01 * moved.max() if moved.any() else None


def scaled_design(columns: Array, centre: bool = True) -> Array:
    centred = columns - columns.mean(axis=0) if centre else columns
    scale = np.maximum(np.abs(centred).max(axis=0, initial=0), 1e-300)
    return np.column_stack([np.ones(len(columns)), centred / scale])


def separated_lines(
    structure: Structure, mixture: Mixture, part: Sample
) -> Iterator[tuple[str, Array, Array]]:
    """For each component that is separated, and the shared terms: a name, columns and rows."""
    if not (mixture.family.discrete and isinstance(mixture.family, Family)):
        return
    posterior = likelihood.posterior(mixture, part)[:, : mixture.n_lines]
    doubt = likelihood.rowwise(mixture, part).weight * posterior
    design = scaled_design(part.x, structure.can_centre)
    suspects = [(f"component {k + 1}", own, doubt[:, k]) for k, own in enumerate(structure.own)]
    suspects.append(("the shared terms", structure.shared, doubt.sum(axis=1)))
    for name, columns, own in suspects:
        if columns.any() and (rows := flat_rows(design[:, columns], own)) is not None:
            yield name, columns, rows
