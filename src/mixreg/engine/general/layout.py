"""The data structures of the general sweep.

A unit is what belongs to one component as a whole: a subject, or else a row. Units are packed like
the plain engine's rows with no predictors, so its kernels form their posteriors and fit their gate.

Parameters have the plain engine's columns, with the dispersion for the variance, then the tail,
then any equations of the predictors (see `joint.py`). A point mass at 0 is a last component, of
which only the weight and the gate count.

With several responses, the parameters have a row for each component of the first response, then for
each of the second, and so on. A component's weight is split evenly among its rows, so the column
still sums to 1. Only the first response's rows hold the gate.
"""

from typing import NamedTuple

import numpy as np

from mixreg.engine.layout import Array, Settings, Workspace
from mixreg.engine.moments import SIDE

# A component's block has the predictors, and after them these slots.
RESPONSE, ETA, GIVEN, SHARE, OTHER_DENSITY, TERMS = range(6)
# A family's `RowTerms`, in their order.
DENSITY, WORKING_WEIGHT, RESIDUAL, SCORES = range(TERMS, TERMS + 4)
N_SCORES = 4
BLOCK_SLOTS = SCORES + N_SCORES + SIDE

IMPOSSIBLE = -1e30  # a log-density that sums over any number of rows without overflow


class Table(NamedTuple):
    rows: Array  # (groups, slots, WIDTH): the predictors, then the columns of each response
    units: Array  # (groups, slots, WIDTH): nothing, the weight, the concomitants' design
    owners: Array  # (groups, WIDTH): each row's unit, or -1 for padding. Empty if rows are units.


REGRESSION = np.dtype(
    [
        ("law", np.int64),  # the address of the family's kernel
        # Its slots among the rows. All but the first are 0 if there is none.
        ("y_slot", np.int64),
        ("offset_slot", np.int64),
        ("given_slot", np.int64),
        ("seen_slot", np.int64),  # 1 for a row that has this response, and otherwise 0
        ("default_given", np.float64),
        ("curved", np.bool_),  # the link is not the identity, so a long step may overshoot
        ("n_shared", np.int64),
        ("penalised", np.bool_),  # whether the variance penalty acts on its dispersion
        ("unit", np.float64),  # in which the parameters measure its dispersion
        ("least_dispersion", np.float64),
        ("most_dispersion", np.float64),
        ("least_tail", np.float64),
        ("most_tail", np.float64),
    ],
    align=True,
)


class Model(NamedTuple):
    regressions: Array  # a REGRESSION for each response
    constant: float  # of the log-likelihood
    n_lines: int  # of each response
    line_at_zero: float  # beside a point mass, IMPOSSIBLE for a continuous law; otherwise 0
    order: Array  # (all lines, 1 + p): each line's own coefficients, and then the shared ones
    n_own: Array  # (all lines,)
    gram: Array  # (1 + p, 1 + p): the mean products of the intercept and the predictors
    chain: Array  # the predictors in the order of their equations; empty if they have no law
    n_fixed: int  # how many of those, from the first, are taken as given
    held: bool  # whether the memberships stay as they are, as in making a start
    unit_settings: Settings


class Sums(NamedTuple):
    """The plain engine's `Totals`, and more."""

    moments: Array
    sizes: Array
    likelihood: Array
    scores: Array  # (K, N_SCORES)
    hidden: Array  # (K, p + 2, p + 2): what missing cells add to the moments


class Work(NamedTuple):
    iterates: Array  # as in the plain engine
    previous: Array  # the parameters before the last M-step
    blocks: Array  # (lines, BLOCK, p + BLOCK_SLOTS, WIDTH)
    partial: Array
    gate: Array  # the parameters as the units' kernels want them
    units: Workspace
    systems: Array  # (lines + 2, p + 2, p + 2)
    steps: Array  # (lines + 1, p + 2)
    missing: Array  # (p + 1,): the places of a group's missing cells
    errors: Array  # (1, p + 1, WIDTH): its residuals from every equation
    spreads: Array  # (lines, BLOCK, p + 1, p + 1): the covariance of its predictors and residual
