"""The NumPy baseline: EM batched over the components, with BLAS doing the sums."""

import numpy as np

from mixreg.model.mixture import Array, Mixture


class NumpyEM:
    def __init__(self, x: Array, y: Array) -> None:
        self.design = np.ascontiguousarray(np.column_stack([np.ones(len(y)), x]).T)
        self.y = y

    def run(
        self,
        start: Mixture,
        max_iter: int,
        tolerance: float = 0.0,
        penalty: tuple[float, float] = (0, 0),
    ) -> float:
        """The final log-likelihood, or NaN if a component emptied. `penalty` is a_n and s^2."""
        design, y, (a, reference) = self.design, self.y, penalty
        weights, coefficients, variances = start.weights, start.coefficients, start.variances
        squares, previous = (y - coefficients @ design) ** 2, -np.inf
        for iteration in range(max_iter + 1):
            heights = np.log(weights) - 0.5 * np.log(2 * np.pi * variances)
            scores = heights[:, None] - squares * (0.5 / variances)[:, None]
            top = scores.max(axis=0)
            posterior = np.exp(scores - top)
            total = posterior.sum(axis=0)
            likelihood = top.sum() + np.log(total).sum()
            if iteration == max_iter or abs(likelihood - previous) < tolerance:
                break
            posterior /= total
            sizes, previous = posterior.sum(axis=1), likelihood
            if sizes.min() < len(design):
                return np.nan
            weighted = posterior[:, None, :] * design
            coefficients = np.linalg.solve(weighted @ design.T, (weighted @ y)[..., None])[..., 0]
            squares = (y - coefficients @ design) ** 2
            variances = (np.einsum("kn,kn->k", posterior, squares) + 2 * a * reference) / (
                sizes + 2 * a
            )
            weights = sizes / len(y)
        return float(likelihood)
