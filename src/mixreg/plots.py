"""Pictures of a fit. Each function returns a Matplotlib figure.

Most take a `FormulaModel` alone, or with a table; or a `MixtureRegression` with X and y, and
any per-row keywords of its `fit`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from mixreg.analysis.model import FormulaModel, results_of
from mixreg.analysis.pictures import diagnostics
from mixreg.analysis.pictures.columns import columns_figure
from mixreg.analysis.pictures.gallery import Gallery
from mixreg.analysis.pictures.view import View
from mixreg.inference.orders import OrderSelection
from mixreg.inference.summary import errors_of
from mixreg.model.options import require
from mixreg.support.errors import ConfigError

__all__ = ["criteria", "curves", "frequencies", "lines", "residuals", "rootogram"]


def _view(model: Any, X: Any, y: Any, concomitants: Any, columns: dict[str, Any]) -> View:
    if isinstance(model, FormulaModel):
        results = results_of(model)
        return View.of(results, results.rows(X))
    require(X is not None and y is not None, "X and y", None, "given for a MixtureRegression")
    from mixreg.estimators.regression import MixtureRegression, fit_of, observed_by

    seen = observed_by(model, X, y, concomitants, **columns)
    names = getattr(model, "feature_names_in_", [f"x{j}" for j in range(np.shape(X)[1])])
    parts = fit_of(model).structure.names if isinstance(model, MixtureRegression) else {}
    cells = pd.DataFrame(np.asarray(X, float), columns=names)
    return View(seen.mixture, seen.sample, parts, str(getattr(y, "name", None) or "y"), cells)


def curves(
    model: FormulaModel,
    term: str | None = None,
    data: Any = None,
    *,
    at: Mapping[str, Any] | None = None,
    method: str = "auto",
    level: float = 0.95,
    **options: Any,
) -> Figure:
    """`FormulaModel.curves` with their bands, over the rows fitted or those of `data`."""
    require(isinstance(model, FormulaModel), "model", type(model).__name__, "a FormulaModel")
    results = results_of(model)
    errors = errors_of(results.fit, method, **options)
    return Gallery(results, errors, level, data).main(term, at).figure


def lines(
    model: Any, X: Any = None, y: Any = None, concomitants: Any = None, **columns: Any
) -> Figure:
    """The rows, marked by their most probable component, under the fitted curves.

    For a `FormulaModel`, that is `curves` along its main predictor. With an array of several
    columns, each component gets a panel of the response against its fitted values.
    """
    if isinstance(model, FormulaModel):
        return curves(model, data=X)
    return columns_figure(_view(model, X, y, concomitants, columns).thinned())


def rootogram(
    model: Any, X: Any = None, y: Any = None, concomitants: Any = None, **columns: Any
) -> Figure:
    """Histograms of the posteriors on a square-root scale. Mass in the middle means overlap."""
    return diagnostics.rootogram(_view(model, X, y, concomitants, columns))


def residuals(
    model: Any, X: Any = None, y: Any = None, concomitants: Any = None, **columns: Any
) -> Figure:
    """Each row's residual in its most probable component, against that one's fitted value.

    They are on the normal scale for every family, and averaged in bins for 0/1 and levels.
    """
    return diagnostics.residuals(_view(model, X, y, concomitants, columns).thinned())


def frequencies(
    model: Any, X: Any = None, y: Any = None, concomitants: Any = None, **columns: Any
) -> Figure:
    """A histogram of the response, under the frequencies that the model expects."""
    view = _view(model, X, y, concomitants, columns)
    if not (outcomes := [own for own in view.outcomes if not (own.is_binary or own.sides.any())]):
        raise ConfigError("Frequencies are for counts and uncensored numbers. See the residuals.")
    return diagnostics.frequencies(view, outcomes)


def criteria(
    selection: OrderSelection | FormulaModel, names: Sequence[str] | None = None
) -> Figure:
    """Criteria against K, for the acceptable fits, with each one's choice ringed."""
    if isinstance(selection, FormulaModel):
        selection = results_of(selection).comparison
    return diagnostics.criteria(selection, names)
