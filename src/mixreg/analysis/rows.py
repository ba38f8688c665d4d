"""A table's usable rows as a sample."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from mixreg.formula.design import (
    CENSORING,
    CHOICE_SET,
    CONCOMITANTS,
    GROUPS,
    OFFSET,
    PREDICTORS,
    RANDOM,
    RESPONSE,
    SPREAD,
    TRIALS,
    UPPER,
    Design,
)
from mixreg.formula.several import OWN_PARTS, Designs
from mixreg.inference.data import Data, Places
from mixreg.inference.subjects import group_codes
from mixreg.model.component import Component
from mixreg.model.components.several import Several, digest
from mixreg.model.mixture import Array
from mixreg.model.sample import Sample
from mixreg.model.specification import check_rows, for_columns, fractions
from mixreg.support.errors import DataError
from mixreg.tables.columns import matching_columns

_FURTHER = {RANDOM: "random", SPREAD: "spread"}  # under their names in a sample
BEFORE_THE_RESPONSE = (PREDICTORS, CONCOMITANTS, OFFSET, CHOICE_SET, *_FURTHER)
PARTS = (RESPONSE, *BEFORE_THE_RESPONSE, TRIALS, CENSORING, UPPER, GROUPS)


def has_columns(design: Design, table: pd.DataFrame, *parts: str) -> bool:
    return all(matching_columns(table, name) for name in design.names(*parts))


def modelled_names(design: Design, parts: Sequence[str]) -> list[str]:
    """The columns whose cells may be missing under a joint model."""
    others = design.names(*(part for part in parts if part not in (RESPONSE, PREDICTORS)))
    own = design.names(*(part for part in parts if part in (RESPONSE, PREDICTORS)))
    return [
        name for name in own if name in design.numeric and name not in [*design.levels, *others]
    ]


def _own_columns(
    design: Design,
    family: Component,
    columns: pd.DataFrame,
    index: pd.Index,
    parts: Sequence[str],
    allow_missing: bool = False,
) -> dict[str, Array]:
    """A response and its companions, by part."""
    found = {
        part: design.matrix(part, columns, index, allow_missing).to_numpy()
        for part in OWN_PARTS
        if part in parts and part in design.parts
    }
    if RESPONSE in found and found[RESPONSE].shape[1] != 1:
        raise DataError(f"The response {design.response_name} must be a single numeric column.")
    own = {part: values[:, 0] for part, values in found.items()}
    if UPPER in own and family.link == "log":  # an interval from 0 has only an upper limit
        is_open = (own[RESPONSE] == 0) & (own[UPPER] > 0)
        for part, value in ((RESPONSE, own[UPPER]), (CENSORING, -1.0), (UPPER, np.nan)):
            own[part] = np.where(is_open, value, own[part])
    return own


def _with_responses(
    design: Designs, data: Data, columns: pd.DataFrame, parts: Sequence[str]
) -> Data:
    """Each response is read, and checked, on the rows that have it."""
    assert isinstance(data.family, Several) and data.where.index is not None
    found, names, wanted = {}, dict(data.parts), [part for part in parts if part in OWN_PARTS]
    for number, own in enumerate(design.responses, 1):
        family = for_columns(data.family.families[number], own.parts)
        seen = ~own.gaps(columns, *wanted).any(axis=1).to_numpy()
        read = _own_columns(own, family, columns[seen], data.where.index, wanted)
        for part, values in ({RESPONSE: np.nan} | read).items():
            key = f"{number}.{'y' if part == RESPONSE else part}"
            found[key] = np.full((len(columns), 1), np.nan)
            found[key][seen, 0] = values
        names[f"{number}.y"] = [own.response_name]
        names |= {f"{number}.levels": own.response_levels or []} if family.has_levels else {}
    sample = replace(data.sample, y=digest(found), parts={**data.sample.parts, **found})
    for rows in data.family.split(sample).values():
        if problem := fractions(rows.family, rows.counted, data.where[rows.seen]):
            raise DataError(problem)
        if rows.seen.any():
            check_rows(
                rows.family, False, replace(rows.counted, groups=None), data.where[rows.seen]
            )
    return replace(data, sample=sample, parts=names)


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
    alone = [] if isinstance(design, Designs) else present
    own = _own_columns(design, family, columns, index, alone, allow_missing)
    frames = {
        part: design.matrix(part, columns, index, allow_missing)
        for part in present
        if part in (PREDICTORS, CONCOMITANTS, *_FURTHER)
    }
    z, subjects = frames.get(CONCOMITANTS), columns[design.groups] if GROUPS in present else None
    further = {name: frames[part] for part, name in _FURTHER.items() if part in frames}
    further |= {UPPER: pd.DataFrame({UPPER: own[UPPER]})} if UPPER in own else {}
    sets = design.choice_sets(columns) if CHOICE_SET in present else None
    further |= {} if sets is None else {CHOICE_SET: pd.DataFrame({CHOICE_SET: sets})}
    sample = Sample(
        frames[PREDICTORS].to_numpy(float),
        own.get(RESPONSE, np.full(len(columns), np.nan)),
        concomitants=None if z is None else z.to_numpy(float),
        offset=own.get(OFFSET),
        given=own.get(TRIALS, own.get(CENSORING)),
        groups=sets if subjects is None else group_codes(subjects, len(columns)),
        parts={name: frame.to_numpy(float) for name, frame in further.items()},
    )
    names = list(frames[PREDICTORS].columns), [] if z is None else list(z.columns)
    labels = {name: list(frame.columns) for name, frame in further.items()}
    labels |= {"levels": design.response_levels or []} if family.has_levels else {}
    where = Places(columns.index.to_numpy(), index)
    data = Data(sample, family, where, *names, labels, subjects, design.levels)
    return _with_responses(design, data, columns, parts) if isinstance(design, Designs) else data
