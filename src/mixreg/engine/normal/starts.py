"""The random starts of Viele & Tong (2002): each line passes through a few random rows."""

import math

from mixreg.engine.jit import inlined
from mixreg.engine.lanes import WIDTH
from mixreg.engine.layout import INTERCEPT, SLOPES, VARIANCE, WEIGHT, Array, Settings, Workspace
from mixreg.engine.linalg import solve_bordered
from mixreg.engine.random import scramble, uniform


@inlined
def _choose_rows(seed: int, n_rows: int, count: int, chosen: Array) -> None:
    """Floyd's sampling without replacement."""
    for i in range(count):
        highest = n_rows - count + i
        row = int(uniform(seed, i) * (highest + 1))
        for earlier in range(i):
            if chosen[earlier] == row:
                row = highest
        chosen[i] = row


@inlined
def add_row(rows: Array, row: int, p: int, component: Array, work: Workspace) -> None:
    """Add a row's products to `matrices[0]`, for `move_line`."""
    (group, lane), values, sums = divmod(row, WIDTH), work.vectors[1], work.matrices[0]
    values[0], values[p + 1] = 1.0, rows[group, p, lane] - component[INTERCEPT]
    for j in range(p):
        values[j + 1] = rows[group, j, lane]
        values[p + 1] -= component[SLOPES + j] * values[j + 1]
    for a in range(p + 2):
        for b in range(a + 1):
            sums[a, b] += values[a] * values[b]


@inlined
def move_line(component: Array, settings: Settings, work: Workspace) -> None:
    """Fit the component's line to the added rows."""
    first, last, step = (
        0 if settings.fit_intercept else 1,
        settings.n_predictors + 1,
        work.vectors[0],
    )
    solve_bordered(work.matrices[0], first, last, work.matrices[1], step)
    for j in range(first, last):
        component[INTERCEPT + j] += step[j]


def draw_starts(
    data: Array, n_rows: int, parameters: Array, seeds: Array, settings: Settings, work: Workspace
) -> None:
    """Randomise `parameters`, whose every component holds the one-line fit.

    Coefficients that the chosen rows leave undetermined keep the one-line values.
    """
    p, chosen = settings.n_predictors, work.vectors[2]
    count = min(p + settings.fit_intercept, n_rows)
    for index in range(seeds.size):
        which, start = divmod(index, seeds.shape[1])
        components, mass = parameters[which, start], 0.0
        for k in range(len(components)):
            component, seed = components[k], scramble(seeds[which, start], k)
            _choose_rows(seed, n_rows, count, chosen)
            work.matrices[0].fill(0.0)
            for i in range(count):
                add_row(data[which], int(chosen[i]), p, component, work)
            move_line(component, settings, work)
            component[VARIANCE] *= uniform(seed, count)
            component[WEIGHT] = -math.log(uniform(seed, count + 1))  # a flat Dirichlet, once scaled
            mass += component[WEIGHT]
        for k in range(len(components)):
            components[k, WEIGHT] /= mass
