"""Several responses, which are independent within a component. Each has a family of its own.

The predictors are the columns of all the formulas. What belongs to response 2 has a key that begins
with "2.", among the parameters, the sample's parts and their names:

| Key | Holds |
|---|---|
| "2.y" | The response, with NaN where a row lacks it |
| "2.offset", "2.trials", "2.censoring", "2.upper", "2.levels" | Any that it has |
| "2.terms" | The names of its columns, among those of "x" |

The sample's own `y` serves only to tell tied rows from distinct ones.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mixreg.model.component import (
    Answers,
    Component,
    Derivatives,
    History,
    Names,
    Response,
    Score,
)
from mixreg.model.components.censored import with_censoring
from mixreg.model.components.outcomes import OutcomeView
from mixreg.model.families import family_named
from mixreg.model.parameters import Parameter, ParameterTable, Stored
from mixreg.model.sample import Array, RowNamer, Sample
from mixreg.support.errors import ConfigError, DataError

T = TypeVar("T")


def own(keyed: Mapping[str, T], number: int) -> dict[str, T]:
    """The entries of one response, under the keys that its family knows."""
    prefix = f"{number}."
    return {key.removeprefix(prefix): each for key, each in keyed.items() if key.startswith(prefix)}


def _with_gate(keyed: Mapping[str, T], number: int) -> dict[str, T]:
    return own(keyed, number) | {"gate": keyed["gate"]}


def _own_table(table: ParameterTable, number: int) -> ParameterTable:
    """The table that one response would have alone."""
    return ParameterTable(_with_gate(table.rows, number), table.n_components)


def _names(names: Names, number: int) -> Names:
    return {"x": names["x"], **own(names, number)}


class _OneResponse(NamedTuple):
    """One response, as its family takes it."""

    family: Component
    sample: Sample  # all rows
    seen: Array
    counted: Sample  # the rows that have it, with the units that have any such row
    units: Array  # the places of those units


class Several(Component):
    link = "link"
    excludes = ("a zero component",)

    def __init__(self, families: Sequence[Component]) -> None:
        self.families, self.name = dict(enumerate(families, 1)), ", ".join(f.name for f in families)
        self.discrete = all(family.discrete for family in families)
        self.dispersion = next((f.dispersion for f in families if not f.discrete), None)
        if unfit := [family.name for family in families if family.needs]:
            raise ConfigError(f"{unfit[0]} cannot be one of several responses. Fit it alone.")

    def split(self, sample: Sample) -> dict[int, _OneResponse]:
        return {number: self._rows(sample, number) for number in self.families}

    def _rows(self, sample: Sample, number: int) -> _OneResponse:
        family: Any = self.families[number]
        columns = {key: column[:, 0] for key, column in own(sample.parts, number).items()}
        y = columns.get("y", np.full(len(sample), np.nan))
        given, seen = columns.get("trials", columns.get("censoring")), ~np.isnan(y)
        family = with_censoring(family, "upper" in columns) if "censoring" in columns else family
        parts = {"upper": columns["upper"][:, None]} if "upper" in columns else {}
        rows = Sample(
            sample.x, y, sample.weights, None, columns.get("offset"), given, sample.groups
        )
        rows = replace(rows, parts=parts)
        units = np.flatnonzero(sample.sum_by_unit(seen.astype(int)))
        return _OneResponse(family, rows, seen, rows if seen.all() else rows[seen], units)

    def _each(self, sample: Sample) -> list[tuple[int, _OneResponse]]:
        """The responses that some row has."""
        return [(j, rows) for j, rows in sample.derived(self.split).items() if rows.seen.any()]

    def parameters(self, names: Names) -> dict[str, Parameter]:
        table = {}
        for number, family in self.families.items():
            mine = _names(names, number)
            for key, row in family.parameters(mine).items():
                present = np.isin(names["x"], mine["terms"]) if row.columns == "x" else row.present
                response = number, mine["y"][0]
                table[f"{number}.{key}"] = replace(row, present=present, response=response)
            if not family.discrete:
                table[f"{number}.unit"] = Parameter(
                    "variance_unit", shape=(1,), common=True, present=False, response=response
                )
        return table

    def start(self, sample: Sample, names: Names) -> dict[str, Array | float]:
        values: dict[str, Array | float] = {}
        for number, rows in self._each(sample):
            mine = _names(names, number)
            start = rows.family.start(rows.counted, mine)
            if not rows.family.discrete:
                start["unit"] = _residual_variance(rows, np.isin(names["x"], mine["terms"]))
            values |= {f"{number}.{key}": value for key, value in start.items()}
        return values

    def spreads(self, values: Stored) -> dict[str, Array | float]:
        """Each is measured against what one line leaves of its response."""
        keys = (j for j, family in self.families.items() if not family.discrete)
        return {f"{j}.variances": values[f"{j}.unit"][..., 0] for j in keys}

    def spread_rows(self, sample: Sample) -> dict[str, Array]:
        found: dict[str, Array] = {}
        for number, rows in self._each(sample):
            own = rows.sample
            shows = rows.seen if own.given is None else (own.given == 0) | own.intervals
            found |= {} if rows.family.discrete or shows.all() else {f"{number}.variances": shows}
        return found

    def check(self, sample: Sample, name_row: RowNamer) -> None:
        if "1.y" not in sample.parts:
            raise DataError(
                "Several responses need a formula each, which X and y do not hold. Use fit_formula,"
                " and the methods of the model that it returns."
            )

    def check_estimable(self, sample: Sample, names: Names) -> None:
        for number, rows in sample.derived(self.split).items():
            mine, y = _names(names, number), rows.counted.y
            if len(np.unique(y)) < 2 and rows.counted.offset is None and rows.counted.given is None:
                raise DataError(f"{mine['y'][0]} is constant, so there is nothing to fit.")
            rows.family.check_estimable(rows.counted, mine)

    def separable(self, sample: Sample, columns: Array, with_intercept: bool) -> Array:
        """Columns of different formulas may well be collinear. Each formula has been checked."""
        return np.ones(len(columns), bool)

    def answers(self, sample: Sample, names: Names) -> list[Answers]:
        each = [
            rows.family.answers(rows.counted, _names(names, j)) for j, rows in self._each(sample)
        ]
        return [answers for found in each for answers in found] if all(each) else []

    def row_densities(self, values: Stored, sample: Sample) -> Array:
        total = np.zeros((*values["gate"].shape[:-1], len(sample)))
        for number, rows in self._each(sample):
            total[..., rows.seen] += rows.family.row_densities(own(values, number), rows.counted)
        return total

    def derivatives(self, values: Stored, sample: Sample, table: ParameterTable) -> Derivatives:
        total, scores = np.zeros((*values["gate"].shape[:-1], sample.n_units)), dict[str, Score]()
        for number, rows in self._each(sample):
            mine, part = _with_gate(values, number), _own_table(table, number)
            density, found = rows.family.derivatives(mine, rows.counted, part)
            units = slice(None) if len(rows.units) == sample.n_units else rows.units
            total[..., units] += density
            for key, score in found.items():
                scores[f"{number}.{key}"] = score._replace(rows=rows.counted, units=units)
        return total, scores

    def curvature(
        self, values: Stored, sample: Sample, table: ParameterTable, basis: Array, mass: Array
    ) -> Array:
        """No parameter serves two responses, so each has a block of its own."""
        result = np.zeros((len(mass), table.width, table.width))
        for number, rows in self._each(sample):
            places = np.r_[*_with_gate(table.places, number).values()]
            model, mine = _with_gate(values, number), _own_table(table, number)
            result[:, places[:, None], places] += rows.family.curvature(
                model, rows.counted, mine, basis[np.ix_(places, places)], mass[:, rows.units]
            )
        return result

    def distribution(self, values: Stored, sample: Sample, history: History | None = None) -> Any:
        raise ConfigError("Several responses have no one law. Use the model from fit_formula.")

    def responses(self, names: Names) -> dict[str, Response]:
        return {
            names[f"{j}.y"][0]: Response(_Alone(self, j), names.get(f"{j}.levels", ()))
            for j in self.families
        }

    def apart(self, sample: Sample, names: Names) -> dict[str, tuple[Component, Sample]]:
        return {names[f"{j}.y"][0]: (rows.family, rows.counted) for j, rows in self._each(sample)}

    def redrawn(
        self, values: Stored, sample: Sample, labels: Array, generator: np.random.Generator
    ) -> Sample:
        parts = dict(sample.parts)
        for number, rows in self._each(sample):
            drawn = parts[f"{number}.y"] = np.full((len(sample), 1), np.nan)
            model = own(values, number), rows.counted, labels[rows.seen]
            drawn[rows.seen, 0] = rows.family.draw(*model, generator)
        return replace(sample, y=digest(parts), parts=parts)


def family_of(names: Any) -> Component:
    """That of one name, or of a list with one for each of several responses."""
    if isinstance(names, list | tuple) and len(names) > 1:
        return Several([family_named(name) for name in names])
    return family_named(names)


def digest(parts: Mapping[str, Array]) -> Array:
    """A whole number for each row, which is equal where all the responses are."""
    responses = [column[:, 0] for key, column in parts.items() if key.endswith(".y")]
    sums = np.sqrt(np.arange(len(responses)) + np.pi) @ np.nan_to_num(responses, nan=np.e)
    return (sums.view(np.int64) % (2**45 - 1)).astype(float)


def _residual_variance(rows: _OneResponse, columns: Array) -> float:
    family, sample = rows.family, rows.counted
    y = family.linearise(sample.y, 0.0) - (0.0 if sample.offset is None else sample.offset)
    x, y = sample.x[:, columns[1:]], y - y.mean()
    x = (x - x.mean(axis=0)) / np.maximum(x.std(axis=0), 1e-300)
    return float(max(np.var(y - x @ np.linalg.lstsq(x, y)[0]), 1e-12 * np.var(y)) or 1.0)


class _Alone(OutcomeView):
    """One of the responses."""

    whole: Several

    def __init__(self, whole: Several, number: int) -> None:
        super().__init__(whole)
        self.number, family = number, whole.families[number]
        self.name, self.link, self.discrete = family.name, family.link, family.discrete
        self.ordered, self.has_levels = family.ordered, family.has_levels

    def alone(self, values: Stored, sample: Sample) -> tuple[Component, Stored, Sample]:
        rows = sample.derived(self.whole.split)[self.number]
        return rows.family, own(values, self.number), rows.sample

    def observed(self, sample: Sample) -> Array:
        return sample.derived(self.whole.split)[self.number].sample.y

    def distribution(self, values: Stored, sample: Sample, history: History | None = None) -> Any:
        family, values, sample = self.alone(values, sample)
        return family.distribution(values, sample)

    def means(self, values: Stored, sample: Sample, history: History | None = None) -> Array:
        family, values, sample = self.alone(values, sample)
        return family.means(values, sample)

    def draw(
        self,
        values: Stored,
        sample: Sample,
        labels: Array,
        generator: np.random.Generator,
        history: History | None = None,
    ) -> Array:
        family, values, sample = self.alone(values, sample)
        return family.draw(values, sample, labels, generator)
