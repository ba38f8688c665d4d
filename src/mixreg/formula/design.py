"""Turns a table's columns into the response, the predictors and a model's other parts."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from mixreg.formula import identifiers, stored
from mixreg.formula.kinds import ColumnKinds, check_apart
from mixreg.formula.matrices import Matrices
from mixreg.formula.responses import wanted_outcomes
from mixreg.formula.size import check_concomitants
from mixreg.formula.structure import (
    CENSORING,
    CHOICE_SET,
    CONCOMITANTS,
    GROUPS,
    IDENTIFIERS,
    OFFSET,
    PREDICTORS,
    RANDOM,
    RESPONSE,
    SPREAD,
    TRIALS,
    UPPER,
    ModelParts,
    Wording,
    read_for_table,
)
from mixreg.formula.values import Calendar
from mixreg.model.sample import Array

if TYPE_CHECKING:
    from mixreg.formula.first_format.matrices import FirstMatrices

__all__ = [
    "CENSORING",
    "CHOICE_SET",
    "CONCOMITANTS",
    "GROUPS",
    "OFFSET",
    "PREDICTORS",
    "RANDOM",
    "RESPONSE",
    "SPREAD",
    "TRIALS",
    "UPPER",
    "Design",
]


@dataclass
class Design:
    """A model's formulas, and what was learnt from the data that it was fitted to.

    To fit: `for_table`, `columns`, `learn_levels` on the rows without `gaps`, then `matrix` for
    each part. To predict: `columns`, and `matrix` on the rows without `gaps`.
    """

    wording: Wording
    _matrices: "Matrices | FirstMatrices"
    _aliases: dict[str, str] = field(default_factory=dict)

    @classmethod
    def for_table(
        cls,
        formula: str | Sequence[str],
        concomitants: str | None,
        table: pd.DataFrame,
        *,
        shared: str | None = None,
        offset: str | None = None,
        trials: str | None = None,
        groups: str | None = None,
        censoring: str | None = None,
        random: str | None = None,
        spread: str | None = None,
        choice_set: str | None = None,
        exclude: str | Iterable[str] = (),
        binary_response: bool = False,
        response_levels: bool | Sequence[Any] | None = None,
        origin: str | None = None,
    ) -> Self:
        """`exclude` names further columns that . does not stand for.

        With `response_levels`, the response is read as the codes 0, 1, ... of these levels, or of
        the levels present if it is True. Dates count from `origin`, or else from the earliest.
        """
        formulas: Any = list(formula) if isinstance(formula, list | tuple) else formula
        named = offset, trials, groups, censoring
        typed = Wording(formulas, concomitants, shared, *named, random, spread, choice_set)
        excluded = [exclude] if isinstance(exclude, str) else list(map(str, exclude))
        wording, aliases, warnings = read_for_table(typed, table, excluded)
        structure = ModelParts(wording, lambda name: aliases.get(name, name))
        outcomes = wanted_outcomes(structure, response_levels, binary_response)
        kinds = ColumnKinds.learn(structure, table, outcomes, binary_response, origin)
        matrices = Matrices(structure, kinds, warnings=warnings)
        matrices.learn_from_table(table)
        return cls(wording, matrices, aliases)

    def to_stored(self) -> dict[str, Any]:
        if isinstance(self._matrices, Matrices):
            return stored.describe(self.wording, self._aliases, self._matrices)
        return copy.deepcopy(self._matrices.content)

    @classmethod
    def from_stored(cls, content: dict[str, Any], n_dropped: int = 0) -> Self:
        """The design's own keys tell its format, so an old one can be saved again as it is.

        `n_dropped` counts the rows that the fit left out, which an old reading may have cost.
        """
        if "grammar" in stored.conform(content, dict[str, Any]):
            wording, aliases, matrices = stored.rebuild(content, n_dropped)
            return cls(wording, matrices, aliases)
        from mixreg.formula.first_format.matrices import FirstMatrices

        first = FirstMatrices(content)
        return cls(first.wording, first)

    @property
    def formula(self) -> Any:
        """The text to show, or a list of them."""
        return self.wording.formula

    @property
    def concomitants(self) -> str | None:
        return self.wording.concomitants

    @property
    def shared(self) -> str | None:
        return self.wording.shared

    @property
    def random(self) -> str | None:
        """The terms with a random effect, whether given apart or before a bar."""
        return self._matrices.random

    @property
    def spread(self) -> str | None:
        return self.wording.spread

    @property
    def terms(self) -> dict[str, list[str]]:
        """Each term of the predictors with the names of its columns, once those have been built."""
        return self._matrices.terms(pd.DataFrame(columns=self.names(PREDICTORS), dtype=float))

    @property
    def parts(self) -> list[str]:
        return list(self._matrices.reads)

    @property
    def groups(self) -> str | None:
        return next(iter(self.names(GROUPS)), None)

    @property
    def numeric(self) -> list[str]:
        return self._matrices.kinds.numeric

    @property
    def calendar(self) -> Calendar:
        return self._matrices.kinds.calendar

    @property
    def levels(self) -> dict[str, list[str]]:
        """Every column that is read as labels, with its levels if it is coded as a factor."""
        return self._matrices.kinds.levels

    @property
    def warnings(self) -> list[str]:
        """Complete once each part's matrix has been built. After loading: what was misread."""
        return self._matrices.warnings

    @property
    def notes(self) -> list[str]:
        return self._matrices.kinds.notes

    @property
    def has_intercept(self) -> bool:
        return self._matrices.has_intercept

    @property
    def shared_intercept(self) -> bool:
        return self._matrices.shared_intercept

    @property
    def column_names(self) -> list[str]:
        """Of the predictors, once those have been built."""
        assert isinstance(self._matrices, Matrices)
        return self._matrices.memory.labels[PREDICTORS]

    @property
    def shared_columns(self) -> list[bool]:
        return self._matrices.memory.shared_columns

    @property
    def component_columns(self) -> list[list[bool]] | None:
        """For a list of formulas, which of the intercept and the columns each component has."""
        return self._matrices.memory.component_columns if isinstance(self.formula, list) else None

    @property
    def response_name(self) -> str:
        return self._matrices.response_name

    @property
    def response_levels(self) -> list[str] | None:
        """What the response's codes 0, 1, ... stand for. Complete after `learn_levels`."""
        return self._matrices.kinds.outcomes

    def names(self, *parts: str) -> list[str]:
        reads = self._matrices.reads
        return list(dict.fromkeys(name for part in parts for name in reads.get(part, [])))

    def columns(self, table: pd.DataFrame, *parts: str) -> pd.DataFrame:
        """The columns that these parts read, under the formula's names, indexed by place."""
        columns = self._matrices.kinds.read(table, self.names(*parts))
        if isinstance(self._matrices, Matrices):
            check_apart(table, self.names(*parts))
        for name in self.names(*(part for part in parts if part in IDENTIFIERS)):
            identifiers.check_exact(columns[name])
        return columns

    def gaps(self, columns: pd.DataFrame, *parts: str) -> pd.DataFrame:
        """Like `columns.isna()`, but true only for the cells that leave a term without a value.

        A row with none can be used, though it may lack a cell of ifelse(a, b, 0) or is.na(x).
        A choice set is used whole or not at all, so its rows all have one another's gaps.
        """
        gaps = self._matrices.gaps(columns, parts)
        if CHOICE_SET in parts and CHOICE_SET in self.parts and gaps.any(axis=None):
            return gaps.groupby(self.choice_sets(columns)).transform("any")
        return gaps

    def choice_sets(self, columns: pd.DataFrame) -> Array:
        """Each row's set, numbered from 0. Subjects may number their sets alike."""
        names = [name for name in self.names(*IDENTIFIERS) if name in columns]
        return columns.groupby(names, sort=False, dropna=False, observed=True).ngroup().to_numpy()

    def learn_levels(
        self, columns: pd.DataFrame, n_components: int = 1, zero_component: bool = False
    ) -> None:
        """Fix each factor's levels, and refuse a model too large for the most components tried."""
        matrices = self._matrices
        assert isinstance(matrices, Matrices)
        matrices.learn_levels(columns)
        self.check_size(len(columns))
        if CONCOMITANTS in self.parts:
            check_concomitants(matrices.count_columns(CONCOMITANTS), n_components)
        if self.groups in columns:
            matrices.warn(identifiers.doubts(matrices.structure, columns, zero_component))

    def check_size(self, n_rows: int) -> None:
        self._matrices.check_size(n_rows)

    def matrix(
        self, part: str, columns: pd.DataFrame, index: pd.Index, allow_missing: bool = False
    ) -> pd.DataFrame:
        """Evaluate one part, without its intercept. `index` is the whole table's.

        Only the random effects have theirs, as a first column named Intercept.
        UPPER is NaN, but for rows censored to an interval, whose RESPONSE is the lower limit
        and whose CENSORING is 1.
        With `allow_missing`, a missing cell gives NaN in the cells that depend on it.
        """
        return self._matrices.build(part, columns, index, allow_missing)
