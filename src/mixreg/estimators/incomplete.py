"""REM and MREM as estimators, for data with missing cells (NaN) in X or y."""

import warnings
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np
from sklearn.utils.validation import check_is_fitted, validate_data

from mixreg.estimators.fitted import FittedMixture
from mixreg.fitting.papers import rem
from mixreg.model.mixture import Array
from mixreg.model.options import check_order, is_amount, is_whole, make_generator, require
from mixreg.support.errors import FitError, MixregWarning


class _Incomplete(FittedMixture):
    tol: float
    max_iter: int

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _cells(self, X: Any, y: Any, reset: bool = False) -> tuple[Array, Array]:
        if reset:
            self._forget()
        else:
            check_is_fitted(self)
        x = validate_data(self, X, reset=reset, dtype=np.float64, ensure_all_finite="allow-nan")
        y = np.full(len(x), np.nan) if y is None and not reset else y
        return x, self._response(y, len(x), allow_missing=True)

    def _options(self, squared_posteriors: bool = False) -> rem.RemOptions:
        require(is_amount(self.tol), "tol", self.tol, "at least 0")
        require(is_whole(self.max_iter), "max_iter", self.max_iter, "at least 1")
        return rem.RemOptions(squared_posteriors, self.tol, self.max_iter)

    def _record(self, fit: rem.RemFit, x: Array, y: Array) -> Self:
        if fit.status == "degenerate" and fit.mixture.n_components > 1:
            raise FitError(
                "A component's variance collapsed to zero in every start. Use fewer components."
            )
        lines, self.weights_ = fit.mixture.coefficients, fit.mixture.weights
        self.intercept_, self.coef_ = lines[:, 0], lines[:, 1:]
        self.sigma_, self.concomitant_coef_ = np.sqrt(fit.mixture.variances), None
        self.inverse_coef_, self.means_ = fit.inverse, fit.fallback
        self.n_iter_, self.converged_ = fit.iterations, fit.status != "max_iter"
        if np.isnan(x).any() or np.isnan(y).any():
            warnings.warn(rem.BIAS, MixregWarning, stacklevel=3)
        return self

    def impute(self, X: Any, y: Any = None) -> tuple[Array, Array]:
        """X and y with every missing cell filled (equation 20 of Nguyen & Shafiq)."""
        x, y = self._cells(X, y)
        return rem.RemFit(self._mixture, self.inverse_coef_, self.means_).fill(x, y)

    def predict(self, X: Any, concomitants: Any = None) -> Array:  # type: ignore[override]
        """The mixture's mean, with missing predictors filled."""
        return self.impute(X)[1]

    def posterior(self, X: Any, y: Any, concomitants: Any = None) -> Array:  # type: ignore[override]
        """Each component's probability for each filled row, as (n, K)."""
        return self._mixture.posterior(*self.impute(X, y))

    def cluster(self, X: Any, y: Any) -> Array:
        """The most probable component of each filled row, from 0."""
        return self.posterior(X, y).argmax(axis=1)


@dataclass(eq=False, repr=False)
class REM(_Incomplete):
    """One regression line, fitted while missing cells are filled (Nguyen & Shafiq 2018).

    It stops when every coefficient moves by at most `tol`, relatively.
    """

    _: KW_ONLY
    tol: float = 1e-3
    max_iter: int = 500

    def fit(self, X: Any, y: Any) -> Self:
        x, y = self._cells(X, y, reset=True)
        return self._record(rem.fit_rem(x, y, self._options()), x, y)


@dataclass(eq=False, repr=False)
class MREM(_Incomplete):
    """A mixture of lines, fitted while missing cells are filled (Nguyen & Shafiq 2018).

    With `n_components=None`, K grows to at most `max_components` while the fitness rises by more
    than `tol`. With a number, the fittest of `n_init` random starts is kept. `squared_posteriors`
    follows the authors' code in place of their equation 27.
    """

    n_components: int | None = None
    _: KW_ONLY
    max_components: int = 10
    squared_posteriors: bool = False
    n_init: int = 10
    tol: float = 1e-3
    max_iter: int = 500
    random_state: Any = None

    def fit(self, X: Any, y: Any) -> Self:
        check_order(self.max_components if self.n_components is None else self.n_components)
        require(is_whole(self.n_init), "n_init", self.n_init, "at least 1")
        (x, y), options = self._cells(X, y, reset=True), self._options(self.squared_posteriors)
        if self.n_components is None:
            return self._record(rem.grow_mrem(x, y, self.max_components, options), x, y)
        generator = make_generator(self.random_state)
        fit = rem.fit_mrem(x, y, self.n_components, self.n_init, options, generator)
        return self._record(fit, x, y)
