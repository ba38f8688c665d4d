"""Small dense linear algebra, where a call to LAPACK would cost more than the arithmetic."""

import math
from typing import Any

from mixreg.engine.jit import inlined, kernel
from mixreg.engine.layout import Array

# A column counts as a combination of earlier ones below this share of its sum of squares.
ALIASED = 1e-13


@inlined
def copy(source: Array, target: Array) -> None:
    for i in range(source.shape[0]):
        for j in range(source.shape[1]):
            target[i, j] = source[i, j]


def _solver(size: int) -> Any:
    """A kernel for rows 0 to `size`, with its loops unrolled; given 0, for any rows."""

    @kernel
    def solve(matrix: Array, first: int, last: int, factor: Array, solution: Array) -> float:
        low, high = (0, size) if size else (first, last)
        for i in range(low, high + 1):
            pivot = matrix[i, i]
            for j in range(low, i):
                value = matrix[i, j]
                for m in range(low, j):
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


@inlined
def _rotate(matrix: Array, size: int, a: int, b: int, cosine: float, sine: float) -> None:
    for m in range(size):
        left, right = matrix[a, m], matrix[b, m]
        matrix[a, m] = cosine * left - sine * right
        matrix[b, m] = sine * left + cosine * right


@kernel
def diagonalise(matrix: Array, size: int, vectors: Array) -> None:
    """Jacobi's method: eigenvalues end on the diagonal, eigenvectors in the rows of `vectors`.

    It stays accurate when columns differ in scale by many orders, as users' columns do.
    """
    for a in range(size):
        for b in range(size):
            vectors[a, b] = 1.0 if a == b else 0.0
    for _ in range(40):
        settled = True
        for a in range(size):
            for b in range(a + 1, size):
                upper, lower, off = matrix[a, a], matrix[b, b], matrix[a, b]
                if off * off <= 1e-30 * abs(upper * lower):
                    continue
                settled = False
                half = 0.5 * (lower - upper)
                tangent = off / (half + math.copysign(math.sqrt(half * half + off * off), half))
                cosine = 1.0 / math.sqrt(1.0 + tangent * tangent)
                _rotate(matrix, size, a, b, cosine, tangent * cosine)
                _rotate(vectors, size, a, b, cosine, tangent * cosine)
                for m in range(size):
                    matrix[m, a], matrix[m, b] = matrix[a, m], matrix[b, m]
                matrix[a, a], matrix[b, b] = upper - tangent * off, lower + tangent * off
                matrix[a, b] = matrix[b, a] = 0.0
        if settled:
            return
