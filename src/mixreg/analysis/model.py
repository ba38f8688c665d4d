"""A mixture with the formula that built its columns."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mixreg.analysis import saving
from mixreg.analysis.rows import PARTS, Places, Rows, has_columns, modelled_names, read_rows
from mixreg.formula.concomitants import Coding
from mixreg.formula.design import CONCOMITANTS, GROUPS, OFFSET, PREDICTORS, TRIALS, Design
from mixreg.formula.frames import as_table
from mixreg.inference.fit import Data, Fit
from mixreg.inference.likelihood_ratio import LikelihoodRatioTest, bootstrap_test
from mixreg.inference.orders import Comparison
from mixreg.inference.prediction import Forecast, evidence_from, log_densities
from mixreg.inference.subjects import subject_names
from mixreg.inference.summary import JOINT_NOTE, Summary, summarise
from mixreg.model import likelihood
from mixreg.model.mixture import Mixture
from mixreg.model.options import make_generator, require
from mixreg.model.specification import applicable
from mixreg.support.errors import DataError, MixregWarning

if TYPE_CHECKING:
    from mixreg.estimators.regression import MixtureRegression
    from mixreg.estimators.selection import OrderSelection


@dataclass(frozen=True)
class FittedRows:
    data: Data
    where: Places
    set_aside: Places


@dataclass(frozen=True)
class FormulaModel:
    """A mixture with the formula that built its columns. Methods take tables.

    Every result has one row for each row of the table given, with NaN where one is incomplete.
    With groups, `history` is a table of the subjects' earlier rows, which tell their classes.
    """

    _design: Design
    _comparison: Comparison  # its other fits are not saved
    n_rows: int  # used in the fit
    n_dropped: int
    n_filled: int
    n_set_aside: int
    warnings: tuple[str, ...]
    _fitted: FittedRows | None = None

    @cached_property
    def selection(self) -> "OrderSelection":
        # scikit-learn takes longer to import than most fits take, so it waits until now.
        from mixreg.estimators.regression import MixtureRegression
        from mixreg.estimators.selection import OrderSelection

        comparison = self._comparison
        models = {
            k: MixtureRegression._around(fit, self._coding) for k, fit in comparison.fits.items()
        }
        return OrderSelection(comparison.table, comparison.criterion, models)

    @property
    def estimator(self) -> "MixtureRegression":
        return self.selection.best

    @property
    def _fit(self) -> Fit:
        """With any change that a user has made to the estimator's parameters."""
        fit = self._comparison.best
        return replace(fit, mixture=self.estimator._mixture) if "selection" in vars(self) else fit

    @property
    def _coding(self) -> Coding | None:
        names = self._comparison.best.terms.gate_names[1:]
        return None if self.concomitants is None else Coding(dict.fromkeys(names))

    @property
    def formula(self) -> Any:
        """Its text, or a list with each component's."""
        return self._design.formula

    @property
    def concomitants(self) -> str | None:
        return self._design.concomitants

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know when reading the results, such as the origin of dates."""
        return (
            *self._design.notes,
            *[JOINT_NOTE] * (self._comparison.best.options.missing == "model"),
        )

    @property
    def set_aside(self) -> pd.Index:
        """The labels, in the table's index, of the rows that were set aside."""
        where = self._training_rows().set_aside
        return where.index[where.places]

    def __repr__(self) -> str:
        return f"FormulaModel({self.formula!r}, n_components={self._fit.mixture.n_lines})"

    def _read(self, table: pd.DataFrame, parts: list[str]) -> tuple[Mixture, Rows]:
        design, fit = self._design, self._fit
        columns, mixture = design.columns(table, *parts), fit.mixture
        joint = mixture.predictors is not None
        optional = modelled_names(design, parts) if joint else []
        columns = columns.dropna(subset=[name for name in columns if name not in optional])
        rows = read_rows(design, columns, table.index, parts, joint)
        if mixture.predictors is not None:
            lacking = np.isnan(fit.terms.narrow(rows.sample).x[:, mixture.predictors[0, :, 0] == 0])
            rows = read_rows(design, columns[~lacking.any(axis=1)], table.index, parts, joint)
        return mixture, replace(
            rows, sample=applicable(mixture, fit.terms, rows.sample, rows.where)
        )

    def _observed(self, data: Any) -> tuple[Mixture, Rows]:
        """A table's rows with their responses; by default the rows fitted."""
        if data is not None:
            return self._read(as_table(data), list(PARTS))
        fit, fitted = self._fit, self._training_rows()
        return fit.mixture, Rows(fitted.where, fit.terms.narrow(fitted.data.sample), [], [], None)

    def _forecast(
        self, data: Any, history: Any = None, grouped: bool = False
    ) -> tuple[Forecast, Places]:
        table, design, parts = as_table(data), self._design, [PREDICTORS, CONCOMITANTS, OFFSET]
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
            mixture, rows = self._read(table, [*parts, *[GROUPS] * grouped])
            return Forecast(mixture, rows.sample), rows.where
        require(design.groups is not None, "history", "a table", "None for a model without groups")
        mixture, rows = self._read(table, [*parts, GROUPS])
        earlier = self._read(as_table(history), [part for part in PARTS if part != CONCOMITANTS])[1]
        names = map(subject_names, (earlier.subjects, rows.subjects))
        return Forecast(
            mixture, rows.sample, evidence_from(mixture, earlier.sample, *names)
        ), rows.where

    def _numbered(self, prefix: str) -> list[str]:
        return [f"{prefix}_{k + 1}" for k in range(self._comparison.best.mixture.n_components)]

    def summary(self, method: str = "auto", **options: Any) -> Summary:
        """See `MixtureRegression.summary`."""
        return summarise(self._fit, method, **options)

    def predict(self, data: Any, *, history: Any = None) -> pd.Series:
        """The mixture's mean."""
        forecast, where = self._forecast(data, history)
        return where.align(forecast.mean, ["mean"])["mean"]

    def predict_components(self, data: Any) -> pd.DataFrame:
        forecast, where = self._forecast(data)
        return where.align(forecast.means, self._numbered("line"))

    def predict_weights(self, data: Any, *, history: Any = None) -> pd.DataFrame:
        forecast, where = self._forecast(data, history)
        return where.align(forecast.weights, self._numbered("weight"))

    def predict_quantiles(self, data: Any, quantiles: Any, *, history: Any = None) -> pd.DataFrame:
        (forecast, where), levels = self._forecast(data, history), np.atleast_1d(quantiles)
        return where.align(forecast.quantiles(quantiles), [f"quantile_{q:g}" for q in levels])

    def predict_interval(
        self, data: Any, level: float = 0.95, *, history: Any = None
    ) -> pd.DataFrame:
        forecast, where = self._forecast(data, history)
        return where.align(forecast.interval(level), ["lower", "upper"])

    def density(self, data: Any) -> pd.Series:
        """With groups, each row's is given the earlier rows of its group."""
        mixture, rows = self._observed(as_table(data))
        return rows.where.align(np.exp(log_densities(mixture, rows.sample)), ["density"])["density"]

    def posterior(self, data: Any = None) -> pd.DataFrame:
        """Memberships of these rows; by default of the rows fitted, filled ones included."""
        mixture, rows = self._observed(data)
        return rows.where.align(
            likelihood.posterior(mixture, rows.sample), self._numbered("posterior")
        )

    def sample(self, data: Any, random_state: Any = None, *, history: Any = None) -> pd.DataFrame:
        """A drawn response for each row, and its component, from 1."""
        forecast, where = self._forecast(data, history, grouped=True)
        y, labels = forecast.draw(make_generator(random_state))
        drawn = where.align(np.column_stack([y, labels + 1]), ["sample", "sample_component"])
        return drawn.astype({"sample_component": "Int64"})

    def likelihood_ratio_test(self, **options: Any) -> LikelihoodRatioTest:
        """Test this K against K + 1 on the rows fitted. See `mixreg.likelihood_ratio_test`."""
        return bootstrap_test(self._training_rows().data, self._fit.options, **options)

    def save(self, path: str | Path) -> None:
        saving.save(self, path)

    def _stored(self) -> dict[str, Any]:
        counts = ("n_rows", "n_dropped", "n_filled", "n_set_aside")
        return {
            "design": self._design.to_stored(),
            "rows": {name: getattr(self, name) for name in counts},
            "warnings": self.warnings,
            "criterion": self._comparison.criterion,
            "criteria": self._comparison.table.reset_index().to_dict("list"),
            "estimator": saving.describe_fit(self._fit, self._coding, named=True),
        }

    def _training_rows(self) -> FittedRows:
        if self._fitted is None:
            raise DataError("A saved model holds no rows. Pass a table, or fit again.")
        return self._fitted
