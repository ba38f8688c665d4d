"""Matches an outcome from outside the model to the subjects or rows that were fitted."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mixreg.analysis.results import Results
from mixreg.formula.design import CONCOMITANTS, RESPONSE
from mixreg.formula.frames import from_other_library
from mixreg.formula.levels import find_levels, level_name
from mixreg.formula.values import as_numbers, is_duration, is_logical
from mixreg.inference.data import Data
from mixreg.inference.errors import Errors
from mixreg.inference.relation import Relation, relation
from mixreg.inference.subjects import subject_names
from mixreg.model.options import check_level
from mixreg.support.errors import ConfigError, DataError
from mixreg.tables.columns import is_meant_as_numbers
from mixreg.tables.dates import is_meant_as_dates

_MOST_LEVELS = 50


def _as_series(outcome: Any, rows: Data) -> pd.Series:
    """Values without an index of their own go by position."""
    if isinstance(outcome, pd.Series):
        return outcome.rename("the outcome") if outcome.name is None else outcome
    if isinstance(outcome, str):
        raise ConfigError(
            f"The model keeps only the columns that it uses. Give the column, as in"
            f" relate(table[{outcome!r}]), or the table too, as in relate({outcome!r}, table)."
        )
    index, converted = rows.where.index, from_other_library(outcome)
    values = outcome if converted is None else converted.squeeze(axis=1)
    if np.ndim(values) != 1:
        raise ConfigError("The outcome must be one column. Relate each column in turn.")
    column = pd.Series(values, name=getattr(values, "name", "the outcome"))
    assert index is not None
    if len(column) == len(index):
        return column.set_axis(index)
    subjects = None if rows.identifiers is None else rows.identifiers.dropna().drop_duplicates()
    if subjects is not None and len(column) == len(subjects):
        return column.set_axis(pd.Index(subjects))
    each = "" if subjects is None else f", or for each of its {len(subjects):,} subjects"
    raise DataError(
        f"The outcome has {len(column):,} values. Give one for each of the table's {len(index):,}"
        f" rows{each}."
    )


def _on_rows(column: pd.Series, rows: Data) -> pd.Series:
    """A value for each row of the table, from an index of its rows' labels or of its subjects."""
    index, labels = rows.where.index, column.index
    assert index is not None
    if labels.equals(index):
        return column
    in_table = labels.is_unique and (labels.isin(index).all() or index.isin(labels).all())
    if rows.identifiers is not None and labels.is_unique:
        given, subjects = subject_names(labels.to_series(), rows.identifiers)
        is_named, known = labels.name == rows.identifiers.name, set(subjects) - {""}
        if is_named or known == set(given) or (known < set(given) and not in_table):
            return column.set_axis(given).reindex(subjects)
    if in_table and index.is_unique:
        return column.reindex(index)
    by_subject = "" if rows.identifiers is None else f", or an index named {rows.identifiers.name}"
    raise DataError(
        f"The index of {column.name} does not match the table's. Give it the table's index"
        f"{by_subject}, with no label twice. To match by position, pass its .to_numpy()."
    )


def _typed(column: pd.Series) -> pd.Series:
    """As numbers, or as a categorical."""
    name = column.name
    if column.dtype.kind in "OM" and is_meant_as_dates(column):
        raise DataError(f"{name} holds dates. Convert it to a number, such as days from the start.")
    is_factor = isinstance(column.dtype, pd.CategoricalDtype)
    if not is_factor and (is_logical(column) or is_duration(column) or is_meant_as_numbers(column)):
        numbers = as_numbers(column)
        if np.isinf(numbers).any():
            raise DataError(f"{name} has an infinite value. Correct it, or leave its cell empty.")
        return numbers
    if len(levels := find_levels(column)) > _MOST_LEVELS:
        raise DataError(
            f"{name} has {len(levels):,} levels, and shares are given for at most {_MOST_LEVELS}."
            " Combine some, or make it numeric."
        )
    names = column.astype(object).map(level_name, na_action="ignore")
    return names.astype(pd.CategoricalDtype(levels))


def _on_units(column: pd.Series, rows: Data) -> pd.Series:
    """From each row of the table. A subject's value may stand on any of its rows, used or not."""
    column, places = column.reset_index(drop=True), rows.sample.of_units(rows.where.places)
    if rows.identifiers is None:
        return column.iloc[places]
    subjects, labels = pd.factorize(rows.identifiers)
    wanted, by_subject = subjects[places], column.groupby(subjects)
    if len(varying := wanted[by_subject.nunique().reindex(wanted) > 1]):
        group = rows.identifiers.name
        raise DataError(
            f"{column.name} differs between the rows of {group} {labels[varying[0]]}, and a"
            " component holds whole subjects. Give one value for each, such as"
            f" table.groupby({group!r})[column].mean(), or leave the cell empty in all of a"
            " subject's rows but one."
        )
    return by_subject.first().reindex(wanted)


def _is_in_model(results: Results, rows: Data, column: pd.Series, part: str) -> bool:
    """Whether the column is one of this part's under any name, and no later measure of it."""
    given = pd.factorize(column.iloc[rows.where.places])[0]
    known = given >= 0
    for name in results.design.names(part):
        own = rows.cells[name][known]
        if isinstance(column.dtype, pd.CategoricalDtype) or own.nunique() <= 2:
            is_same = (pd.factorize(own)[0] == given[known]).all()
        else:
            is_same = (own.to_numpy() == column.iloc[rows.where.places][known]).all()
        if is_same:
            return True
    return False


def relate(results: Results, errors: Errors, rows: Data, outcome: Any, level: float) -> Relation:
    check_level(level)
    column = _typed(_on_rows(_as_series(outcome, rows), rows))
    values, sample = _on_units(column, rows), rows.sample.effective()
    known = np.flatnonzero(values.notna() & (sample.unit_weights > 0))
    values, units = values.iloc[known], "rows" if sample.groups is None else "subjects"
    if len(known) <= results.fit.mixture.n_components or values.nunique() < 2:
        raise DataError(
            f"{column.name} has {values.nunique()} different value(s) in {len(known)} of the"
            f" {units} used, which is too few to compare the components. Check that column."
        )
    if _is_in_model(results, rows, column, RESPONSE):
        raise DataError(
            f"{column.name} is the model's response, which the components were made to differ in."
            " See their curves, or relate a variable from outside the model."
        )
    if isinstance(values.dtype, pd.CategoricalDtype):
        values = values.cat.remove_unused_categories()
    is_concomitant = _is_in_model(results, rows, column, CONCOMITANTS)
    found = relation(errors, sample.units(known), values, is_concomitant, level)
    if lacking := int((sample.unit_weights > 0).sum()) - len(known):
        note = f"It is missing for {lacking:,} of the {len(known) + lacking:,} {units}."
        return replace(found, notes=(*found.notes, note))
    return found
