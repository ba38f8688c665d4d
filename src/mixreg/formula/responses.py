"""The parts of one column: a response of numbers, labels or survival times, and its companions."""

from typing import Any

import numpy as np
import pandas as pd

from mixreg.formula.categories import Category
from mixreg.formula.contrasts import arrange
from mixreg.formula.evaluation import Evaluator
from mixreg.formula.kinds import ColumnKinds
from mixreg.formula.levels import find_levels, level_name, list_levels, places_of
from mixreg.formula.structure import CENSORING, RESPONSE, TRIALS, UPPER, ModelParts
from mixreg.formula.variables import FormulaVariable
from mixreg.model.mixture import Array
from mixreg.support.errors import ConfigError, DataError
from mixreg.support.limits import MOST_COLUMNS
from mixreg.tables.cells import name_row


def single(
    structure: ModelParts, kinds: ColumnKinds, part: str, evaluator: Evaluator, index: pd.Index
) -> Array:
    """A part's values in the evaluator's rows. `index` is the whole table's."""
    variables = structure.parts[part]
    if wide := [variable.label for variable in variables if variable.width > 1]:
        raise DataError(f"The {part} {wide[0]} must be a single numeric column.")
    if part == RESPONSE and kinds.outcomes:
        return as_codes(evaluator.cells(variables[0].node), kinds.outcomes, index)
    first, *others = (evaluator.evaluate(variable.node)[:, 0] for variable in variables)
    if structure.survival == "interval2" and part in (RESPONSE, CENSORING, UPPER):
        return _from_limits(first, others[0], evaluator.columns.index, index)[part]
    if structure.survival and part == CENSORING:
        _check_events(pd.Series(first, evaluator.columns.index, name=variables[0].label), index)
        return 1 - first if structure.survival == "right" else first - 1
    return sum(others, first)


def _check_events(events: pd.Series, index: pd.Index) -> None:
    if len(wrong := events[~events.isin([0, 1])].dropna()):
        raise DataError(
            f"The event {events.name} must be 1 or TRUE where it was observed, and 0 or FALSE "
            f"where it was not, but {name_row(index, wrong.index[0])} has {wrong.iloc[0]:g}. "
            "Correct that row, or name the code of an event, as in "
            f"Surv(time, {events.name} == {wrong.iloc[0]:g})."
        )


def _from_limits(lower: Array, upper: Array, places: pd.Index, index: pd.Index) -> dict[str, Array]:
    """A limit that is missing or infinite leaves its side open. Equal limits are an exact time."""
    if len(wrong := np.flatnonzero(lower > upper)):
        row = wrong[0]
        raise DataError(
            f"The lower limit {lower[row]:g} is above the upper limit {upper[row]:g} in "
            f"{name_row(index, places[row])}. Correct that row."
        )
    has_lower, has_upper = lower > -np.inf, upper < np.inf
    return {
        RESPONSE: np.where(has_lower, lower, upper),
        CENSORING: np.where(has_lower, lower != upper, -1.0),
        UPPER: np.where(has_lower & has_upper & (lower < upper), upper, np.nan),
    }


def wanted_outcomes(structure: ModelParts, levels: Any, is_binary: bool) -> list[str] | None:
    """The response's levels: none yet if the rows are to tell, and None if it is a number."""
    response = structure.parts[RESPONSE][0]
    if levels is None or levels is False:
        if response.category and not is_binary:
            raise ConfigError(
                f"The response {response.label} is a factor, and this family needs numbers. Choose "
                "the family binomial, ordinal or multinomial."
            )
        return [] if response.category else None
    if structure.survival or TRIALS in structure.parts:
        raise ConfigError("A response with levels is one column, with no Surv() and no trials.")
    return [] if levels is True else listed_levels(levels)


def listed_levels(levels: Any) -> list[str]:
    is_list = pd.api.types.is_list_like(levels, allow_sets=False)
    names = list(map(level_name, levels)) if is_list else []
    if not len(names) == len(set(names)) >= 2:
        raise ConfigError(f"levels must list two or more values, each once, but is {levels!r}.")
    return names


def sorted_levels(cells: pd.Series) -> list[str]:
    """The levels present: in the order of a categorical, or else sorted."""
    levels = find_levels(cells)
    if not 2 <= len(levels) <= min(MOST_COLUMNS, max(10, len(cells) // 2)):
        raise DataError(
            f"The response {cells.name} has {len(levels):,} level{'s' * (len(levels) != 1)} in "
            f"{len(cells):,} rows. This family needs a few levels, each with several rows."
        )
    numbers = pd.to_numeric(pd.Series(levels), errors="coerce")
    if numbers.notna().all() and not isinstance(cells.dtype, pd.CategoricalDtype):
        levels = [levels[place] for place in numbers.argsort(kind="stable")]
    return levels


def learn_outcomes(response: FormulaVariable, kinds: ColumnKinds, evaluator: Evaluator) -> None:
    levels = sorted_levels(evaluator.cells(response.node).rename(response.label))
    kinds.outcomes = arrange(levels, response.category or Category(), response.label)
    kinds.notes.append(f"The levels of {response.label}, in order: {list_levels(kinds.outcomes)}.")


def as_codes(cells: pd.Series, levels: list[str], index: pd.Index) -> Array:
    """0 for the first level, 1 for the next, and NaN for a missing cell."""
    found, present = pd.factorize(cells)
    codes = np.array([*places_of(present, levels), None], float)[found]
    if len(wrong := cells[np.isnan(codes)].dropna()):
        raise DataError(
            f"The response {cells.name} is {level_name(wrong.iloc[0])!r} in "
            f"{name_row(index, wrong.index[0])}, which is not among its levels: "
            f"{list_levels(levels)}. Correct that row, or fit with that level among them."
        )
    return codes
