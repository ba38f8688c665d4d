"""The default analysis, with K of 1 to 5, in CPU seconds: beside the last release and flexmix"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import r_peers
from benchmarks.common import checkout, show
from mixreg.model.mixture import Array
from mixreg.support.files import project_root

RELEASE = "81b3f9b"
PATIENCE = 150  # CPU seconds, after which a contestant is stopped


def _columns(values: Array, prefix: str) -> pd.DataFrame:
    return pd.DataFrame(values).add_prefix(prefix)


def _sum_of(prefix: str, count: int) -> str:
    return " + ".join(f"{prefix}{j}" for j in range(count))


def _two_lines(labels: Array, p: int, generator: np.random.Generator) -> pd.DataFrame:
    """Standard normal predictors, slopes and errors, and intercepts six apart."""
    x, slopes = generator.normal(size=(len(labels), p)), generator.normal(size=(2, p))
    y = 6.0 * labels + (x * slopes[labels]).sum(axis=1) + generator.normal(size=len(labels))
    return _columns(x, "x").assign(y=y)


def _labels(n: int, generator: np.random.Generator) -> Array:
    return (generator.random(n) < 0.4).astype(int)


def plain(n: int, p: int, generator: np.random.Generator) -> pd.DataFrame:
    return _two_lines(_labels(n, generator), p, generator)


def gated(n: int, generator: np.random.Generator) -> pd.DataFrame:
    z = generator.normal(size=(n, 12))
    labels = (z @ generator.normal(0, 0.4, 12) + generator.logistic(size=n) > 0.4).astype(int)
    return _two_lines(labels, 4, generator).join(_columns(z, "z"))


def grouped(n: int, generator: np.random.Generator) -> pd.DataFrame:
    subjects = np.arange(n) // 5
    return _two_lines(_labels(n // 5, generator)[subjects], 2, generator).assign(id=subjects)


def counts(n: int, generator: np.random.Generator) -> pd.DataFrame:
    labels, x = _labels(n, generator), generator.normal(size=(n, 12))
    mean = np.exp(1 + 2 * labels + (x * generator.normal(0, 0.2, (2, 12))[labels]).sum(axis=1))
    return _columns(x, "x").assign(y=generator.negative_binomial(5, 5 / (5 + mean)))


def levels(n: int, generator: np.random.Generator) -> pd.DataFrame:
    table, level = plain(n, 1, generator), generator.integers(200, size=n)
    effects = generator.normal(size=200)[level]
    return table.assign(y=table["y"] + effects, shop=[f"s{each}" for each in level])


def incomplete(n: int, generator: np.random.Generator) -> pd.DataFrame:
    table = plain(n, 20, generator)
    return table.mask((generator.random(table.shape) < 0.03) & (table.columns != "y"))


@dataclass(frozen=True)
class Case:
    draw: Callable[[np.random.Generator], pd.DataFrame]
    formula: str
    options: Mapping[str, str] = field(default_factory=dict)

    @property
    def suits_flexmix(self) -> bool:
        return not {"family", "missing"} & set(self.options)


_VISITS = (  # the terms of Deb and Trivedi (1997)
    "visits ~ health + chronic + adl + region + age + afam + gender + married + school + income"
    " + employed + insurance + medicaid"
)
CASES = {
    "6,000 rows, 40 predictors": Case(partial(plain, 6000, 40), f"y ~ {_sum_of('x', 40)}"),
    "6,000 rows, 4 predictors, 12 concomitants": Case(
        partial(gated, 6000), f"y ~ {_sum_of('x', 4)}", {"concomitants": f"~ {_sum_of('z', 12)}"}
    ),
    "40,000 rows in 8,000 groups": Case(partial(grouped, 40_000), "y ~ x0 + x1 | id"),
    "5,000 rows, 12 predictors, negative binomial": Case(
        partial(counts, 5000), f"y ~ {_sum_of('x', 12)}", {"family": "negative_binomial"}
    ),
    "6,000 rows, a factor of 200 levels": Case(partial(levels, 6000), "y ~ x0 + shop"),
    '2,000 rows, 20 predictors, `missing="model"`': Case(
        partial(incomplete, 2000), f"y ~ {_sum_of('x', 20)}", {"missing": "model"}
    ),
    "Doctor visits (NMES1988), negative binomial": Case(
        lambda _: r_peers.data_set("NMES1988", "AER"), _VISITS, {"family": "negative_binomial"}
    ),
}


def _contest(command: list[str], source: Path | None = None) -> str:
    """A worker prints its CPU seconds and the K that it chose."""
    limited = ["prlimit", f"--cpu={PATIENCE}", *command]
    variables = os.environ | ({"PYTHONPATH": str(source / "src")} if source else {})
    done = subprocess.run(limited, env=variables, capture_output=True, text=True)
    if done.returncode < 0:
        return f"stopped at {PATIENCE}"
    done.check_returncode()
    seconds, k = done.stdout.split()[-2:]
    return f"{float(seconds):.3g} (K = {k})"


def by_mixreg(case: Case, table: Path, source: Path) -> str:
    worker = Path(__file__).with_name("whole_job_worker.py")
    arguments = [str(table), case.formula, json.dumps(case.options)]
    return _contest([sys.executable, str(worker), *arguments], source)


def by_flexmix(case: Case, table: Path) -> str:
    if not case.suits_flexmix:
        return "has no such model"
    script, gate = Path(__file__).with_suffix(".R"), case.options.get("concomitants", "")
    return _contest(["Rscript", str(script), str(table), case.formula, gate])


def main() -> None:
    if not r_peers.available():
        return
    rows, sources = [], (project_root(), checkout(RELEASE))
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "table.csv"
        for name, case in CASES.items():
            case.draw(np.random.default_rng(0)).to_csv(table, index=False)
            ours = [by_mixreg(case, table, source) for source in sources]
            rows.append([name, *ours, by_flexmix(case, table)])
    show(["Table", "Now", RELEASE, "flexmix"], rows)
