"""Builds a first-format design's matrices exactly as they were built when it was fitted."""

import copy
import math
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from formulaic import ModelSpec
from formulaic.transforms.contrasts import C

from mixreg.formula.first_format import syntax
from mixreg.formula.first_format.misreadings import misreadings
from mixreg.formula.kinds import ColumnKinds
from mixreg.formula.levels import as_factor
from mixreg.formula.matrices import Memory, check_values
from mixreg.formula.remembered import State, restore
from mixreg.formula.second_format import as_warnings, in_knots
from mixreg.formula.stored import check_levels, conform
from mixreg.formula.structure import CONCOMITANTS, PREDICTORS, RESPONSE, Wording
from mixreg.formula.terms import too_large
from mixreg.support.errors import DataError
from mixreg.support.limits import MOST_CELLS, MOST_COLUMNS

_MOST_FACTORS = 10


class FirstMatrices:
    shared_intercept, random = False, None

    def __init__(self, content: dict[str, Any]) -> None:
        self.content, self.memory = content, Memory()
        formula = conform(content["formula"], str)
        self.wording = Wording(formula, conform(content["concomitants"], str | None))
        self.kinds = ColumnKinds(
            conform(content["numeric"], list[str]), conform(content["levels"], dict[str, list[str]])
        )
        check_levels(self.kinds.levels)
        self._states = restore(conform(content["states"], dict[str, dict[str, State]]))
        self._terms = dict(zip((RESPONSE, PREDICTORS), syntax.parse_model(formula), strict=True))
        if self.wording.concomitants is not None:
            self._terms[CONCOMITANTS] = syntax.parse_side(self.wording.concomitants)
        try:
            self.reads = {
                part: [name for use in syntax.uses_of(terms) for name in use.columns]
                for part, terms in self._terms.items()
            }
        except RecursionError:
            raise ValueError("a term is nested too deeply") from None
        known = {*self.kinds.numeric, *self.kinds.levels}
        if not all(known.issuperset(names) for names in self.reads.values()):
            raise ValueError("its formula and its columns are inconsistent")
        self.check_size(1)
        self.has_intercept = self._has_intercept(PREDICTORS)
        self.response_name = str(self._terms[RESPONSE]).strip("`")
        faults = misreadings(self.wording, self._terms, self.kinds)
        faults += in_knots(item for states in self._states.values() for item in states.items())
        self.warnings = as_warnings(faults)

    def _has_intercept(self, part: str) -> bool:
        return any(str(term) == "1" for term in self._terms[part])

    def _is_numeric(self, use: syntax.Uses) -> bool:
        return not use.is_category and set(use.columns) <= set(self.kinds.numeric)

    def check_size(self, n_rows: int) -> None:
        def is_factor(use: syntax.Uses) -> bool:
            return use.is_category or (use.is_bare and use.columns[0] not in self.kinds.numeric)

        def width(use: syntax.Uses) -> int:
            return len(self.kinds.levels.get(use.columns[0], [])) if is_factor(use) else use.width

        for part, terms in self._terms.items():
            products = [list(map(syntax.uses_of_factor, term.factors)) for term in terms]
            count = sum(math.prod(map(width, uses)) for uses in products)
            for uses in products:  # formulaic's work doubles with each factor, even of one level
                if sum(not self._is_numeric(use) for use in uses) > _MOST_FACTORS:
                    raise too_large(part, f"a product of over {_MOST_FACTORS} factors")
            if count > MOST_COLUMNS + 1 or count * n_rows > MOST_CELLS:
                raise too_large(part, f"about {count:,} columns of {n_rows:,} rows")

    def _evaluate(self, part: str, columns: pd.DataFrame) -> tuple[pd.DataFrame, ModelSpec]:
        data, levels = columns[list(dict.fromkeys(self.reads[part]))].copy(), self.kinds.levels
        for name in set(data) - set(self.kinds.numeric):
            data[name] = as_factor(data[name], levels[name])

        def category(column: pd.Series, *contrast: Any) -> Any:
            factor = as_factor(column, levels[str(column.name)])
            return C(pd.Series(factor, column.index), *contrast)

        context = {name: getattr(np, name) for name in syntax.ELEMENTWISE} | {"C": category}
        state = copy.deepcopy(self._states.get(part, {}))
        spec = ModelSpec(formula=self._terms[part], na_action="ignore", transform_state=state)
        try:
            with np.errstate(all="ignore"), warnings.catch_warnings():
                warnings.simplefilter("ignore")  # what matters is found below, by row
                result = spec.get_model_matrix(data, context=context)
                matrix = pd.DataFrame(result.to_numpy(float), columns.index, list(result.columns))
                return matrix, result.model_spec
        except Exception as error:  # formulaic wraps whatever a term raises, in several ways
            if isinstance(error.__cause__, DataError):
                raise error.__cause__ from None
            raise DataError(f"The {part} of the formula cannot be evaluated: {error}") from error

    def gaps(self, columns: pd.DataFrame, parts: Iterable[str]) -> pd.DataFrame:
        return columns.isna()

    def terms(self, no_rows: pd.DataFrame) -> dict[str, list[str]]:
        _, spec = self._evaluate(PREDICTORS, no_rows)
        return {
            ":".join(factor.expr for factor in term.factors): [spec.column_names[p] for p in places]
            for term, places in spec.term_indices.items()
            if places and spec.column_names[places[0]] != "Intercept"
        }

    def build(
        self, part: str, columns: pd.DataFrame, index: pd.Index, allow_missing: bool
    ) -> pd.DataFrame:
        matrix, _ = self._evaluate(part, columns)
        for label, values in matrix.items():
            check_values(str(label), values.to_numpy(), columns.index, index)
        matrix = matrix.iloc[:, 1:] if self._has_intercept(part) else matrix
        if part == PREDICTORS:
            self.memory.shared_columns = [False] * matrix.shape[1]
        return matrix
