"""The options of a fit, and their checks."""

import numbers
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from mixreg.model.components.several import family_of
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array, Mixture
from mixreg.model.structure import Structure
from mixreg.support.errors import ConfigError
from mixreg.support.limits import MOST_COMPONENTS

_CHOICES = {
    "algorithm": ("em", "cem", "sem"),
    "shrinkage": (None, "ridge", "liu_hkp", "liu_iterative", "lasso"),
    "stopping": ("absolute", "relative", "aitken", "polish"),
    "missing": ("raise", "model"),
    "weight_type": ("frequency", "sampling"),
}
STRATEGIES = ("auto", "viele_tong", "random_partition")
_SWITCHES = (
    "equal_variance",
    "keep_posterior",
    "accelerate",
    "zero_component",
    "equal_random_covariance",
)


def require(holds: bool, name: str, value: Any, wanted: str) -> None:
    if not holds:
        raise ConfigError(f"{name} must be {wanted}, got {value!r}.")


def is_whole(value: Any, least: int = 1) -> bool:
    return (
        isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) >= least
    )


def is_amount(value: Any) -> bool:
    return isinstance(value, numbers.Real) and 0 <= float(value) < np.inf


def check_order(n_components: Any) -> None:
    fits = is_whole(n_components) and n_components <= MOST_COMPONENTS
    require(fits, "n_components", n_components, f"a whole number from 1 to {MOST_COMPONENTS}")


def check_level(level: float) -> None:
    require(is_amount(level) and 0 < level < 1, "level", level, "between 0 and 1, such as 0.95")


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray)


@dataclass(frozen=True)
class Options:
    """`MixtureRegression` documents them."""

    n_components: int = 2
    algorithm: str = "em"
    shrinkage: str | None = None
    variance_penalty: float | str = "auto"
    equal_variance: bool = False
    fit_intercept: bool | Sequence[bool] = True
    keep_posterior: bool = False
    init: str | Mapping[str, Any] = "auto"
    n_init: int | str = "auto"
    stopping: str = "absolute"
    tol: float = 1e-9
    max_iter: int = 2000
    accelerate: bool = True
    random_state: Any = None
    n_jobs: int | None = None
    family: str | Sequence[str] = "gaussian"
    df: float | None = None
    zero_component: bool = False
    shared: Sequence[str | int] | None = None
    component_terms: Sequence[Sequence[str | int]] | None = None
    missing: str = "raise"
    weight_type: str = "frequency"
    equal_random_covariance: bool = True
    rounding: float | None = None
    levels: Sequence[Any] | None = None
    lasso_penalty: float | str = "auto"

    def __post_init__(self) -> None:
        _check_values(vars(self))
        _check_model(self)

    @property
    def is_maximum_likelihood(self) -> bool:
        return self.algorithm == "em" and self.shrinkage is None


def _check_model(options: Options) -> None:
    family, k = family_of(options.family), options.n_components
    for name, wanted in (("shared", None), ("component_terms", k)):
        value = getattr(options, name)
        sound = _is_list(value) and (
            wanted is None or (len(value) == k and all(map(_is_list, value)))
        )
        each = "" if wanted is None else f" for each of the {k} components"
        require(value is None or sound, name, value, f"a list of columns{each}")
    intercepts: Any = options.fit_intercept
    require(
        np.asarray(intercepts, object).shape in ((), (k,))
        and all(isinstance(value, bool | np.bool_) for value in np.ravel(intercepts)),
        "fit_intercept",
        intercepts,
        "True or False, or one of those for each component",
    )
    df = options.df
    require(
        df is None or (is_amount(df) and 0 < df <= 1e6),
        "df",
        df,
        "None, or above 0 and at most 1e6",
    )
    step = options.rounding
    require(step is None or (is_amount(step) and step > 0), "rounding", step, "None, or above 0")
    misfits = {
        "df": df is not None and family.name != "student_t",
        "rounding": step is not None and (family.link != "identity" or family.discrete),
        "levels": options.levels is not None and not family.has_levels,
        "equal_variance": options.equal_variance and family.dispersion is None,
        "variance_penalty": (family.discrete or not family.dispersion)
        and options.variance_penalty not in ("auto", 0),
    }
    for name in filter(misfits.get, misfits):
        raise ConfigError(
            f"{name} has no meaning for the {family.name} family. Leave it out, or change the"
            " family."
        )


def _check_values(options: Mapping[str, Any]) -> None:
    check_order(options["n_components"])
    for name, choices in _CHOICES.items():
        value = options[name]
        require(
            isinstance(value, str | None) and value in choices, name, value, f"one of {choices}"
        )
    for name in _SWITCHES:
        require(isinstance(options[name], bool | np.bool_), name, options[name], "True or False")
    penalty, init, n_init, n_jobs = (
        options[k] for k in ("variance_penalty", "init", "n_init", "n_jobs")
    )
    require(
        is_amount(penalty) or str(penalty) == "auto",
        "variance_penalty",
        penalty,
        '"auto" or at least 0',
    )
    strength, is_lasso = options["lasso_penalty"], options["shrinkage"] == "lasso"
    sound = str(strength) == "auto" or (is_amount(strength) and is_lasso)
    require(sound, "lasso_penalty", strength, '"auto" or, with shrinkage="lasso", at least 0')
    is_em = options["algorithm"] == "em"
    require(is_em or not is_lasso, "algorithm", options["algorithm"], '"em" for the lasso')
    plain = options["algorithm"] == "em" and options["shrinkage"] is None and is_amount(penalty)
    wanted = '"polish" only for EM without shrinkage, and with a number as variance_penalty'
    require(options["stopping"] != "polish" or plain, "stopping", options["stopping"], wanted)
    named = isinstance(init, str) and init in STRATEGIES
    require(named or isinstance(init, Mapping), "init", init, f"a dict or one of {STRATEGIES}")
    require(is_whole(n_init) or str(n_init) == "auto", "n_init", n_init, '"auto" or at least 1')
    require(is_amount(options["tol"]), "tol", options["tol"], "at least 0")
    require(is_whole(options["max_iter"], 0), "max_iter", options["max_iter"], "a whole number")
    require(
        n_jobs is None or (is_whole(n_jobs, -1024) and n_jobs != 0),
        "n_jobs",
        n_jobs,
        "None, or a count, or -1",
    )


def thread_count(n_jobs: int | None) -> int:
    """As in scikit-learn: None is one, and -1 is every processor granted to this process."""
    if n_jobs is None or n_jobs > 0:
        return int(n_jobs or 1)
    granted = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max((granted or 1) + 1 + n_jobs, 1)


def make_generator(random_state: Any) -> np.random.Generator:
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31, size=4))
    valid = random_state is None or isinstance(random_state, np.random.Generator)
    require(
        valid or is_whole(random_state, 0),
        "random_state",
        random_state,
        "None, a generator or at least 0",
    )
    return np.random.default_rng(random_state)


def given_start(init: Mapping[str, Any], structure: Structure, estimated: Array) -> Mixture:
    """The start that a user wrote out. A point mass begins with a tenth of the weight."""
    (k, q), family, fit_intercept = (
        structure.present.shape,
        structure.family,
        structure.has_intercept,
    )
    if not isinstance(family, Family):
        raise ConfigError(f"init cannot be a dict for the {family.name} family. Leave it out.")
    shapes = {"weights": (k,), "intercept": (k,), "coef": (k, len(estimated) - 1)}
    spread = family.dispersion
    shapes |= {spread.name: (k,)} if spread else {}
    given = dict(init) if fit_intercept else {**init, "intercept": np.zeros(k)}
    require(
        set(given) == set(shapes), "init", sorted(init), f"a dict with the keys {sorted(shapes)}"
    )
    parts = {}
    for name, shape in shapes.items():
        try:
            values = np.asarray(given[name], float)
            parts[name] = (
                values.reshape(shape)
                if name in ("weights", "intercept", "coef")
                else np.broadcast_to(values, shape)
            )
            sound = np.isfinite(values).all() and (values.ndim < 2 or values.shape == shape)
        except (TypeError, ValueError):
            sound = False
        require(bool(sound), f"init[{name!r}]", given[name], f"finite numbers of shape {shape}")
        if name not in ("intercept", "coef"):
            require(bool((values > 0).all()), f"init[{name!r}]", given[name], "positive")
    lines = np.column_stack([parts["intercept"], parts["coef"]])[:, estimated] * structure.present
    lines = np.where(structure.shared, lines.mean(axis=0), lines)
    variances = spread.from_shown(parts[spread.name]) if spread else np.ones(k)
    weights = parts["weights"] / parts["weights"].sum()
    if structure.zero:
        weights, variances = np.append(0.9 * weights, 0.1), np.append(variances, variances[0])
        lines = np.vstack([lines, np.zeros(q)])
    return Mixture(weights, lines, variances, family=family, zero=structure.zero)
