"""Builds the matrix of each part of a model, and remembers what the fitted rows taught it."""

import math
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np
import pandas as pd

from mixreg.formula.contrasts import Contrast, arrange, contrast
from mixreg.formula.evaluation import Evaluator
from mixreg.formula.expansion import Block, Column, lay_out, pieces
from mixreg.formula.grammar import COMPARISONS, show
from mixreg.formula.kinds import Kinds
from mixreg.formula.levels import as_factor, check_spelling_kept, learn_levels, lookalike_warnings
from mixreg.formula.remembered import State
from mixreg.formula.structure import PREDICTORS, RANDOM, RESPONSE, Structure
from mixreg.formula.terms import Side, too_large
from mixreg.formula.variables import Category, Variable, options_of
from mixreg.model.mixture import Array
from mixreg.support.errors import DataError
from mixreg.support.limits import LARGEST_MAGNITUDE, MOST_CELLS, MOST_COLUMNS
from mixreg.tables.columns import name_row


@dataclass
class Memory:
    states: dict[str, State] = field(default_factory=dict)  # by call, such as scale(x)
    levels: dict[str, list[str]] = field(default_factory=dict)  # of factors such as C(x > 3)
    labels: dict[str, list[str]] = field(default_factory=dict)  # by part
    shared_columns: list[bool] = field(default_factory=list)
    component_columns: list[list[bool]] = field(default_factory=list)


def check_values(label: str, values: Array, places: pd.Index, index: pd.Index) -> None:
    is_right = np.abs(values) < LARGEST_MAGNITUDE
    if not is_right.all():
        row = int(is_right.argmin())
        kind = "infinite" if np.isinf(values[row]) else f"too large ({values[row]:g})"
        raise DataError(
            f"{label} is {'undefined' if np.isnan(values[row]) else kind} in "
            f"{name_row(index, places[row])}. Correct or remove that row, or change the term."
        )


def _suffixes(variable: Variable, width: int) -> list[str]:
    node = variable.node
    if not node.is_call("poly", "bs", "cr", "cc"):
        return [f"[{number}]" for number in range(width)] if width > 1 else [""]
    first = not (variable.spans_intercept or options_of(node).get("raw"))
    return [f"[{first + number}]" for number in range(width)]


@dataclass
class Matrices:
    structure: Structure
    kinds: Kinds
    memory: Memory = field(default_factory=Memory)
    is_loaded: bool = False
    warnings: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        structure = self.structure
        self.reads = {
            part: [name for variable in variables for name in variable.reads]
            for part, variables in structure.parts.items()
        }
        self.response_name = structure.parts[RESPONSE][0].label
        self.random = structure.random
        self.shared_intercept = structure.shared.names_intercept
        self.has_intercept = any(map(self._has_intercept, structure.components))
        self._sides = {
            PREDICTORS: (structure.components, structure.shared),
            **{part: ([side], Side()) for part, side in structure.others.items()},
        }

    def _has_intercept(self, side: Side) -> bool:
        return side.has_intercept or self.shared_intercept

    def _warn(self, messages: list[str]) -> None:
        self.warnings += [m for m in dict.fromkeys(messages) if m not in self.warnings]

    def _evaluate(self, variable: Variable, columns: pd.DataFrame, is_learning: bool) -> Array:
        evaluator = Evaluator(columns, self.kinds.calendar, self.memory.states, is_learning)
        values = evaluator.evaluate(variable.node)
        self._warn(evaluator.warnings)
        return values

    def is_factor(self, variable: Variable) -> bool:
        name = variable.column
        return bool(variable.category) or (name is not None and name not in self.kinds.numeric)

    def _spans_intercept(self, variable: Variable) -> bool:
        return self.is_factor(variable) or variable.spans_intercept

    def _home(self, variable: Variable) -> tuple[dict[str, list[str]], str]:
        """Where a factor's levels are kept, and under what name."""
        if variable.column is None:
            return self.memory.levels, show(variable.node)
        return self.kinds.levels, variable.column

    def _cells(self, variable: Variable, columns: pd.DataFrame, is_learning: bool) -> pd.Series:
        name, node = variable.column, variable.node
        if name in self.kinds.calendar.dates:
            return self.kinds.calendar.moments(columns[name])
        if name is not None:
            return columns[name]
        cells = pd.Series(self._evaluate(variable, columns, is_learning)[:, 0], name=show(node))
        is_test = node.is_infix(*COMPARISONS, "&", "|", "%in%")
        return cells.astype("boolean") if is_test else cells

    def learn_levels(self, columns: pd.DataFrame) -> None:
        variables = [variable for part in self._sides for variable in self.structure.parts[part]]
        for variable in filter(self.is_factor, variables):
            home, name = self._home(variable)
            home[name] = levels = learn_levels(self._cells(variable, columns, True))
            self._warn(lookalike_warnings(name, levels))
            if len(levels) == 1:
                self._warn([f"{name} is {levels[0]!r} in every row, so it explains nothing."])
        self._warn(
            [
                f"In a formula, {text} is not a ratio: a / b means a + a:b. For the ratio, write "
                f"I({text})."
                for side in self.structure.sides
                for text, variables in side.ratios
                if not any(map(self.is_factor, variables))
            ]
        )

    def _width(self, variable: Variable) -> int:
        home, name = self._home(variable) if self.is_factor(variable) else ({}, "")
        return len(home.get(name, ())) or variable.width

    def check_size(self, n_rows: int) -> None:
        def least_width(variable: Variable) -> int:  # laying out a term doubles with each factor
            return max(self._width(variable), 1 + self._spans_intercept(variable))

        for part, (sides, shared) in self._sides.items():
            terms = {term.key: term for side in (*sides, shared) for term in side.terms}
            widths = [math.prod(map(least_width, term.variables)) for term in terms.values()]
            count = 1 + sum(widths)  # at most
            if count > MOST_COLUMNS + 1 >= max(widths, default=0):
                count = self._count(sides, shared)
            if count > MOST_COLUMNS + 1 or count * n_rows > MOST_CELLS:
                raise too_large(part, f"about {min(count, 10**15):,} columns of {n_rows:,} rows")

    def _count(self, sides: list[Side], shared: Side) -> int:
        """The columns, counted no further than is needed to refuse them."""
        widths: dict[object, int] = {}
        for side in sides:
            for _, piece in pieces(side, shared, self._spans_intercept):
                key = frozenset((variable.key, is_reduced) for variable, is_reduced in piece)
                widths[key] = math.prod(self._width(v) - is_reduced for v, is_reduced in piece)
                if sum(widths.values()) > MOST_COLUMNS + 1 or len(widths) > 4 * MOST_COLUMNS:
                    return max(1 + sum(widths.values()), len(widths))
        return sum(widths.values()) + any(side.has_intercept for side in sides)

    def _block(
        self, columns: pd.DataFrame, is_learning: bool, variable: Variable, is_reduced: bool
    ) -> Block:
        if not self.is_factor(variable):
            values = self._evaluate(variable, columns, is_learning)
            suffixes = _suffixes(variable, values.shape[1])[is_reduced:]
            return Block(Contrast(np.empty(0), suffixes, suffixes), values[:, is_reduced:], False)
        (home, name), category = self._home(variable), variable.category or Category()
        levels = arrange(home.get(name, []), category, variable.label)
        cells = self._cells(variable, columns, is_learning)
        check_spelling_kept(cells, levels)
        codes = as_factor(cells, levels).codes
        return Block(contrast(levels, category, variable.label, is_reduced), codes, True)

    def _remember(self, part: str, laid_out: list[Column]) -> None:
        labels = [column.label for column in laid_out]
        if self.memory.labels.setdefault(part, labels) != labels:
            raise DataError(f"The model is damaged: its {part} are not those fitted. Fit it again.")
        if part == PREDICTORS:
            self.memory.shared_columns = [column.is_shared for column in laid_out]
            self.memory.component_columns = [
                [self._has_intercept(side), *(k in column.components for column in laid_out)]
                for k, side in enumerate(self.structure.components)
            ]

    def _single(self, part: str, columns: pd.DataFrame, is_learning: bool) -> Array:
        variables = self.structure.parts[part]
        if part == RESPONSE and self.kinds.outcomes:
            codes = as_factor(columns[variables[0].column], self.kinds.outcomes).codes
            return np.where(codes < 0, np.nan, codes)
        if wide := [variable.label for variable in variables if variable.width > 1]:
            raise DataError(f"The {part} {wide[0]} must be a single numeric column.")
        first, *others = (self._evaluate(v, columns, is_learning)[:, 0] for v in variables)
        return sum(others, first)

    def _lay_out(self, part: str, columns: pd.DataFrame, is_learning: bool) -> list[Column]:
        block_of = cache(partial(self._block, columns, is_learning))
        return lay_out(*self._sides[part], self._spans_intercept, block_of)

    def terms(self, no_rows: pd.DataFrame) -> dict[str, list[str]]:
        labels: dict[frozenset[str], str] = {}  # x:g in one formula is g:x in another
        terms: dict[str, list[str]] = {}
        for column in self._lay_out(PREDICTORS, no_rows, False):
            label = labels.setdefault(column.term.key, column.term.label)
            terms.setdefault(label, []).append(column.label)
        return terms

    def build(
        self, part: str, columns: pd.DataFrame, index: pd.Index, allow_missing: bool
    ) -> pd.DataFrame:
        is_learning = not self.is_loaded and part not in self.memory.labels
        if part in self._sides:
            self.check_size(len(columns))
            laid_out = self._lay_out(part, columns, is_learning)
            self._remember(part, laid_out)
            sources = [(c.label, c.term.variables, c.values) for c in laid_out]
        else:
            variables = tuple(self.structure.parts[part])
            label = " + ".join(variable.label for variable in variables)
            sources = [(label, variables, partial(self._single, part, columns, is_learning))]
        matrix = np.empty((len(columns), len(sources)), order="F")
        for place, (label, variables, compute) in enumerate(sources):
            with np.errstate(all="ignore"):
                matrix[:, place] = values = compute()
            if allow_missing:
                names = [name for variable in variables for name in variable.reads]
                is_missing = columns[names].isna().any(axis=1).to_numpy() & np.isnan(values)
                values = np.where(is_missing, 0, values)
            check_values(label, values, columns.index, index)
        self.memory.labels.setdefault(part, [source[0] for source in sources])
        frame = pd.DataFrame(matrix, columns.index, [source[0] for source in sources], copy=False)
        if part == RANDOM and self.structure.others[RANDOM].has_intercept:
            frame.insert(0, "Intercept", 1.0)
        return frame
