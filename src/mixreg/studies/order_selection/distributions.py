"""The non-normal errors and the correlated predictors of the misspecified models."""

from functools import cache

import numpy as np
from scipy.special import ndtr

from mixreg.model.mixture import Array
from mixreg.support.errors import ConfigError


@cache
def fleishman_coefficients(skewness: float, excess_kurtosis: float) -> tuple[float, ...]:
    """(a, b, c, d) such that a + bZ + cZ^2 + dZ^3 has mean 0, variance 1 and this shape."""
    from scipy.optimize import root

    def gaps(point: Array) -> list[float]:  # Fleishman (1978)
        b, c, d = point
        fourth = b * d + c**2 * (1 + b**2 + 28 * b * d)
        fourth += d**2 * (12 + 48 * b * d + 141 * c**2 + 225 * d**2)
        return [
            b**2 + 6 * b * d + 2 * c**2 + 15 * d**2 - 1,
            2 * c * (b**2 + 24 * b * d + 105 * d**2 + 2) - skewness,
            24 * fourth - excess_kurtosis,
        ]

    solution = root(gaps, [1.0, 0.0, 0.0], tol=1e-13)
    if np.abs(gaps(solution.x)).max() > 1e-9:
        raise ConfigError(
            f"No Fleishman distribution has skewness {skewness} and excess_kurtosis "
            f"{excess_kurtosis}. Raise the kurtosis in config/order_selection.yaml."
        )
    b, c, d = solution.x
    return -c, b, c, d


def fleishman(normal: Array, skewness: float, excess_kurtosis: float) -> Array:
    a, b, c, d = fleishman_coefficients(skewness, excess_kurtosis)
    return a + normal * (b + normal * (c + normal * d))


def correlated_uniforms(
    generator: np.random.Generator, n_rows: int, n_columns: int, correlation: float
) -> Array:
    """Falk (1999): a normal copula, adjusted so that the uniforms have this correlation."""
    shared = 2 * np.sin(np.pi * correlation / 6)
    common, own = (
        generator.standard_normal((n_rows, 1)),
        generator.standard_normal((n_rows, n_columns)),
    )
    return ndtr(np.sqrt(shared) * common + np.sqrt(1 - shared) * own)
