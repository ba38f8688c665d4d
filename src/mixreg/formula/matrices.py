"""Builds the matrix of each part of a model, and remembers what the fitted rows taught it."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, partial

import numpy as np
import pandas as pd

from mixreg.formula import gaps, responses
from mixreg.formula.categories import Category
from mixreg.formula.contrasts import Contrast, arrange, contrast
from mixreg.formula.evaluation import Evaluator
from mixreg.formula.expansion import Block, Column, lay_out
from mixreg.formula.functions import BASES
from mixreg.formula.grammar import show
from mixreg.formula.kinds import ColumnKinds
from mixreg.formula.levels import as_factor, check_spelling_kept, learn_levels, lookalike_warnings
from mixreg.formula.options import options_of
from mixreg.formula.remembered import State
from mixreg.formula.size import ColumnCounter
from mixreg.formula.structure import PREDICTORS, RANDOM, RESPONSE, UPPER, ModelParts
from mixreg.formula.terms import Side
from mixreg.formula.variables import FormulaVariable
from mixreg.model.mixture import Array
from mixreg.support.errors import DataError
from mixreg.support.limits import LARGEST_MAGNITUDE
from mixreg.tables.cells import name_row

# The number of the way in which formulas are read. A stored design without one is of the first.
GRAMMAR = 3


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


def _suffixes(variable: FormulaVariable, width: int) -> list[str]:
    node = variable.node
    if not node.is_call(*BASES):
        return [f"[{number}]" for number in range(width)] if width > 1 else [""]
    first = not (variable.spans_intercept or options_of(node).get("raw"))
    return [f"[{first + number}]" for number in range(width)]


@dataclass
class Matrices:
    structure: ModelParts
    kinds: ColumnKinds
    memory: Memory = field(default_factory=Memory)
    is_loaded: bool = False
    warnings: list[str] = field(default_factory=list)
    grammar: int = GRAMMAR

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

    def warn(self, messages: list[str]) -> None:
        self.warnings += [m for m in dict.fromkeys(messages) if m not in self.warnings]

    def _evaluator(self, columns: pd.DataFrame, is_learning: bool) -> Evaluator:
        calendar, states, is_old = self.kinds.calendar, self.memory.states, self.grammar < GRAMMAR
        return Evaluator(columns, calendar, states, self.warn, is_learning, spreads_gaps=is_old)

    def is_factor(self, variable: FormulaVariable) -> bool:
        name = variable.column
        return bool(variable.category) or (name is not None and name not in self.kinds.numeric)

    def _spans_intercept(self, variable: FormulaVariable) -> bool:
        return self.is_factor(variable) or variable.spans_intercept

    def _home(self, variable: FormulaVariable) -> tuple[dict[str, list[str]], str]:
        """Where a factor's levels are kept, and under what name."""
        if variable.column is None:
            return self.memory.levels, show(variable.node)
        return self.kinds.levels, variable.column

    def levels_of(self, variable: FormulaVariable) -> list[str]:
        home, name = self._home(variable) if self.is_factor(variable) else ({}, "")
        return home.get(name, [])

    def learn_from_table(self, table: pd.DataFrame) -> None:
        """As in R, scale(x) and the like learn from every row, before any is dropped."""
        self.check_size(len(table))
        learners = [
            variable
            for part, variables in self.structure.parts.items()
            for variable in variables
            if variable.learns and (part in self._sides or variable.width == 1)
        ]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they come again when all the columns are read
            columns = self.kinds.read(table, [name for each in learners for name in each.reads])
        if empty := [name for name in columns if columns[name].isna().all()]:
            raise DataError(f"No row has values for {empty[0]}. Check that column.")
        evaluator = self._evaluator(columns, True)
        for variable in learners:
            (evaluator.cells if variable.category else evaluator.evaluate)(variable.node)

    def gaps(self, columns: pd.DataFrame, parts: Iterable[str]) -> pd.DataFrame:
        if self.grammar < GRAMMAR:
            return columns.isna()
        evaluator = self._evaluator(columns, not (self.is_loaded or self.memory.labels))
        return gaps.find(self.structure, parts, columns, evaluator)

    def learn_levels(self, columns: pd.DataFrame) -> None:
        evaluator = self._evaluator(columns, True)
        if self.kinds.outcomes == []:
            responses.learn_outcomes(self.structure.parts[RESPONSE][0], self.kinds, evaluator)
        variables = [variable for part in self._sides for variable in self.structure.parts[part]]
        for variable in filter(self.is_factor, variables):
            home, name = self._home(variable)
            home[name] = levels = learn_levels(evaluator.cells(variable.node))
            self.warn(lookalike_warnings(name, levels))
            if len(levels) == 1:
                self.warn([f"{name} is {levels[0]!r} in every row, so it explains nothing."])
        self.warn(
            [
                f"In a formula, {text} is not a ratio: a / b means a + a:b. For the ratio, write "
                f"I({text})."
                for side in self.structure.sides
                for text, variables in side.ratios
                if not any(map(self.is_factor, variables))
            ]
        )

    @property
    def _counter(self) -> ColumnCounter:
        return ColumnCounter(lambda v: len(self.levels_of(v)) or v.width, self._spans_intercept)

    def check_size(self, n_rows: int) -> None:
        for part, (sides, shared) in self._sides.items():
            self._counter.check(part, sides, shared, n_rows)

    def count_columns(self, part: str) -> int:
        """Without the intercept."""
        sides, shared = self._sides[part]
        return self._counter.count(sides, shared) - any(side.has_intercept for side in sides)

    def _block(self, evaluator: Evaluator, variable: FormulaVariable, is_reduced: bool) -> Block:
        if not self.is_factor(variable):
            values = evaluator.evaluate(variable.node)
            suffixes = _suffixes(variable, values.shape[1])[is_reduced:]
            return Block(Contrast(np.empty(0), suffixes, suffixes), values[:, is_reduced:], False)
        category, cells = variable.category or Category(), evaluator.cells(variable.node)
        levels = arrange(self.levels_of(variable), category, variable.label)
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

    def _lay_out(self, part: str, evaluator: Evaluator) -> list[Column]:
        block_of = cache(partial(self._block, evaluator))
        return lay_out(*self._sides[part], self._spans_intercept, block_of)

    def terms(self, no_rows: pd.DataFrame) -> dict[str, list[str]]:
        labels: dict[frozenset[str], str] = {}  # x:g in one formula is g:x in another
        terms: dict[str, list[str]] = {}
        for column in self._lay_out(PREDICTORS, self._evaluator(no_rows, False)):
            label = labels.setdefault(column.term.key, column.term.label)
            terms.setdefault(label, []).append(column.label)
        return terms

    def build(
        self, part: str, columns: pd.DataFrame, index: pd.Index, allow_missing: bool
    ) -> pd.DataFrame:
        evaluator = self._evaluator(columns, not self.is_loaded and part not in self.memory.labels)
        if part in self._sides:
            self.check_size(len(columns))
            laid_out = self._lay_out(part, evaluator)
            self._remember(part, laid_out)
            sources = [(c.label, c.term.variables, c.values) for c in laid_out]
        else:
            variables = tuple(self.structure.parts[part])
            label = " + ".join(variable.label for variable in variables)
            single = partial(responses.single, self.structure, self.kinds, part, evaluator, index)
            sources = [(label, variables, single)]
        matrix = np.empty((len(columns), len(sources)), order="F")
        for place, (label, variables, compute) in enumerate(sources):
            with np.errstate(all="ignore"):
                matrix[:, place] = values = compute()
            if allow_missing:
                names = [name for variable in variables for name in variable.reads]
                is_missing = columns[names].isna().any(axis=1).to_numpy() & np.isnan(values)
                values = np.where(is_missing, 0, values)
            values = np.nan_to_num(values) if part == UPPER else values
            check_values(label, values, columns.index, index)
        self.memory.labels.setdefault(part, [source[0] for source in sources])
        frame = pd.DataFrame(matrix, columns.index, [source[0] for source in sources], copy=False)
        if part == RANDOM and self.structure.others[RANDOM].has_intercept:
            frame.insert(0, "Intercept", 1.0)
        return frame
