"""How often the default finds the true K where the components have shapes"""

import json
import os
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import show
from benchmarks.shaped_tables import SHAPED_KINDS, null_treatment
from mixreg import FormulaModel, MixregWarning, fit_formula
from mixreg.fitting.labels import by_membership

REAL = Path(__file__).parents[1] / "tests" / "reference" / "real"
SEEDS = range(10_000, 10_020)  # the search was tuned on seeds below 1,000
TRIAL_SEEDS = range(10_000, 10_100)
TRIAL_SIZES = (20, 60)


def quietly(formula: str, table: pd.DataFrame, **options: Any) -> FormulaModel:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MixregWarning)
        return fit_formula(formula, table, **options)


def on_real_table(case: dict[str, Any]) -> list[float]:
    """Whether K is right, with shapes and without; the rows classed as planted; the CPU seconds."""
    table, (least, most) = pd.read_csv(REAL / case["data"]), case["k"]
    began = time.process_time()
    model = quietly(case["formula"], table, random_state=0)
    seconds, agreement = time.process_time() - began, np.nan
    plain = quietly(case["formula"], table, random_state=0, shapes="ignore")
    if case["kind"] == "planted":
        found = quietly(case["formula"], table, random_state=0, shapes="fit").posterior(table)
        truth = pd.get_dummies(table[case["hidden"]]).to_numpy(float)
        truth = np.pad(truth, [(0, 0), (0, max(found.shape[1] - 2, 0))])[:, : found.shape[1]]
        labels = found.to_numpy()[:, by_membership(found.to_numpy(), truth)].argmax(axis=1)
        agreement = truth[np.arange(len(truth)), labels].mean()
    right = [least <= len(each.selection.best.weights_) <= most for each in (model, plain)]
    return [*right, agreement, seconds]


def on_simulated_tables(name: str) -> float:
    kind = SHAPED_KINDS[name]
    models = (quietly("y ~ x", kind.draw(s), random_state=s, **kind.options) for s in SEEDS)
    return float(np.mean([model.selection.chosen == kind.k for model in models]))


def on_null_treatments(n_subjects: int) -> list[float]:
    """The shares of tables with p < 0.05, and with no p-value."""
    found = []
    for seed in TRIAL_SEEDS:
        table = null_treatment(seed, n_subjects)
        model = quietly("y ~ x | id", table, shared="~ arm", random_state=seed)
        found.append(model.summary().table.query("term == 'arm'")["p_value"].iloc[0])
    return [np.mean(np.array(found) < 0.05), np.isnan(found).mean()]


def main() -> None:
    cases = json.loads((REAL / "cases.json").read_text())["cases"]
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        real = np.array(list(pool.map(on_real_table, cases)))
        simulated = dict(
            zip(SHAPED_KINDS, pool.map(on_simulated_tables, SHAPED_KINDS), strict=True)
        )
        trials = list(pool.map(on_null_treatments, TRIAL_SIZES))
    kinds = np.array([case["kind"] for case in cases])
    counts = [(kind, real[kinds == kind, :2]) for kind in dict.fromkeys(kinds)]
    show(
        ["Real tables", "Cases", "Right K", 'Right K with shapes="ignore"'],
        [[kind, str(len(own)), *(f"{n:.0f}" for n in own.sum(axis=0))] for kind, own in counts],
    )
    wrong = [case["name"] for case, row in zip(cases, real, strict=True) if not row[0]]
    print(
        f"\nWrong: {', '.join(wrong) or 'none'}. Rows classed as planted: median"
        f" {np.nanmedian(real[:, 2]):.1%}, least {np.nanmin(real[:, 2]):.1%}. Median CPU seconds:"
        f" {np.median(real[:, 3]):.2f}.\n"
    )
    simulated["All"] = float(np.mean(list(simulated.values())))
    show(["Simulated tables", "Right K"], [[name, f"{v:.0%}"] for name, v in simulated.items()])
    show(
        ["Subjects", "p < 0.05 for a treatment with no effect", "No p-value"],
        [[str(n), *(f"{v:.0%}" for v in row)] for n, row in zip(TRIAL_SIZES, trials, strict=True)],
    )
