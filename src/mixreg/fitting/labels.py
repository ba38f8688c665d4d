"""Label matching: which fitted component stands for which known one.

Each function returns an order for `Mixture.reorder`.
"""

from itertools import permutations

import numpy as np

from mixreg.model.mixture import Array, Mixture

_MOST_TO_ENUMERATE = 4


def cheapest_order(cost: Array) -> Array:
    """The assignment of least total cost, given (..., known, fitted) costs."""
    n_components = cost.shape[-1]
    if n_components <= _MOST_TO_ENUMERATE:
        orders = np.array(list(permutations(range(n_components))))
        return orders[cost[..., np.arange(n_components), orders].sum(axis=-1).argmin(axis=-1)]
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    each = [linear_sum_assignment(c)[1] for c in cost.reshape(-1, n_components, n_components)]
    return np.reshape(each, cost.shape[:-1])


def by_coefficients(fitted: Mixture, known: Mixture) -> Array:
    """Least squared distance between coefficients."""
    gaps = known.coefficients[..., :, None, :] - fitted.coefficients[..., None, :, :]
    return cheapest_order((gaps**2).sum(axis=-1))


def by_membership(fitted: Array, known: Array) -> Array:
    """Greatest overlap between two (..., n, K) arrays of posteriors or class indicators."""
    return cheapest_order(-(known.swapaxes(-1, -2) @ fitted.astype(float)))


def by_rank(fitted: Array, known: Array) -> Array:
    """The fitted component with the j-th smallest key stands for the known one with the j-th."""
    return np.take_along_axis(
        fitted.argsort(axis=-1),
        np.broadcast_to(known.argsort(axis=-1).argsort(axis=-1), fitted.shape),
        axis=-1,
    )
