"""The functions that a formula may call. Nothing else can be reached from one."""

import math
import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from mixreg.model.mixture import Array
from mixreg.support.errors import ConfigError

CONSTANTS: dict[str, float] = {"True": True, "TRUE": True, "False": False, "FALSE": False}
CONSTANTS |= {"pi": math.pi, "np.pi": math.pi}
ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": operator.mod,
    "**": operator.pow,
}


def _log(x: Array, base: float | None = None) -> Array:
    return np.log(x) if base is None else np.log(x) / np.log(base)


def _choose(test: Array, yes: Array, no: Array) -> Array:
    return np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no))


def _round(x: Array, digits: Any = 0) -> Array:
    """As in R, the nearer of the two candidates as they are stored, and the even one in a tie."""
    times, over = 10.0 ** np.maximum(digits, 0), 10.0 ** np.maximum(-digits, 0)
    whole = np.floor(x * times / over)
    below, above = whole * over / times, np.ceil(x * times / over) * over / times
    down, up = x - below, above - x
    return np.where((down < up) | ((down == up) & (whole % 2 == 0)), below, above)


def _significant(x: Array, digits: int = 6) -> Array:
    places = max(digits, 1) - 1 - np.floor(np.log10(np.where(x == 0, 1, np.abs(x))))
    times, over = 10.0 ** np.maximum(places, 0), 10.0 ** np.maximum(-places, 0)
    return np.round(x * times / over) * over / times


def _pairwise(strict: np.ufunc, lenient: np.ufunc, *columns: Array, **options: bool) -> Array:
    return reduce(lenient if options.get("na.rm") else strict, columns)


def _special(name: str, x: Array) -> Array:
    import scipy.special

    return getattr(scipy.special, name)(x)


_OF_ONE = ["log2", "log10", "log1p", "exp", "expm1", "sqrt", "square", "abs", "sign", "floor"]
_OF_ONE += ["ceil", "round", "sin", "cos", "tan", "tanh", "arcsin", "arctan", "arcsinh"]
_OF_ONE += ["trunc", "sinh", "cosh", "arccos", "arctanh"]
_SPECIAL = {"qlogis": "logit", "plogis": "expit", "qnorm": "ndtri", "pnorm": "ndtr"}
_SPECIAL |= {"gamma": "gamma", "lgamma": "gammaln", "factorial": "factorial"}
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
    "round": (_round, 1),
    "signif": (_significant, 1),
    **{f"a{name}": _FROM_NUMPY[f"arc{name}"] for name in ("sin", "cos", "tan", "sinh", "tanh")},
    "sinpi": (lambda x: np.sin(np.pi * x), 1),
    "cospi": (lambda x: np.cos(np.pi * x), 1),
    "is.finite": (lambda x: 1.0 * np.isfinite(x), 1),
    "xor": (lambda a, b: np.abs(np.abs(np.sign(a)) - np.abs(np.sign(b))), 2),
    "atan2": (np.arctan2, 2),
    **{name: (partial(_special, own), 1) for name, own in _SPECIAL.items()},
    "pmin": (partial(_pairwise, np.minimum, np.fmin), 2),
    "pmax": (partial(_pairwise, np.maximum, np.fmax), 2),
    "ifelse": (_choose, 3),
    "I": (np.asarray, 1),
    "as.numeric": (np.asarray, 1),
    "as.vector": (np.asarray, 1),
    "as.double": (np.asarray, 1),
    "as.integer": (np.trunc, 1),
    "as.logical": (lambda x: np.abs(np.sign(x)), 1),
}
CONVERSIONS = ("as.numeric", "as.double", "as.integer")  # of a factor, they give its codes
CHOICES = ("ifelse", "where", "np.where")

# A number or a few from the fitted table, which are remembered.
SUMMARIES: dict[str, Callable[..., Any]] = {
    prefix + name: getattr(np, name)
    for name in ("mean", "median", "min", "max")
    for prefix in ("", "np.")
}
SUMMARIES |= {"sd": partial(np.std, ddof=1), "np.std": np.std, "var": partial(np.var, ddof=1)}
SUMMARIES |= {"sum": np.sum, "quantile": np.quantile, "range": partial(np.quantile, q=[0, 1])}
SUMMARIES |= {"IQR": lambda x: np.ptp(np.quantile(x, [0.25, 0.75]))}
SUMMARIES |= {"mad": lambda x: 1.4826 * np.median(np.abs(x - np.median(x)))}  # R's constant

SCALINGS = ("center", "scale", "standardize")
BASES = ("poly", "bs", "ns", "cr", "cc", "curve")
FACTORS = ("factor", "as.factor", "ordered", "as.ordered")
CODINGS = ("C", "relevel", "droplevels", *FACTORS)  # they say how a term's factor is coded
LABELLERS = (*FACTORS, "cut", "interaction", "addNA", "as.character")  # they give labels
CONTRASTS = {
    "contr.treatment": "treatment",
    "Treatment": "treatment",
    "contr.SAS": "treatment",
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
_R_SPLINE = {"intercept": _SWITCH, "Boundary.knots": (list,)}
_RECODING: dict[str, tuple[type, ...]] = {"levels": (list,), "labels": (list, str)}
OPTIONS: dict[str, dict[str, tuple[type, ...]]] = {
    "log": {"base": _NUMBER},
    "round": {"digits": (int,)},
    "signif": {"digits": (int,)},
    "np.round": {"decimals": (int,)},
    "seq": {"from": _NUMBER, "to": _NUMBER, "by": _NUMBER, "length.out": (int,)},
    **{name: {"na.rm": (bool,)} for name in (*SUMMARIES, "pmin", "pmax")},
    "quantile": {"probs": (list, *_NUMBER), "na.rm": (bool,)},
    "scale": {"center": (bool, *_NUMBER), "scale": (bool, *_NUMBER), "ddof": _NUMBER},
    "standardize": {"center": (bool,), "rescale": (bool,), "ddof": _NUMBER},
    "poly": {"degree": (int,), "raw": _SWITCH},
    "bs": {
        **_KNOTS,
        "degree": (int,),
        "include_intercept": _SWITCH,
        **_BOUNDS,
        "extrapolation": (str,),
        **_R_SPLINE,
    },
    "curve": {"df": (int,)},
    "ns": {**_KNOTS, **_R_SPLINE},
    "cr": {**_KNOTS, **_BOUNDS, "constraints": (str, _NONE), "extrapolation": (str,)},
    "C": {"levels": (list,), "base": (int,)},
    "factor": {**_RECODING, "ordered": (bool,)},
    "ordered": _RECODING,
    "cut": {
        "breaks": (list, int),
        "labels": (list, str, bool, _NONE),
        "include.lowest": _SWITCH,
        "right": _SWITCH,
        "dig.lab": (int,),
        "ordered_result": _SWITCH,
    },
    "interaction": {"drop": (bool,), "sep": (str,)},
    "relevel": {"ref": _LEVEL},
    "contr.treatment": {"base": _LEVEL, "reference": _LEVEL},
    "contr.helmert": {"reverse": _SWITCH, "scale": _SWITCH},
    "contr.diff": {"backward": _SWITCH},
    "contr.poly": {"scores": (list,)},
}
OPTIONS["cc"] = OPTIONS["cr"]
MAY_BE_LEARNT = ("knots", "Boundary.knots", "breaks", "center", "scale")  # as in knots=median(x)

CALLABLE = {*ELEMENTWISE, *SUMMARIES, *SCALINGS, *BASES, *CODINGS, *LABELLERS, *CONTRASTS}
CALLABLE |= {"Q", "as.Date", "c", "seq", "is.na", "cbind", "Surv", "offset"}


def refusal(term: str, what: str) -> ConfigError:
    return ConfigError(
        f"The term {term} is not allowed, because of {what}. A formula may use columns (in "
        f"`backticks` if the name has spaces or signs), arithmetic, comparisons, and functions "
        "such as log, sqrt, round, pmin, ifelse, is.na, mean, scale, poly, bs, ns, C, factor, cut "
        "and interaction; docs/formulas.md lists them all. Compute anything else as a column first."
    )
