"""The default analysis at ten times the rows: CPU seconds, and the peak of added memory"""

import multiprocessing
import resource
import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import show
from mixreg import fit_formula
from mixreg.model.mixture import Array

SIZES, GROUP = (100_000, 1_000_000), 5
Draw = Callable[[Array, np.random.Generator], Array]


def _normal(eta: Array, generator: np.random.Generator) -> Array:
    return generator.normal(eta, 0.3)


def _with_own_levels(eta: Array, generator: np.random.Generator) -> Array:
    return _normal(eta, generator) + generator.normal(0, 0.3, len(eta) // GROUP).repeat(GROUP)


LINE = "y ~ a + b"
CASES: dict[str, tuple[str, Draw, dict[str, Any]]] = {
    "Normal": (LINE, _normal, {}),
    "Concomitants": (LINE, _normal, {"concomitants": "~ z"}),
    "Groups of 5": (f"{LINE} | id", _normal, {}),
    "Random intercepts": (f"{LINE} + (1 | id)", _with_own_levels, {}),
    "Missing cells": ("y ~ a + incomplete", _normal, {"missing": "model"}),
    "Student's t": (
        LINE,
        lambda eta, g: eta + 0.3 * g.standard_t(5, len(eta)),
        {"family": "student_t"},
    ),
    "Gamma": (LINE, lambda eta, g: g.gamma(10, np.exp(eta) / 10), {"family": "gamma"}),
    "Poisson": (LINE, lambda eta, g: g.poisson(np.exp(eta)), {"family": "poisson"}),
    "Negative binomial": (
        LINE,
        lambda eta, g: g.negative_binomial(8, 8 / (8 + np.exp(eta))),
        {"family": "negative_binomial"},
    ),
    "Binomial": (
        "cbind(y, 20 - y) ~ a + b",
        lambda eta, g: g.binomial(20, 1 / (1 + np.exp(2 - eta))),
        {"family": "binomial"},
    ),
}


def _table(draw: Draw, n: int) -> pd.DataFrame:
    """Two clear lines. Every five rows share their class."""
    generator, subjects = np.random.default_rng(0), np.arange(n) // GROUP
    (a, b, z), second = generator.normal(size=(3, n)), (generator.random(n) < 0.4)[subjects]
    y = draw(np.where(second, 3 - 0.2 * a, 1 + 0.3 * a) + 0.2 * b, generator)
    incomplete = np.where(generator.random(n) < 0.05, np.nan, b)
    return pd.DataFrame({"y": y, "a": a, "b": b, "z": z, "incomplete": incomplete, "id": subjects})


def measure(name: str, n: int) -> tuple[float, float, int]:
    """In a process of its own: seconds, megabytes, and the K chosen."""
    formula, draw, options = CASES[name]
    warnings.simplefilter("ignore")
    fit_formula(formula, _table(draw, 600), [1, 2], random_state=0, **options)  # loads the code
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    table, began = _table(draw, n), time.process_time()
    model = fit_formula(formula, table, random_state=0, **options)
    added = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return time.process_time() - began, added / 1024, model.estimator.n_components


def row(name: str) -> list[str]:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        results = pool.starmap(measure, [(name, n) for n in SIZES], chunksize=1)
    return [name, *(f"{s:.1f} s, {memory:,.0f} MB, K = {k}" for s, memory, k in results)]


def main() -> None:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(measure, ("Normal", 200_000))  # large data have code of their own to compile
    show(["Model", *(f"{n:,} rows" for n in SIZES)], [row(name) for name in CASES])
