"""Turns a table's columns into the response, the predictors and a model's other parts."""

import copy
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import pandas as pd

from mixreg.formula import stored
from mixreg.formula.kinds import Kinds, check_apart
from mixreg.formula.matrices import Matrices
from mixreg.formula.structure import (
    CENSORING,
    CONCOMITANTS,
    GROUPS,
    OFFSET,
    PREDICTORS,
    RANDOM,
    RESPONSE,
    SPREAD,
    TRIALS,
    Structure,
    Wording,
    read_for_table,
)

if TYPE_CHECKING:
    from mixreg.formula.first_format.matrices import FirstMatrices

__all__ = [
    "CENSORING",
    "CONCOMITANTS",
    "GROUPS",
    "OFFSET",
    "PREDICTORS",
    "RANDOM",
    "RESPONSE",
    "SPREAD",
    "TRIALS",
    "Design",
]


@dataclass
class Design:
    """A model's formulas, and what was learnt from the data that it was fitted to.

    To fit: `for_table`, `columns`, `learn_levels` on the rows kept, then `matrix` for each part.
    To predict: `columns` and `matrix`.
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
        exclude: str | Iterable[str] = (),
        binary_response: bool = False,
    ) -> Self:
        """`exclude` names further columns that . does not stand for."""
        formulas: Any = list(formula) if isinstance(formula, list | tuple) else formula
        typed = Wording(
            formulas, concomitants, shared, offset, trials, groups, censoring, random, spread
        )
        excluded = [exclude] if isinstance(exclude, str) else list(map(str, exclude))
        wording, aliases, warnings = read_for_table(typed, table, excluded)
        structure = Structure(wording, lambda name: aliases.get(name, name))
        kinds = Kinds.learn(structure, table, binary_response)
        return cls(wording, Matrices(structure, kinds, warnings=warnings), aliases)

    def to_stored(self) -> dict[str, Any]:
        if isinstance(self._matrices, Matrices):
            return stored.describe(self.wording, self._aliases, self._matrices)
        return copy.deepcopy(self._matrices.content)

    @classmethod
    def from_stored(cls, content: dict[str, Any], format_version: int) -> Self:
        """The design's own keys tell its format, so a first-format one can be saved again."""
        if "grammar" in stored.conform(content, dict[str, Any]):
            wording, aliases, matrices = stored.rebuild(content)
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
    def shared_columns(self) -> list[bool]:
        return self._matrices.memory.shared_columns

    @property
    def component_columns(self) -> list[list[bool]] | None:
        """For a list of formulas, which of the intercept and the columns each component has."""
        return self._matrices.memory.component_columns if isinstance(self.formula, list) else None

    @property
    def response_name(self) -> str:
        return self._matrices.response_name

    def names(self, *parts: str) -> list[str]:
        reads = self._matrices.reads
        return list(dict.fromkeys(name for part in parts for name in reads.get(part, [])))

    def columns(self, table: pd.DataFrame, *parts: str) -> pd.DataFrame:
        """The columns that these parts read, under the formula's names, indexed by place."""
        columns = self._matrices.kinds.read(table, self.names(*parts))
        if isinstance(self._matrices, Matrices):
            check_apart(table, self.names(*parts))
        return columns

    def learn_levels(self, columns: pd.DataFrame) -> None:
        """Fix each factor's levels, and refuse a model too large to build."""
        assert isinstance(self._matrices, Matrices)
        self._matrices.learn_levels(columns)
        self.check_size(len(columns))

    def check_size(self, n_rows: int) -> None:
        self._matrices.check_size(n_rows)

    def matrix(
        self, part: str, columns: pd.DataFrame, index: pd.Index, allow_missing: bool = False
    ) -> pd.DataFrame:
        """Evaluate one part, without its intercept. `index` is the whole table's.

        Only the random effects have theirs, as a first column named Intercept.
        With `allow_missing`, a missing cell gives NaN in the cells that depend on it.
        """
        return self._matrices.build(part, columns, index, allow_missing)
