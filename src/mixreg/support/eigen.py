"""Eigenvalues in plain loops that allocate nothing, so that the engine can compile them."""

import math
from typing import Any, TypeAlias

from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]


def _rotate(matrix: Array, size: int, a: int, b: int, cosine: float, sine: float) -> None:
    for m in range(size):
        left, right = matrix[a, m], matrix[b, m]
        matrix[a, m] = cosine * left - sine * right
        matrix[b, m] = sine * left + cosine * right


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
