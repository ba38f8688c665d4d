"""The algorithms as a textbook writes them. They share no code with the engine."""

import numpy as np
from scipy.stats import norm


def e_step(design, y, weights, coefficients, variances):
    joint = weights * norm.pdf(y[:, None], design @ coefficients.T, np.sqrt(variances))
    return joint / joint.sum(axis=1, keepdims=True), np.log(joint.sum(axis=1))


def least_squares(gram, moment, k):
    return np.linalg.solve(gram, moment)


def run(x, y, start, iterations, method, *, intercept=True, frequencies=None, update=least_squares):
    """Returns weights, coefficients, variances and the log-likelihood."""
    frequencies = np.ones(len(y)) if frequencies is None else frequencies
    design = np.column_stack([np.ones(len(y)), x]) if intercept else x
    root = np.sqrt(frequencies)
    one_line = np.linalg.lstsq(design * root[:, None], y * root, rcond=None)[0]
    spread = np.average((y - design @ one_line) ** 2, weights=frequencies)
    weights, variances = start.weights, start.variances
    coefficients = start.coefficients[:, 0 if intercept else 1 :]
    for _ in range(iterations):
        posterior, _ = e_step(design, y, weights, coefficients, variances)
        member = use = posterior
        if method.algorithm == "cem":
            member = np.eye(len(weights))[posterior.argmax(axis=1)]
            use = member * posterior if method.keep_posterior else member
        weights, use = frequencies @ member / frequencies.sum(), use * frequencies[:, None]
        coefficients = np.array(
            [update((design.T * w) @ design, design.T @ (w * y), k) for k, w in enumerate(use.T)]
        )
        squares = (use * (y[:, None] - design @ coefficients.T) ** 2).sum(axis=0)
        squares, counts = (
            squares + 2 * method.penalty * spread,
            use.sum(axis=0) + 2 * method.penalty,
        )
        pooled = np.full(len(weights), squares.sum() / counts.sum())
        variances = pooled if method.equal_variance else squares / counts
    return (
        weights,
        coefficients,
        variances,
        frequencies @ e_step(design, y, weights, coefficients, variances)[1],
    )
