"""The functions that a formula may call. Nothing else can be reached from one."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from mixreg.model.mixture import Array
from mixreg.support.errors import ConfigError

CONSTANTS: dict[str, float] = {"True": True, "TRUE": True, "False": False, "FALSE": False}
CONSTANTS |= {"pi": math.pi, "np.pi": math.pi}


def _log(x: Array, base: float | None = None) -> Array:
    return np.log(x) if base is None else np.log(x) / np.log(base)


def _choose(test: Array, yes: Array, no: Array) -> Array:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no))


_OF_ONE = ["log2", "log10", "log1p", "exp", "expm1", "sqrt", "square", "abs", "sign", "floor"]
_OF_ONE += ["ceil", "round", "sin", "cos", "tan", "tanh", "arcsin", "arctan", "arcsinh"]
_FROM_NUMPY: dict[str, tuple[Callable[..., Array], int]] = {
    **{name: (getattr(np, name), 1) for name in _OF_ONE},
    **{name: (getattr(np, name), 2) for name in ("minimum", "maximum", "power")},
    "log": (np.log, 1),
    "where": (_choose, 3),
}
# Each with its number of arguments, any of which may be a column.
ELEMENTWISE = _FROM_NUMPY | {f"np.{name}": entry for name, entry in _FROM_NUMPY.items()}
ELEMENTWISE |= {
    "log": (_log, 1),
    "ceiling": (np.ceil, 1),
    "asin": (np.arcsin, 1),
    "atan": (np.arctan, 1),
    "asinh": (np.arcsinh, 1),
    "pmin": (np.minimum, 2),
    "pmax": (np.maximum, 2),
    "ifelse": (_choose, 3),
    "I": (np.asarray, 1),
    "as.numeric": (np.asarray, 1),
}

# One number from the fitted rows, which is remembered.
SUMMARIES: dict[str, Callable[[Array], Any]] = {
    prefix + name: getattr(np, name)
    for name in ("mean", "median", "min", "max")
    for prefix in ("", "np.")
}
SUMMARIES |= {"sd": partial(np.std, ddof=1), "np.std": np.std}

SCALINGS = ("center", "scale", "standardize")
BASES = ("poly", "bs", "cr", "cc")
FACTORS = ("C", "factor", "as.factor", "relevel")
CONTRASTS = {
    "contr.treatment": "treatment",
    "Treatment": "treatment",
    "contr.sum": "sum",
    "Sum": "sum",
    "contr.helmert": "helmert",
    "Helmert": "helmert",
    "contr.poly": "poly",
    "Poly": "poly",
    "contr.diff": "diff",
    "Diff": "diff",
}

# The options that follow a function's columns, in order, with the types that each may have.
_NUMBER, _NONE = (int, float), type(None)
_LEVEL = (*_NUMBER, bool, str)
_BOUNDS = {"lower_bound": (*_NUMBER, _NONE), "upper_bound": (*_NUMBER, _NONE)}
_KNOTS = {"df": (int, _NONE), "knots": (list, *_NUMBER, _NONE)}
_SWITCH = (bool, int)
OPTIONS: dict[str, dict[str, tuple[type, ...]]] = {
    "log": {"base": _NUMBER},
    "scale": {"center": (bool, *_NUMBER), "scale": (bool, *_NUMBER), "ddof": _NUMBER},
    "standardize": {"center": (bool,), "rescale": (bool,), "ddof": _NUMBER},
    "poly": {"degree": (int,), "raw": _SWITCH},
    "bs": {
        **_KNOTS,
        "degree": (int,),
        "include_intercept": _SWITCH,
        **_BOUNDS,
        "extrapolation": (str,),
    },
    "cr": {**_KNOTS, **_BOUNDS, "constraints": (str, _NONE), "extrapolation": (str,)},
    "factor": {"levels": (list,)},
    "relevel": {"ref": _LEVEL},
    "contr.treatment": {"base": _LEVEL, "reference": _LEVEL},
    "contr.helmert": {"reverse": _SWITCH, "scale": _SWITCH},
    "contr.diff": {"backward": _SWITCH},
    "contr.poly": {"scores": (list,)},
}
OPTIONS["cc"] = OPTIONS["cr"]

CALLABLE = {*ELEMENTWISE, *SUMMARIES, *SCALINGS, *BASES, *FACTORS, *CONTRASTS}
CALLABLE |= {"Q", "as.Date", "c", "cbind", "offset"}


def refusal(term: str, what: str) -> ConfigError:
    names = [name for name in (*ELEMENTWISE, *SUMMARIES, *SCALINGS, *BASES) if "np." not in name]
    return ConfigError(
        f"The term {term} is not allowed, because of {what}. A formula may use columns (in "
        f"`backticks` if the name has spaces or signs), arithmetic, comparisons, C(column) and "
        f"{', '.join(sorted(names))}. Compute anything else as a column first."
    )
