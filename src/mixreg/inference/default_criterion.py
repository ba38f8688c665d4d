"""BICc, the default criterion: BIC, with two charges that it leaves out and small classes need.

docs/methods.md has the formula, and benchmarks/order.py measures it.
"""

import numpy as np

from mixreg.inference.fit import Fit

DEFAULT_CRITERION = "bicc"


def corrected_bic(fit: Fit) -> float:
    """Smaller is better. For large classes of ordinary spread it is all but BIC."""
    training, structure, mixture = fit.training, fit.structure, fit.mixture
    unit, lines = training.standards.row_weight, slice(mixture.n_lines)
    n_rows, n_units = training.sample.total_weight / unit, training.size / unit
    n_weights = (mixture.n_components - 1) * structure.n_gate
    # Each row informs the lines, but only each group informs the weights.
    price = n_weights * np.log(n_units) + (fit.n_parameters - n_weights) * np.log(n_rows)

    q, weights = structure.own.sum(axis=1), mixture.weights[lines]
    few_rows = 2 * (q + 1) * (q + 2) / np.maximum(n_rows * weights - q, 1)
    tightness = 0.0
    if not mixture.family.discrete:
        # BIC prices a coefficient as if one line's spread set its precision. A much tighter line is
        # one of many more that the data could have matched by chance.
        ratio = training.solution.one_line.mixture.variances[0] / mixture.variances[lines]
        tightness = q * np.log(np.maximum(0.5 * weights * ratio, 1))
    return float(-2 * fit.log_likelihood / unit + price + np.sum(few_rows + tightness))
