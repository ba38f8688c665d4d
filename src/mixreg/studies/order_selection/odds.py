"""Table 10: logistic regressions of a criterion's success on the experimental factors."""

import gc
import math
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
import statsmodels.api as sm

from mixreg.model.mixture import Array

Term = tuple[str, str]  # a factor and a contrast, as the published table names them
_SEPARATED = 100.0  # a standard error beyond this, on the logit scale, means no finite estimate


class Odds(NamedTuple):
    ratio: float
    log_se: float  # NaN where the ratio is 0, infinite or unknown
    influence: Array | None = None  # each row's part in the error of the log ratio

    @property
    def p_value(self) -> float:
        """Wald's test of a ratio of 1."""
        if math.isnan(self.log_se):
            return math.nan
        return math.erfc(abs(math.log(self.ratio)) / self.log_se / math.sqrt(2))


def design_matrix(samples: pd.DataFrame) -> dict[Term, Array]:
    terms = {
        ("n", "300_vs_600"): samples["n"] == samples["n"].min(),
        ("components", "2_vs_3"): samples["components"] == 2,
        ("proportions", "equal_vs_unequal"): samples["proportions"] == "equal",
        **{
            ("misspecification", f"{kind}_vs_1"): samples["misspecification"] == kind
            for kind in sorted(set(samples["misspecification"]) - {1})
        },
        ("min_separation", "per_unit"): samples["min_separation"],
        ("max_estimated", "per_unit"): samples["max_estimated"],
    }
    return {term: column.to_numpy() for term, column in terms.items()}


def odds_ratios(terms: dict[Term, Array], success: Array) -> dict[Term, Odds]:
    """A level that always or never succeeds has a ratio of infinity or 0.

    Its rows then say nothing about the other terms, which are fitted without them: that is the
    limit which maximum likelihood approaches.
    """
    odds = dict.fromkeys(terms, Odds(np.nan, np.nan))
    rows = np.ones(len(success), bool)
    for term, column in terms.items():
        outcomes = set(success[rows & column]) if column.dtype == bool else {False, True}
        if len(outcomes) == 1 and len(set(success[rows])) == 2:
            odds[term] = Odds(np.inf if outcomes.pop() else 0.0, np.nan)
            rows &= ~column
    free = {term: column[rows] for term, column in terms.items() if len(set(column[rows])) > 1}
    if not free or len(set(success[rows])) < 2:
        return odds
    design = np.column_stack([np.ones(rows.sum()), *free.values()])
    gc.collect()  # each earlier fit leaves many copies of its design in reference cycles
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # separation that remains shows in the errors
        fit = sm.GLM(success[rows].astype(float), design, sm.families.Binomial()).fit()
    influence = np.zeros((design.shape[1], len(success)))
    influence[:, rows] = fit.cov_params() @ (design.T * fit.resid_response)
    for j, term in enumerate(free, 1):
        if fit.bse[j] < _SEPARATED:
            odds[term] = Odds(float(np.exp(fit.params[j])), float(fit.bse[j]), influence[j])
    return odds


def error_at_zero(level: Array, success: Array) -> float:
    """For a level that never succeeds: the crude odds ratio that one success would give it."""
    others = success[~level]
    return float((~others).sum() / others.sum() / level.sum())
