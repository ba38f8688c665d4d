"""Quasi-Newton ascent within bounds, for many starts at once."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from mixreg.model.sample import Array

# The value and the gradient at (s, P) points, which belong to the starts with these indices.
Objective: TypeAlias = Callable[[Array, Array], tuple[Array, Array]]

_SUFFICIENT = 1e-4  # of the gain that the slope promises (Armijo's rule)
_ROUNDING = 1e-14  # of the value: a gain below it cannot be seen
_SHORTEST = 1e-7  # of a full step
# Under quadrature the gradient is not exactly that of the value, so near the top it promises gains
# that no step can reach. A run has stalled after so many evaluations that gained next to nothing.
_PATIENCE, _NEXT_TO_NOTHING = 25, 1e-8
_STUCK = 1e-3  # a promised gain that no step could reach, and that is too large to be rounding


class Ascent(NamedTuple):
    points: Array
    values: Array
    iterations: Array
    converged: Array


def _updated(inverse: Array, moved: Array, change: Array) -> Array:
    """Broyden, Fletcher, Goldfarb and Shanno's update. `change` is minus that of the gradient."""
    bend = (moved * change).sum(axis=1)[:, None]
    turned = (inverse @ change[..., None])[..., 0] / bend
    half = 0.5 * (1 / bend + (turned * change).sum(axis=1)[:, None] / bend) * moved - turned
    product = moved[:, :, None] * half[:, None, :]
    return inverse + product + product.swapaxes(1, 2)


def ascend(
    objective: Objective,
    inverse: Array,
    bounds: tuple[Array, Array],
    reach: Array,
    tolerance: float,
    max_iter: int,
) -> Ascent:
    """Climb from the origin, with (S, P, P) guesses at the inverse of minus the Hessian.

    No step moves a coordinate by more than its `reach`. An iteration is one evaluation.
    """
    (low, high), active = bounds, np.arange(len(inverse))
    points = np.zeros(inverse.shape[:2])
    values, slopes = objective(points, active)
    lengths, gains = np.ones(len(points)), np.full(len(points), np.inf)
    iterations, converged = np.zeros(len(points), int), np.zeros(len(points), bool)
    last_gain = iterations.copy()
    active = active[np.isfinite(values + slopes.sum(axis=1))]
    for _ in range(max_iter):
        at, slope = points[active], slopes[active]
        free = ~(((at <= low[active]) & (slope < 0)) | ((at >= high[active]) & (slope > 0)))
        step = (inverse[active] @ (slope * free)[..., None])[..., 0] * free
        promised = 0.5 * (step * slope).sum(axis=1)
        least = tolerance + _ROUNDING * np.abs(values[active])
        stalled = (lengths < _SHORTEST)[active] | (iterations - last_gain > _PATIENCE)[active]
        settled = (promised < least) & (gains[active] < 10 * least)
        converged[active] = settled | (stalled & (promised < _STUCK))
        if not (going := ~(settled | stalled)).all():
            active, at, slope, step, free = (
                part[going] for part in (active, at, slope, step, free)
            )
        if not active.size:
            break
        longest = 1 / (np.abs(step / reach).max(axis=1, initial=0) + 1e-300)
        length = np.minimum(lengths[active], longest)
        trial = np.minimum(np.maximum(at + length[:, None] * step, low[active]), high[active])
        value, new_slope = objective(trial, active)
        moved, change = trial - at, (slope - new_slope) * free
        expected, gain = (moved * slope).sum(axis=1), value - values[active]
        bend = (moved * change).sum(axis=1)
        rounding = _ROUNDING * np.abs(value)
        better = (gain >= _SUFFICIENT * np.abs(expected) - rounding) & np.isfinite(bend + value)
        curved = better & (bend > 1e-10 * np.abs(expected)) & (bend > 1e-200)
        inverse[active[curved]] = _updated(inverse[active[curved]], moved[curved], change[curved])
        # After a failure, go to the top of the parabola through what was seen.
        shrink = np.minimum(np.fmax(0.5 * expected / (expected - gain), 0.1), 0.5)
        lengths[active] = np.where(curved, 1.0, np.where(better, 3.0, shrink) * length)
        taken = active[better]
        points[taken], values[taken], slopes[taken] = (
            trial[better],
            value[better],
            new_slope[better],
        )
        gains[taken] = gain[better]
        iterations[active] += 1
        gaining = active[gain > _NEXT_TO_NOTHING]
        last_gain[gaining] = iterations[gaining]
    return Ascent(points, values, iterations, converged)
