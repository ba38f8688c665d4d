"""Weighted products of (1, x, residual) over a block of rows, in tiles that fit the registers.

Residuals stand where a textbook has y, so the M-step solves for a correction to the current
coefficients. The residual sum of squares then does not cancel when the noise is tiny, and each
iteration refines away the rounding error of the last.

The columns are taken four at a time. A triangle forms their products with one another, and leaves
them weighted in the block. Rectangles then multiply those by the later columns.
"""

from typing import Any

from mixreg.engine.jit import inlined, kernel
from mixreg.engine.lanes import PIECES, REGISTERS, load, piece_at, pieces, registers, spread, total
from mixreg.engine.layout import Array

SIDE = 4  # also the block's last slots, which hold weighted columns
_TALLEST = 4 if REGISTERS > 16 else 3  # of rectangles, whose sums must stay in registers
_LARGEST_TRIANGLE = 5 if REGISTERS > 16 else 4
Slots = tuple[int, int, int]  # of a component's residual, and of the two factors of its weight


@inlined
def _column(x: Array, block: Array, group: int, column: int, p: int, residual: int) -> Any:
    return piece_at(x, group, column) if column < p else piece_at(block, group, residual)


@inlined
def _merged(sums: Any, index: int, n_sets: int) -> Any:
    return sums[index] if n_sets == 1 else sums[2 * index] + sums[2 * index + 1]


def _rows_of_triangle(size: int, keep: bool, chosen: int) -> Any:
    """A kernel for the rows of a triangle whose bits are set in `chosen`."""
    # So few sums would each wait for its last addition: odd and even pieces get a set apiece.
    n_sets = 2 if size <= 2 else 1
    n_sums, n_products = n_sets * size, n_sets * size * size

    @kernel
    def triangle(x: Array, block: Array, slots: Slots, first: int, partial: Array) -> None:
        (residual, share, scale), stride = slots, len(partial)
        count, sums, products = registers(n_sets), registers(n_sums), registers(n_products)
        values = registers(size)
        for group in range(len(block)):
            shares, scales = piece_at(block, group, share), piece_at(block, group, scale)
            columns, kept = piece_at(x, group, first), piece_at(block, group, block.shape[1] - SIDE)
            last = columns if keep else piece_at(block, group, residual)
            for piece in range(PIECES):
                weight, own = shares[piece] * scales[piece], piece % n_sets
                count[own] += weight
                for a in range(size):
                    is_predictor = keep or a < size - 1
                    values[a] = columns[a * PIECES + piece] if is_predictor else last[piece]
                for a in range(size):
                    weighted = weight * values[a]
                    sums[a * n_sets + own] += weighted
                    if keep and chosen >> a & 1:
                        kept[a * PIECES + piece] = weighted
                    for b in range(size):
                        if b <= a:
                            products[(a * size + b) * n_sets + own] += weighted * values[b]
        cells = pieces(partial)
        if first == 0 and chosen & 1:
            cells[0] += _merged(count, 0, n_sets)
        for a in range(size):
            if chosen >> a & 1:  # the compiler drops the other rows' sums
                row = (first + a + 1) * stride
                cells[row] += _merged(sums, a, n_sets)
                for b in range(size):
                    if b <= a:
                        cells[row + first + b + 1] += _merged(products, a * size + b, n_sets)

    return triangle


def _triangle(size: int, keep: bool) -> Any:
    """A kernel for all products among `size` adjacent columns, and each column's own sum."""
    if size != SIDE or REGISTERS > 16:
        return _rows_of_triangle(size, keep, 2**size - 1)
    # Its 15 sums would spill from 16 registers, so it takes two passes of equal work.
    outer, inner = (_rows_of_triangle(size, keep, chosen) for chosen in (0b1001, 0b0110))

    @inlined
    def triangle(x: Array, block: Array, slots: Slots, first: int, partial: Array) -> None:
        outer(x, block, slots, first, partial)
        inner(x, block, slots, first, partial)

    return triangle


_leading = _triangle(SIDE, keep=True)
_one, _two, _three, _four, _five = (_triangle(size, keep=False) for size in range(1, 6))


def _rectangle(height: int) -> Any:
    """A kernel for the products of `height` columns from `below` with the weighted ones."""
    n_products = height * SIDE

    @kernel
    def rectangle(
        x: Array, block: Array, residual: int, first: int, below: int, partial: Array
    ) -> None:
        stride, values, products = len(partial), registers(height), registers(n_products)
        for group in range(len(block)):
            columns, kept = piece_at(x, group, below), piece_at(block, group, block.shape[1] - SIDE)
            last = _column(x, block, group, below + height - 1, stride - 2, residual)
            for piece in range(PIECES):
                for a in range(height):
                    values[a] = columns[a * PIECES + piece] if a < height - 1 else last[piece]
                for b in range(SIDE):
                    weighted = kept[b * PIECES + piece]
                    for a in range(height):
                        products[a * SIDE + b] += weighted * values[a]
        cells = pieces(partial)
        for a in range(height):
            for b in range(SIDE):
                cells[(below + a + 1) * stride + first + b + 1] += products[a * SIDE + b]

    return rectangle


_one_by_side, _two_by_side, _three_by_side, _four_by_side = map(_rectangle, range(1, 5))
# A tile that this processor has no use for stands for another, and so is never compiled.
if REGISTERS > 16:
    _one_by_side = _two_by_side
else:
    _four_by_side, _five = _three_by_side, _four


@kernel
def _are_zero(x: Array, n_groups: int, first: int) -> bool:
    """Whether four columns are 0 throughout a block, as most of a large factor's are."""
    for group in range(n_groups):
        squares = spread(0.0)
        for column in range(first, first + SIDE):
            squares += load(x, group, column) * load(x, group, column)
        if total(squares) != 0.0:
            return False
    return True


@inlined
def add_moments(x: Array, block: Array, slots: Slots, partial: Array) -> None:
    """Add a block's products to one component's sums, which are still spread over lanes.

    The predictors are the first slots of `x`.
    """
    n_columns, first = len(partial) - 1, 0
    while n_columns - first > _LARGEST_TRIANGLE:
        if first and _are_zero(x, len(block), first):
            first += SIDE
            continue
        _leading(x, block, slots, first, partial)
        below = first + SIDE
        while below < n_columns:
            left = n_columns - below
            height = left if left <= _TALLEST else min(_TALLEST, left - 2)
            if height == 1:
                _one_by_side(x, block, slots[0], first, below, partial)
            elif height == 2:
                _two_by_side(x, block, slots[0], first, below, partial)
            elif height == 3:
                _three_by_side(x, block, slots[0], first, below, partial)
            else:
                _four_by_side(x, block, slots[0], first, below, partial)
            below += height
        first += SIDE
    left = n_columns - first
    if left == 1:
        _one(x, block, slots, first, partial)
    elif left == 2:
        _two(x, block, slots, first, partial)
    elif left == 3:
        _three(x, block, slots, first, partial)
    elif left == 4:
        _four(x, block, slots, first, partial)
    else:
        _five(x, block, slots, first, partial)


@inlined
def collect_moments(partial: Array, moments: Array) -> None:
    """Add up the lanes of `partial`, and leave it zero for the next sweep."""
    cells, zero, stride = pieces(partial), registers(1), len(partial)
    for a in range(stride):
        for b in range(a + 1):
            moments[a, b] = total(cells[a * stride + b])
            cells[a * stride + b] = zero[0]
