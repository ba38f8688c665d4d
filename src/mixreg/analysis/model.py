"""A mixture with the formula that built its columns."""

import html
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mixreg.analysis import predictions
from mixreg.analysis.encoding import encode
from mixreg.analysis.estimates import Estimates, estimates
from mixreg.analysis.questions import comparisons, curves, effects, memberships, outcomes
from mixreg.analysis.results import Results
from mixreg.analysis.rows import BEFORE_THE_RESPONSE, PARTS
from mixreg.formula.frames import as_table
from mixreg.inference.data import Data
from mixreg.inference.differences import Differences
from mixreg.inference.errors import Errors
from mixreg.inference.likelihood_ratio import LikelihoodRatioTest, bootstrap_test
from mixreg.inference.orders import OrderSelection
from mixreg.inference.prediction import log_densities
from mixreg.inference.relation import Relation
from mixreg.inference.summary import Summary, errors_of, summarise, summary_of
from mixreg.model.options import check_level, make_generator
from mixreg.support.errors import MixregWarning
from mixreg.support.files import write_all
from mixreg.tables.columns import find_column

if TYPE_CHECKING:
    from mixreg.estimators.regression import MixtureRegression


class FormulaModel:
    """A mixture with the formula that built its columns. Methods take tables.

    Every result has one row for each row of the table given, with NaN where one is incomplete.
    With groups, `history` is a table of the subjects' earlier rows, which tell their components
    and their own random effects. `method`, and `n_bootstrap` and `random_state` as further
    keywords, choose the errors as in `summary`.
    """

    def __init__(self, results: Results) -> None:
        self._found = results
        self.n_rows, self.n_dropped, self.n_filled, self.n_set_aside = results.counts
        self.warnings = results.warnings

    @cached_property
    def selection(self) -> OrderSelection["MixtureRegression"]:
        # scikit-learn takes longer to import than most fits take, so it waits until now.
        from mixreg.estimators.regression import estimator_of

        comparison, coding = self._found.comparison, self._found.coding
        models = {k: estimator_of(fit, coding) for k, fit in comparison.models.items()}
        return OrderSelection(comparison.table, comparison.criterion, models)

    @property
    def estimator(self) -> "MixtureRegression":
        return self.selection.best

    @property
    def _results(self) -> Results:
        """With any change that a user has made to the estimator's parameters."""
        if "selection" not in vars(self):
            return self._found
        from mixreg.estimators.regression import fit_of

        comparison, fit = self._found.comparison, fit_of(self.estimator)
        fits = comparison.models | {fit.options.n_components: fit}
        return replace(self._found, comparison=replace(comparison, models=fits))

    @property
    def formula(self) -> Any:
        """Its text, or a list with each component's."""
        return self._found.design.formula

    @property
    def concomitants(self) -> str | None:
        return self._found.design.concomitants

    @property
    def notes(self) -> tuple[str, ...]:
        """What to know when reading the results, such as the origin of dates."""
        return self._found.notes

    @property
    def set_aside(self) -> pd.Index:
        """The labels, in the table's index, of the rows that were set aside."""
        return self._found.training_rows()[1].labels

    def __repr__(self) -> str:
        return f"FormulaModel({self.formula!r}, n_components={self._found.fit.mixture.n_lines})"

    def _repr_html_(self) -> str:
        """For Jupyter: the warnings, the summary and the main picture."""
        from mixreg.analysis.pictures.gallery import Gallery

        results = self._results
        errors, texts = errors_of(results.fit), (repr(self), *self.warnings, *self.notes)
        parts = [f"<p>{html.escape(text)}</p>" for text in texts]
        parts.append(summary_of(errors)._repr_html_())
        return "".join(parts) + (Gallery(results, errors).to_html() if results.ranges else "")

    def summary(self, method: str = "auto", **options: Any) -> Summary:
        """See `MixtureRegression.summary`."""
        return summarise(self._results.fit, method, **options)

    def _errors(self, method: str, options: Mapping[str, Any]) -> Errors:
        errors = errors_of(self._results.fit, method, **options)
        if errors.method == "none" != method:
            warnings.warn(" ".join(errors.notes), MixregWarning, stacklevel=3)
        return errors

    def _rows(self, data: Any, weights: Any, parts: Sequence[str] = PARTS) -> Data:
        results = self._results
        if data is not None and weights is None and results.ranges and results.ranges.weighted:
            message = "The model was fitted with weights, and these rows have none. Give weights."
            warnings.warn(message, MixregWarning, stacklevel=3)
        return results.rows(data, parts, weights)

    def estimates(self, method: str = "auto", *, level: float = 0.95, **options: Any) -> Estimates:
        """The summary as a paper prints it: components side by side, with tests and ratios."""
        return estimates(self._results, errors_of(self._results.fit, method, **options), level)

    def covariance(self, method: str = "auto", **options: Any) -> pd.DataFrame:
        """Of the rows of `summary`, labelled (component, term) both ways."""
        return self._errors(method, options).labelled()

    def compare(
        self, term: str, *, method: str = "auto", level: float = 0.95, **options: Any
    ) -> Differences:
        """Test whether the components differ in a term, jointly for all its columns."""
        return comparisons.compare(self._results, self._errors(method, options), term, level)

    def effects(
        self,
        data: Any = None,
        *,
        weights: Any = None,
        method: str = "auto",
        level: float = 0.95,
        **options: Any,
    ) -> pd.DataFrame:
        """Each variable's effect on the mean response, in each component and in "all".

        It is a slope, or a difference between levels, averaged over the rows fitted or `data`.
        """
        rows = self._rows(data, weights, BEFORE_THE_RESPONSE)
        return effects.effects(self._results, self._errors(method, options), rows, level)

    def curves(
        self,
        term: str | None = None,
        data: Any = None,
        *,
        values: Any = None,
        at: Mapping[str, Any] | None = None,
        method: str = "auto",
        level: float = 0.95,
        **options: Any,
    ) -> pd.DataFrame:
        """Each component's mean along a predictor, over the range of its rows or at `values`.

        Other predictors are held `at` given values, or else at their means and most common levels.
        The result's `attrs["held"]` has them. With `data`, ranges and means are that table's.
        """
        results, errors = self._results, self._errors(method, options)
        ranges = results.ranges_of(data)
        return curves.curves(results, errors, ranges, term, values, at, level).table(results)

    def memberships(self, data: Any = None) -> pd.DataFrame:
        """The most probable component and the posteriors, of each subject or else of each row."""
        return memberships.memberships(self._results, self._results.rows(data))

    def relate(
        self,
        outcome: Any,
        data: Any = None,
        *,
        weights: Any = None,
        method: str = "auto",
        level: float = 0.95,
        **options: Any,
    ) -> Relation:
        """The components' means or shares of a variable from outside the model, with a test.

        `outcome` is a Series with the table's index or the subjects' labels, or a name in `data`.
        """
        if isinstance(outcome, str) and data is not None:
            outcome = find_column(as_table(data), outcome)
        rows, errors = self._rows(data, weights), self._errors(method, options)
        return outcomes.relate(self._results, errors, rows, outcome, level)

    def predict(self, data: Any, *, history: Any = None) -> pd.Series | pd.DataFrame:
        """The mixture's mean; or a table with each level's probability, or each response's mean."""
        return predictions.means(self._found.fit, *self._results.forecast(data, history))

    def predict_components(self, data: Any) -> pd.DataFrame:
        return predictions.component_means(self._found.fit, *self._results.forecast(data))

    def predict_weights(self, data: Any, *, history: Any = None) -> pd.DataFrame:
        forecast, where = self._results.forecast(data, history)
        names = [f"weight_{k + 1}" for k in range(forecast.mixture.n_components)]
        return where.align(forecast.weights, names)

    def predict_quantiles(self, data: Any, quantiles: Any, *, history: Any = None) -> pd.DataFrame:
        (forecast, where), levels = self._results.forecast(data, history), np.atleast_1d(quantiles)
        names = [f"quantile_{q:g}" for q in levels]
        return predictions.quantiles(self._found.fit, forecast, where, quantiles, names)

    def predict_interval(
        self, data: Any, level: float = 0.95, *, history: Any = None
    ) -> pd.DataFrame:
        forecast, where = self._results.forecast(data, history)
        check_level(level)
        shares = [0.5 - level / 2, 0.5 + level / 2]
        return predictions.quantiles(self._found.fit, forecast, where, shares, ["lower", "upper"])

    def density(self, data: Any) -> pd.Series:
        """With groups, each row's is given the earlier rows of its group."""
        mixture, rows = self._results.fit.mixture, self._results.read(data)
        return rows.where.align(np.exp(log_densities(mixture, rows.sample)), ["density"])["density"]

    def posterior(self, data: Any = None) -> pd.DataFrame:
        """Memberships of these rows; by default of the rows fitted, filled ones included."""
        return memberships.posterior(self._results, self._results.rows(data))

    def sample(self, data: Any, random_state: Any = None, *, history: Any = None) -> pd.DataFrame:
        """A drawn response for each row, and its component, from 1."""
        forecast, where = self._results.forecast(data, history, grouped=True)
        return predictions.draws(self._found.fit, forecast, where, make_generator(random_state))

    def likelihood_ratio_test(self, **options: Any) -> LikelihoodRatioTest:
        """Test this K against K + 1 on the rows fitted. See `mixreg.likelihood_ratio_test`."""
        return bootstrap_test(self._found.training_rows()[0], self._found.fit.options, **options)

    def save(self, path: str | Path) -> None:
        write_all({Path(path): encode(self._results)})


def results_of(model: FormulaModel) -> Results:
    """For the rest of mixreg. They are no part of the public interface."""
    return model._results
