"""BICc, the default criterion: BIC, with two charges that it leaves out and small classes need.

docs/methods.md has the formula, and benchmarks/order.py measures it.
"""

import numpy as np

from mixreg.fitting.problem import Fits
from mixreg.fitting.standards import Standards
from mixreg.inference.fit import Fit
from mixreg.model.mixture import Array, Mixture

DEFAULT_CRITERION = "bicc"


def corrected_bic(fit: Fit) -> float:
    """Smaller is better. For large classes of ordinary spread it is all but BIC."""
    solution = fit.training.solution
    # A further component could otherwise win by making up for the lasso's shrinkage.
    run = solution.unshrunk or solution.fit
    return corrected_bic_of(fit.training.standards, run, solution.one_line)


def corrected_bic_of(standards: Standards, run: Fits, one_line: Fits) -> float:
    """The same for one of the search's runs."""
    variance = one_line.mixture.variances[0]
    return corrected_bic_at(standards, run.mixture, float(run.log_likelihood), variance)


def corrected_bic_at(
    standards: Standards,
    mixture: Mixture,
    log_likelihood: float,
    one_line_variance: float,
    telling: Array | float = 1.0,
) -> float:
    """`telling` is the share of each line's rows that count in fixing its coefficients."""
    structure, lines = standards.structure, slice(mixture.n_lines)
    n_rows = standards.sample.total_weight / standards.row_weight
    q, weights = structure.own.sum(axis=1), mixture.weights[lines]
    few_rows = 2 * (q + 1) * (q + 2) / np.maximum(n_rows * weights * telling - q, 1)
    tightness = 0.0
    if not mixture.family.discrete:
        # BIC prices a coefficient as if one line's spread set its precision. A much tighter line is
        # one of many more that the data could have matched by chance.
        ratio = one_line_variance / mixture.variances[lines]
        tightness = q * np.log(np.maximum(0.5 * weights * ratio, 1))
    deviance = -2 * log_likelihood / standards.row_weight
    return float(deviance + standards.price + np.sum(few_rows + tightness))
