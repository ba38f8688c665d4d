"""Each component's mean along one predictor, with the others held."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixreg.analysis.questions.grid import in_sets, name_outcomes, sample_at, without_offsets
from mixreg.analysis.ranges import Ranges, as_cell
from mixreg.analysis.results import Results
from mixreg.formula.design import CHOICE_SET, OFFSET, PREDICTORS, RANDOM, SPREAD, TRIALS, Design
from mixreg.formula.levels import as_factor
from mixreg.inference.errors import Errors
from mixreg.inference.margins import Band, band
from mixreg.model.options import check_level
from mixreg.support.errors import ConfigError, DataError
from mixreg.tables.cells import simplified

_POINTS = 101


def find_variable(design: Design, name: Any, *parts: str) -> str:
    names = design.names(*parts)
    close = [each for each in names if simplified(each) == simplified(name)]
    if name in names or len(close) == 1:
        return name if name in names else close[0]
    known = f"Name one of its columns: {', '.join(map(repr, names))}." if names else "It has none."
    raise ConfigError(f"The model has no predictor {name!r}. {known}")


def _read(design: Design, ranges: Ranges, name: str, values: Any) -> list[Any]:
    """A user's values for a variable, as numbers or as the names of levels."""
    column = pd.Series(values if pd.api.types.is_list_like(values) else [values], name=name)
    if column.empty or column.isna().any():
        raise DataError(f"Give one or more values of {name}, with none missing.")
    if name in ranges.levels:
        return as_factor(column, ranges.levels[name]).tolist()
    if name in design.calendar.dates:
        return [design.calendar.day_of(value) for value in column]
    numbers = pd.to_numeric(column, errors="coerce").astype(float)
    if len(wrong := column[~np.isfinite(numbers)]):
        raise DataError(f"{name} is a number in this model, so it cannot be {wrong.iloc[0]!r}.")
    return numbers.tolist()


def shown(design: Design, name: str, values: pd.Series) -> pd.Series:
    """Dates as dates again."""
    is_date = name in design.calendar.dates and values.dtype.kind == "f"
    return design.calendar.moments(values) if is_date else values


def _text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.4g}" if abs(value) < 1e3 or abs(value) > 1e12 else f"{value:.1f}"
    return f"{value:%Y-%m-%d}" if isinstance(value, pd.Timestamp) else str(value)


@dataclass(frozen=True)
class Curves:
    design: Design
    along: str
    points: list[list[Any]]  # for each component: numbers, or levels
    bands: list[Band]  # for each component, with arrays of (outcomes, points)
    held: dict[str, Any]  # the other variables that the means depend on
    levels: list[str]  # none if it is a number

    @property
    def is_factor(self) -> bool:
        return bool(self.levels)

    @property
    def held_shown(self) -> dict[str, Any]:
        return {
            name: shown(self.design, name, pd.Series([value])).tolist()[0]
            for name, value in self.held.items()
        }

    @property
    def conditions(self) -> str:
        """What the curves are for, as a sentence or two."""
        parts = self.design.parts
        held = [f"{name} = {_text(value)}" for name, value in self.held_shown.items()]
        rival = f"Means are chances against one rival, which differs only in {self.along}."
        notes = {
            f"Held: {', '.join(held)}.": held,
            rival: CHOICE_SET in parts,
            "Means are for an offset of 0.": OFFSET in parts,
            "Means are for one trial.": TRIALS in parts,
            "Means are averaged over the random effects.": RANDOM in parts,
        }
        return " ".join(note for note, applies in notes.items() if applies)

    def table(self, results: Results) -> pd.DataFrame:
        name, parts = self.along, []
        label = f"{name}_" if name in ("component", "outcome", *Band._fields) else name
        for k, (points, own) in enumerate(zip(self.points, self.bands, strict=True)):
            along = shown(self.design, name, pd.Series(points * len(own.mean)))
            numbers = {field: values.ravel() for field, values in own._asdict().items()}
            table = pd.DataFrame({"component": k + 1, label: along, **numbers})
            parts.append(name_outcomes(results, table, len(points)))
        whole = pd.concat(parts, ignore_index=True)
        whole.attrs["held"] = self.held_shown
        return whole


def _band(
    results: Results, errors: Errors, held: dict, name: str, points: list[Any], level: float
) -> Band:
    """An alternative in a choice gets one rival, which has the held value of this variable too."""
    design, count = results.design, len(points)
    is_choice = CHOICE_SET in design.parts
    cells = {other: as_cell(design, other, value) for other, value in held.items()}
    rivals = [held[name]] * count * is_choice
    cells[name] = [as_cell(design, name, point) for point in points + rivals]
    sample = without_offsets(sample_at(results, pd.DataFrame(cells)))
    sample = in_sets(sample, np.tile(np.arange(count), 2)) if is_choice else sample
    return Band(*(part[..., :count] for part in band(errors, sample, level)))


def curves(
    results: Results,
    errors: Errors,
    ranges: Ranges | None,
    term: str | None = None,
    values: Any = None,
    at: Mapping[str, Any] | None = None,
    level: float = 0.95,
) -> Curves:
    check_level(level)
    design, count = results.design, results.fit.mixture.n_components
    if ranges is None:
        raise DataError(
            "This model was saved without the ranges of its predictors. Give the table as data, or"
            " fit it again."
        )
    if term is None and ranges.main is None:
        raise ConfigError("The model has no predictor that varies, so it has no curves.")
    name = find_variable(design, ranges.main if term is None else term, PREDICTORS)
    held, parts = dict(ranges.held), (PREDICTORS, SPREAD, RANDOM)
    for other, value in dict(at or {}).items():
        other = find_variable(design, other, *parts)
        if other == name or pd.api.types.is_list_like(value):
            raise ConfigError(f"at holds each predictor but {name} at one value. Check {other}.")
        (held[other],) = _read(design, ranges, other, value)
    if values is not None:
        points = [_read(design, ranges, name, values)] * count
    elif name in ranges.levels:
        points = [ranges.levels[name]] * count
    else:
        points = [np.unique(np.linspace(a, b, _POINTS)).tolist() for a, b in ranges.spans[name]]

    whole = _band(results, errors, held, name, [point for own in points for point in own], level)
    edges = np.cumsum([0, *map(len, points)])
    bands = [Band(*(part[k, :, edges[k] : edges[k + 1]] for part in whole)) for k in range(count)]
    is_choice = CHOICE_SET in design.parts
    names = [*results.predictors, *design.names(SPREAD, RANDOM)]
    others = {other: held[other] for other in names if other != name or is_choice}
    return Curves(design, name, points, bands, others, ranges.levels.get(name, []))
