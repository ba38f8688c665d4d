"""The columns that stand for a factor's levels."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mixreg.formula.levels import list_levels, places_of
from mixreg.formula.variables import Category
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
        first = levels[_place(category.first, levels, label)]
        position = category.first if type(category.first) is int else 0
        if 1 <= position <= len(levels) and levels[position - 1] != first:
            raise DataError(
                f"{label} could mean the level {first} or, as in R, the level in that position. "
                f"Quote the level, as in ref='{first}'."
            )
        levels = [first, *(level for level in levels if level != first)]
    return levels


def contrast(levels: list[str], category: Category, label: str, is_reduced: bool) -> Contrast:
    """A column for each level, or one fewer if other terms already span their sum."""
    if category.contrast == "treatment" or not is_reduced or len(levels) < 2:
        named = list(category.options.values()) if category.contrast == "treatment" else []
        base = _place(named[0], levels, label) if named else 0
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
