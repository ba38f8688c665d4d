"""Effects, curves and outcomes: how often 95% intervals cover, and 5% tests reject a true null"""

import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

import mixreg
from benchmarks.common import show
from mixreg.model.mixture import Array

FIRST_SEED, COUNT = 20_000, 220
POINTS = np.array([-0.8, 0.0, 0.8])
LEVELS, STEPS = ["a", "b", "c"], np.array([0.0, 0.3, -0.2])  # the factor, alike in both components
LATER, ILL = np.array([10.0, 12.0]), np.array([0.3, 0.6])  # each component's mean, and share
MEANS = {"gaussian": lambda eta: eta, "poisson": np.exp, "gamma": np.exp, "binomial": expit}


@dataclass(frozen=True)
class Case:
    """Two components, whose log-odds are z - 0.5. A line has an intercept, x and x squared."""

    units: int
    lines: list[list[float]]
    family: str = "gaussian"
    visits: int = 1  # if more, subjects have random intercepts
    options: dict[str, Any] = field(default_factory=dict)

    def mean(self, table: pd.DataFrame) -> Array:
        """(rows, 2)."""
        x, steps = table["x"].to_numpy(), STEPS[table["g"].map(LEVELS.index).to_numpy(int)]
        eta = np.vander(x, 3, increasing=True) @ np.transpose(self.lines) + steps[:, None]
        return MEANS[self.family](eta)

    def with_mixture(self, table: pd.DataFrame) -> Array:
        own, second = self.mean(table), expit(table["z"].to_numpy() - 0.5)
        return np.column_stack([own, (1 - second) * own[:, 0] + second * own[:, 1]])


OVERLAPPING, APART = [[0, 1, 0.5], [3, 0, 0]], [[0, 1, 0.5], [7, 0, 0]]
LOGS = [[1, 0.5, 0.2], [2.7, -0.3, 0]]
CASES = {
    "Normal, overlapping, n=500": Case(500, OVERLAPPING),
    "Normal, apart, n=100": Case(100, APART),
    "Poisson, n=400": Case(400, LOGS, "poisson"),
    "Gamma, sampling weights, n=500": Case(
        500, LOGS, "gamma", options={"weights": "w", "weight_type": "sampling"}
    ),
    "Binomial of 15, n=400": Case(
        400, [[-1.2, 0.5, 0.2], [1.2, -0.5, 0]], "binomial", options={"trials": "trials"}
    ),
    "Random intercepts, 150 of 4": Case(150, OVERLAPPING, visits=4),
}


def _table(case: Case, generator: np.random.Generator) -> pd.DataFrame:
    z, n = generator.normal(size=case.units), case.units * case.visits
    labels = (generator.random(case.units) < expit(z - 0.5)).astype(int)
    of_units = {
        "z": z,
        "label": labels,
        "own": generator.normal(0, 0.6 * (case.visits > 1), case.units),
        "w": generator.lognormal(0, 0.4, case.units),
        "later": generator.normal(LATER[labels], 1.0 + labels),
        "ill": generator.random(case.units) < ILL[labels],
        "noise": generator.normal(0, 1.0 + labels),
        "town": generator.choice(LEVELS, case.units, p=[0.5, 0.3, 0.2]),
    }
    table = pd.DataFrame(of_units).iloc[np.arange(n) // case.visits].reset_index(names="id")
    table = table.assign(x=generator.uniform(-1, 1, n), g=generator.choice(LEVELS, n), trials=15)
    mean = case.mean(table)[np.arange(n), table["label"]] + table["own"]
    draws = {
        "gaussian": lambda: generator.normal(mean),
        "poisson": lambda: generator.poisson(mean),
        "gamma": lambda: generator.gamma(6, mean / 6),
        "binomial": lambda: generator.binomial(15, mean),
    }
    return table.assign(y=draws[case.family]())


def _true_effects(case: Case, table: pd.DataFrame) -> Array:
    """(components and all, terms): x, the factor's two levels, and z."""

    def average(**changes: Any) -> Array:
        weights = table.get(case.options.get("weights"))
        return np.average(case.with_mixture(table.assign(**changes)), 0, weights)

    x, z = (
        (average(**{v: table[v] + 1e-5}) - average(**{v: table[v] - 1e-5})) / 2e-5 for v in "xz"
    )
    return np.column_stack([x, average(g="b") - average(g="a"), average(g="c") - average(g="a"), z])


def _covered(found: pd.DataFrame, truth: Array) -> float:
    """The share of its intervals. One that is missing has missed, and a fixed 0 does not count."""
    hits = (found["lower"] < truth.ravel()) & (truth.ravel() < found["upper"])
    return hits[found["std_error"] != 0].mean()


def _replicate(case: Case, seed: int) -> dict[str, float]:
    table = _table(case, np.random.default_rng(seed))
    formula = "y ~ x + I(x^2) + g" + " + (1 | id)" * (case.visits > 1)
    options = {"shapes": "ignore", "outliers": "keep", "n_init": 4, "random_state": seed}
    model = mixreg.fit_formula(
        formula, table, 2, concomitants="~ z", family=case.family, **options, **case.options
    )
    curves = model.curves("x", values=POINTS, at={"g": "b"})
    order = [0, 1] if curves["mean"][1] < curves["mean"][4] else [1, 0]
    true_curves = case.mean(pd.DataFrame({"x": POINTS, "g": "b"})).T[order]
    slopes = np.array(case.lines)[order, 1]
    return {
        "Effects": _covered(model.effects(), _true_effects(case, table)[[*order, 2]]),
        "Curves": _covered(curves, true_curves),
        "Difference": _covered(model.compare("x").table, slopes[:1] - slopes[1:]),
        "Later mean": _covered(model.relate(table["later"]).table, LATER[order]),
        "Later share": _covered(model.relate(table["ill"]).table, ILL[order]),
        "Null: factor": model.compare("g").p_value < 0.05,
        "Null: mean": model.relate(table["noise"]).p_value < 0.05,
        "Null: shares": model.relate(table["town"]).p_value < 0.05,
    }


def _rates(results: pd.DataFrame) -> list[str]:
    """Each with its Monte Carlo error, from the spread between data sets."""
    return [f"{100 * own.mean():.1f} ± {100 * own.sem():.1f}" for _, own in results.items()]


def main() -> None:
    warnings.simplefilter("ignore", mixreg.MixregWarning)
    each = {}
    for number, (name, case) in enumerate(CASES.items()):
        seeds = FIRST_SEED + COUNT * number + np.arange(COUNT)
        each[name] = pd.DataFrame([_replicate(case, int(seed)) for seed in seeds], dtype=float)
    each["All"] = pd.concat(each.values())
    show(["Model", *each["All"]], [[name, *_rates(results)] for name, results in each.items()])
