"""R's functions that make a factor out of columns: cut, interaction and factor with labels."""

from typing import Any

import numpy as np
import pandas as pd

from mixreg.formula.levels import as_factor, find_levels, level_name, places_of
from mixreg.formula.options import as_list
from mixreg.formula.remembered import State
from mixreg.model.mixture import Array


def _named(codes: Array, names: list[str], labels: Any = None) -> pd.Categorical:
    """The code -1 is a missing cell. Levels that are given one label become one level."""
    if labels is not None:
        if len(as_list(labels)) != len(names):
            raise ValueError(f"it needs {len(names)} labels, for {', '.join(names[:12])}")
        names = list(map(level_name, as_list(labels)))
    places, levels = pd.factorize(pd.Index(names, dtype=object))
    return pd.Categorical.from_codes(np.append(places, -1)[codes], levels)


def _equal_intervals(x: Array, count: int) -> list[float]:
    """As in R, the ends move out by a thousandth of the range."""
    low, high = x[np.isfinite(x)].min(), x[np.isfinite(x)].max()
    breaks = np.linspace(low, high, count + 1)
    breaks[[0, -1]] += np.array([-1, 1]) * (high - low) / 1000
    return breaks.tolist()


def _interval_names(breaks: Array, options: dict[str, Any]) -> list[str]:
    for digits in range(min(options.get("dig.lab", 3), 17), 18):
        ends = [f"{end:.{digits}g}".replace("inf", "Inf") for end in breaks]
        if len(set(ends)) == len(ends):
            break
    is_right = options.get("right", True)
    openers, closers = ([sign] * (len(ends) - 1) for sign in ("(]" if is_right else "[)"))
    if options.get("include.lowest"):
        openers[0], closers[-1] = "[", "]"
    return [f"{openers[j]}{ends[j]},{ends[j + 1]}{closers[j]}" for j in range(len(ends) - 1)]


def cut(x: Array, options: dict[str, Any], state: State) -> pd.Categorical:
    """The interval of each number, which is missing outside the breaks."""
    given = options["breaks"]
    if not isinstance(given, list):
        if not state:
            state["breaks"] = _equal_intervals(x, given)
        given = state["breaks"]
    breaks, is_right = np.sort(np.array(given, float)), options.get("right", True)
    if not (breaks[1:] > breaks[:-1]).all():
        raise ValueError("two of its breaks are equal")
    codes = np.searchsorted(breaks, x, "left" if is_right else "right") - 1
    if options.get("include.lowest"):
        codes[x == breaks[0]], codes[x == breaks[-1]] = 0, len(breaks) - 2
    codes[codes == len(breaks) - 1] = -1
    labels = options.get("labels")
    labels = list(range(1, len(breaks))) if labels is False else labels
    return _named(codes, _interval_names(breaks, options), labels)


def recode(cells: pd.Series, options: dict[str, Any], state: State) -> pd.Categorical:
    """factor(), with the levels in the order given, and under any new labels."""
    if not state:
        state["levels"] = list(map(level_name, options.get("levels") or find_levels(cells)))
    present = find_levels(cells)
    if "levels" in options and None in (places := places_of(present, state["levels"])):
        raise ValueError(f"its levels do not list {present[places.index(None)]!r}")
    return _named(as_factor(cells, state["levels"]).codes, state["levels"], options.get("labels"))


def interaction(columns: list[pd.Series], options: dict[str, Any], state: State) -> pd.Categorical:
    """A level for each combination. As in R, the first column's level changes fastest."""
    if not state:
        state["levels"] = [find_levels(column) for column in columns]
    levels = state["levels"]
    codes = np.column_stack([as_factor(*pair).codes for pair in zip(columns, levels, strict=True)])
    is_known = (codes >= 0).all(axis=1)
    present, places = np.unique(codes[is_known, ::-1], axis=0, return_inverse=True)
    names = [
        options.get("sep", ".").join(own[code] for own, code in zip(levels, row[::-1], strict=True))
        for row in present
    ]
    if len(set(names)) < len(names):
        raise ValueError("two combinations have one name, so give another sep, such as sep='|'")
    combined = np.full(len(codes), -1)
    combined[is_known] = places.ravel()
    return _named(combined, names)


def with_missing_as_level(cells: pd.Series) -> pd.Categorical:
    """R's addNA."""
    levels = find_levels(cells)
    codes = as_factor(cells, levels).codes
    return _named(np.where(codes < 0, len(levels), codes), [*levels, "NA"])
