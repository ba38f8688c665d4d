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
from mixreg.inference.orders import OrderSelection
from mixreg.inference.prediction import Forecast, history_of
from mixreg.inference.subjects import subject_names
from mixreg.inference.summary import JOINT_NOTE
from mixreg.model.options import require
from mixreg.model.refusals import check_rows
from mixreg.model.specification import applicable
from mixreg.support.errors import DataError, MixregWarning


class Counts(NamedTuple):
    n_rows: int  # used in the fit
    n_dropped: int
    n_filled: int
    n_set_aside: int


@dataclass(frozen=True)
class Results:
    design: Design
    comparison: OrderSelection[Fit]  # only the chosen fit is saved
    counts: Counts
    warnings: tuple[str, ...]
    # A saved model has none of these.
    fitted: Data | None = None
    set_aside: Places | None = None
    story: str = ""  # what the comparison of shapes found
    # The arguments of `fit_formula` for the models that the story names, by a caption.
    alternatives: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    # What a saved model has in place of rows, unless its release did not store them.
    stored_ranges: Ranges | None = None

    @property
    def fit(self) -> Fit:
        return self.comparison.best

    @property
    def notes(self) -> tuple[str, ...]:
        joint = self.fit.options.missing == "model"
        story = {self.story} - {"", *self.warnings}
        return (*self.design.notes, *[JOINT_NOTE] * joint, *story)

    @property
    def coding(self) -> Coding | None:
        names = self.fit.terms.gate_names[1:]
        return None if self.design.concomitants is None else Coding(dict.fromkeys(names))

    def training_rows(self) -> tuple[Data, Places]:
        """The rows fitted, and those set aside."""
        if self.fitted is None or self.set_aside is None:
            raise DataError("A saved model holds no rows. Pass a table, or fit again.")
        return self.fitted, self.set_aside

    def _parts_of_sets(self, table: pd.DataFrame) -> list[str]:
        """Subjects may number their choice sets alike, so a set is known only with its subject."""
        if has_columns(self.design, table, GROUPS):
            return [GROUPS]
        subject, (label,) = self.design.groups, self.design.names(CHOICE_SET)
        if has_columns(self.design, table, CHOICE_SET):
            message = (
                f"Without {subject}, all rows with the same {label} count as one choice. If"
                f" subjects number their sets alike, that is wrong: give {subject} too."
            )
            warnings.warn(message, MixregWarning, stacklevel=5)
        return []

    def read(self, data: Any, parts: Sequence[str] = PARTS) -> Data:
        """A table's complete rows, in the columns that the mixture has."""
        table, design = as_table(data), self.design
        terms, mixture = self.fit.terms, self.fit.mixture
        if CHOICE_SET in design.parts and GROUPS not in parts:
            parts = [*parts, *self._parts_of_sets(table)]
        columns, joint = design.columns(table, *parts), mixture.predictors is not None
        optional = modelled_names(design, parts) if joint else []
        usable = gaps.complete(design, columns, parts, optional)
        where = Places(usable.index.to_numpy(), table.index)
        rows = read_rows(design, mixture.family, columns, where, parts, joint)
        if mixture.predictors is not None:  # it cannot fill a predictor that it takes as given
            given = terms.narrow(rows.sample).x[:, mixture.predictors[0, :, 0] == 0]
            where = where[np.flatnonzero(~np.isnan(given).any(axis=1))]
            rows = read_rows(design, mixture.family, columns, where, parts, joint)
        return replace(rows, sample=applicable(mixture, terms, rows.sample, rows.where))

    def rows(self, data: Any = None, parts: Sequence[str] = PARTS, weights: Any = None) -> Data:
        """The same with any weights, or by default the rows fitted."""
        if data is None:
            require(weights is None, "weights", type(weights).__name__, "None without a table")
            fitted = self.training_rows()[0]
            return replace(fitted, sample=self.fit.terms.narrow(fitted.sample))
        rows = self.read(table := as_table(data), parts)
        if weights is not None:
            values, messages = gaps.read_weights(table, weights)
            for message in messages:
                warnings.warn(message, MixregWarning, stacklevel=4)
            rows = rows.weighted(values, self.fit.record.sampled)
            check_rows(rows.family, self.fit.mixture.zero, rows.sample, rows.where)
        return rows

    @cached_property
    def predictors(self) -> list[str]:
        """The variables on the formula's right side. Under the lasso, those of selected terms."""
        names, structure = self.design.names(PREDICTORS), self.fit.structure
        if not structure.selected:
            return names
        kept = "\n".join(np.array(self.fit.terms.estimated_names)[structure.present.any(axis=0)])
        return [n for n in names if re.search(rf"(?<![\w.]){re.escape(n)}(?![\w.(])", kept)]

    @cached_property
    def ranges(self) -> Ranges | None:
        if self.fitted is None:
            return self.stored_ranges
        return Ranges.of(self.design, self.fit.mixture, self.rows(), self.predictors)

    def ranges_of(self, data: Any) -> Ranges | None:
        """Those of a table, or of the rows fitted if it is None."""
        if data is None:
            return self.ranges
        return Ranges.of(self.design, self.fit.mixture, self.read(data), self.predictors)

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
            grouped = grouped and has_columns(design, table, GROUPS)
            rows = self.read(table, [*parts, *[GROUPS] * grouped])
            return Forecast(self.fit.mixture, rows.sample), rows.where
        require(design.groups is not None, "history", "a table", "None for a model without groups")
        rows = self.read(table, [*parts, GROUPS])
        earlier = self.read(history, [part for part in PARTS if part != CONCOMITANTS])
        names = subject_names(earlier.cells[design.groups], rows.cells[design.groups])
        known = history_of(earlier.sample, *names)
        return Forecast(self.fit.mixture, rows.sample, known), rows.where
