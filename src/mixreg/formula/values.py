"""Columns that count as numbers without being numbers: true and false, dates and durations."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from mixreg.support.errors import DataError
from mixreg.tables.cells import TRUTH
from mixreg.tables.columns import numeric_column
from mixreg.tables.dates import date_column
from mixreg.tables.options import ORDERS

_DAY = pd.Timedelta(days=1)


def _truth(value: Any) -> float | None:
    return TRUTH.get(str(value).strip().lower())


def is_logical(column: pd.Series) -> bool:
    """True and false, as such or as text in any case."""
    if column.dtype.kind != "O":
        return column.dtype.kind == "b"
    cells = column.dropna()
    return (
        len(cells) > 0
        and _truth(cells.iloc[0]) is not None
        and all(_truth(value) is not None for value in cells.astype(str).unique())
    )


def is_duration(column: pd.Series) -> bool:
    return column.dtype.kind == "m" or (
        column.dtype == object and pd.api.types.infer_dtype(column) == "timedelta"
    )


def as_numbers(column: pd.Series) -> pd.Series:
    if column.dtype == np.float64:
        return column
    if is_duration(column):
        return pd.to_timedelta(column) / _DAY
    if column.dtype.kind == "O" and is_logical(column):
        return column.astype(object).map(_truth).astype(float)
    return numeric_column(column)


def _order_of(column: pd.Series, moments: pd.Series) -> str | None:
    """The order of day, month and year, if the column's text can be in only one."""
    if column.dtype.kind != "O" or isinstance(column.dtype, pd.PeriodDtype):
        return None
    is_first, orders = ~moments.duplicated().to_numpy(), []
    for order in ORDERS:
        with suppress(DataError):
            orders += [order] * date_column(column[is_first], order).equals(moments[is_first])
    return orders[0] if len(orders) == 1 else None


@dataclass(frozen=True)
class Calendar:
    """A model's date columns. They share one origin, so that end - start is a number of days."""

    dates: list[str] = field(default_factory=list)
    origin: str | None = None
    orders: dict[str, str] = field(default_factory=dict)  # for later text that could be either

    @classmethod
    def learn(cls, columns: dict[str, pd.Series], origin: str | None = None) -> Self:
        if not columns:
            return cls()
        moments = {name: date_column(column) for name, column in columns.items()}
        orders = {
            name: order for name in columns if (order := _order_of(columns[name], moments[name]))
        }
        firsts = [each.min() for each in moments.values()]
        first = min((day for day in firsts if day is not pd.NaT), default=pd.Timestamp(0))
        return cls(list(columns), origin or str(np.datetime64(first.to_datetime64(), "D")), orders)

    def check(self) -> None:
        if self.dates and not re.fullmatch(r"\d{4}-\d\d-\d\d", str(self._start)[:10]):
            raise ValueError("its dates have no origin")
        if not set(self.orders.values()) <= set(ORDERS):
            raise ValueError("its dates have an unknown order")

    @property
    def _start(self) -> pd.Timestamp:
        return pd.Timestamp(np.datetime64(self.origin, "us"))

    def days(self, column: pd.Series) -> pd.Series:
        if column.isna().all():
            return pd.Series(np.nan, column.index)
        if column.dtype.kind in "fiub":
            raise DataError(f"{column.name} held dates in the fit, and now numbers. Give dates.")
        try:
            moments = date_column(column)
        except DataError:
            if column.name not in self.orders or column.attrs.get("date_order"):
                raise
            moments = date_column(column, self.orders[str(column.name)])
        return (moments - self._start) / _DAY

    def day_of(self, text: Any) -> Any:
        try:
            return (pd.to_datetime(str(text), format="ISO8601") - self._start) / _DAY
        except (ValueError, TypeError) as error:
            raise DataError(f"Write the date {text!r} in the form '2024-01-31'.") from error

    def moments(self, days: pd.Series) -> pd.Series:
        return self._start + pd.to_timedelta((days * 86_400_000).round(), unit="ms")
