"""The memory that kernels work in. They allocate none themselves."""

import math
from functools import lru_cache
from itertools import accumulate
from typing import TypeAlias

import numpy as np

from mixreg.engine.acceleration import GROWTH
from mixreg.engine.lanes import PIECE, WIDTH
from mixreg.engine.layout import BLOCK, RUN, Array, Settings, Totals, Workspace
from mixreg.engine.scores import block_slots

Buffers: TypeAlias = tuple[Workspace, Totals]

_LINE = 8  # doubles in a cache line
_NEW_RUN = np.zeros((), RUN)
_NEW_RUN["limit"], _NEW_RUN["max_step"] = -np.inf, GROWTH


def aligned_zeros(*shape: int) -> Array:
    """Zeros on cache lines of their own: no load straddles two, and no two threads share one."""
    buffer = np.zeros(math.prod(shape) + 2 * _LINE)
    return np.ndarray(
        shape, buffer=buffer, offset=-buffer.__array_interface__["data"][0] % (8 * _LINE)
    )


def new_runs(shape: tuple[int, ...]) -> Array:
    return np.frombuffer(bytearray(_NEW_RUN.tobytes() * math.prod(shape)), RUN).reshape(shape)


@lru_cache
def _plan(n_components: int, p: int, n_gate: int, n_groups: int) -> tuple[list, list[int]]:
    """The shapes of a `Workspace` and of `Totals`, and the cache line that each starts on."""
    size = max(p + 2, n_components, (n_components - 1) * n_gate + 1)
    shapes = [
        (BLOCK, block_slots(n_components), WIDTH),
        (n_components, p + 2, p + 2, PIECE),
        (n_groups, n_components, WIDTH),
        (4, n_components, p + 3 + n_gate),
        (2, size, size),
        (3, size),
        (3, 3),
        (n_components, p + 2, p + 2),
        (n_components,),
        (2,),
    ]
    return shapes, [0, *accumulate(math.prod(shape) // _LINE + 1 for shape in shapes)]


def allocate(n_groups: int, n_components: int, settings: Settings) -> Buffers:
    """One thread's buffers. They are cut from one allocation, which small fits notice."""
    gated_groups = n_groups if settings.n_gate else 0
    shapes, lines = _plan(n_components, settings.n_predictors, settings.n_gate, gated_groups)
    memory = aligned_zeros(lines[-1] * _LINE)
    arrays = [
        np.ndarray(s, float, memory, 8 * _LINE * at) for s, at in zip(shapes, lines, strict=False)
    ]
    return Workspace(*arrays[:-3]), Totals(*arrays[-3:])
