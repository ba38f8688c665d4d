"""The columns that stand for a factor's levels."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mixreg.formula.categories import Category
from mixreg.formula.levels import list_levels, places_of
from mixreg.model.mixture import Array
from mixreg.support.errors import DataError

_PREFIXES = {"sum": "S.", "helmert": "H.", "diff": "D.", "poly": ""}


@dataclass(frozen=True)
class Contrast:
    weights: Array  # a row for each level
    suffixes: list[str]
    identities: list[str]  # equal for columns that hold the same values


def _place(value: Any, levels: list[str], label: str) -> int:
    (place,) = places_of([value], levels)
    if place is None:
        raise DataError(
            f"{label} names the level {value!r}, which the fitted rows do not have. Choose among "
            f"{list_levels(levels)}."
        )
    return place


def arrange(levels: list[str], category: Category, label: str) -> list[str]:
    """The levels in the order that levels= and relevel() ask for."""
    if category.order is not None:
        places = dict.fromkeys(p for p in places_of(category.order, levels) if p is not None)
        if unlisted := [level for place, level in enumerate(levels) if place not in places]:
            raise DataError(f"{label} does not list {unlisted[0]!r}. Add it, or drop those rows.")
        levels = [levels[place] for place in places]
    if category.first is not None:
        position = category.first if type(category.first) is int else 0
        is_position = 1 <= position <= len(levels)
        if is_position and places_of([position], levels) == [None]:
            first = levels[position - 1]
        else:
            first = levels[_place(category.first, levels, label)]
        if is_position and levels[position - 1] != first:
            raise DataError(
                f"{label} could mean the level {first} or, as in R, the level in that position. "
                f"Quote the level, as in ref='{first}'."
            )
        levels = [first, *(level for level in levels if level != first)]
    return levels


def _baseline(levels: list[str], category: Category, label: str) -> int:
    if category.options:
        return _place(next(iter(category.options.values())), levels, label)
    if category.position == -1:
        return len(levels) - 1
    if category.position is not None:
        if not 1 <= category.position <= len(levels):
            raise DataError(
                f"In {label}, base counts the levels from 1, and there are {len(levels)}. To name "
                "a level, write relevel(g, ref='b')."
            )
        return category.position - 1
    # R refuses a number that is not that of the levels, and to formulaic it names the baseline.
    return 0 if category.count in (None, len(levels)) else _place(category.count, levels, label)


def contrast(levels: list[str], category: Category, label: str, is_reduced: bool) -> Contrast:
    """A column for each level, or one fewer if other terms already span their sum."""
    if category.contrast == "treatment" or not is_reduced or len(levels) < 2:
        base = _baseline(levels, category, label) if category.contrast == "treatment" else 0
        kept = [place for place in range(len(levels)) if place != base or not is_reduced]
        names = [levels[place] for place in kept]
        suffixes = [f"[{'T.' * is_reduced}{name}]" for name in names]
        return Contrast(np.eye(len(levels))[:, kept], suffixes, [f"={name}" for name in names])
    from formulaic.transforms.contrasts import ContrastsRegistry

    try:
        with np.errstate(all="ignore"):
            coder = getattr(ContrastsRegistry, category.contrast)(**category.options)
            weights = coder.get_coding_matrix(levels)
    except (ValueError, TypeError) as error:
        raise DataError(f"{label} cannot be coded: {error} Change the contrast.") from error
    suffixes = [f"[{_PREFIXES[category.contrast]}{name}]" for name in weights.columns]
    return Contrast(weights.to_numpy(float), suffixes, suffixes)
