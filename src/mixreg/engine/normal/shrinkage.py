"""The ridge and Liu-type coefficient updates of Ghanem, Hatefi & Usefi, in X'WX's eigenbasis."""

import math

from mixreg.engine.jit import inlined, kernel
from mixreg.engine.layout import Array, Settings, Shrinkage
from mixreg.engine.linalg import diagonalise


@inlined
def _liu_d(
    values: Array, ridge: Array, size: int, k: float, variance: float, equation_25: bool
) -> float:
    """The d of Lemma 4(ii), which minimises the mean squared error; or that of equation 25."""
    above = below = 0.0
    for m in range(size):
        value, square = values[m, m], ridge[m] ** 2
        inverse = 1.0 / (value + k)
        above += value * (variance - k * square) * inverse**3
        if equation_25:
            below += (value * square + variance**2) * inverse**2
        else:
            below += value * (value * square + variance) * inverse**4
    return above / below if below > 0.0 else 0.0


@kernel
def shrunk_step(
    moments: Array,
    coefficients: Array,
    pilot: Array,
    settings: Settings,
    matrices: Array,
    vectors: Array,
) -> float:
    """Write the change in coefficients to `vectors[0]`; return the residual sum of squares.

    `pilot` holds the component's k and variance from an earlier fit.
    """
    first, last = 0 if settings.fit_intercept else 1, len(moments) - 1
    size = last - first
    values, basis = matrices[0], matrices[1]
    step, ridge, slope = vectors[0], vectors[1], vectors[2]
    for a in range(size):
        step[first + a] = 0.0
        for b in range(a + 1):
            values[a, b] = values[b, a] = moments[first + a, first + b]
    diagonalise(values, size, basis)
    largest, smallest = 0.0, math.inf
    for m in range(size):
        largest, smallest = max(largest, values[m, m]), min(smallest, values[m, m])

    k = 0.0 if settings.shrinkage == Shrinkage.NONE else pilot[0]
    if settings.shrinkage == Shrinkage.LIU_ITERATIVE:
        k = (largest - 100.0 * smallest) / 99.0
        if settings.clip_ridge:
            k = max(k, 0.0)
    squares = moments[last, last]
    if not abs(largest + k) < settings.max_condition**2 * abs(smallest + k):
        return squares

    for m in range(size):
        current = slope[m] = 0.0
        for a in range(size):
            current += basis[m, a] * coefficients[first + a]
            slope[m] += basis[m, a] * moments[last, first + a]
        ridge[m] = current + (slope[m] - k * current) / (values[m, m] + k)
    d = 0.0
    if settings.shrinkage >= Shrinkage.LIU_HKP:
        d = _liu_d(values, ridge, size, k, pilot[1], settings.equation_25)
        if settings.liu_on_ridge:  # (S + kI)^-1 (S - dI) b is equation 23 with d + k for d
            d += k
    for m in range(size):
        change = ridge[m] * (1.0 - d / (values[m, m] + k))
        for a in range(size):
            change -= basis[m, a] * coefficients[first + a]
        squares += change * (values[m, m] * change - 2.0 * slope[m])
        for a in range(size):
            step[first + a] += basis[m, a] * change
    return squares
