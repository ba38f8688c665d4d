"""What the search for the best optimum tries: subsamples, fresh starts and changes to a leader."""

import math

from mixreg.engine.jit import Entry, inlined
from mixreg.engine.lanes import WIDTH
from mixreg.engine.layout import INTERCEPT, SLOPES, VARIANCE, WEIGHT, Array, Settings, Workspace
from mixreg.engine.normal.starts import add_row, move_line
from mixreg.engine.random import scramble, uniform

# Starts come in four kinds. A swapped line passes through rows that are each the worst explained
# of this many. It is as tight as the leader's tightest, except in the second kind.
_RIVALS = (32, 8, 2, 1)
# Lines through few rows find small components, but with many columns they are too wild. So fresh
# lines of the last kind take this many times the rows that they need.
_STEADY = 6


@Entry
def draw_subsample(rows: Array, n_rows: int, seed: int, subsample: Array) -> None:
    """Fill `subsample` with one random row from each of equally long stretches of the rows."""
    count = len(subsample) * WIDTH
    for i in range(count):
        first, end = i * n_rows // count, (i + 1) * n_rows // count
        group, lane = divmod(first + int(uniform(seed, i) * (end - first)), WIDTH)
        for slot in range(rows.shape[1]):
            subsample[i // WIDTH, slot, i % WIDTH] = rows[group, slot, lane]


@inlined
def _misfit(rows: Array, row: int, p: int, leader: Array) -> float:
    """The squared standardised distance from a row to the nearest line."""
    (group, lane), least = divmod(row, WIDTH), math.inf
    for component in leader:
        residual = rows[group, p, lane] - component[INTERCEPT]
        for j in range(p):
            residual -= component[SLOPES + j] * rows[group, j, lane]
        least = min(least, residual * residual / component[VARIANCE])
    return least


@inlined
def _draw_row(rows: Array, n_rows: int, p: int, leader: Array, rivals: int, seed: int) -> int:
    chosen, worst = 0, -1.0
    for rival in range(rivals):
        row = int(uniform(seed, rival) * n_rows)
        misfit = _misfit(rows, row, p, leader) if rivals > 1 else 0.0
        if misfit > worst:
            chosen, worst = row, misfit
    return chosen


@Entry
def propose(
    rows: Array,
    n_rows: int,
    line: Array,
    leader: Array,
    seed: int,
    starts: Array,
    settings: Settings,
    work: Workspace,
) -> None:
    """Fill zeroed `starts` with the leader, each of its lines in turn swapped for a new one.

    If the leader has no components, every line is new. Coefficients that a new line's rows leave
    undetermined keep their values in `line`, the one-line fit.
    """
    p, n_components, fresh = settings.n_predictors, starts.shape[1], len(leader) == 0
    even, tightest = 1.0 / n_components, math.inf
    for component in leader:
        tightest = min(tightest, component[VARIANCE])
    for index, start in enumerate(starts):
        kind = (index if fresh else index // n_components) % len(_RIVALS)
        count = (p + settings.fit_intercept) * (_STEADY if fresh and kind == 3 else 1)
        rivals = 1 if fresh else _RIVALS[kind]
        for k, component in enumerate(start):
            new = fresh or k == index % n_components
            for column in range(VARIANCE, SLOPES + p):
                component[column] = line[column] if new else leader[k, column]
            component[WEIGHT] = even if fresh else 0.5 * (even + leader[k, WEIGHT])
            if settings.n_gate > 0:
                component[SLOPES + p] = math.log(component[WEIGHT] / start[0, WEIGHT])
            if new:
                own_seed = scramble(seed, index * n_components + k)
                work.matrices[0].fill(0.0)
                for i in range(count):
                    row = _draw_row(rows, n_rows, p, leader, rivals, scramble(own_seed, i + 1))
                    add_row(rows, row, p, component, work)
                move_line(component, settings, work)
                drawn = line[VARIANCE] * uniform(own_seed, 0) ** 2
                component[VARIANCE] = drawn if fresh or kind == 1 else tightest
