"""What curves need to know of the rows: where to hold each variable, and how far to follow it.

A saved model keeps this in place of its rows.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from mixreg.analysis.rows import BEFORE_THE_RESPONSE
from mixreg.formula.design import CHOICE_SET, RANDOM, Design
from mixreg.formula.levels import find_levels, level_name
from mixreg.formula.stored import conform
from mixreg.inference.data import Data
from mixreg.model import likelihood
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.support.limits import MOST_COLUMNS

HELD_PARTS = tuple(part for part in BEFORE_THE_RESPONSE if part != CHOICE_SET)


def levels_of(design: Design, column: pd.Series) -> list[str] | None:
    """None for a number. A column of labels that is only tested, as in I(g == "a"), has some."""
    name = str(column.name)
    if design.levels.get(name):
        return design.levels[name]
    if name in design.numeric:
        return None
    common = column.value_counts().index[:MOST_COLUMNS]
    return find_levels(column[column.isin(common)])


def as_cell(design: Design, name: str, value: Any) -> Any:
    """A level or a number, as `Design.columns` would have read it."""
    return float(value) if name in design.numeric else value


def _most_common(column: pd.Series, weights: Array) -> str:
    return level_name(pd.Series(weights).groupby(column.to_numpy()).sum().idxmax())


def _spans(values: Array, labels: Array, count: int) -> list[list[float]]:
    """A component that no row most probably belongs to gets the whole range."""
    spans = pd.Series(values).groupby(labels).agg(["min", "max"]).reindex(range(count))
    return spans.fillna({"min": np.nanmin(values), "max": np.nanmax(values)}).to_numpy().tolist()


def _main(design: Design, cells: pd.DataFrame, sample: Sample, numbers: list[str]) -> str | None:
    """The first numeric predictor; for repeated measures, the first that changes over them."""

    def merit(name: str) -> tuple[bool, ...]:
        values, is_number = pd.factorize(cells[name])[0], name in numbers
        changes = bool((values != sample.on_rows(sample.of_units(values))).any())
        return changes, is_number and values.max() > 1, name in design.names(RANDOM), is_number

    varying = [name for name in cells if cells[name].nunique() > 1]
    return max(varying, key=merit, default=None)


@dataclass(frozen=True)
class Ranges:
    held: dict[str, float | str]  # each number's mean, and each factor's most common level
    levels: dict[str, list[str]]  # of the factors
    spans: dict[str, list[list[float]]]  # of each number, among each component's rows
    main: str | None  # the predictor of the main picture
    weighted: bool  # whether the rows had weights

    @classmethod
    def of(cls, design: Design, mixture: Mixture, rows: Data, predictors: list[str]) -> Self:
        sample, cells = rows.sample, rows.cells
        held: dict[str, float | str] = {}
        levels, spans, weights = {}, {}, sample.row_weights
        labels = likelihood.posterior(mixture, sample).argmax(axis=1)
        labels = np.where(weights > 0, labels, -1)
        for name in design.names(*HELD_PARTS):
            column = cells[name]
            if found := levels_of(design, column):
                levels[name], held[name] = found, _most_common(column, weights)
                continue
            values, known = column.to_numpy(float), column.notna().to_numpy()
            held[name] = float(np.average(values[known], weights=weights[known]))
            spans[name] = _spans(values, labels, mixture.n_components)
        main = _main(design, cells[predictors], sample, list(spans))
        return cls(held, levels, spans, main, sample.weights is not None)

    @classmethod
    def from_stored(cls, content: Any, design: Design, n_components: int) -> Self:
        ranges, names = conform(content, cls), set(design.names(*HELD_PARTS))
        numbers = [[[ranges.held[name]] * 2, *spans] for name, spans in ranges.spans.items()]
        if not (
            set(ranges.held) == names == {*ranges.levels, *ranges.spans}
            and ranges.main in (None, *names)
            and all(ranges.levels.values())
            and np.isfinite(np.reshape(numbers, (len(numbers), n_components + 1, 2))).all()
        ):
            raise ValueError("its ranges are inconsistent")
        return ranges
