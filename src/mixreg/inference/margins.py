"""The components' means at given rows, and their average changes, with errors.

Means have an axis for the fit's `outcomes`: its responses, or the levels of one.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from mixreg.inference.errors import Errors
from mixreg.inference.fit import Fit
from mixreg.inference.intervals import reach
from mixreg.model.component import log_sum_exp
from mixreg.model.parameters import Stored
from mixreg.model.sample import Array, Sample

_MOST_ROWS = 20_000  # for the slopes in the parameters. Estimates use every row.


def means(fit: Fit, values: Stored, sample: Sample) -> Array:
    """(stack, K, outcomes, rows)."""
    each = (replace(fit.mixture, family=outcome).component for outcome in fit.outcomes.values())
    return np.stack([component.means(values, sample) for component in each], axis=-2)


def log_priors(values: Stored, sample: Sample) -> Array:
    """(stack, K, units): the log of each component's weight."""
    scores = values["gate"] @ sample.gate_design.T
    return scores - log_sum_exp(scores, -2)[..., None, :]


class Band(NamedTuple):
    """Each is (K, outcomes, rows)."""

    mean: Array
    lower: Array
    upper: Array
    std_error: Array


def band(errors: Errors, sample: Sample, level: float) -> Band:
    """Pointwise intervals. They are symmetric on the link's scale, and so stay within range."""
    at = partial(means, errors.fit, sample=sample)
    mean = errors.at_estimates(at)
    error = np.linalg.norm(errors.spread(at, mean.size), axis=0)
    half = reach(error, errors.df[:, None, None], level) * np.array([-1, 1])[:, None, None, None]
    links = np.array([[outcome.link] for outcome in errors.fit.outcomes.values()])
    with np.errstate(all="ignore"):
        by_logit = expit(logit(mean) + half / (mean * (1 - mean)))
        by_log = np.where(links == "log", mean * np.exp(half / mean), mean + half)
    ends = np.where(links == "logit", by_logit, by_log)
    lower, upper = np.where(error == 0, mean, ends)
    return Band(mean, lower, upper, error)


class Change(NamedTuple):
    """The same rows before and after a change to one variable.

    The weights of `before` are each row's share in the average, over the size of its change.
    """

    before: Sample
    after: Sample

    def total(self, fit: Fit, values: Stored) -> Array:
        """(stack, K + 1, outcomes): of each component's mean, and then of the mixture's."""

        def with_mixture(sample: Sample) -> Array:
            own = means(fit, values, sample)
            weights = sample.on_rows(np.exp(log_priors(values, sample)), -1)
            return np.concatenate([own, (weights[:, :, None] * own).sum(1, keepdims=True)], 1)

        return (with_mixture(self.after) - with_mixture(self.before)) @ self.before.row_weights


def average_change(errors: Errors, change: Change) -> tuple[Array, Array, Array]:
    """Estimates, errors and degrees of freedom, each (K + 1, outcomes). The rows count as fixed."""
    fit, count = errors.fit, errors.fit.mixture.n_components
    width = count * len(fit.outcomes)
    parts = map(Change, change.before.chunks(width), change.after.chunks(width))
    estimates = np.sum([errors.at_estimates(partial(part.total, fit)) for part in parts], axis=0)
    few = Change(*(sample.thinned(_MOST_ROWS) for sample in change))
    spread = errors.spread(partial(few.total, fit), width * len(few.before))
    sizes = np.linalg.norm(spread, axis=0) * change.before.n_units / few.before.n_units
    overall = errors.df_of_sum((sizes[:count].T * fit.mixture.weights) ** 2)
    return estimates, sizes, np.vstack([np.outer(errors.df, np.ones(len(overall))), overall])
