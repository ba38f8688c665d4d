"""Factor levels as text, so that they mean the same in any file and in a saved model."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array
from mixreg.support.errors import DataError
from mixreg.support.limits import MOST_COLUMNS
from mixreg.tables.cells import TRUTH


def level_name(value: Any) -> str:
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return unicodedata.normalize("NFC", str(value))


def _meaning(name: str) -> Hashable:
    """What stays of a level when a file's reader types it: "01" is 1, and "TRUE" is True."""
    with suppress(ValueError):
        return int(name)
    with suppress(ValueError):
        return float(name)
    with suppress(ValueError):
        return datetime.fromisoformat(name)
    return TRUTH.get(name.lower(), name)


def find_levels(column: pd.Series) -> list[str]:
    """The levels present: in a categorical's own order, by value if numbers, else by name."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        names = map(level_name, column.cat.remove_unused_categories().cat.categories)
        return list(dict.fromkeys(names))
    present = column.dropna().unique()
    if pd.api.types.is_numeric_dtype(column):
        return [level_name(level) for level in sorted(present)]
    return sorted(set(map(level_name, present)))


def learn_levels(column: pd.Series) -> list[str]:
    """The levels of a column that is to be coded, unless it has too many."""
    try:
        count = column.nunique()
    except TypeError as error:
        raise DataError(f"{column.name} holds lists or the like. Give a value a cell.") from error
    if count > MOST_COLUMNS or (count > 10 and 2 * count > len(column)):
        raise DataError(
            f"{column.name} has {count:,} levels in {len(column):,} rows, so it looks like an "
            f"identifier and not a factor (the limit is {MOST_COLUMNS} columns). "
            "Leave it out of the formula, or make it numeric."
        )
    return find_levels(column)


def lookalike_warnings(name: str, levels: list[str]) -> list[str]:
    """For levels that differ only in case, spacing, width or a closing full stop."""
    alike = defaultdict(list)
    for level in levels:
        folded = unicodedata.normalize("NFKC", level).casefold()
        alike[re.sub(r"[\s\u200b-\u200d\ufeff]", "", folded).rstrip(".。")].append(level)
    sets = [" and ".join(map(repr, same)) for same in alike.values() if len(same) > 1]
    if not sets:
        return []
    return [
        f"{name} has levels that differ only in case, spacing, width or a full stop, and they "
        f"are kept apart: {'; '.join(sets[:5])}{'; ...' if len(sets) > 5 else ''}. If they are "
        "the same, spell them alike."
    ]


def places_of(values: Iterable[Any], levels: list[str]) -> list[int | None]:
    """Where each value is among the levels: by name or, failing that, by its one meaning."""
    by_name = {level: place for place, level in enumerate(levels)}
    by_meaning: dict[Hashable, int | None] = {}
    for place, level in enumerate(levels):
        by_meaning[_meaning(level)] = None if _meaning(level) in by_meaning else place
    return [by_name.get(name, by_meaning.get(_meaning(name))) for name in map(level_name, values)]


def is_among(column: pd.Series, listed: list[Any]) -> tuple[Array, list[Any]]:
    """Which cells hold one of the listed values, and the values that no cell holds."""
    codes, present = pd.factorize(column)

    def is_same(cell: Any, item: Any) -> bool:
        names = level_name(cell), level_name(item)
        if isinstance(cell, str) and isinstance(item, str) and cell.lower() not in TRUTH:
            return names[0] == names[1]
        return _meaning(names[0]) == _meaning(names[1])

    same = np.array([[is_same(cell, item) for item in listed] for cell in present], bool)
    same = same.reshape(len(present), len(listed))
    absent = [item for place, item in enumerate(listed) if not same[:, place].any()]
    return np.append(same.any(axis=1), False)[codes], absent


def check_spelling_kept(column: pd.Series, levels: list[str]) -> None:
    """A number cannot say which of the levels 1.1 and 1.10 it is."""
    if column.dtype.kind not in "fiu":
        return
    alike = defaultdict(list)
    for level in levels:
        alike[_meaning(level)].append(level)
    for value, same in alike.items():
        if len(same) > 1 and (column == value).any():
            raise DataError(
                f"{column.name} holds the number {value}, which could be the level "
                f"{' or '.join(map(repr, same))}. Give the column as text."
            )


def from_codes(codes: Any, levels: Sequence[str]) -> pd.Categorical:
    """The levels that these codes stand for, as numbers if that is how they were written."""
    values = [_meaning(level) for level in levels]
    same = all(
        type(v) in (int, float) and str(v) == name for v, name in zip(values, levels, strict=True)
    )
    places = np.nan_to_num(np.asarray(codes, float), nan=-1).astype(int)
    return pd.Categorical.from_codes(places, pd.Index(values if same else levels), ordered=True)


def list_levels(levels: list[str]) -> str:
    return f"{', '.join(levels[:12])}{', ...' if len(levels) > 12 else ''}"


def as_factor(column: pd.Series, levels: list[str]) -> pd.Categorical:
    """The column on the given levels; any other level is an error."""
    codes, present = pd.factorize(column)
    places = places_of(present, levels)
    unseen = [
        level_name(value) for value, place in zip(present, places, strict=True) if place is None
    ]
    if unseen:
        raise DataError(
            f"{column.name} has the level {unseen[0]!r}, which the fit never saw. It knows "
            f"{list_levels(levels)}. Correct or drop such rows, or fit again with that level "
            "present."
        )
    return pd.Categorical.from_codes(
        np.array([*places, -1], int)[codes], pd.Index(levels, dtype=object)
    )
