"""Other models: an iteration beside flexmix's, in ns for each row and component"""

import subprocess
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import r_peers
from benchmarks.common import show, spread, time_in_turn
from mixreg.fitting.general import GeneralProblem
from mixreg.fitting.method import Method
from mixreg.inference.prediction import Forecast
from mixreg.model import likelihood
from mixreg.model.families import family_named
from mixreg.model.mixture import Mixture
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure

N, P, K, TRIALS, GROUP = 600, 3, 3, 20.0, 5
CASES = {  # the family, and flexmix's formula
    "Poisson": ("poisson", "y ~ x0 + x1 + x2"),
    "Binomial": ("binomial", "cbind(y, 20 - y) ~ x0 + x1 + x2"),
    "Normal, in groups of 5": ("gaussian", "y ~ x0 + x1 + x2 | id"),
}


def simulate(name: str, n: int) -> tuple[Sample, Mixture]:
    family, generator = family_named(CASES[name][0]), np.random.default_rng(0)
    lines = np.column_stack([np.linspace(-1, 2, K), generator.uniform(-0.5, 0.5, (K, P))])
    truth = Mixture(np.full(K, 1 / K), lines, np.ones(K), family=family)
    given = np.full(n, TRIALS) if family.given else None
    groups = np.arange(n) // GROUP if "|" in CASES[name][1] else None
    rows = Sample(generator.normal(size=(n, P)), np.zeros(n), given=given, groups=groups)
    return replace(rows, y=Forecast(truth, rows).draw(generator)[0].astype(float)), truth


def _flexmix(name: str, sample: Sample, truth: Mixture) -> np.ndarray:
    table = pd.DataFrame(sample.x).add_prefix("x").assign(y=sample.y, id=np.arange(N) // GROUP)
    table = table.join(pd.DataFrame(likelihood.posterior(truth, sample)).add_prefix("posterior"))
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(path := Path(folder) / "table.csv", index=False)
        script, (family, formula) = Path(__file__).with_suffix(".R"), CASES[name]
        command = ["Rscript", script, path, formula, family, "100", "5"]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return np.array([line.split() for line in printed.splitlines()[1:]], float)


def iteration(name: str) -> list[str]:
    sample, truth = simulate(name, N)
    structure = Structure(truth.family, np.ones((K, 1 + P), bool), np.zeros(1 + P, bool))
    # Many short runs, since steps after convergence would not be typical.
    starts, method = Mixture.join([truth[None]] * 200), Method(tolerance=0, max_iter=15)
    problem = GeneralProblem(sample, structure)
    seconds = time_in_turn({"ours": partial(problem.fit, starts, method, 0.0)}, 11)["ours"]
    ours = seconds / (200 * 15 * N * K) * 1e9
    if not r_peers.available():
        return [name, spread(ours), "not run"]
    taken, iterations, reached = _flexmix(name, sample, truth).T
    optimum = problem.fit(truth[None], Method(), 0.0).log_likelihood[0]
    if not abs(reached[0] - optimum) < 0.1:  # it inflates normal variances a little
        raise SystemExit(f"flexmix reached {reached[0]}, and mixreg {optimum}")
    peer = taken / (iterations * N * K) * 1e9
    return [name, spread(ours), f"{spread(peer)}, **{np.median(peer) / np.median(ours):,.0f}x**"]


def main() -> None:
    show([f"n={N}, p={P}, K={K}", "mixreg", "flexmix"], [iteration(name) for name in CASES])
