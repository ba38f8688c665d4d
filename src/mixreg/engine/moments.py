"""Weighted products of (1, x, residual) over a block of rows, in tiles that fit the registers.

Residuals stand where a textbook has y, so the M-step solves for a correction to the current
coefficients. The residual sum of squares then does not cancel when the noise is tiny, and each
iteration refines away the rounding error of the last.
"""

from typing import Any

from mixreg.engine.jit import inlined, kernel
from mixreg.engine.lanes import load_half, registers, total
from mixreg.engine.layout import Array

_SIDE = 4
_LARGEST_TRIANGLE = 5


@inlined
def _slot(column: int, n_predictors: int, residual: int) -> int:
    return column if column < n_predictors else residual


def _triangle(size: int) -> Any:
    """A kernel for all products among `size` adjacent columns, and each column's own sum."""
    n_products = size * size

    @kernel
    def triangle(
        block: Array, groups: int, slots: tuple[int, int, int], first: int, moments: Array
    ) -> None:
        residual, share, scale = slots
        last = _slot(first + size - 1, moments.shape[0] - 2, residual)
        count, sums, products = registers(1), registers(size), registers(n_products)
        values = registers(size)
        for index in range(2 * groups):
            group, half = index >> 1, index & 1
            weight = load_half(block, group, share, half) * load_half(block, group, scale, half)
            count[0] += weight
            for a in range(size):
                values[a] = load_half(block, group, first + a if a < size - 1 else last, half)
            for a in range(size):
                weighted = weight * values[a]
                sums[a] += weighted
                for b in range(size):
                    if b <= a:
                        products[a * size + b] += weighted * values[b]
        if first == 0:
            moments[0, 0] += total(count[0])
        for a in range(size):
            moments[first + a + 1, 0] += total(sums[a])
            for b in range(size):
                if b <= a:
                    moments[first + a + 1, first + b + 1] += total(products[a * size + b])

    return triangle


_one, _two, _three, _four, _five = map(_triangle, range(1, _LARGEST_TRIANGLE + 1))


@kernel
def _square(
    block: Array, groups: int, slots: tuple[int, int, int], first: int, below: int, moments: Array
) -> None:
    """Products of the columns from `below` with the columns from `first`."""
    residual, share, scale = slots
    n_predictors = moments.shape[0] - 2
    weighted, products = registers(_SIDE), registers(16)
    for index in range(2 * groups):
        group, half = index >> 1, index & 1
        weight = load_half(block, group, share, half) * load_half(block, group, scale, half)
        for b in range(_SIDE):
            weighted[b] = weight * load_half(block, group, first + b, half)
        for a in range(_SIDE):
            value = load_half(block, group, _slot(below + a, n_predictors, residual), half)
            for b in range(_SIDE):
                products[a * _SIDE + b] += value * weighted[b]
    for a in range(_SIDE):
        if below + a <= n_predictors:
            for b in range(_SIDE):
                moments[below + a + 1, first + b + 1] += total(products[a * _SIDE + b])


@inlined
def add_moments(block: Array, groups: int, slots: tuple[int, int, int], moments: Array) -> None:
    """Add one component's moments. `slots` has its residual and the two factors of its weight."""
    n_columns = moments.shape[0] - 1
    first = 0
    while n_columns - first > _LARGEST_TRIANGLE:
        _four(block, groups, slots, first, moments)
        for below in range(first + _SIDE, n_columns, _SIDE):
            _square(block, groups, slots, first, below, moments)
        first += _SIDE
    left = n_columns - first
    if left == 1:
        _one(block, groups, slots, first, moments)
    elif left == 2:
        _two(block, groups, slots, first, moments)
    elif left == 3:
        _three(block, groups, slots, first, moments)
    elif left == 4:
        _four(block, groups, slots, first, moments)
    else:
        _five(block, groups, slots, first, moments)
