"""Data, timing and printing for the benchmarks."""

import io
import subprocess
import tarfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from platformdirs import user_cache_path

from mixreg.model.mixture import Array, Mixture
from mixreg.support.files import project_root


def simulate(n: int, p: int, k: int, seed: int = 0) -> tuple[Array, Array, Mixture]:
    """Rows from the order-selection paper's population, and the truth."""
    generator = np.random.default_rng(seed)
    lines, variances = generator.uniform(-2, 2, (k, p + 1)), generator.uniform(0.5, 2, k)
    truth, x = Mixture(np.full(k, 1 / k), lines, variances), generator.uniform(0, 10, (n, p))
    y = np.empty(n)
    for first in range(0, n, 100_000):  # in parts, so as not to set the peak of memory
        part = x[first : first + 100_000]
        labels, errors = generator.integers(k, size=len(part)), generator.standard_normal(len(part))
        y[first : first + 100_000] = truth.respond(part, labels, errors)
    return x, y, truth


def parallel_lines(n: int, k: int, seed: int = 0) -> tuple[Array, Array]:
    """Lines one apart, as in Faria & Soromenho. Random partitions find them hard."""
    generator = np.random.default_rng(seed)
    x = generator.uniform(-1, 3, n)
    return x[:, None], x + generator.integers(-1, k - 1, n) + generator.normal(0, 0.2, n)


def as_init(start: Mixture) -> dict[str, Array]:
    intercept, coef = start.coefficients[:, 0], start.coefficients[:, 1:]
    sigma = np.sqrt(start.variances)
    return {"weights": start.weights, "intercept": intercept, "coef": coef, "sigma": sigma}


def checkout(commit: str) -> Path:
    """An earlier commit's files. They are kept, so that they compile only once."""
    folder = user_cache_path("mixreg") / commit
    if not folder.exists():
        archive = subprocess.check_output(["git", "archive", commit], cwd=project_root())
        with tarfile.open(fileobj=io.BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
    return folder


def time_in_turn(
    tasks: Mapping[Any, Callable[[], object]],
    repeats: int,
    clock: Callable[[], float] = time.process_time,
) -> dict[Any, Array]:
    """CPU seconds for each task, after a warm-up. Taking turns spreads the noise evenly."""
    seconds: dict[Any, list[float]] = {name: [] for name in tasks}
    for _ in range(1 + repeats):
        for name, task in tasks.items():
            began = clock()
            task()
            seconds[name].append(clock() - began)
    return {name: np.array(values[1:]) for name, values in seconds.items()}


def spread(values: Array) -> str:
    """The median, and the range."""
    middle, low, high = (
        f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        for value in (np.median(values), np.min(values), np.max(values))
    )
    return f"{middle} ({low}-{high})"


def show(header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    """Print a Markdown table."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
