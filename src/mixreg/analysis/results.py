"""Everything that the analysis of one table found. `FormulaModel` is its public face."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixreg.analysis import gaps
from mixreg.analysis.ranges import Ranges
from mixreg.analysis.rows import BEFORE_THE_RESPONSE, PARTS, has_columns, modelled_names, read_rows
from mixreg.formula.concomitants import Coding
from mixreg.formula.design import CHOICE_SET, CONCOMITANTS, GROUPS, PREDICTORS, TRIALS, Design
from mixreg.formula.frames import as_table
from mixreg.inference.data import Data, Places
from mixreg.inference.fit import Fit
from mixreg.inference.orders import Comparison
from mixreg.inference.prediction import Forecast, history_of
from mixreg.inference.subjects import subject_names
from mixreg.model.options import require
from mixreg.model.specification import applicable, check_rows
from mixreg.support.errors import DataError, MixregWarning


class Counts(NamedTuple):
    n_rows: int  # used in the fit
    n_dropped: int
    n_filled: int
    n_set_aside: int


class Rows(NamedTuple):
    """A table's usable rows."""

    data: Data  # in the columns that the mixture has
    cells: pd.DataFrame  # as the formula reads them
    identifiers: pd.Series | None  # the column of groups, for all the table's rows


@dataclass(frozen=True)
class Results:
    design: Design
    comparison: Comparison  # its other fits are not saved
    counts: Counts
    warnings: tuple[str, ...]
    # A saved model has none of these.
    fitted: Data | None = None
    set_aside: Places | None = None
    cells: pd.DataFrame | None = None  # of the usable rows, indexed by place in the table
    identifiers: pd.Series | None = None
    story: str = ""  # what the comparison of shapes found
    # The arguments of `fit_formula` for the models that the story names, by a caption.
    alternatives: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # What a saved model has in place of rows, unless its release did not store them.
    stored_ranges: Ranges | None = None

    @property
    def fit(self) -> Fit:
        return self.comparison.best

    @property
    def coding(self) -> Coding | None:
        names = self.fit.terms.gate_names[1:]
        return None if self.design.concomitants is None else Coding(dict.fromkeys(names))

    def training_rows(self) -> tuple[Data, Places]:
        """The rows fitted, and those set aside."""
        if self.fitted is None or self.set_aside is None:
            raise DataError("A saved model holds no rows. Pass a table, or fit again.")
        return self.fitted, self.set_aside

    def read(self, table: pd.DataFrame, parts: Sequence[str] = PARTS) -> Data:
        """A table's complete rows, in the columns that the mixture has."""
        design, fit, mixture = self.design, self.fit, self.fit.mixture
        columns, joint = design.columns(table, *parts), mixture.predictors is not None
        optional = modelled_names(design, parts) if joint else []
        columns = columns[~design.gaps(columns, *parts).drop(columns=optional).any(axis=1)]
        rows = read_rows(design, mixture.family, columns, table.index, parts, joint)
        if mixture.predictors is not None:
            lacking = np.isnan(fit.terms.narrow(rows.sample).x[:, mixture.predictors[0, :, 0] == 0])
            complete = columns[~lacking.any(axis=1)]
            rows = read_rows(design, mixture.family, complete, table.index, parts, joint)
        return replace(rows, sample=applicable(mixture, fit.terms, rows.sample, rows.where))

    def observed(self, data: Any = None) -> Data:
        """A table's rows with their responses; by default the rows fitted."""
        if data is not None:
            return self.read(as_table(data))
        fitted = self.training_rows()[0]
        return replace(fitted, sample=self.fit.terms.narrow(fitted.sample))

    def rows(self, data: Any = None, parts: Sequence[str] = PARTS, weights: Any = None) -> Rows:
        """By default the rows fitted. `weights` are those of another table."""
        if data is None:
            require(weights is None, "weights", type(weights).__name__, "None without a table")
            fitted = self.observed()
            assert self.cells is not None
            return Rows(fitted, self.cells.loc[fitted.where.places], self.identifiers)
        table = as_table(data)
        rows, cells = self.read(table, parts), self.design.columns(table, *parts)
        if weights is not None:
            rows = self._weighted(rows, table, weights)
        identifiers = None if rows.subjects is None else cells[self.design.groups]
        return Rows(rows, cells.loc[rows.where.places], identifiers)

    def _weighted(self, rows: Data, table: pd.DataFrame, weights: Any) -> Data:
        values, messages = gaps.read_weights(table, weights)
        for message in messages:
            warnings.warn(message, MixregWarning, stacklevel=4)
        values, sampled = values[rows.where.places], self.fit.record.sampled
        rows = replace(rows, sample=replace(rows.sample, weights=values, sampled=sampled))
        rows = rows.keep(np.flatnonzero(~np.isnan(values)))
        check_rows(rows.family, self.fit.mixture.zero, rows.sample, rows.where)
        return rows

    @cached_property
    def predictors(self) -> list[str]:
        """The variables of the lines. Under the lasso, those in a term that it selected."""
        names, structure = self.design.names(PREDICTORS), self.fit.structure
        if not structure.selected:
            return names
        kept = "\n".join(np.array(self.fit.terms.estimated_names)[structure.present.any(axis=0)])
        return [n for n in names if re.search(rf"(?<![\w.]){re.escape(n)}(?![\w.(])", kept)]

    def ranges_of(self, rows: Rows) -> Ranges:
        model = self.design, self.fit.mixture
        return Ranges.of(*model, rows.data.sample, rows.cells, self.predictors)

    @cached_property
    def ranges(self) -> Ranges | None:
        return self.stored_ranges if self.fitted is None else self.ranges_of(self.rows())

    def forecast(
        self, data: Any, history: Any = None, grouped: bool = False
    ) -> tuple[Forecast, Places]:
        """`grouped` asks for the rows' subjects, if the table has them."""
        table, design, parts = as_table(data), self.design, list(BEFORE_THE_RESPONSE)
        if has_columns(design, table, TRIALS):
            parts.append(TRIALS)
        else:
            lacking = " and ".join(design.names(TRIALS))
            message = (
                f"Without {lacking}, each prediction is for one trial: a mean is a probability."
            )
            warnings.warn(message, MixregWarning, stacklevel=3)
        if history is None:
            grouped = (grouped or CHOICE_SET in design.parts) and has_columns(design, table, GROUPS)
            rows = self.read(table, [*parts, *[GROUPS] * grouped])
            return Forecast(self.fit.mixture, rows.sample), rows.where
        require(design.groups is not None, "history", "a table", "None for a model without groups")
        rows = self.read(table, [*parts, GROUPS])
        earlier = self.read(as_table(history), [part for part in PARTS if part != CONCOMITANTS])
        names = subject_names(earlier.subjects, rows.subjects)
        return Forecast(
            self.fit.mixture, rows.sample, history_of(earlier.sample, *names)
        ), rows.where
