"""Computes a checked expression on a table's columns. True and false are 1 and 0 throughout."""

import operator
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mixreg.formula import remembered
from mixreg.formula.functions import BASES, ELEMENTWISE, SUMMARIES
from mixreg.formula.grammar import Node, show
from mixreg.formula.levels import find_levels, is_among, level_name, lookalike_warnings
from mixreg.formula.values import Calendar, as_numbers, is_logical
from mixreg.formula.variables import ARITHMETIC, literal, options_of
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


@dataclass
class Evaluator:
    """Values have a row for each row of `columns`, or just one, and a column for each result."""

    columns: pd.DataFrame
    calendar: Calendar
    states: dict[str, remembered.State]
    is_learning: bool
    warnings: list[str] = field(default_factory=list)

    def evaluate(self, node: Node) -> Array:
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("ignore")  # what matters is found afterwards, by row
                values = self._value(node)
                return np.broadcast_to(values, (len(self.columns), values.shape[1]))
        except MixregError:
            raise
        except (ValueError, TypeError, LookupError, ArithmeticError, AttributeError) as error:
            raise DataError(
                f"{show(node)} cannot be evaluated: {str(error).rstrip('.')}. Change the term, or "
                "the rows."
            ) from error

    def _value(self, node: Node) -> Array:
        if node.kind == "name":
            return as_numbers(self.columns[node.value]).to_numpy(float)[:, None]
        if node.kind in ("number", "constant"):
            return np.full((1, 1), float(literal(node)))
        if node.kind == "call":
            return self._call(node)
        if node.value == "%in%":
            listed = literal(node.arguments[1])
            return self._is_in(node.arguments[0], listed if isinstance(listed, list) else [listed])
        if node.value in _TESTS:
            return self._test(node)
        values = [self._value(argument) for argument in node.arguments]
        if node.kind == "infix":
            return ARITHMETIC[node.value](*values)
        if node.value in "+-":
            return -values[0] if node.value == "-" else values[0]
        return np.where(np.isnan(values[0]), np.nan, values[0] == 0)

    def _call(self, node: Node) -> Array:
        name = node.value
        if name in ELEMENTWISE:
            function, count = ELEMENTWISE[name]
            return function(*map(self._value, node.arguments[:count]), **options_of(node, count))
        values, key = self._value(node.arguments[0]), show(node)
        values = np.broadcast_to(values, (len(self.columns), values.shape[1]))
        state = self.states.get(key, {})
        if not (state or self.is_learning or options_of(node).get("raw")):
            raise DataError(f"The model is damaged: it has lost what {key} learnt. Fit it again.")
        if name in SUMMARIES:
            result = remembered.summarise(name, values, state)
        else:
            transform = remembered.basis if name in BASES else remembered.rescale
            result = transform(name, values, options_of(node), state)
        self.states[key] = state
        return result

    def _is_date(self, node: Node) -> bool:
        return node.kind == "name" and node.value in self.calendar.dates

    def _holds_labels(self, node: Node) -> bool:
        if node.kind != "name":
            return node.kind == "text"
        column = self.columns[node.value]
        return column.dtype.kind not in "fiub" and not is_logical(column)

    def _is_in(self, node: Node, listed: list[Any]) -> Array:
        if self._is_date(node):
            listed = [self.calendar.day_of(item) for item in listed]
        if node.kind != "name":
            values = self._value(node)
            return np.where(np.isnan(values), np.nan, np.isin(values, np.array(listed, float)))
        column = self.columns[node.value]
        found, absent = is_among(column, listed)
        if self.is_learning and any(isinstance(item, str) for item in listed):
            self.warnings += [
                f"{node.value} is never {a!r}. Check its spelling." for a in absent[:3]
            ]
            self.warnings += lookalike_warnings(node.value, find_levels(column))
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
        return np.where(np.isnan(left) | np.isnan(right), np.nan, _TESTS[node.value](left, right))

    def _compare_labels(self, node: Node) -> Array:
        if node.value not in ("==", "!="):
            raise ValueError("text has no order, so list the levels, as in g %in% c('a', 'b')")
        column, other = sorted(node.arguments, key=lambda side: side.kind != "name")
        if other.kind == "name":
            pair = self.columns[[column.value, other.value]].astype(object)
            left, right = pair.map(level_name).to_numpy().T
            same = np.where(pair.isna().any(axis=1), np.nan, left == right)[:, None]
        else:
            same = self._is_in(column, [literal(other)])
        return same if node.value == "==" else 1 - same
