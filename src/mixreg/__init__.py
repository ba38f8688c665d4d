"""Finite mixtures of regressions, for measurements, counts, ratings, choices and survival times.

The names below and `mixreg.plots` are the public interface. They load on first use, which keeps
the command line and the workflow's jobs quick to start.
"""

# ruff: noqa: F401 (the imports are for editors and type checkers)
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mixreg.analysis.estimates import Estimates
    from mixreg.analysis.loading import load
    from mixreg.analysis.model import FormulaModel
    from mixreg.analysis.saving import save
    from mixreg.analysis.steps import fit_formula
    from mixreg.estimators.incomplete import MREM, REM
    from mixreg.estimators.regression import MixtureRegression
    from mixreg.estimators.scoring import log_likelihood_scorer
    from mixreg.estimators.selection import cross_validate, likelihood_ratio_test, select_order
    from mixreg.fitting.papers.rem import rmae
    from mixreg.inference.differences import Differences
    from mixreg.inference.likelihood_ratio import LikelihoodRatioTest
    from mixreg.inference.orders import OrderSelection
    from mixreg.inference.relation import Relation
    from mixreg.inference.summary import Summary
    from mixreg.support.errors import ConfigError, DataError, FitError, MixregError, MixregWarning
    from mixreg.support.progress import show_progress
    from mixreg.tables.reading import read_table

_HOMES = {
    "analysis.estimates": "Estimates",
    "analysis.loading": "load",
    "analysis.model": "FormulaModel",
    "analysis.saving": "save",
    "analysis.steps": "fit_formula",
    "estimators.incomplete": "MREM REM",
    "estimators.regression": "MixtureRegression",
    "estimators.scoring": "log_likelihood_scorer",
    "estimators.selection": "cross_validate likelihood_ratio_test select_order",
    "fitting.papers.rem": "rmae",
    "inference.differences": "Differences",
    "inference.likelihood_ratio": "LikelihoodRatioTest",
    "inference.orders": "OrderSelection",
    "inference.relation": "Relation",
    "inference.summary": "Summary",
    "support.errors": "ConfigError DataError FitError MixregError MixregWarning",
    "support.progress": "show_progress",
    "tables.reading": "read_table",
}
__all__ = sorted(name for names in _HOMES.values() for name in names.split())


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("mixreg")
    if name == "plots":
        return import_module("mixreg.plots")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"mixreg.{home}"), name)
    raise AttributeError(f"module 'mixreg' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "plots"]
