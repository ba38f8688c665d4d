"""How often the default search ends more than 0.5 below one with twenty times the starts"""

import time
import warnings
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.common import parallel_lines, show, simulate
from mixreg import MixtureRegression
from mixreg.model.mixture import Array

DATA_SETS, SEEDS, NEAR = 20, 10, 0.5
Draw = Callable[[int], tuple[Array, Array]]


def planes(n: int, p: int, k: int, seed: int) -> tuple[Array, Array]:
    return simulate(n, p, k, seed)[:2]


def rare_plane(n: int, share: float, seed: int) -> tuple[Array, Array]:
    """Two planes, and a third with this share of the rows."""
    x, y = planes(n, 3, 2, seed)
    rare_x, rare_y = planes(round(share * n), 3, 1, DATA_SETS + seed)
    x[: len(rare_y)], y[: len(rare_y)] = rare_x, rare_y
    return x, y


def tight_line(seed: int) -> tuple[Array, Array]:
    """15% of the rows hug a line that runs through the cloud of the others."""
    generator = np.random.default_rng(seed)
    x, noise = generator.uniform(0, 3, 400), generator.standard_normal(400)
    tight = generator.random(400) < 0.15
    return x[:, None], np.where(tight, 0.5 * x + 0.03 * noise, 0.3 + 0.3 * x + 0.5 * noise)


CASES: dict[str, tuple[Draw, int]] = {
    "n=100, p=1, K=2": (partial(planes, 100, 1, 2), 2),
    "n=600, p=3, K=5": (partial(planes, 600, 3, 5), 5),
    "n=1,000, p=10, K=3": (partial(planes, 1000, 10, 3), 3),
    "Five parallel lines, n=1,000": (partial(parallel_lines, 1000, 5), 5),
    "A component of 3%, n=1,000": (partial(rare_plane, 1000, 0.03), 3),
    "A component of 1%, n=10,000": (partial(rare_plane, 10_000, 0.01), 3),
    "A tight line inside a broad one": (tight_line, 2),
    "n=3,000, p=2, K=8": (partial(planes, 3000, 2, 8), 8),
    "K=3 fitted to two planes, n=300": (partial(planes, 300, 2, 2), 3),
}


def measure(draw: Draw, k: int) -> list[str]:
    shortfalls, seconds = [], []
    for number in range(DATA_SETS):
        x, y = draw(number)
        thorough = MixtureRegression(k, n_init=20 * max(24, 8 * k), random_state=number).fit(x, y)
        for seed in range(1, SEEDS + 1):
            began = time.process_time()
            model = MixtureRegression(k, random_state=DATA_SETS * seed + number).fit(x, y)
            seconds.append(time.process_time() - began)
            shortfalls.append(thorough.log_likelihood_ - model.log_likelihood_)
    missed = [f"{np.mean(np.array(shortfalls) > margin):.1%}" for margin in (NEAR, 5)]
    return [*missed, f"{1e3 * np.median(seconds):.1f}"]


def main() -> None:
    warnings.simplefilter("ignore")
    rows = [[name, *measure(*case)] for name, case in CASES.items()]
    show(["Data", "Missed", "By over 5", "Median ms"], rows)
