"""A table's usable rows as a sample, and results put back in the table's order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mixreg.formula.design import (
    CENSORING,
    CONCOMITANTS,
    GROUPS,
    OFFSET,
    PREDICTORS,
    RESPONSE,
    TRIALS,
    Design,
)
from mixreg.inference.subjects import group_codes
from mixreg.model.mixture import Array
from mixreg.model.sample import Sample
from mixreg.support.errors import DataError
from mixreg.tables.columns import matching_columns, name_row

PARTS = (RESPONSE, PREDICTORS, CONCOMITANTS, OFFSET, TRIALS, CENSORING, GROUPS)


@dataclass(frozen=True)
class Places:
    """Where some rows stand in their table."""

    index: pd.Index  # of the whole table
    places: Array

    def __call__(self, row: int) -> str:
        return name_row(self.index, int(self.places[row]))

    def align(self, values: Array, names: Iterable[str]) -> pd.DataFrame:
        """One row for each row of the table, with NaN where one was not used."""
        names = list(names)
        whole = np.full((len(self.index), len(names)), np.nan)
        whole[self.places] = values.reshape(len(self.places), len(names))
        return pd.DataFrame(whole, self.index, names)


@dataclass(frozen=True)
class Rows:
    where: Places
    sample: Sample  # with NaN for the response if that was not read
    names: list[str]
    gate_names: list[str]
    subjects: pd.Series | None


def has_columns(design: Design, table: pd.DataFrame, *parts: str) -> bool:
    return all(matching_columns(table, name) for name in design.names(*parts))


def modelled_names(design: Design, parts: Sequence[str]) -> list[str]:
    """The columns whose cells may be missing under a joint model."""
    others = design.names(*(part for part in parts if part not in (RESPONSE, PREDICTORS)))
    own = design.names(*(part for part in parts if part in (RESPONSE, PREDICTORS)))
    return [
        name for name in own if name in design.numeric and name not in [*design.levels, *others]
    ]


def read_rows(
    design: Design,
    columns: pd.DataFrame,
    index: pd.Index,
    parts: Sequence[str],
    allow_missing: bool = False,
) -> Rows:
    """`columns` is indexed by place in the table, and holds only the rows to use."""
    if columns.shape[0] == 0:
        raise DataError(f"No row has values for all of {', '.join(columns)}. Check those columns.")
    design.check_size(len(columns))
    present = [part for part in parts if part in design.parts]
    frames = {
        part: design.matrix(part, columns, index, allow_missing)
        for part in present
        if part != GROUPS
    }

    def column(*candidates: str) -> Array | None:
        return next((frames[part].to_numpy()[:, 0] for part in candidates if part in frames), None)

    if RESPONSE in frames and frames[RESPONSE].shape[1] != 1:
        raise DataError(f"The response {design.response_name} must be a single numeric column.")
    y, z = column(RESPONSE), frames.get(CONCOMITANTS)
    subjects = columns[design.groups] if GROUPS in present else None
    sample = Sample(
        frames[PREDICTORS].to_numpy(float),
        np.full(len(columns), np.nan) if y is None else y,
        concomitants=None if z is None else z.to_numpy(float),
        offset=column(OFFSET),
        given=column(TRIALS, CENSORING),
        groups=None if subjects is None else group_codes(subjects, len(columns)),
    )
    names = list(frames[PREDICTORS].columns), [] if z is None else list(z.columns)
    return Rows(Places(index, columns.index.to_numpy()), sample, *names, subjects)
