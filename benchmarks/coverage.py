"""How often 95% intervals cover the truth: the least and the most over each model's parameters"""

import os
import warnings
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from benchmarks.common import show
from mixreg import MixregWarning, MixtureRegression
from mixreg.inference.prediction import Forecast
from mixreg.model.families import family_named
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample

FIRST_SEED, COUNT = 10_000, 2000


@dataclass(frozen=True)
class Case:
    """Two components with 60% and 40% of the units, unless `lines` has one row."""

    n: int
    lines: list[list[float]]
    spreads: tuple[float, ...] = (1.0, 1.0)  # as shown: sigma, shape or theta
    options: dict[str, Any] = field(default_factory=dict)
    methods: tuple[str, ...] = ("auto",)
    rows_in_group: int = 1
    limits: tuple[float, float] | None = None
    missing: float = 0.0
    count: int = COUNT


APART, COUNTS = [[0.0, 1.0], [8.0, 2.0]], [[0.5, 0.5], [3.5, -0.3]]
BOTH = ("auto", "information")
CASES = {
    "One line, n=20, p=4": Case(20, [[0.0, 1, 1, 1, 1]], (1.0,), methods=BOTH),
    "Two lines apart, n=50": Case(50, APART, methods=BOTH),
    "Two lines apart, n=50, p=3": Case(50, [[0.0, 1, 1, 1], [8.0, 2, 0, 1]], methods=BOTH),
    "Two lines that cross, n=50": Case(50, [[0.0, 5.0], [1.0, -5.0]], methods=BOTH),
    "Two lines apart, n=400": Case(400, APART, (1, 0.5), methods=("auto", "sandwich")),
    "The same, resampled": Case(400, APART, (1, 0.5), methods=("bootstrap",), count=500),
    "Sampling weights, n=400": Case(400, APART, options={"weight_type": "sampling"}),
    "Poisson, n=400": Case(400, COUNTS, options={"family": "poisson"}),
    "Binomial of 20, n=400": Case(400, [[-1.5, 0.5], [1.5, -0.5]], options={"family": "binomial"}),
    "Negative binomial, n=400": Case(
        400, [[1.5, 0.5], [4.5, -0.3]], (5, 8), {"family": "negative_binomial"}
    ),
    "Gamma, n=400": Case(400, COUNTS, (5, 8), {"family": "gamma"}),
    "Student's t, 4 df, n=400": Case(400, APART, options={"family": "student_t", "df": 4}),
    "80 groups of 5": Case(400, [[0.0, 1.0], [2.0, 0.0]], rows_in_group=5),
    "A shared slope, n=400": Case(400, [[0.0, 1.0], [5.0, 1.0]], options={"shared": [0]}),
    "A fifth censored, n=400": Case(400, APART, limits=(-1.4, 9.4)),
    "15% of cells missing, n=400": Case(400, APART, options={"missing": "model"}, missing=0.15),
}


def _truth(case: Case) -> tuple[Mixture, Array]:
    """The mixture, and its parameters in the order of a summary."""
    family, lines = family_named(case.options.get("family", "gaussian")), np.array(case.lines)
    weights, spreads = (
        np.array([0.6, 0.4] if len(lines) > 1 else [1.0]),
        np.array(case.spreads, float),
    )
    variances = spreads ** (1 / family.dispersion.power) if family.dispersion else spreads
    tails = np.full(len(lines), 1 / case.options.get("df", 1))
    shown = [
        lines,
        *([spreads] if family.dispersion else []),
        *([1 / tails] if family.tail else []),
    ]
    return Mixture(weights, lines, variances, tails=tails, family=family), np.column_stack(
        [*shown, weights]
    )


def _covered(case: Case, seed: int) -> Array:
    (truth, expected), generator = _truth(case), np.random.default_rng(seed)
    x, columns = generator.normal(size=(case.n, len(case.lines[0]) - 1)), {}
    if truth.family.given == "trials":
        columns["trials"] = np.full(case.n, 20.0)
    if case.rows_in_group > 1:
        columns["groups"] = np.arange(case.n) // case.rows_in_group
    rows = Sample(x, np.zeros(case.n), given=columns.get("trials"))
    y = Forecast(truth, replace(rows, groups=columns.get("groups"))).draw(generator)[0]
    if case.limits:
        columns["censoring"], y = (
            1.0 * (y > case.limits[1]) - (y < case.limits[0]),
            y.clip(*case.limits),
        )
    if "weight_type" in case.options:
        columns["sample_weight"] = generator.lognormal(0, 0.5, case.n)
    x, y = (np.where(generator.random(v.shape) < case.missing, np.nan, v) for v in (x, y))
    model = MixtureRegression(len(expected), random_state=seed, n_init=4, **case.options).fit(
        x, y, **columns
    )
    gaps = np.abs(np.column_stack([model.intercept_, model.coef_]) - truth.coefficients[0]).sum(
        axis=1
    )
    expected = (expected if gaps.argmin() == 0 else expected[::-1]).ravel()
    hits = []
    for method in case.methods:
        table = model.summary(method).table
        hit = ((table["lower"] < expected) & (expected < table["upper"])).to_numpy()
        fixed = (table["kind"] == "df") | ((table["kind"] == "weight") & (len(gaps) == 1))
        hit = np.where(fixed, np.nan, hit).reshape(len(gaps), -1)
        hits.append((hit if gaps.argmin() == 0 else hit[::-1]).ravel())
    return np.array(hits)


def measure(name: str) -> list[list[str]]:
    """A parameter with no interval counts as missed."""
    case = CASES[name]
    warnings.simplefilter("ignore", MixregWarning)
    shares = np.mean([_covered(case, FIRST_SEED + seed) for seed in range(case.count)], axis=0)
    return [
        [name, method, f"{case.count:,}", f"{np.nanmin(row):.1%}", f"{np.nanmax(row):.1%}"]
        for method, row in zip(case.methods, shares, strict=True)
    ]


def main() -> None:
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        rows = [row for rows in pool.map(measure, CASES) for row in rows]
    show(["Model", "Errors", "Data sets", "Least", "Most"], rows)
