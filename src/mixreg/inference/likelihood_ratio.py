"""The parametric bootstrap test of K components against K + 1 (McLachlan 1987)."""

import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mixreg.inference.data import Data
from mixreg.inference.fit import Fit, fit_data
from mixreg.inference.prediction import Forecast
from mixreg.model.components import joint
from mixreg.model.mixture import Array
from mixreg.model.options import Options, is_whole, make_generator, require
from mixreg.model.sample import Sample
from mixreg.support.errors import ConfigError, DataError, FitError, MixregWarning
from mixreg.support.progress import track


@dataclass(frozen=True)
class LikelihoodRatioTest:
    n_components: int  # under the null hypothesis
    statistic: float  # twice the gain in log-likelihood from one more component
    p_value: float
    simulated: Array  # the statistic on each simulated data set; NaN where a fit failed


def censor(y: Array, original: Sample, generator: np.random.Generator) -> tuple[Array, Array]:
    """A censored row keeps its limit. Any other draws one that would have let it be seen."""
    status = np.zeros(len(y))
    for side in (-1, 1):
        own, seen = np.asarray(original.given) == side, side * original.y
        if own.any():
            limits = np.append(np.sort(seen[own]), np.inf)
            first = np.searchsorted(limits[:-1], seen)
            later = (generator.random(len(y)) * (len(limits) - 1 - first)).astype(int)
            limit = np.where(own, seen, limits[first + later])
            beyond = side * y >= limit
            y, status[beyond] = np.where(beyond, side * limit, y), side
    return y, status


def has_own_limits(sample: Sample) -> bool:
    """Whether it is censored in a way that `censor` cannot repeat."""
    return any(key.split(".")[-1] in ("upper", "censoring") for key in sample.parts)


def simulate(fit: Fit, sample: Sample, generator: np.random.Generator) -> Sample:
    """New responses for these rows, censored and missing as they are."""
    mixture, narrow = fit.mixture, fit.terms.narrow(sample)
    if mixture.predictors is None:
        labels = Forecast(mixture, narrow).draw_labels(generator)
        drawn = mixture.component.redrawn(mixture.values, narrow, labels, generator)
        if mixture.family.given != "censoring":
            return replace(sample, y=drawn.y, parts=drawn.parts)
        y, status = censor(drawn.y, sample, generator)
        return replace(sample, y=y, given=status)
    labels = Forecast(replace(mixture, predictors=None), narrow).draw_labels(generator)
    x = narrow.x.copy()
    for k, equations in enumerate(joint.equations_of(mixture.values)):
        x[labels == k] = joint.draw_predictors(equations, x[labels == k], generator)
    y, whole = Forecast(mixture, replace(narrow, x=x)).respond(labels, generator), sample.x.copy()
    whole[:, fit.terms.estimated[1:]] = np.where(np.isnan(narrow.x), np.nan, x)
    return replace(sample, x=whole, y=np.where(np.isnan(sample.y), np.nan, y))


def check_testable(data: Data, options: Options) -> None:
    """Refuse a model from which the test cannot simulate."""
    if data.sample.weights is not None:
        raise DataError("The bootstrap test cannot simulate weighted rows. Fit without weights.")
    if options.component_terms is not None or np.ndim(options.fit_intercept):
        raise ConfigError(
            "The bootstrap test cannot add a component when each has its own terms. Use one"
            " formula."
        )
    if has_own_limits(data.sample):
        raise ConfigError(
            "The bootstrap test cannot simulate the limits of interval censoring, or those of one"
            " of several responses. Choose K by a criterion."
        )


def bootstrap_test(
    data: Data,
    options: Options,
    *,
    n_bootstrap: int = 199,
    random_state: Any = None,
    progress: bool = True,
) -> LikelihoodRatioTest:
    """The data and every simulated set are fitted in the same way, from fresh starts."""
    require(is_whole(n_bootstrap), "n_bootstrap", n_bootstrap, "at least 1")
    check_testable(data, options)
    generator, k = make_generator(random_state), options.n_components
    options = options if isinstance(options.init, str) else replace(options, init="auto")

    def compare(sample: Sample) -> tuple[Fit, float]:
        each = [
            replace(options, n_components=size, random_state=int(generator.integers(2**32)))
            for size in (k, k + 1)
        ]
        null, larger = (fit_data(replace(data, sample=sample), own) for own in each)
        return null, max(2 * (larger.log_likelihood - null.log_likelihood), 0.0)

    failure = f"The bootstrap test of {k} against {k + 1} components failed"
    try:
        null, statistic = compare(data.sample)
    except FitError as error:
        raise FitError(f"{failure}. {error}") from error
    simulated = np.full(n_bootstrap, np.nan)
    for draw in track(range(n_bootstrap), f"Testing K = {k} against {k + 1}", progress):
        with suppress(FitError, DataError):  # it stays NaN, and is counted below
            simulated[draw] = compare(simulate(null, data.sample, generator))[1]
    if (failed := int(np.isnan(simulated).sum())) == n_bootstrap:
        raise FitError(f"{failure}: no simulated data set could be fitted. Try EM.")
    if failed:
        message = (
            f"{failed} of {n_bootstrap} simulated data sets could not be fitted, and are left out."
        )
        warnings.warn(message, MixregWarning, stacklevel=3)
    p_value = (1 + (simulated >= statistic).sum()) / (1 + n_bootstrap - failed)
    return LikelihoodRatioTest(k, statistic, float(p_value), simulated)
