"""With one predictor, a long run of EM gets its heaviest component's moments by subtraction.

Each row's posteriors add up to its weight, so the components' moments, once their residuals are
measured from one line, add up to those of all rows. These are known from any full sweep, and later
sweeps can spare one component. Subtraction loses digits when the lines lie far apart, or when the
component covers little of x, so each result is checked, and a doubtful one is summed after all.
"""

from typing import NamedTuple

from mixreg.engine.jit import inlined
from mixreg.engine.layout import INTERCEPT, SLOPES, WEIGHT, Array, Assignment, Run, Settings, Totals

_LEAST_SHARE = 1e-3  # of the terms that a moment comes from: at most three digits are lost
_INTERVAL = 8  # iterations between attempts, so that short runs make none


class Spared(NamedTuple):
    """A component that sweeps leave out, and the line from which all rows were measured."""

    component: int
    intercept: float
    slope: float


NOBODY = Spared(-1, 0.0, 0.0)


@inlined
def _add_moved(source: Array, offset: float, tilt: float, sign: float, target: Array) -> float:
    """Add moments whose residuals grow by offset + tilt x. Returns the size of their squares."""
    count, x, xx = source[0, 0], source[1, 0], source[1, 1]
    r, xr, rr = source[2, 0], source[2, 1], source[2, 2]
    moved_r, moved_xr = r + offset * count + tilt * x, xr + offset * x + tilt * xx
    target[0, 0] += sign * count
    target[1, 0] += sign * x
    target[1, 1] += sign * xx
    target[2, 0] += sign * moved_r
    target[2, 1] += sign * moved_xr
    target[2, 2] += sign * (rr + offset * (r + moved_r) + tilt * (xr + moved_xr))
    return rr + offset * offset * count + tilt * tilt * xx


@inlined
def _add_others(index: int, parameters: Array, moments: Array, sign: float, target: Array) -> float:
    """The same for all components but one, measured from its line."""
    size = 0.0
    for k in range(len(parameters)):
        if k != index:
            offset = parameters[k, INTERCEPT] - parameters[index, INTERCEPT]
            tilt = parameters[k, SLOPES] - parameters[index, SLOPES]
            size += _add_moved(moments[k], offset, tilt, sign, target)
    return size


@inlined
def _keeps_digits(own: Array, whole: Array, squares: float) -> bool:
    """Whether the count, the scatter of x and the squares all stand clear of rounding error."""
    count, scatter = own[0, 0], own[0, 0] * own[1, 1] - own[1, 0] ** 2
    return (
        count > _LEAST_SHARE * whole[0, 0]
        and scatter > _LEAST_SHARE * whole[1, 1] * count
        and own[2, 2] > _LEAST_SHARE * squares
    )


@inlined
def choose(parameters: Array, settings: Settings, run: Run, totals: Totals, whole: Array) -> Spared:
    """After a full sweep, say whom the next can spare. All rows' moments go in `whole`."""
    due = run.iterations % _INTERVAL == _INTERVAL - 1
    if not (due and settings.n_predictors == 1 and settings.assignment == Assignment.SOFT):
        return NOBODY
    index = 0
    for k in range(len(parameters)):
        if parameters[k, WEIGHT] > parameters[index, WEIGHT]:
            index = k
    own = totals.moments[index]
    whole.fill(0.0)
    _add_moved(own, 0.0, 0.0, 1.0, whole)
    squares = _add_others(index, parameters, totals.moments, 1.0, whole)
    if not _keeps_digits(own, whole, squares + whole[2, 2]):
        return NOBODY
    return Spared(index, parameters[index, INTERCEPT], parameters[index, SLOPES])


@inlined
def restore(spared: Spared, parameters: Array, totals: Totals, whole: Array) -> bool:
    """Fill in the moments that a sweep left at zero. Returns whether they can be trusted."""
    index, own = spared.component, totals.moments[spared.component]
    offset = spared.intercept - parameters[index, INTERCEPT]
    squares = _add_moved(whole, offset, spared.slope - parameters[index, SLOPES], 1.0, own)
    squares += _add_others(index, parameters, totals.moments, -1.0, own)
    totals.sizes[index] = own[0, 0]
    return _keeps_digits(own, whole, squares)
