"""The engine's data structures.

Rows are packed in groups of `WIDTH`, as an array (group, slot, lane). The slots are the
predictors, the response, the row's weight (0 for padding), then the concomitants' design.

A fit's parameters are an array (component, column). The columns are the mixing weight, the
variance, the intercept, the slopes, then the coefficients of the concomitants' design.
"""

from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Run: TypeAlias = Any  # one record of RUN

WEIGHT, VARIANCE, INTERCEPT = 0, 1, 2
SLOPES = INTERCEPT + 1

# Groups per block. A block's working set stays in the first-level cache, and its product of row
# sums (each at most the number of components) cannot overflow.
BLOCK = 13


class Assignment(IntEnum):
    SOFT = 0  # EM
    HARD = 1  # CEM
    DRAWN = 2  # SEM


class Stop(IntEnum):
    ABSOLUTE = 0
    RELATIVE = 1
    AITKEN = 2
    POLISH = 3


class Status(IntEnum):
    CONVERGED = 0
    MAX_ITER = 1
    SMALL_CLASS = 2
    SMALL_WEIGHT = 3
    SMALL_VARIANCE = 4
    NOT_FINITE = 5


class Settings(NamedTuple):
    """What is common to all runs of one call. `fitting.method.Method` documents the choices."""

    n_predictors: int
    n_gate: int
    weighted: bool
    fit_intercept: bool
    equal_variance: bool
    assignment: int
    keep_posterior: bool
    penalty: float
    variance_floor: float
    step: int  # the address of a step in the coefficients to take in place of least squares, or 0
    monotone: bool  # whether the objective can fall only by rounding error
    gate_steps: int
    stop: int
    tolerance: float
    variance_tolerance: float
    accelerate: bool
    min_class: float
    min_weight: float
    min_variance: float


RUN = np.dtype(
    [
        # Given by the caller.
        ("seed", np.uint64),
        ("max_iter", np.int64),
        ("reference_variance", np.float64),
        # Describing the current parameters.
        ("status", np.int64),
        ("iterations", np.int64),
        ("log_likelihood", np.float64),
        ("classification", np.float64),
        ("objective", np.float64),
        ("limit", np.float64),
        # Memory of the stopping rules and of the acceleration.
        ("gain", np.float64),
        ("variance_change", np.float64),
        ("plain_steps", np.int64),
        ("phase", np.int64),
        ("step", np.float64),
        ("max_step", np.float64),
        ("halvings", np.int64),
    ],
    align=True,
)


class Totals(NamedTuple):
    """What a sweep over the rows yields. Totals of separate rows add up."""

    moments: Array  # (K, p + 2, p + 2): weighted products of (1, x, residual), lower triangle
    sizes: Array  # (K,): the weight assigned to each component
    likelihood: Array  # the log-likelihood, and the classification log-likelihood


class Workspace(NamedTuple):
    """One thread's buffers."""

    block: Array  # (BLOCK, slots, WIDTH)
    partial: Array  # (K, p + 2, p + 2, PIECE): moments by lane, zero between sweeps
    membership: Array  # (groups, K, WIDTH), empty without concomitants
    iterates: Array  # (4, K, columns): the M-step's proposal, and three for the acceleration
    matrices: Array  # (2, size, size)
    vectors: Array  # (3, size)
    whole: Array  # (3, 3): the moments of all rows, for `remainder`
