"""Rows of a model's columns at values of our choosing."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixreg.analysis.ranges import HELD_PARTS
from mixreg.analysis.results import Results
from mixreg.analysis.rows import read_rows
from mixreg.formula.design import CHOICE_SET, OFFSET
from mixreg.inference.data import Places
from mixreg.model.sample import Array, Sample


def sample_at(results: Results, cells: pd.DataFrame) -> Sample:
    """For one trial of a new subject, from cells like those of `Design.columns`."""
    fit, cells = results.fit, cells.reset_index(drop=True)
    where = Places(np.arange(len(cells)), cells.index)
    rows = read_rows(results.design, fit.mixture.family, cells, where, HELD_PARTS, True)
    return fit.terms.narrow(rows.sample)


def columns_of(sample: Sample) -> Array:
    """All of its columns, side by side: first the predictors, and then the concomitants."""
    offset = [] if sample.offset is None else [sample.offset]
    return np.column_stack([sample.x, sample.columns("gate"), *offset, *sample.parts.values()])


def with_columns(sample: Sample, columns: Array) -> Sample:
    """The inverse of `columns_of`."""
    widths = [sample.x.shape[1], sample.columns("gate").shape[1], int(sample.offset is not None)]
    widths += [part.shape[1] for part in sample.parts.values()]
    x, gate, offset, *parts = np.split(columns, np.cumsum(widths)[:-1], axis=1)
    return replace(
        sample,
        x=x,
        concomitants=None if sample.concomitants is None else gate,
        offset=None if sample.offset is None else offset[:, 0],
        parts=dict(zip(sample.parts, parts, strict=True)),
    )


def without_offsets(sample: Sample) -> Sample:
    parts = {key: part for key, part in sample.parts.items() if not key.endswith(f".{OFFSET}")}
    return replace(sample, offset=None, parts=parts)


def in_sets(sample: Sample, sets: Array) -> Sample:
    """The rows as the alternatives of choice sets, which are numbered from 0."""
    return replace(sample, groups=sets, parts={**sample.parts, CHOICE_SET: 1.0 * sets[:, None]})


def name_outcomes(results: Results, table: pd.DataFrame, run: int) -> pd.DataFrame:
    """Add a column that names the response or level, if the model predicts several. The table has
    `run` rows of the first, then as many of the second, and so on in a cycle."""
    if len(names := list(results.fit.outcomes)) > 1:
        table.insert(1, "outcome", np.resize(np.array(names, object).repeat(run), len(table)))
    return table
