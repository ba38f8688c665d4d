"""Turns concomitants, numeric, dates or categorical, into columns of numbers."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from mixreg.formula.frames import from_other_library
from mixreg.formula.levels import as_factor, find_levels, lookalike_warnings
from mixreg.formula.size import check_concomitants
from mixreg.formula.values import Calendar, as_numbers, is_duration
from mixreg.model.mixture import Array
from mixreg.model.sample import check_finite
from mixreg.support.errors import DataError
from mixreg.tables.dates import is_meant_as_dates


def _frame(values: Any) -> pd.DataFrame:
    converted = from_other_library(values)
    try:
        frame = pd.DataFrame(values if converted is None else converted).infer_objects()
    except (TypeError, ValueError) as error:
        raise DataError("concomitants must be a table, with one row for each row of X.") from error
    return frame.rename(columns=lambda name: name if isinstance(name, str) else f"z{name}")


def _learn(column: pd.Series) -> list[str] | str | None:
    is_decimal = column.dtype == object and pd.api.types.infer_dtype(column) == "decimal"
    if pd.api.types.is_numeric_dtype(column) or is_duration(column) or is_decimal:
        return None
    return Calendar.learn({"": column}).origin if is_meant_as_dates(column) else find_levels(column)


def _names(name: str, levels: list[str] | str | None) -> list[str]:
    if isinstance(levels, list):
        return [f"{name}[T.{level}]" for level in levels[1:]]
    return [name if levels is None else f"{name} (days from {levels})"]


@dataclass(frozen=True)
class Coding:
    """For each column, its levels (the first is the baseline), its dates' origin, or None."""

    levels: dict[str, list[str] | str | None]

    @classmethod
    def learn(cls, values: Any, n_components: int) -> Self:
        coding = cls({str(name): _learn(column) for name, column in _frame(values).items()})
        check_concomitants(len(coding.names), n_components)
        return coding

    @property
    def names(self) -> list[str]:
        return [label for name, levels in self.levels.items() for label in _names(name, levels)]

    @property
    def warnings(self) -> list[str]:
        factors = {name: each for name, each in self.levels.items() if isinstance(each, list)}
        return [text for name in factors for text in lookalike_warnings(name, factors[name])]

    def encode(self, values: Any, n_rows: int) -> Array:
        frame = _frame(values)
        is_named = hasattr(type(values), "columns") or set(frame) == set(self.levels)
        if not is_named and frame.shape[1] == len(self.levels):
            frame.columns = pd.Index(self.levels)
        if len(frame) != n_rows or not set(self.levels) <= set(frame):
            raise DataError(
                f"concomitants must have {n_rows} rows and the columns {list(self.levels)}; "
                f"got {len(frame)} rows and {list(frame)}."
            )
        parts = [np.empty((n_rows, 0))]
        for name, levels in self.levels.items():
            if frame[name].isna().any():
                raise DataError(
                    f"The concomitant {name} has missing values (NaN). Drop those rows."
                )
            if levels is None:
                column = as_numbers(frame[name]) if is_duration(frame[name]) else frame[name]
                parts.append(column.to_numpy(float)[:, None])
            elif isinstance(levels, str):
                parts.append(Calendar([name], levels).days(frame[name]).to_numpy(float)[:, None])
            else:
                parts.append(
                    as_factor(frame[name], levels).codes[:, None] == np.arange(1, len(levels))
                )
        encoded = np.hstack(parts)
        check_finite(encoded, self.names)
        return encoded
