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
from mixreg.model.refusals import check_rows, fractions
from mixreg.model.sample import Sample
from mixreg.model.specification import for_columns
from mixreg.support.errors import DataError
from mixreg.tables.columns import matching_columns

BEFORE_THE_RESPONSE = (PREDICTORS, CONCOMITANTS, OFFSET, CHOICE_SET, RANDOM, SPREAD)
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


def check_strictly(family: Component, sample: Sample, where: Places, zero: bool = False) -> None:
    """`check_rows`, and a refusal of the fractional counts that the estimator only warns of."""
    if problem := fractions(family, sample, where):
        raise DataError(problem)
    check_rows(family, zero, sample, where)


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


def _with_responses(design: Designs, data: Data, parts: Sequence[str]) -> Data:
    """Each response is read, and checked, on the rows that have it."""
    assert isinstance(data.family, Several) and data.where.index is not None
    found, names, wanted = {}, dict(data.parts), [part for part in parts if part in OWN_PARTS]
    for number, own in enumerate(design.responses, 1):
        family = for_columns(data.family.families[number], own.parts)
        seen = ~own.gaps(data.cells, *wanted).to_numpy(bool).any(axis=1)
        cells = data.cells if seen.all() else data.cells[seen]
        read = _own_columns(own, family, cells, data.where.index, wanted)
        for part, values in ({RESPONSE: np.nan} | read).items():
            key = f"{number}.{'y' if part == RESPONSE else part}"
            found[key] = np.full((len(seen), 1), np.nan)
            found[key][seen, 0] = values
        names[f"{number}.y"] = [own.response_name]
        names |= {f"{number}.levels": own.response_levels or []} if family.has_levels else {}
    sample = replace(data.sample, y=digest(found), parts={**data.sample.parts, **found})
    for rows in data.family.split(sample).values():
        if rows.seen.any():
            check_strictly(rows.family, replace(rows.counted, groups=None), data.where[rows.seen])
    return replace(data, sample=sample, parts=names)


def read_rows(
    design: Design,
    family: Component,
    columns: pd.DataFrame,
    where: Places,
    parts: Sequence[str],
    allow_missing: bool = False,
) -> Data:
    """`columns` has all the table's rows, indexed by place, and `where` says which to use."""
    cells, index = where.within(columns), where.index
    if len(cells) == 0:
        raise DataError(f"No row has values for all of {', '.join(cells)}. Check those columns.")
    design.check_size(len(cells))
    present = [part for part in parts if part in design.parts]
    alone = [] if isinstance(design, Designs) else present
    own = _own_columns(design, family, cells, index, alone, allow_missing)
    frames = {
        part: design.matrix(part, cells, index, allow_missing)
        for part in present
        if part in (PREDICTORS, CONCOMITANTS, RANDOM, SPREAD)
    }
    x, z = frames.pop(PREDICTORS), frames.pop(CONCOMITANTS, None)
    groups, identifiers = None, None
    if UPPER in own:
        frames[UPPER] = pd.DataFrame({UPPER: own[UPPER]})
    if CHOICE_SET in present:
        groups = design.choice_sets(cells)
        frames[CHOICE_SET] = pd.DataFrame({CHOICE_SET: groups})
    if GROUPS in present:
        groups, identifiers = group_codes(cells[design.groups], len(cells)), columns[design.groups]
    sample = Sample(
        x.to_numpy(float),
        own.get(RESPONSE, np.full(len(cells), np.nan)),
        concomitants=None if z is None else z.to_numpy(float),
        offset=own.get(OFFSET),
        given=own.get(TRIALS, own.get(CENSORING)),
        groups=groups,
        parts={name: frame.to_numpy(float) for name, frame in frames.items()},
    )
    names = list(x.columns), [] if z is None else list(z.columns)
    labels = {name: list(frame.columns) for name, frame in frames.items()}
    labels |= {"levels": design.response_levels or []} if family.has_levels else {}
    data = Data(sample, family, where, *names, labels, design.levels, columns, identifiers)
    return _with_responses(design, data, parts) if isinstance(design, Designs) else data
