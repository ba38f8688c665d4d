"""The designs of several responses, which stand in for one: its predictors are all of theirs."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from mixreg.formula.design import Design
from mixreg.formula.structure import CENSORING, GROUPS, OFFSET, PREDICTORS, RESPONSE, TRIALS, UPPER
from mixreg.formula.values import Calendar
from mixreg.support.errors import ConfigError

T = TypeVar("T")
OWN_PARTS = (RESPONSE, TRIALS, CENSORING, UPPER, OFFSET)  # which each response has for itself


def has_several_responses(formula: Any) -> bool:
    """A list of formulas with one left side is for one response, and has one for each component."""
    if not isinstance(formula, list | tuple):
        return False
    sides = ("".join(str(text).split("~")[0].replace("`", "").split()) for text in formula)
    return len(set(filter(None, sides))) > 1


class Designs(Design):
    """A row is complete if it has every predictor, and any of the responses."""

    def __init__(self, responses: Sequence[Design]) -> None:
        first, self.responses = responses[0], list(responses)
        wording = replace(first.wording, formula=[design.formula for design in responses])
        super().__init__(wording, first._matrices, first._aliases)
        names = [design.response_name for design in responses]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise ConfigError(
                f"{repeated[0]} has two formulas. With several responses, give each response one."
            )
        if len(groups := self.names(GROUPS)) > 1:
            raise ConfigError(
                f"Both {groups[0]} and {groups[1]} are given as the groups. Keep one."
            )

    def _all(self, own: Callable[[Design], Iterable[T]]) -> list[T]:
        return list(dict.fromkeys(item for design in self.responses for item in own(design)))

    def to_stored(self) -> dict[str, Any]:
        return {"responses": [design.to_stored() for design in self.responses]}

    @property
    def terms(self) -> dict[str, list[str]]:
        each = [design.terms for design in self.responses]
        return {
            term: list(dict.fromkeys(name for own in each for name in own.get(term, [])))
            for terms in each
            for term in terms
        }

    @property
    def parts(self) -> list[str]:
        return self._all(lambda design: design.parts)

    @property
    def numeric(self) -> list[str]:
        return self._all(lambda design: design.numeric)

    @property
    def levels(self) -> dict[str, list[str]]:
        each = [item for design in self.responses for item in design.levels.items()]
        return dict(sorted(each, key=lambda item: bool(item[1])))

    @property
    def calendar(self) -> Calendar:
        """With the earliest origin. The designs of a model must all be made with that one."""
        origins = self._all(lambda design: filter(None, [design.calendar.origin]))
        return Calendar(self._all(lambda design: design.calendar.dates), min(origins, default=None))

    @property
    def warnings(self) -> list[str]:
        return self._all(lambda design: design.warnings)

    @property
    def notes(self) -> list[str]:
        return self._all(lambda design: design.notes)

    @property
    def has_intercept(self) -> bool:
        return any(design.has_intercept for design in self.responses)

    @property
    def shared_columns(self) -> list[bool]:
        marks = (zip(d.column_names, d.shared_columns, strict=True) for d in self.responses)
        return list({name: mark for own in marks for name, mark in own}.values())

    @property
    def component_columns(self) -> None:
        return None

    @property
    def response_name(self) -> str:
        return ", ".join(design.response_name for design in self.responses)

    @property
    def response_levels(self) -> None:
        return None

    def names(self, *parts: str) -> list[str]:
        return self._all(lambda design: design.names(*parts))

    def columns(self, table: pd.DataFrame, *parts: str) -> pd.DataFrame:
        """A column that any formula reads as numbers is given as numbers."""
        found: dict[str, Any] = {}
        numbers: dict[str, Any] = {}
        for design in self.responses:
            for name, column in design.columns(table, *parts).items():
                found.setdefault(name, column.array)
                if name in design.numeric:
                    numbers.setdefault(name, column.array)
        return pd.DataFrame(found | numbers, pd.RangeIndex(len(table)))

    def gaps(self, columns: pd.DataFrame, *parts: str) -> pd.DataFrame:
        own = [part for part in parts if part in OWN_PARTS and RESPONSE in parts]
        common = [part for part in parts if part not in own]
        found, lacking = (
            np.array([design.gaps(columns, *some).to_numpy(bool) for design in self.responses])
            for some in (common, own)
        )
        lacks_all = np.asarray(lacking.any(axis=2).all(axis=0))
        marks = found.any(axis=0) | (lacking.any(axis=0) & lacks_all[:, None])
        return pd.DataFrame(marks, columns.index, columns.columns)

    def learn_levels(
        self, columns: pd.DataFrame, n_components: int = 1, zero_component: bool = False
    ) -> None:
        for design in self.responses:
            design.learn_levels(columns, n_components, zero_component)

    def check_size(self, n_rows: int) -> None:
        for design in self.responses:
            design.check_size(n_rows)

    def matrix(
        self, part: str, columns: pd.DataFrame, index: pd.Index, allow_missing: bool = False
    ) -> pd.DataFrame:
        """Of a part that the responses have in common. Each of `responses` builds its own."""
        if part != PREDICTORS:
            return self.responses[0].matrix(part, columns, index, allow_missing)
        found: dict[str, Any] = {}
        for design in self.responses:
            own = design.matrix(part, columns, index, allow_missing)
            for name, values in zip(own.columns, own.to_numpy().T, strict=True):
                found.setdefault(name, values)
        return pd.DataFrame(found, columns.index)
