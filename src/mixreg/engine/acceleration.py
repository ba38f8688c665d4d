"""SQUAREM (Varadhan & Roland 2008): after two EM steps, leap along the curve through them."""

import math

from mixreg.engine.jit import inlined, kernel
from mixreg.engine.layout import INTERCEPT, VARIANCE, WEIGHT, Array, Run, Settings, Totals
from mixreg.engine.linalg import copy
from mixreg.engine.update import ACCEPTABLE, fault

GROWTH = 4.0


@inlined
def _information(parameters: Array, totals: Totals, k: int, column: int) -> float:
    """The complete-data information: in its metric the leap is free of the data's units."""
    size, j = totals.sizes[k], column - INTERCEPT
    if column == WEIGHT:
        return size / parameters[k, WEIGHT] ** 2
    if column == VARIANCE:
        return 0.5 * size / parameters[k, VARIANCE] ** 2
    if j < totals.moments.shape[1] - 1:
        return totals.moments[k, j, j] / parameters[k, VARIANCE]
    return 0.25 * size


@kernel
def leap(path: Array, parameters: Array, settings: Settings, run: Run, totals: Totals) -> bool:
    """Move `parameters` beyond the three iterates in `path`, or to the last if no leap helps."""
    n_components, n_columns = parameters.shape
    speed = bend = 0.0
    for k in range(n_components):
        for j in range(n_columns):
            information = _information(parameters, totals, k, j)
            speed += information * (path[1, k, j] - path[0, k, j]) ** 2
            bend += information * (path[2, k, j] - 2.0 * path[1, k, j] + path[0, k, j]) ** 2
    run.step = min(math.sqrt(speed / bend), run.max_step) if bend > 0.0 else 1.0
    while run.step > 1.1:
        mass = 0.0
        for k in range(n_components):
            for j in range(n_columns):
                change = path[1, k, j] - path[0, k, j]
                turn = path[2, k, j] - path[1, k, j] - change
                parameters[k, j] = path[0, k, j] + run.step * (2.0 * change + run.step * turn)
            mass += parameters[k, WEIGHT]
        for k in range(n_components):  # a long leap magnifies rounding in the weights' sum
            parameters[k, WEIGHT] /= mass
            parameters[k, VARIANCE] = max(parameters[k, VARIANCE], settings.variance_floor)
        if fault(parameters, settings) == ACCEPTABLE:
            return True
        run.step = 0.5 * (run.step + 1.0)
    copy(path[2], parameters)
    return False
