"""Compiles a family's formulas for lanes, as a callback."""

import inspect
import math
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload, register_jitable
from numpy.polynomial import chebyshev

from mixreg.engine import lanes
from mixreg.engine.callbacks import BLOCKS
from mixreg.engine.general.layout import ETA, GIVEN, RESPONSE, TERMS
from mixreg.engine.jit import compile_callback
from mixreg.engine.lanes import Lanes, load, spread, store
from mixreg.support import pointwise

_LN2 = math.log(2.0)
_INLINE = {"forceinline": True, "no_cfunc_wrapper": True, "error_model": "numpy", "_nrt": False}


def _erfc_series() -> tuple[float, ...]:
    """Chebyshev's series for log(erfcx(x) / t), with t = 2 / (2 + x), highest term first."""

    def exact(u: Any) -> Any:
        t = 0.5 * (u + 1)
        return pointwise.log_scaled_erfc(2 / t - 2) - np.log(t)

    return tuple(map(float, chebyshev.chebinterpolate(exact, 27)[::-1]))


_ERFC = _erfc_series()


def _exp(x: Lanes) -> Lanes:
    return lanes.exp2(spread(x) * (1.0 / _LN2))


def _log(x: Lanes) -> Lanes:
    return _LN2 * lanes.log2(spread(x))


def _log1p(x: Lanes) -> Lanes:
    rounded = 1.0 + x
    return _LN2 * lanes.log2(rounded) + (x - (rounded - 1.0)) / rounded


def _if_greater(a: Lanes, b: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return lanes.if_greater(a, b, then, otherwise)


def _log_scaled_erfc(x: Lanes) -> Lanes:
    t = 2.0 / (2.0 + x)
    u, latest, earlier = 2.0 * t - 1.0, spread(0.0), spread(0.0)
    for coefficient in _ERFC:  # Clenshaw's recurrence
        latest, earlier = 2.0 * u * latest - earlier + coefficient, latest
    return latest - u * earlier + _LN2 * lanes.log2(t)


def _stand_in(function: Callable[..., Any], version: Callable[..., Any]) -> None:
    overload(function, jit_options=_INLINE, strict=False)(lambda *arguments: version)


_VERSIONS: tuple[Any, ...] = (_exp, _log, _log1p, _if_greater, _log_scaled_erfc)
for _primitive, _version in zip(pointwise.PRIMITIVES, _VERSIONS, strict=True):
    _stand_in(_primitive, _version)
for _function in pointwise.DERIVED:
    register_jitable(**_INLINE)(_function)


@cache
def compile_law(terms: Callable[..., Any]) -> Any:
    """A kernel that fills a block's `TERMS` slots. Keep it for as long as its address is used."""
    register_jitable(**_INLINE)(terms)

    def law(block: Any, count: int, p: int, dispersion: float, tail: float) -> float:
        for group in range(count):
            values = terms(
                load(block, group, p + RESPONSE),
                load(block, group, p + ETA),
                load(block, group, p + GIVEN),
                spread(dispersion),
                spread(tail),
            )
            store(block, group, p + TERMS, values[0])
            store(block, group, p + TERMS + 1, values[1])
            store(block, group, p + TERMS + 2, values[2])
            store(block, group, p + TERMS + 3, values[3])
            store(block, group, p + TERMS + 4, values[4])
            store(block, group, p + TERMS + 5, values[5])
            store(block, group, p + TERMS + 6, values[6])
        return 0.0

    source, here = Path(inspect.getfile(terms)), Path(__file__)
    sources = [source, source.with_name("base.py"), Path(pointwise.__file__)]
    signature = types.float64(BLOCKS, types.int64, types.int64, types.float64, types.float64)
    return compile_callback(law, signature, [*sources, here, here.with_name("layout.py")])
