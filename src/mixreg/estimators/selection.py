"""Choosing the number of components from arrays: criteria, a bootstrap test, cross-validation."""

import copy
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils import _safe_indexing

from mixreg.estimators.fitted import per_row
from mixreg.estimators.regression import MixtureRegression, observed_by
from mixreg.fitting.papers import folds
from mixreg.inference.default_criterion import DEFAULT_CRITERION
from mixreg.inference.likelihood_ratio import LikelihoodRatioTest, bootstrap_test
from mixreg.inference.orders import Fitter, OrderSelection, compare, criterion_name, wanted_orders
from mixreg.inference.subjects import group_codes
from mixreg.model import likelihood
from mixreg.model.components.several import family_of
from mixreg.model.mixture import Array
from mixreg.model.options import is_whole, make_generator, require
from mixreg.support.errors import ConfigError, MixregWarning


def select_order(
    X: Any,
    y: Any,
    n_components: Iterable[int] = range(1, 6),
    *,
    criterion: str = DEFAULT_CRITERION,
    sample_weight: Any = None,
    concomitants: Any = None,
    groups: Any = None,
    offset: Any = None,
    trials: Any = None,
    censoring: Any = None,
    choice_set: Any = None,
    **options: Any,
) -> OrderSelection[MixtureRegression]:
    """Fit each K and compare them. Other options go to `MixtureRegression`."""
    criterion, orders = criterion_name(criterion), wanted_orders(n_components)
    template = MixtureRegression(orders[-1], **options)
    checked = template._options
    columns = {"groups": groups, "offset": offset, "trials": trials, "censoring": censoring}
    data = template._read(X, y, sample_weight, concomitants, **columns, choice_set=choice_set)
    comparison = compare(Fitter(data, checked), orders, criterion, may_cut=False)
    remarks = template._remarks(data)
    models = {
        k: copy.copy(template).set_params(n_components=k)._adopt(fit, remarks)
        for k, fit in comparison.models.items()
    }
    selection = OrderSelection(comparison.table, criterion, models)
    for message in selection.warnings:
        warnings.warn(message, MixregWarning, stacklevel=2)
    return selection


def likelihood_ratio_test(
    estimator: MixtureRegression,
    X: Any,
    y: Any,
    *,
    concomitants: Any = None,
    n_bootstrap: int = 199,
    random_state: Any = None,
    progress: bool = True,
    **columns: Any,
) -> LikelihoodRatioTest:
    """Test the estimator's K against K + 1 by the parametric bootstrap (McLachlan 1987).

    The data and every simulated set are fitted in the same way, from fresh starts. `columns` are
    the per-row keywords of `fit`.
    """
    options, weights = estimator._options, columns.pop("sample_weight", None)
    data = clone(estimator)._read(X, y, weights, concomitants, **columns)
    return bootstrap_test(
        data, options, n_bootstrap=n_bootstrap, random_state=random_state, progress=progress
    )


def cross_validate(
    estimator: MixtureRegression,
    X: Any,
    y: Any,
    *,
    concomitants: Any = None,
    n_folds: int = 5,
    random_state: Any = None,
    **columns: Any,
) -> dict[str, float]:
    """The root mean squared error on held-out rows, under each rule of prediction.

    "mean" predicts by the mixture's mean, and "drawn" from a component drawn by its weight.
    "posterior" takes the most probable component, which uses the held-out response: it measures
    fit, not foresight. `columns` are the per-row keywords of `fit`. A group is held out whole, and
    a response that is censored or missing is not scored.
    """
    if family_of(estimator.family).has_levels:
        raise ConfigError("A response with levels has no squared error. Use log_likelihood_scorer.")
    groups = columns.get("choice_set") if columns.get("groups") is None else columns["groups"]
    generator = make_generator(random_state)
    units = np.arange(len(y)) if groups is None else group_codes(groups, len(y))
    n_units = int(units.max(initial=0)) + 1
    require(is_whole(n_folds, 2) and n_folds <= n_units, "n_folds", n_folds, f"from 2 to {n_units}")
    places = (generator.permutation(n_units) % n_folds)[units]
    errors = {rule: np.zeros(len(y)) for rule in folds.RULES}
    scored = np.zeros(len(y), bool)

    def part(rows: Array) -> dict[str, Any]:
        whole = {"X": X, "y": y, "concomitants": concomitants, **columns}
        return {
            k: _safe_indexing(v, np.flatnonzero(rows)) if np.ndim(v) else v
            for k, v in whole.items()
        }

    for fold in range(n_folds):
        model, held = clone(estimator).fit(**part(places != fold)), part(places == fold)
        held.pop("sample_weight", None)
        forecast = observed_by(model, **held)
        mixture, rows, every = forecast.mixture, forecast.sample, np.arange(len(forecast.sample))
        predictions = {
            "mean": forecast.mean,
            "posterior": forecast.means[every, likelihood.posterior(mixture, rows).argmax(axis=1)],
            "drawn": forecast.means[every, forecast.draw_labels(generator)],
        }
        uncensored = held.get("censoring") is None or rows.given == 0
        scored[places == fold] = ~np.isnan(rows.y) & uncensored
        for rule, predicted in predictions.items():
            errors[rule][places == fold] = predicted - rows.y
    weights = per_row("sample_weight", columns.get("sample_weight"), len(y))
    weights = None if weights is None else weights[scored]
    return {
        rule: float(np.sqrt(np.average(each[scored] ** 2, weights=weights)))
        for rule, each in errors.items()
    }
