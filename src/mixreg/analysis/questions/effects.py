"""Average marginal effects: how the mean response moves with each variable of the table."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from mixreg.analysis.questions.grid import (
    columns_of,
    in_sets,
    name_outcomes,
    sample_at,
    with_columns,
)
from mixreg.analysis.ranges import as_cell, levels_of
from mixreg.analysis.results import Results
from mixreg.formula.design import CHOICE_SET, CONCOMITANTS, PREDICTORS, RANDOM, SPREAD
from mixreg.inference.data import Data
from mixreg.inference.errors import Errors, with_intervals
from mixreg.inference.margins import Change, average_change
from mixreg.model.options import check_level
from mixreg.model.sample import Array, Sample
from mixreg.support.errors import ConfigError, DataError

_NUDGE = 1e-7  # of a variable, in standard deviations, to find the slopes of its columns
_STRETCH = 1e3  # the step along those slopes, in nudges, to find the slope of a mean


@dataclass(frozen=True)
class _Population:
    """The rows that effects are averaged over."""

    results: Results
    cells: pd.DataFrame
    weights: Array
    sets: Array | None  # each row's choice set

    def at(self, name: str, values: object) -> Sample:
        return sample_at(self.results, self.cells.assign(**{name: values}))

    @cached_property
    def sample(self) -> Sample:
        return sample_at(self.results, self.cells)

    def change(self, before: Sample, after: Sample, size: Array | float = 1.0) -> Change:
        shares = self.weights / self.weights.sum() / size
        return Change(replace(before, weights=shares), after)

    def moved(self, before: Sample, after: Sample) -> list[str]:
        """The names of the predictors' and the concomitants' columns that differ."""
        terms = self.results.fit.terms
        gate = np.array(terms.gate_names)[terms.gate_estimated][1:]
        differs = (np.abs(columns_of(before) - columns_of(after)) > 0).any(axis=0)
        names = [*terms.estimated_names[1:], *gate]
        return [str(name) for name, mark in zip(names, differs, strict=False) if mark]


def _level_names(population: _Population, name: str, levels: list[str]) -> dict[str, str]:
    """Each level but the reference, under the name of its coefficient if it has one."""
    few = replace(population, cells=population.cells.iloc[:1])
    first, *others = (few.at(name, as_cell(few.results.design, name, each)) for each in levels)
    columns = [column for other in others for column in few.moved(first, other)]
    found = {
        level: min(own, key=len)
        for level in levels
        if (own := [c for c in columns if c.endswith(f"[T.{level}]") and "]:" not in c])
    }
    if len(found) == len(levels) - 1:
        return found
    return {level: f"{name}[T.{level}]" for level in levels[1:]}


def _differences(
    population: _Population, name: str, levels: list[str]
) -> Iterator[tuple[str, Change]]:
    design, names = population.results.design, _level_names(population, name, levels)
    reference = next(level for level in levels if level not in names)
    before = population.at(name, as_cell(design, name, reference))
    for level, label in names.items():
        yield label, population.change(before, population.at(name, as_cell(design, name, level)))


def _slope(population: _Population, name: str) -> tuple[str, Change]:
    """A small change in a number, to give the mean's slope. If the number enters only in steps, or
    has an infinite slope, the change is from its least value to its greatest."""
    values = population.cells[name].to_numpy(float)
    low, high, scale = np.nanmin(values), np.nanmax(values), np.nanstd(values)
    scale = max(scale, 1e-7 * max(abs(low), abs(high))) or 1.0
    if low > 0:  # log(x) bends on the scale of x itself
        scale = np.clip(values, 1e-6 * scale, scale)
    # Both points lie to one side of the row's own, so that a cut at its value is never crossed.
    nudge = _NUDGE * scale * np.where(values > (low + high) / 2, -1, 1)
    points = [values + count * nudge for count in (1, 2, 3)]
    near, middle, far = (np.nan_to_num(columns_of(population.at(name, p))) for p in points)
    gaps = np.nan_to_num(np.diff(points, axis=0), nan=1.0)[..., None]
    slopes, further = (middle - near) / gaps[0], (far - middle) / gaps[1]
    if not slopes.any() or (np.abs(further - slopes).sum(0) > 0.01 * np.abs(slopes).sum(0)).any():
        ends = population.at(name, low), population.at(name, high)
        return f"{name} from {low:g} to {high:g}", population.change(*ends)
    sample, step = population.sample, _STRETCH * gaps[0]
    before, after = (with_columns(sample, columns_of(sample) + s * slopes) for s in (-step, step))
    return name, population.change(before, after, 2 * step[:, 0])


def _changes(population: _Population) -> Iterator[tuple[str, Change]]:
    for name in population.results.design.names(PREDICTORS, CONCOMITANTS, SPREAD, RANDOM):
        if levels := levels_of(population.results.design, population.cells[name]):
            yield from _differences(population, name, levels)
        else:
            yield _slope(population, name)


def _one_at_a_time(population: _Population, change: Change) -> Change:
    """A change to all the alternatives of a choice would cancel.

    So each gets a copy of its set, in which it alone changes, and it alone counts.
    """
    rows = pd.DataFrame({"set": population.sets, "row": np.arange(len(change.before))})
    pairs = rows.merge(rows, on="set", suffixes=("_changed", ""))
    changed, row = pairs["row_changed"].to_numpy(), pairs["row"].to_numpy()
    is_own, unchanged = (changed == row)[:, None], population.sample[row]
    columns = [columns_of(sample[row]) for sample in (change.before, change.after)]
    before, after = (
        with_columns(unchanged, np.where(is_own, own, columns_of(unchanged))) for own in columns
    )
    # Concomitants belong to the whole set.
    before = replace(before, concomitants=change.before[row].concomitants)
    after = replace(after, concomitants=change.after[row].concomitants)
    shares = change.before.row_weights[row] * is_own[:, 0]
    return Change(in_sets(replace(before, weights=shares), changed), in_sets(after, changed))


def _population(results: Results, rows: Data) -> _Population:
    sample = rows.sample
    usable = ~np.isnan(sample.x).any(axis=1) & (sample.row_weights > 0)
    if not usable.any():
        raise DataError("Effects are averaged over rows that have every predictor, and none has.")
    sets = sample.parts[CHOICE_SET][usable, 0] if CHOICE_SET in sample.parts else None
    return _Population(results, rows.cells[usable], sample.row_weights[usable], sets)


def effects(results: Results, errors: Errors, rows: Data, level: float) -> pd.DataFrame:
    check_level(level)
    population, parts = _population(results, rows), []
    components = np.array([*range(1, results.fit.mixture.n_components + 1), "all"], object)
    for term, change in _changes(population):
        before, after = map(columns_of, change)
        if np.array_equal(before, after, equal_nan=True):
            continue  # its columns were left out as collinear, so its effect is unknown, and not 0
        moved = population.moved(change.before, change.after)
        change = change if population.sets is None else _one_at_a_time(population, change)
        estimates, sizes, df = average_change(errors, change)
        labels = {"component": components.repeat(estimates.shape[1]), "term": term}
        table = pd.DataFrame(labels).join(with_intervals(estimates, sizes, df, level))
        if results.fit.structure.selected or any(map(errors.withholds, moved)):
            table["p_value"] = np.nan
        parts.append(name_outcomes(results, table, 1))
    if not parts:
        raise ConfigError("The model has no predictor that varies, so it has no effects.")
    order = {component: place for place, component in enumerate(components)}
    return pd.concat(parts).sort_values(
        "component", key=lambda column: column.map(order), kind="stable", ignore_index=True
    )
