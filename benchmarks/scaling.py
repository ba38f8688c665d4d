"""Two cores against one, and time and memory by the number of rows"""

import multiprocessing
import resource
from functools import partial

import numpy as np

from benchmarks.common import as_init, show, simulate, spread, time_in_turn
from mixreg import MixtureRegression


def speed_up(name: str, size: tuple[int, int, int], given: bool, **options: object) -> list[str]:
    x, y, truth = simulate(*size)
    settings = options | {"init": as_init(truth)} if given else options
    models = {
        jobs: MixtureRegression(size[2], n_jobs=jobs, random_state=0, **settings) for jobs in (1, 2)
    }
    seconds = time_in_turn(
        {jobs: partial(model._fit, x, y, None, None) for jobs, model in models.items()}, 7
    )
    return [
        name,
        spread(seconds[1]),
        spread(seconds[2]),
        f"**{np.median(seconds[1] / seconds[2]):.2f}x**",
    ]


def by_rows(n: int) -> list[float]:
    """Seconds for the default fit and for 20 iterations, and the peak memory over the data's."""
    x, y, truth = simulate(n, 10, 4)
    models = {
        "default": MixtureRegression(4, random_state=0),
        "fixed": MixtureRegression(4, init=as_init(truth), variance_penalty=0, tol=0, max_iter=20),
    }
    seconds = time_in_turn({name: partial(model.fit, x, y) for name, model in models.items()}, 3)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    return [
        *(float(np.median(values)) for values in seconds.values()),
        peak / (x.nbytes + y.nbytes),
    ]


def main() -> None:
    rows = [
        speed_up(
            "2000 starts, n=600, p=3, K=4",
            (600, 3, 4),
            False,
            init="viele_tong",
            n_init=2000,
            variance_penalty=0,
        ),
        speed_up(
            "200 iterations, n=1,000,000, p=10, K=4",
            (1_000_000, 10, 4),
            True,
            variance_penalty=0,
            tol=0,
            max_iter=200,
        ),
    ]
    show(["Case", "One core, s", "Two cores, s", "Speed-up"], rows)
    sizes = [100_000, 1_000_000, 10_000_000]
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        results = pool.map(by_rows, sizes, chunksize=1)
    print()
    show(
        [
            "Rows (p=10, K=4)",
            "Default fit, s",
            "20 iterations, s",
            "Peak memory of the process / data",
        ],
        [
            [f"{n:,}", *(f"{value:.2f}" for value in result)]
            for n, result in zip(sizes, results, strict=True)
        ],
    )
