"""Data that several test modules share."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from mixreg.model.mixture import Mixture

ROOT = Path(__file__).resolve().parents[1]


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / f"{name}.json").read_text())


def open_table(name):
    return pd.read_csv(ROOT / "data" / "raw" / f"{name}.csv")


def open_data(name):
    """X and y of an open data set, as the reference values model it."""
    table = open_table(name)
    if name == "NPreg":
        return np.column_stack([table["x"], table["x"] ** 2]), table["yn"].to_numpy()
    return table.iloc[:, :1].to_numpy(), table.iloc[:, 1].to_numpy()


def init_from(entry):
    coefficients = np.array(entry["coef"], float)
    lines = {"intercept": coefficients[:, 0], "coef": coefficients[:, 1:]}
    return {"weights": entry["weights"], "sigma": entry["sigma"], **lines}


def random_mixture(seed, n=200, p=2, k=2):
    generator = np.random.default_rng(seed)
    weights = generator.dirichlet(np.full(k, 20.0))
    truth = Mixture(weights, generator.uniform(-3, 3, (k, p + 1)), generator.uniform(0.3, 1, k))
    x = generator.normal(1, 1.5, (n, p))
    return (
        x,
        truth.respond(x, truth.draw_labels(generator.random(n)), generator.normal(size=n)),
        truth,
    )


def two_lines(seed=0, n=300, sigmas=(0.3, 0.3)):
    """60% of rows on 8 - x, and 40% on 1 + 2x."""
    generator = np.random.default_rng(seed)
    x, second = generator.uniform(0, 10, n), np.arange(n) % 5 < 2
    noise = np.where(second, sigmas[1], sigmas[0]) * generator.normal(size=n)
    return x[:, None], np.where(second, 1 + 2 * x, 8 - x) + noise
