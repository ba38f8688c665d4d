"""Variance penalties compared, on 200 data sets of 300 rows for each column"""

import warnings

import numpy as np

from benchmarks.common import show, simulate
from mixreg import FitError, MixtureRegression, select_order

N, REPLICATIONS = 300, 200
PENALTIES = {"0": 0.0, "1/n": 1 / N, "n^-1/2": N**-0.5, "auto": "auto"}


def spurious(penalty: float | str) -> str:
    """With a component too many, how often a sigma falls under a tenth of the least true one."""
    found = 0
    for seed in range(REPLICATIONS):
        x, y, truth = simulate(N, 3, 2, seed)
        model = MixtureRegression(3, variance_penalty=penalty, random_state=seed)
        try:
            found += model.fit(x, y).sigma_.min() < 0.1 * np.sqrt(truth.variances.min())
        except FitError:
            found += 1
    return f"{found / REPLICATIONS:.0%}"


def right_order(penalty: float | str) -> str:
    chosen = [
        select_order(
            *simulate(N, 3, 2, seed)[:2], range(1, 5), variance_penalty=penalty, random_state=seed
        )
        for seed in range(REPLICATIONS)
    ]
    return f"{np.mean([selection.choices['bic'] == 2 for selection in chosen]):.0%}"


def inflation(penalty: float | str, gap: float, sigmas: tuple[float, float]) -> str:
    """The median of the tighter line's fitted sigma over its true one."""
    ratios = []
    for seed in range(REPLICATIONS):
        generator = np.random.default_rng(seed)
        x, labels = generator.uniform(0, 10, (N, 1)), generator.integers(2, size=N)
        y = x[:, 0] + gap * labels + np.take(sigmas, labels) * generator.standard_normal(N)
        model = MixtureRegression(2, variance_penalty=penalty, random_state=seed).fit(x, y)
        ratios.append(model.sigma_.min() / min(sigmas))
    return f"{np.median(ratios):.2f}"


def main() -> None:
    warnings.simplefilter("ignore")
    cases = {
        "lines 10 sigmas apart": (10, (1, 1)),
        "1000 apart": (1000, (1, 1)),
        "sigmas 0.01 and 1": (5, (0.01, 1)),
    }
    rows = [
        [name, spurious(a), right_order(a), *(inflation(a, *case) for case in cases.values())]
        for name, a in PENALTIES.items()
    ]
    show(
        ["Penalty", "Spurious component", "BIC right", *(f"Sigma ratio, {name}" for name in cases)],
        rows,
    )
