"""Runs R's flexmix and mixtools on the benchmarks' data."""

import io
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array, Mixture


@cache
def available() -> bool:
    probe = ["Rscript", "-e", "library(flexmix); library(mixtools); library(AER); library(mvtnorm)"]
    found = shutil.which("Rscript") and subprocess.run(probe, capture_output=True).returncode == 0
    if not found:
        print("R is skipped. On Debian: apt-get install r-cran-{flexmix,mixtools,aer,mvtnorm}\n")
    return bool(found)


def data_set(name: str, package: str) -> pd.DataFrame:
    script = f"data({name}, package = '{package}'); write.csv({name}, row.names = FALSE)"
    return pd.read_csv(io.BytesIO(subprocess.check_output(["Rscript", "-e", script])))


def run(mode: str, x: Array, y: Array, start: Mixture, count: int, repeats: int) -> Array:
    """Rows of (seconds, iterations, log-likelihood), after a warm-up.

    `mode` is "flexmix" or "mixtools" for `count` iterations, or "search" for `count` starts.
    """
    tables = {
        "x": x,
        "y": y,
        "start": np.column_stack([start.weights, np.sqrt(start.variances), start.coefficients]),
        "posterior": start.posterior(x, y),
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, table in tables.items():
            np.savetxt(Path(folder) / f"{name}.csv", table, delimiter=",")
        script = Path(__file__).with_name("peers.R")
        command = ["Rscript", script, mode, folder, start.n_components, count, repeats]
        printed = subprocess.run(
            list(map(str, command)), capture_output=True, text=True, check=True
        )
    lines = [
        line.split()[1:]
        for line in printed.stdout.splitlines()
        if line.startswith(("flex", "mixt"))
    ]
    return np.array(lines[1:], float)


def choose_orders(tables: list[pd.DataFrame]) -> Array:
    """The K that flexmix chooses by BIC for each table, whose response is `y`."""
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder) / f"{place}.csv" for place in range(len(tables))]
        for path, table in zip(paths, tables, strict=True):
            table.to_csv(path, index=False)
        command = ["Rscript", Path(__file__).with_name("orders.R"), *paths]
        printed = subprocess.run(command, capture_output=True, text=True, check=True)
    return np.array(printed.stdout.split(), float)
