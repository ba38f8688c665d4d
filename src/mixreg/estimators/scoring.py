"""The held-out log-likelihood, as a scorer for scikit-learn's searches."""

import sys
from typing import Any

import numpy as np
from sklearn.pipeline import Pipeline
from sklearn.utils.metadata_routing import MetadataRequest

from mixreg.estimators.fitted import PER_ROW
from mixreg.support.errors import DataError


def _lacking(estimator: Any, given: dict[str, Any]) -> list[str]:
    """The columns that the fit had and that a fair score needs."""
    if (fit := getattr(estimator, "_fit", None)) is None:
        return []
    needed = {"concomitants": estimator._coding is not None, "groups": fit.record.grouped}
    needed |= {"offset": fit.record.has_offset, str(fit.mixture.family.given): fit.record.has_given}
    needed |= {"choice_set": "choice_set" in fit.structure.parts}
    return [name for name, used in needed.items() if used and given.get(name) is None]


class _LogLikelihoodScorer:
    """The mean held-out log-density, for `scoring=` in scikit-learn's searches.

    Weights, concomitants and the other per-row columns reach it through metadata routing.
    """

    __name__ = "log_likelihood_scorer"

    def __call__(
        self, estimator: Any, X: Any, y: Any, sample_weight: Any = None, **columns: Any
    ) -> Any:
        while isinstance(estimator, Pipeline):
            X, estimator = estimator[:-1].transform(X) if len(estimator) > 1 else X, estimator[-1]
        if lacking := _lacking(estimator, columns):
            error = DataError(
                f"The model was fitted with {' and '.join(lacking)}, which the scorer was not"
                " given. In a search, call sklearn.set_config(enable_metadata_routing=True) first."
            )
            # A search turns whatever its scorer raises into NaN, and then picks its first
            # candidate. What stops it, and gets printed, is a score that is no number.
            if sys._getframe(1).f_globals.get("__name__", "").startswith("sklearn."):
                return error
            raise error
        return float(np.average(estimator.log_density(X, y, **columns), weights=sample_weight))

    def get_metadata_routing(self) -> MetadataRequest:
        request = MetadataRequest(owner=self.__name__)
        for name in (*PER_ROW, "sample_weight", "censoring"):
            request.score.add_request(param=name, alias=True)
        return request

    def _accept_sample_weight(self) -> bool:
        return True

    def __repr__(self) -> str:
        return self.__name__


log_likelihood_scorer = _LogLikelihoodScorer()
