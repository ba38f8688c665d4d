"""Functions from outside the engine, compiled apart and called by address.

The loops are then compiled once for all families and shrinkages, and a fit compiles only its own.
"""

import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, register_jitable

from mixreg.engine.jit import compile_callback

VECTOR, MATRIX, BLOCKS = (types.Array(types.float64, ndim, "C") for ndim in (1, 2, 3))


@intrinsic
def call(typing: Any, address: Any, arguments: Any) -> Any:
    """Run a callback that returns a number. The tuple must have exactly the types that it takes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = [builder.extract_value(values[1], place) for place in range(len(arguments))]
        shape = ir.FunctionType(ir.DoubleType(), [each.type for each in given])
        return builder.call(builder.inttoptr(values[0], shape.as_pointer()), given)

    return types.float64(types.int64, arguments), generate


@cache
def _sources(function: Callable[..., Any]) -> frozenset[Path]:
    """Let kernels call a plain function and all that it calls. Returns their files."""
    register_jitable(no_cfunc_wrapper=True, error_model="numpy", _nrt=False)(function)
    named = inspect.getclosurevars(function).globals.values()
    callees = [_sources(each) for each in named if inspect.isfunction(each)]
    return frozenset([Path(inspect.getfile(function))]).union(*callees)


@cache
def compile_step(step: Callable[..., Any]) -> Any:
    """A `Shrinkage.step`. Keep it for as long as its address is used."""
    signature = types.float64(MATRIX, VECTOR, VECTOR, types.int64, BLOCKS, MATRIX)
    return compile_callback(step, signature, list(_sources(step)))
