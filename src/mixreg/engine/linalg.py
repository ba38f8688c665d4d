"""Small dense linear algebra, where a call to LAPACK would cost more than the arithmetic."""

from typing import Any

from mixreg.engine.jit import inlined, kernel
from mixreg.engine.layout import Array

# A column counts as a combination of earlier ones below this share of its sum of squares.
ALIASED = 1e-13
_LONG = 32  # terms in a sum, from which it is split


@inlined
def copy(source: Array, target: Array) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


@inlined
def _dot_by_fours(one: Array, other: Array, first: int, end: int) -> float:
    """In four sums, so that no addition waits for the last."""
    a = b = c = d = 0.0
    left, right = one[first:], other[first:]
    for four in range((end - first) // 4):
        m = 4 * four
        a, b = a + left[m] * right[m], b + left[m + 1] * right[m + 1]
        c, d = c + left[m + 2] * right[m + 2], d + left[m + 3] * right[m + 3]
    return (a + b) + (c + d)


def _solver(size: int) -> Any:
    """A kernel for rows 0 to `size`, with its loops unrolled; given 0, for any rows."""

    @kernel
    def solve(matrix: Array, first: int, last: int, factor: Array, solution: Array) -> float:
        low, high = (0, size) if size else (first, last)
        for i in range(low, high + 1):
            pivot = matrix[i, i]
            for j in range(low, i):
                value, done = matrix[i, j], low
                if not size and j - low >= _LONG:
                    done += (j - low) // 4 * 4
                    value -= _dot_by_fours(solution, factor[j], low, done)
                for m in range(done, j):
                    value -= solution[m] * factor[j, m]
                solution[j] = value
                factor[i, j] = value * factor[j, j]
                pivot -= value * factor[i, j]
            factor[i, i] = 1.0 / pivot if pivot > ALIASED * matrix[i, i] else 0.0
        for i in range(high - 1, low - 1, -1):
            value = factor[high, i]
            for j in range(i + 1, high):
                value -= factor[j, i] * solution[j]
            solution[i] = value
        return pivot

    return solve


_solve_any, _solve_three, _solve_four = map(_solver, (0, 3, 4))


@inlined
def _solve_line(matrix: Array, solution: Array) -> float:
    """The same for rows 0 to 2, with no trip through memory."""
    count, x, xx = matrix[0, 0], matrix[1, 0], matrix[1, 1]
    r, xr, rr = matrix[2, 0], matrix[2, 1], matrix[2, 2]
    inverse = 1.0 / count if count > 0.0 else 0.0
    mean_x, mean_r = x * inverse, r * inverse
    pivot, cross = xx - x * mean_x, xr - r * mean_x
    slope = cross / pivot if pivot > ALIASED * xx else 0.0
    solution[0], solution[1] = mean_r - mean_x * slope, slope
    return rr - r * mean_r - cross * slope


@kernel
def solve_bordered(matrix: Array, first: int, last: int, factor: Array, solution: Array) -> float:
    """Solve A s = b by LDL', and return c - b's, for the lower triangle [[A], [b', c]].

    A spans rows `first` to `last` - 1 and b is row `last`. An aliased column gets s = 0.
    """
    if first > 0 or not 2 <= last <= 4:
        return _solve_any(matrix, first, last, factor, solution)
    if last == 2:
        return _solve_line(matrix, solution)
    if last == 3:
        return _solve_three(matrix, first, last, factor, solution)
    return _solve_four(matrix, first, last, factor, solution)
