"""A table's usable rows as a sample."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixreg.formula.design import (
    CENSORING,
    CONCOMITANTS,
    GROUPS,
    OFFSET,
    PREDICTORS,
    RANDOM,
    RESPONSE,
    SPREAD,
    TRIALS,
    Design,
)
from mixreg.inference.data import Data, Places
from mixreg.inference.subjects import group_codes
from mixreg.model.component import Component
from mixreg.model.mixture import Array
from mixreg.model.sample import Sample
from mixreg.support.errors import DataError
from mixreg.tables.columns import matching_columns

_FURTHER = {RANDOM: "random", SPREAD: "spread"}  # under their names in a sample
BEFORE_THE_RESPONSE = (PREDICTORS, CONCOMITANTS, OFFSET, *_FURTHER)
PARTS = (RESPONSE, *BEFORE_THE_RESPONSE, TRIALS, CENSORING, GROUPS)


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
    family: Component,
    columns: pd.DataFrame,
    index: pd.Index,
    parts: Sequence[str],
    allow_missing: bool = False,
) -> Data:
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
    further = {name: frames[part] for part, name in _FURTHER.items() if part in frames}
    sample = Sample(
        frames[PREDICTORS].to_numpy(float),
        np.full(len(columns), np.nan) if y is None else y,
        concomitants=None if z is None else z.to_numpy(float),
        offset=column(OFFSET),
        given=column(TRIALS, CENSORING),
        groups=None if subjects is None else group_codes(subjects, len(columns)),
        parts={name: frame.to_numpy(float) for name, frame in further.items()},
    )
    names = list(frames[PREDICTORS].columns), [] if z is None else list(z.columns)
    labels = {name: list(frame.columns) for name, frame in further.items()}
    return Data(sample, family, Places(columns.index.to_numpy(), index), *names, labels, subjects)
