"""Growth mixtures beside flexmix's FLXMRlmm: CPU seconds, and the distance from the optimum"""

import json
import subprocess
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks import r_peers
from benchmarks.common import show
from mixreg import MixregWarning, fit_formula

FOLDER = Path(__file__).parents[1] / "tests" / "reference" / "models"
SEEDS = range(20)
_EQUAL = ("equal_random_covariance", "equal_variance")


def ours(case: dict[str, Any], seed: int) -> tuple[float, float]:
    table, began = pd.read_csv(FOLDER / case["data"]), time.process_time()
    options = {key: case[key] for key in ("groups", "random", "shared", "concomitants", *_EQUAL)}
    options |= {"variance_penalty": 0, "outliers": "keep", "shapes": "ignore", "random_state": seed}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MixregWarning)
        model = fit_formula(case["formula"], table, case["n_components"], **options)
    return time.process_time() - began, model.estimator.log_likelihood_


def by_flexmix(case: dict[str, Any]) -> list[float]:
    formula = f"{case['formula']} | {case['groups']}"
    arguments = [FOLDER / case["data"], formula, case["random"], case["n_components"]]
    command = ["Rscript", Path(__file__).with_suffix(".R"), *arguments, *map(case.get, _EQUAL)]
    return list(map(float, subprocess.check_output(list(map(str, command))).split()))


def main() -> None:
    cases, rows = json.loads((FOLDER / "cases.json").read_text())["cases"], []
    for case in cases:
        if case["kind"] != "growth" or case["n_components"] == 1:
            continue
        seconds, reached = np.transpose([ours(case, seed) for seed in SEEDS])
        best, own = case["log_likelihood"], np.median(seconds)
        row = [case["name"], f"{(abs(reached - best) < 0.01).sum()}", f"{own:.2f}", "", "", ""]
        if r_peers.available() and not (case["shared"] or case["concomitants"]):
            theirs, their_best = by_flexmix(case)
            row[3:] = f"{theirs:.1f}", f"{best - their_best:.2f}", f"{theirs / own:.0f}"
        rows.append(row)
    header = ["Case", f"Seeds of {len(SEEDS)} at the optimum", "mixreg", "flexmix"]
    show([*header, "flexmix falls short by", "Times sooner"], rows)
