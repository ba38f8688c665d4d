"""Weighted products of (1, x, residual) over a block of rows, in tiles that fit the registers.

Residuals stand where a textbook has y, so the M-step solves for a correction to the current
coefficients. The residual sum of squares then does not cancel when the noise is tiny, and each
iteration refines away the rounding error of the last.
"""

from typing import Any

from mixreg.engine.jit import inlined, kernel
from mixreg.engine.lanes import halves, load_half, registers, total
from mixreg.engine.layout import Array

_SIDE = 4
_LARGEST_TRIANGLE = 5
Slots = tuple[int, int, int]  # of a component's residual, and of the two factors of its weight


@inlined
def _slot(column: int, n_predictors: int, residual: int) -> int:
    return column if column < n_predictors else residual


def _triangle(size: int) -> Any:
    """A kernel for all products among `size` adjacent columns, and each column's own sum."""
    n_products = size * size

    @kernel
    def triangle(block: Array, slots: Slots, first: int, partial: Array) -> None:
        (residual, share, scale), stride = slots, len(partial)
        last = _slot(first + size - 1, stride - 2, residual)
        count, sums, products = registers(1), registers(size), registers(n_products)
        values = registers(size)
        for group in range(len(block)):
            for half in range(2):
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
        cells = halves(partial)
        if first == 0:
            cells[0] += count[0]
        for a in range(size):
            row = (first + a + 1) * stride
            cells[row] += sums[a]
            for b in range(size):
                if b <= a:
                    cells[row + first + b + 1] += products[a * size + b]

    return triangle


_one, _two, _three, _four, _five = map(_triangle, range(1, _LARGEST_TRIANGLE + 1))


def _rectangle(height: int) -> Any:
    """A kernel for the products of `height` columns from `below` with `_SIDE` from `first`."""
    n_products = height * _SIDE

    @kernel
    def rectangle(block: Array, slots: Slots, first: int, below: int, partial: Array) -> None:
        (residual, share, scale), stride = slots, len(partial)
        last = _slot(below + height - 1, stride - 2, residual)
        values, products = registers(_SIDE), registers(n_products)
        for group in range(len(block)):
            for half in range(2):
                weight = load_half(block, group, share, half) * load_half(block, group, scale, half)
                for b in range(_SIDE):
                    values[b] = load_half(block, group, first + b, half)
                for a in range(height):
                    column = below + a if a < height - 1 else last
                    weighted = weight * load_half(block, group, column, half)
                    for b in range(_SIDE):
                        products[a * _SIDE + b] += weighted * values[b]
        cells = halves(partial)
        for a in range(height):
            for b in range(_SIDE):
                cells[(below + a + 1) * stride + first + b + 1] += products[a * _SIDE + b]

    return rectangle


_two_by_side, _three_by_side, _four_by_side, _five_by_side = map(_rectangle, range(2, 6))


@inlined
def add_moments(block: Array, slots: Slots, partial: Array) -> None:
    """Add a block's products to one component's sums, which are still spread over lanes."""
    n_columns = len(partial) - 1
    first = 0
    while n_columns - first > _LARGEST_TRIANGLE:
        _four(block, slots, first, partial)
        below = first + _SIDE
        while n_columns - below > _LARGEST_TRIANGLE:
            _four_by_side(block, slots, first, below, partial)
            below += _SIDE
        if n_columns - below == 2:
            _two_by_side(block, slots, first, below, partial)
        elif n_columns - below == 3:
            _three_by_side(block, slots, first, below, partial)
        elif n_columns - below == 4:
            _four_by_side(block, slots, first, below, partial)
        else:
            _five_by_side(block, slots, first, below, partial)
        first += _SIDE
    left = n_columns - first
    if left == 1:
        _one(block, slots, first, partial)
    elif left == 2:
        _two(block, slots, first, partial)
    elif left == 3:
        _three(block, slots, first, partial)
    elif left == 4:
        _four(block, slots, first, partial)
    else:
        _five(block, slots, first, partial)


@inlined
def collect_moments(partial: Array, moments: Array) -> None:
    """Add up the lanes of `partial`, and leave it zero for the next sweep."""
    cells, zero, stride = halves(partial), registers(1), len(partial)
    for a in range(stride):
        for b in range(a + 1):
            moments[a, b] = total(cells[a * stride + b])
            cells[a * stride + b] = zero[0]
