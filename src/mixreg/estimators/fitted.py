"""What a fitted estimator can say about new rows."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data

from mixreg.formula.concomitants import Coding
from mixreg.formula.levels import from_codes
from mixreg.formula.responses import as_codes
from mixreg.inference.prediction import Forecast, history_of, log_densities
from mixreg.inference.subjects import group_codes, subject_names
from mixreg.model import likelihood
from mixreg.model.components.outcomes import outcomes
from mixreg.model.mixture import Array, Mixture
from mixreg.model.options import make_generator, require
from mixreg.model.sample import Sample, check_finite
from mixreg.support.errors import DataError

# The keywords with a value for each row that a prediction can take.
PER_ROW = ("concomitants", "groups", "offset", "trials", "choice_set")


def _is_ready(values: Any, n_axes: int) -> bool:
    """Whether scikit-learn's checks, which take a fifth of a small fit, would leave it as it is."""
    plain = type(values) is np.ndarray and values.dtype == np.float64
    return plain and values.ndim == n_axes and values.size > 0


def as_series(y: Any) -> pd.Series:
    """A categorical keeps the order of its levels."""
    values = y if isinstance(y, pd.Series | pd.Categorical) else column_or_1d(y, warn=True)
    return pd.Series(values, name="y").reset_index(drop=True)


def per_row(name: str, values: Any, n_rows: int) -> Array | None:
    """A number for each row. One number serves for all."""
    if values is None:
        return None
    try:
        column = np.asarray(values, float)
    except (TypeError, ValueError) as error:
        raise DataError(f"{name} must hold a number for each row.") from error
    column = np.full(n_rows, column) if column.ndim == 0 else column
    if column.shape != (n_rows,):
        raise DataError(f"{name} must have shape {(n_rows,)}, got {column.shape}.")
    check_finite(column[:, None], [name])
    return column


class FittedMixture(RegressorMixin, BaseEstimator):
    """The predictions of an estimator that has `weights_`, `intercept_`, `coef_` and `sigma_`.

    `columns` are the per-row keywords of `fit`, such as `groups`, `offset` and `trials`. A
    `history` is a dict of `X`, `y`, `groups` and others of those, for the subjects' earlier rows.
    """

    weights_: Array
    intercept_: Array
    coef_: Array
    sigma_: Array
    n_features_in_: int
    _coding: Coding | None = None
    _levels: Sequence[str] = ()  # the response's, if it has any
    _takes_missing_cells = False

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "weights_")

    def _forget(self) -> None:
        """A fit that fails must not leave half of an earlier one."""
        for name in list(vars(self)):
            if name.endswith("_") and name != "feature_names_in_":
                delattr(self, name)

    @property
    def _mixture(self) -> Mixture:
        check_is_fitted(self)
        lines = np.column_stack([self.intercept_, self.coef_])
        return Mixture(self.weights_, lines, self.sigma_**2)

    @property
    def _feature_names(self) -> list[str]:
        unnamed = (f"x{j}" for j in range(self.n_features_in_))
        return list(getattr(self, "feature_names_in_", unnamed))

    def _predictors(self, X: Any, reset: bool = False) -> Array:
        if not reset:
            check_is_fitted(self)
        # A frame with no columns asks for a mixture of means; scikit-learn would refuse it.
        if hasattr(X, "columns") and X.shape[1] == 0 and (reset or self.n_features_in_ == 0):
            self.n_features_in_ = 0
            return np.empty(np.shape(X))
        if reset and _is_ready(X, 2) and not hasattr(self, "feature_names_in_"):
            x, self.n_features_in_ = X, X.shape[1]
        else:
            x = validate_data(self, X, reset=reset, dtype=np.float64, ensure_all_finite=False)
        check_finite(x, self._feature_names, self._takes_missing_cells)
        return x

    def _response(self, y: Any, n_rows: int, allow_missing: bool = False) -> Array:
        if y is None:
            raise DataError(
                f"{type(self).__name__} requires y to be passed, but the target y is None."
            )
        if self._levels:
            y = as_codes(as_series(y), list(self._levels), pd.RangeIndex(len(y)))
        y = y if _is_ready(y, 1) else column_or_1d(y, dtype=np.float64, warn=True)
        if len(y) != n_rows:
            raise DataError(
                f"X has {n_rows} rows and y has {len(y)}: inconsistent numbers of samples."
            )
        check_finite(y[:, None], ["y"], allow_missing or self._takes_missing_cells)
        return y

    def _concomitants(self, concomitants: Any, n_rows: int) -> Array | None:
        if (concomitants is None) != (self._coding is None):
            state = "with" if concomitants is None else "without"
            raise DataError(
                f"The model was fitted {state} concomitants, so call this {state} them too."
            )
        return None if self._coding is None else self._coding.encode(concomitants, n_rows)

    def _rows(
        self,
        x: Array,
        y: Array,
        z: Array | None,
        groups: Any = None,
        offset: Any = None,
        trials: Any = None,
        censoring: Any = None,
        choice_set: Any = None,
    ) -> Sample:
        given = ("censoring", censoring) if trials is None else ("trials", trials)
        codes = None if groups is None else group_codes(groups, len(x))
        parts = {}
        if choice_set is not None:  # subjects may number their sets alike
            sets = group_codes(choice_set, len(x), "choice_set")
            sets = sets if codes is None else group_codes(codes * len(x) + sets, len(x))
            parts, codes = {"choice_set": sets[:, None]}, sets if codes is None else codes
        columns = per_row("offset", offset, len(x)), per_row(*given, len(x)), codes
        return Sample(x, y, None, z, *columns, parts=parts)

    def _new_rows(
        self, x: Array, y: Array, z: Array | None, columns: Mapping[str, Any]
    ) -> tuple[Mixture, Sample]:
        """The mixture, and rows that it can be applied to."""
        for name, values in columns.items():
            require(values is None, name, type(values).__name__, f"None for {type(self).__name__}")
        return self._mixture, self._rows(x, y, z)

    def _observed(
        self, X: Any, y: Any, concomitants: Any, columns: Mapping[str, Any]
    ) -> tuple[Mixture, Sample]:
        x = self._predictors(X)
        y, z = self._response(y, len(x)), self._concomitants(concomitants, len(x))
        return self._new_rows(x, y, z, columns)

    def _forecast(self, X: Any, concomitants: Any, history: Any = None, **columns: Any) -> Forecast:
        x = self._predictors(X)
        z = self._concomitants(concomitants, len(x))
        mixture, rows = self._new_rows(x, np.full(len(x), np.nan), z, columns)
        if history is None:
            return Forecast(mixture, rows)
        sound = isinstance(history, Mapping) and {"X", "y", "groups"} <= set(history)
        wanted = "a dict with X, y and groups, passed with the groups of the new rows"
        require(sound and rows.groups is not None, "history", type(history).__name__, wanted)
        others = {name: history[name] for name in set(history) - {"X", "y", "concomitants"}}
        x = self._predictors(history["X"])
        earlier = self._new_rows(x, self._response(history["y"], len(x)), None, others)[1]
        names = subject_names(history["groups"], columns["groups"])
        return Forecast(mixture, rows, history_of(earlier, *names))

    def _means(self, forecast: Forecast, work: Callable[[Forecast], Array]) -> Array:
        """With a last axis for the response's levels, if it has any."""
        if not self._levels:
            return work(forecast)
        each = outcomes(forecast.mixture.family, {"levels": self._levels}).values()
        return np.stack([work(forecast.of(level)) for level in each], -1)

    def _responses(self, values: Array) -> Array:
        """As the user would write them: with levels in place of their codes."""
        if not self._levels:
            return values
        return np.asarray(from_codes(values.ravel(), self._levels)).reshape(values.shape)

    def predict(
        self,
        X: Any,
        concomitants: Any = None,
        *,
        groups: Any = None,
        offset: Any = None,
        trials: Any = None,
        history: Any = None,
        choice_set: Any = None,
    ) -> Array:
        """The mixture's mean. It may lie between the lines, where few responses do.

        For a response with levels, it is the probability of each, as (n, levels).
        """
        columns = {"groups": groups, "offset": offset, "trials": trials, "choice_set": choice_set}
        return self._means(self._forecast(X, concomitants, history, **columns), lambda f: f.mean)

    def predict_components(self, X: Any, **columns: Any) -> Array:
        """Each component's mean, as (n, K); or each level's probability, as (n, K, levels)."""
        x = self._predictors(X)
        forecast = Forecast(*self._new_rows(x, np.full(len(x), np.nan), None, columns))
        return self._means(forecast, lambda f: f.means)

    def predict_weights(self, X: Any, concomitants: Any = None, **columns: Any) -> Array:
        """Each component's probability before the response is seen, as (n, K)."""
        return self._forecast(X, concomitants, **columns).weights.copy()

    def predict_quantiles(
        self, X: Any, quantiles: Any, concomitants: Any = None, **columns: Any
    ) -> Array:
        """Quantiles of a new response, as (n, quantiles). They take the parameters as known."""
        return self._responses(self._forecast(X, concomitants, **columns).quantiles(quantiles))

    def predict_interval(
        self, X: Any, level: float = 0.95, concomitants: Any = None, **columns: Any
    ) -> Array:
        """The central interval for a new response, as (n, 2)."""
        return self._responses(self._forecast(X, concomitants, **columns).interval(level))

    def posterior(self, X: Any, y: Any, concomitants: Any = None, **columns: Any) -> Array:
        """Each component's probability once the response is seen, as (n, K)."""
        return likelihood.posterior(*self._observed(X, y, concomitants, columns))

    def log_density(self, X: Any, y: Any, concomitants: Any = None, **columns: Any) -> Array:
        """With groups, each row's is given the earlier rows of its group."""
        return log_densities(*self._observed(X, y, concomitants, columns))

    def density(self, X: Any, y: Any, concomitants: Any = None, **columns: Any) -> Array:
        return np.exp(self.log_density(X, y, concomitants, **columns))

    def sample(
        self, X: Any, concomitants: Any = None, random_state: Any = None, **columns: Any
    ) -> tuple[Array, Array]:
        """Draw a response for each row. Returns the responses and their components, from 0."""
        y, labels = self._forecast(X, concomitants, **columns).draw(make_generator(random_state))
        return self._responses(y), labels
