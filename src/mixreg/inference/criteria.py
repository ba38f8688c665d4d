"""The 18 order-selection criteria of Depraetere & Vandebroek's Table 3. Smaller is better."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlogy

from mixreg.model.mixture import Array, Mixture, log_sum_exp


def count_parameters(
    n_components: int, n_coefficients: int, equal_variance: bool = False, n_gate: int = 1
) -> int:
    """`n_gate` counts the columns of the weights' model, its intercept included."""
    n_variances = 1 if equal_variance else n_components
    return n_components * n_coefficients + n_variances + (n_components - 1) * n_gate


def likelihood_and_entropy(
    log_joint: Array, row_weights: Array | float = 1.0
) -> tuple[Array, Array]:
    """The log-likelihood, and the entropy of the posteriors, from (..., n, K) log-densities."""
    density = log_sum_exp(log_joint)
    # The floor makes a posterior of exactly 0 contribute 0, and not 0 times infinity.
    log_posterior = np.maximum(log_joint - density[..., None], -1e3)
    entropy = -(np.exp(log_posterior) * log_posterior).sum(axis=-1)
    return (row_weights * density).sum(axis=-1), (row_weights * entropy).sum(axis=-1)


@dataclass(frozen=True)
class Evidence:
    """What the criteria need to know of a fit, or of a stack of fits of one shape."""

    mixture: Mixture
    n: float  # rows, or the sum of their weights
    n_parameters: int
    n_coefficients: int  # per component
    log_likelihood: Array  # unpenalised
    entropy: Array
    one_line_log_likelihood: Array

    def deviance_plus(self, per_parameter: float) -> Array:
        return -2 * self.log_likelihood + per_parameter * self.n_parameters

    @property
    def sizes(self) -> Array:
        return self.n * self.mixture.weights


def _aicc(e: Evidence) -> Array:
    m, spare = e.n_parameters, e.n - e.n_parameters - 1
    return e.deviance_plus(2) + (2 * m * (m + 1) / spare if spare > 0 else math.inf)


def _kicc(e: Evidence) -> Array:
    n, m = e.n, e.n_parameters
    if n - m - 1 <= 0:
        return e.deviance_plus(math.inf)
    correction = n * ((n - m + 1) * (2 * m + 1) - 2) / ((n - m - 1) * (n - m + 1))
    return e.deviance_plus(0) + n * math.log(n / (n - m + 1)) + correction


def _hq(e: Evidence) -> Array:
    return e.deviance_plus(2 * math.log(math.log(e.n)) if e.n > 1 else math.inf)


def _mrc(e: Evidence) -> Array:
    """Equation 12. A component too small for its correction makes it infinite."""
    spare = e.sizes - e.n_coefficients - 2
    correction = np.full_like(spare, np.inf)
    np.divide(e.sizes * (e.sizes + e.n_coefficients), spare, out=correction, where=spare > 0)
    fit = e.sizes * np.log(e.mixture.variances) - 2 * xlogy(e.sizes, e.mixture.weights)
    return (fit + correction).sum(axis=-1)


def _clc(e: Evidence) -> Array:
    return e.deviance_plus(0) + 2 * e.entropy


def _nec(e: Evidence) -> Array:
    """1 for one component (Biernacki et al. 1999); infinite if the fit is no better than that."""
    gain = np.asarray(e.log_likelihood - e.one_line_log_likelihood)
    if e.mixture.n_components == 1:
        return np.ones_like(gain)
    return np.divide(e.entropy, gain, out=np.full_like(gain, np.inf), where=gain > 0)


def _icl(e: Evidence) -> Array:
    """Equations 14-15, with Jeffreys' prior on the weights."""
    k, alpha = e.mixture.n_components, 0.5
    log_prior_mass = (
        gammaln(e.sizes + alpha).sum(axis=-1)
        - gammaln(e.n + k * alpha)
        - k * gammaln(alpha)
        + gammaln(k * alpha)
    )
    return (
        _clc(e)
        + 2 * xlogy(e.sizes, e.mixture.weights).sum(axis=-1)
        + (e.n_parameters - k + 1) * math.log(e.n)
        - 2 * log_prior_mass
    )


NORMAL_ONLY = ("mrc", "mrck")  # these are written in terms of normal lines and independent rows

CRITERIA: dict[str, Callable[[Evidence], Array]] = {
    "aic": lambda e: e.deviance_plus(2),
    "aicc": _aicc,
    "mrc": _mrc,
    "kic": lambda e: e.deviance_plus(3),
    "kicc": _kicc,
    "mrck": lambda e: _mrc(e) + e.mixture.n_components * (e.n_coefficients + 1),
    "aic4": lambda e: e.deviance_plus(4),
    "caic": lambda e: e.deviance_plus(math.log(e.n) + 1),
    "hq": _hq,
    "bic": lambda e: e.deviance_plus(math.log(e.n)),
    "abic": lambda e: e.deviance_plus(math.log((e.n + 2) / 24)),
    "mdl2": lambda e: e.deviance_plus(2 * math.log(e.n)),
    "mdl5": lambda e: e.deviance_plus(5 * math.log(e.n)),
    "clc": _clc,
    "awe": lambda e: _clc(e) + 2 * e.n_parameters * (1.5 + math.log(e.n)),
    "icl": _icl,
    "icl_bic": lambda e: _clc(e) + e.n_parameters * math.log(e.n),
    "nec": _nec,
}
