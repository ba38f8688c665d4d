"""Decides what each column of a model is: numbers, dates or labels."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Self

import pandas as pd

from mixreg.formula.levels import find_levels, list_levels
from mixreg.formula.structure import IDENTIFIERS, RESPONSE, ModelParts
from mixreg.formula.values import Calendar, as_numbers, is_duration, is_logical
from mixreg.formula.variables import BARE, CATEGORY, NUMBER
from mixreg.support.errors import DataError
from mixreg.tables.columns import find_column, is_meant_as_numbers, matching_columns
from mixreg.tables.dates import is_meant_as_dates


def _find_columns(table: pd.DataFrame, names: Iterable[str]) -> dict[str, pd.Series]:
    """As find_column, without a search of a wide table for each name that is exact."""
    places = defaultdict(list)
    for place, name in enumerate(table.columns.tolist()):
        places[str(name)].append(place)

    def find(name: str) -> pd.Series:
        if len(own := places[name]) == 1:
            column = table.iloc[:, own[0]]
            return column if column.name == name else column.rename(name)
        return find_column(table, name)

    return {name: find(name) for name in names}


def _two_outcomes(column: pd.Series) -> list[str] | None:
    """The failure and the success, if a binary response is written as labels."""
    if is_logical(column) or is_meant_as_numbers(column):
        return None
    levels = find_levels(column)
    if set(levels) <= {"0", "1"}:
        return None
    if len(levels) != 2:
        raise DataError(
            f"A binary response has two levels, and {column.name} has {len(levels)}: "
            f"{list_levels(levels)}. Correct them, or name the success, as in "
            f"I({column.name} == {levels[-1]!r}) ~ x."
        )
    return levels


def _check_codes_survive(column: pd.Series) -> None:
    """A column that is both a number and a factor has its numbers as levels."""
    numbers = as_numbers(column)
    if numbers.nunique() < column[numbers.notna().to_numpy()].nunique():
        raise DataError(
            f"{column.name} is used as a number and as a factor, but has codes that are one "
            "number, like 1.1 and 1.10. Use it in one way, or copy it to a second column."
        )


@dataclass
class ColumnKinds:
    numeric: list[str] = field(default_factory=list)  # dates included
    levels: dict[str, list[str]] = field(default_factory=dict)  # empty until learnt or if not coded
    calendar: Calendar = field(default_factory=Calendar)
    outcomes: list[str] | None = None  # the levels of a response that is read as codes
    notes: list[str] = field(default_factory=list)

    @classmethod
    def learn(
        cls,
        structure: ModelParts,
        table: pd.DataFrame,
        outcomes: list[str] | None,
        is_binary: bool,
        origin: str | None,
    ) -> Self:
        roles: dict[str, set[str]] = defaultdict(set)
        for part, variables in structure.parts.items():
            for variable in variables:
                for name, how in variable.reads.items():
                    roles[name] |= set() if part in IDENTIFIERS else how
        kinds, dates, response = cls(outcomes=outcomes), {}, structure.parts[RESPONSE][0].column
        for name, column in _find_columns(table, roles).items():
            how = roles[name]
            if name == response and outcomes is not None:
                how = {CATEGORY}
            elif name == response and is_binary:
                kinds.outcomes = _two_outcomes(column)
                if kinds.outcomes:
                    kinds.levels[name] = []
                    no, yes = kinds.outcomes
                    kinds.notes.append(
                        f"{name} counts as 1 where it is {yes!r}, and 0 where {no!r}."
                    )
                    continue
            if how - {CATEGORY} and column.dtype.kind in "OM" and is_meant_as_dates(column):
                dates[name] = column
            if name in dates or kinds._is_numeric(column, how):
                kinds.numeric.append(name)
                if CATEGORY in how and name not in dates and column.dtype.kind == "O":
                    _check_codes_survive(column)
            if CATEGORY in how or (how and name not in kinds.numeric):
                kinds.levels[name] = []
        kinds.calendar = Calendar.learn(dates, origin)
        if dates:
            kinds.notes.append(
                f"{' and '.join(dates)} count{'s' * (len(dates) == 1)} in days from "
                f"{kinds.calendar.origin}. For a factor, write C({next(iter(dates))})."
            )
        return kinds

    def _is_numeric(self, column: pd.Series, how: set[str]) -> bool:
        """`how` has the ways in which the formulas read the column."""
        if how <= {CATEGORY}:
            return False
        if is_duration(column):
            self.notes.append(f"{column.name} is a duration, and counts in days.")
            return True
        if not how & {BARE, NUMBER}:
            return column.dtype.kind in "fiu"
        if not how & {BARE, CATEGORY}:
            return True
        return not is_logical(column) and is_meant_as_numbers(column)

    def read(self, table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
        found = _find_columns(table, names)
        for name in filter(found.__contains__, self.numeric):
            convert = self.calendar.days if name in self.calendar.dates else as_numbers
            found[name] = convert(found[name])
        return pd.DataFrame(
            {name: column.array for name, column in found.items()}, pd.RangeIndex(len(table))
        )


def check_apart(table: pd.DataFrame, names: list[str]) -> None:
    """A loose match must not let one column stand in for another that is absent."""
    exact = set(map(str, table.columns))
    taken = {name: name for name in names if name in exact}
    for name in names:
        if name not in exact:
            column = str(table.columns[matching_columns(table, name)[0]])
            if taken.setdefault(column, name) != name:
                raise DataError(
                    f"The model reads both {taken[column]!r} and {name!r}, and the table has only "
                    f"{column!r}. Add the other column."
                )
