"""The paper's way of fitting, under a penalty named as in its tables."""

from collections.abc import Mapping
from typing import Any

from mixreg.fitting.method import Method
from mixreg.fitting.papers.protocol import fit_and_polish
from mixreg.fitting.problem import Fits, Problem
from mixreg.model.mixture import Mixture
from mixreg.reproduction.variants import penalty_constant
from mixreg.runner.result_columns import mixture_columns


def fit_under(penalty: str, problem: Problem, starts: Mixture, settings: Mapping[str, Any]) -> Fits:
    constant = penalty_constant(penalty, problem.y.shape[1])
    return fit_and_polish(problem, starts, Method(penalty=constant, **settings["fitting"]))


def fit_columns(fits: Fits) -> dict[str, Any]:
    return {"status": fits.status, "usable": fits.usable, **mixture_columns(fits.mixture)}
