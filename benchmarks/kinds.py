"""Choices and several responses: CPU seconds to the optimum beside flexmix's; then size"""

import json
import subprocess
import time
import tracemalloc
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import r_peers
from benchmarks.common import show, spread
from mixreg import MixregWarning, fit_formula
from mixreg.support.files import project_root

FOLDER = project_root() / "tests" / "reference" / "models"
CASES = {case["name"]: case for case in json.loads((FOLDER / "cases.json").read_text())["cases"]}
RACED = ("catsup_multinomial_k2", "train_choice_k3", "npreg_several_k2", "paquid_several_k3")
SCALED = ("soup_ordinal_k2", *RACED[:2], RACED[3], "colon_weibull_k2")
KEYS = ("n_components", "family", "groups", "concomitants", "choice_set", "censoring")
SEEDS, SIZES = 5, (50_000, 200_000)


def timed(case: dict[str, Any], table: pd.DataFrame, seed: int) -> tuple[float, float]:
    """CPU seconds for all of `fit_formula`, and the log-likelihood."""
    options = {key: case[key] for key in KEYS} | {"outliers": "keep", "shapes": "ignore"}
    began = time.process_time()
    model = fit_formula(case["formula"], table, **options, variance_penalty=0, random_state=seed)
    return time.process_time() - began, model.estimator.log_likelihood_


def _cells(case: dict[str, Any], runs: Any) -> tuple[list[str], float]:
    """The first run warms up."""
    seconds, reached = np.array(runs, float)[1:].T
    hits = (np.abs(reached - case["log_likelihood"]) < 0.01).sum()
    return [spread(seconds), str(hits)], float(np.median(seconds))


def race(name: str) -> list[str]:
    case, path = CASES[name], FOLDER / CASES[name]["data"]
    ours, seconds = _cells(case, [timed(case, pd.read_csv(path), s) for s in range(1 + SEEDS)])
    if not r_peers.available():
        return [name, *ours, "not run", "", ""]
    command = ["Rscript", Path(__file__).with_suffix(".R"), name, path, str(SEEDS)]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    theirs, taken = _cells(case, [line.split() for line in printed.splitlines()])
    return [name, *ours, *theirs, f"**{taken / seconds:.1f}x**"]


def size(name: str) -> list[str]:
    """On copies of the table, each with subjects of its own."""
    case, cells = CASES[name], [name]
    table, subject = pd.read_csv(FOLDER / case["data"]), case["groups"]
    for n_rows in SIZES:
        large = pd.concat([table] * round(n_rows / len(table)), ignore_index=True)
        if subject:
            large[subject] += 10**6 * (large.index // len(table))
        seconds = timed(case, large, 0)[0]
        tracemalloc.start()
        timed(case, large, 0)
        cells.append(f"{seconds:.1f} s, {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()
    return cells


def main() -> None:
    warnings.simplefilter("ignore", MixregWarning)
    hits = f"Hits in {SEEDS}"
    show(["Case", "mixreg", hits, "flexmix, 3 starts", hits, "Ratio"], [race(n) for n in RACED])
    print()
    timed(CASES[SCALED[-1]], pd.read_csv(FOLDER / CASES[SCALED[-1]]["data"]), 0)  # to compile
    show(["Case", *(f"{n:,} rows" for n in SIZES)], [size(name) for name in SCALED])
