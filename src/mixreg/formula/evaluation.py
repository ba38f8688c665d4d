"""Computes a checked expression on a table's columns. True and false are 1 and 0 throughout."""

import operator
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixreg.formula import factors, remembered, splines
from mixreg.formula.functions import (
    ARITHMETIC,
    BASES,
    CHOICES,
    CONVERSIONS,
    ELEMENTWISE,
    FACTORS,
    SUMMARIES,
)
from mixreg.formula.grammar import COMPARISONS, Node, show
from mixreg.formula.levels import find_levels, is_among, level_name, lookalike_warnings
from mixreg.formula.options import as_list, literal, options_of, quantile_levels, stand_ins
from mixreg.formula.values import Calendar, as_numbers, is_logical
from mixreg.formula.variables import count_columns, gives_labels, is_missing_value
from mixreg.model.mixture import Array
from mixreg.support.errors import DataError, MixregError

_TESTS: dict[str, Callable[[Any, Any], Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "&": np.logical_and,
    "|": np.logical_or,
}


@contextmanager
def _explained(node: Node) -> Iterator[None]:
    try:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")  # what matters is found afterwards, by row
            yield
    except MixregError:
        raise
    except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
        raise DataError(
            f"{show(node)} cannot be evaluated: {str(error).rstrip('.')}. Change the term, or "
            "the rows."
        ) from error


def _as_text(cells: pd.Series) -> Array:
    codes, present = pd.factorize(cells)
    return np.array([*map(level_name, present), None], object)[codes]


def _codes(cells: Any) -> Array:
    """The place of each cell's level, from 1."""
    codes = pd.Categorical(cells).codes
    return np.where(codes < 0, np.nan, codes + 1.0)[:, None]


@dataclass
class Evaluator:
    """Values have a row for each row of `columns`, or just one, and a column for each result."""

    columns: pd.DataFrame
    calendar: Calendar
    states: dict[str, remembered.State]
    warn: Callable[[list[str]], None]
    is_learning: bool
    spreads_gaps: bool = False  # as in old saved models: &, | and %in% lack a value if a cell does

    def evaluate(self, node: Node) -> Array:
        with _explained(node):
            return self._whole(node)

    def cells(self, node: Node) -> pd.Series:
        """An expression of one column, as the labels of a factor."""
        with _explained(node):
            return self._cells(node)

    def _whole(self, node: Node) -> Array:
        values = self._value(node)
        return np.broadcast_to(values, (len(self.columns), values.shape[1]))

    def _value(self, node: Node) -> Array:
        if node.kind == "name":
            return as_numbers(self.columns[node.value]).to_numpy(float)[:, None]
        if node.kind in ("number", "constant"):
            return np.full((1, 1), np.nan if is_missing_value(node) else float(literal(node)))
        if node.kind == "call":
            return self._call(node)
        if node.value == "%in%":
            found = self._is_in(node.arguments[0], as_list(literal(node.arguments[1])))
            return found if self.spreads_gaps else np.nan_to_num(found)
        if node.value in _TESTS:
            return self._test(node)
        values = [self._value(argument) for argument in node.arguments]
        if node.kind == "infix":
            return ARITHMETIC[node.value](*values)
        if node.value in "+-":
            return -values[0] if node.value == "-" else values[0]
        return np.where(np.isnan(values[0]), np.nan, values[0] == 0)

    def _options(self, call: Node) -> dict[str, Any]:
        return options_of(call, count_columns(call), None, lambda s: self._value(s)[0].tolist())

    def _state(self, call: Node) -> remembered.State:
        key = show(call)
        if not (self.is_learning or self.states.get(key)):
            raise DataError(f"The model is damaged: it has lost what {key} learnt. Fit it again.")
        return self.states.setdefault(key, {})

    def _call(self, node: Node) -> Array:
        name, options, first = node.value, self._options(node), node.arguments[0]
        if name == "is.na":
            return self._cells(first).isna().to_numpy(float)[:, None]
        if name == "cut":
            return _codes(self._cells(node))
        if name in CONVERSIONS and first.is_call("as.character", *CHOICES) and gives_labels(first):
            numbers = as_numbers(self._cells(first).astype(object)).to_numpy(float)
            return ELEMENTWISE[name][0](numbers[:, None])
        if name in CONVERSIONS and gives_labels(first):
            return _codes(factors.recode(self._cells(first), self._order(first), self._state(node)))
        if name in ELEMENTWISE:
            columns = map(self._value, node.arguments[: count_columns(node)])
            return ELEMENTWISE[name][0](*columns, **options)
        values, state = self._whole(first), {} if options.get("raw") else self._state(node)
        if name in SUMMARIES:
            levels = [quantile_levels(node)] if name == "quantile" else []
            numbers = remembered.summarise(name, values, state, *levels)
            return numbers.reshape(1, values.shape[1] * len(stand_ins(node)))
        if name in BASES:
            return splines.basis(name, values, options, state, self.is_learning)
        return remembered.rescale(name, values, options, state)

    def _order(self, node: Node) -> dict[str, Any]:
        """The levels of cut() and factor() count even where no row has them."""
        is_fixed = node.is_call("cut", *FACTORS)
        return {"levels": list(self._cells(node).cat.categories)} if is_fixed else {}

    def _cells(self, node: Node) -> pd.Series:
        index = self.columns.index
        if node.kind == "name":
            column = self.columns[node.value]
            return self.calendar.moments(column) if self._is_date(node) else column
        if node.kind == "text":
            return pd.Series(node.value, index, dtype=object)
        if gives_labels(node) or node.is_call("cut"):
            return pd.Series(self._labels(node), index, name=show(node))
        cells = pd.Series(self._whole(node)[:, 0], index, name=show(node))
        is_test = node.is_infix(*COMPARISONS, "&", "|", "%in%") or node.is_call("is.na")
        return cells.astype("boolean") if is_test else cells

    def _labels(self, node: Node) -> Any:
        name, options, first = node.value, self._options(node), node.arguments[0]
        if name in CHOICES:
            test = self._whole(first)[:, 0]
            yes, no = (_as_text(self._cells(branch)) for branch in node.arguments[1:])
            return np.select([test == 0, ~np.isnan(test)], [no, yes], np.array(None))
        if name == "cut":
            state = {} if isinstance(options["breaks"], list) else self._state(node)
            return factors.cut(self._whole(first)[:, 0], options, state)
        if name == "interaction":
            columns = list(map(self._cells, node.arguments))
            return factors.interaction(columns, options, self._state(node))
        if name == "addNA":
            return factors.with_missing_as_level(self._cells(first))
        if name == "as.character":
            return _as_text(self._cells(first))
        return factors.recode(self._cells(first), options, self._state(node))

    def _is_date(self, node: Node) -> bool:
        return node.kind == "name" and node.value in self.calendar.dates

    def _holds_labels(self, node: Node) -> bool:
        if node.kind != "name":
            return gives_labels(node)
        column = self.columns[node.value]
        return column.dtype.kind not in "fiub" and not is_logical(column)

    def _is_in(self, node: Node, listed: list[Any]) -> Array:
        if self._is_date(node):
            listed = [self.calendar.day_of(item) for item in listed]
        if node.kind != "name" and not gives_labels(node):
            values = self._value(node)
            return np.where(np.isnan(values), np.nan, np.isin(values, np.array(listed, float)))
        column = self.columns[node.value] if node.kind == "name" else self._cells(node)
        found, absent = is_among(column, listed)
        if self.is_learning and any(isinstance(item, str) for item in listed):
            self.warn([f"{column.name} is never {a!r}. Check its spelling." for a in absent[:3]])
            self.warn(lookalike_warnings(str(column.name), find_levels(column)))
        return np.where(column.isna(), np.nan, found)[:, None]

    def _test(self, node: Node) -> Array:
        sides = node.arguments
        if node.value in "&|" or not any(map(self._holds_labels, sides)):
            left, right = map(self._value, sides)
        elif any(map(self._is_date, sides)) and any(side.kind == "text" for side in sides):
            left, right = (
                self._value(side) if side.kind == "name" else self.calendar.day_of(side.value)
                for side in sides
            )
        else:
            return self._compare_labels(node)
        is_unknown = np.isnan(left) | np.isnan(right)
        if node.value in "&|" and not self.spreads_gaps:  # NA & FALSE is FALSE; NA | TRUE is TRUE
            settling = float(node.value == "|")
            is_unknown &= (np.abs(np.sign(left)) != settling) & (np.abs(np.sign(right)) != settling)
        return np.where(is_unknown, np.nan, _TESTS[node.value](left, right))

    def _compare_labels(self, node: Node) -> Array:
        if node.value not in ("==", "!="):
            raise ValueError("text has no order, so list the levels, as in g %in% c('a', 'b')")
        column, other = sorted(node.arguments, key=lambda side: side.kind not in ("name", "call"))
        if other.kind in ("name", "call"):
            left, right = (_as_text(self._cells(side)) for side in (column, other))
            same = np.where(pd.isna(left) | pd.isna(right), np.nan, left == right)[:, None]
        else:
            same = self._is_in(column, [literal(other)])
        return same if node.value == "==" else 1 - same
