"""Two cores against one, in seconds on the clock"""

import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from benchmarks.common import as_init, show, simulate, spread, time_in_turn
from benchmarks.iteration import multiply_add, operands
from mixreg import MixtureRegression
from mixreg.engine.jit import Entry


def compare(name: str, by_cores: Mapping[int, Callable[[], object]]) -> list[str]:
    seconds = time_in_turn(by_cores, 7, time.perf_counter)
    return [name, spread(seconds[1]), spread(seconds[2]), spread(seconds[1] / seconds[2])]


def speed_up(name: str, size: tuple[int, int, int], given: bool, **options: object) -> list[str]:
    x, y, truth = simulate(*size)
    settings = options | {"init": as_init(truth)} if given else options
    model = partial(MixtureRegression, size[2], variance_penalty=0, random_state=0, **settings)
    return compare(
        name, {jobs: partial(model(n_jobs=jobs)._fit, x, y, None, None) for jobs in (1, 2)}
    )


def arithmetic_alone() -> list[str]:
    """Threads that share nothing: the most that this machine's two cores give."""
    work = partial(Entry(multiply_add), operands())

    def run(jobs: int) -> None:
        with ThreadPoolExecutor(jobs) as pool:
            list(pool.map(work, [20_000_000] * 32))

    return compare("Multiply-adds alone", {jobs: partial(run, jobs) for jobs in (1, 2)})


def main() -> None:
    many, large = {"init": "viele_tong", "n_init": 20_000}, {"tol": 0, "max_iter": 200}
    rows = [
        speed_up("20,000 starts, n=600, p=3, K=4", (600, 3, 4), False, **many),
        speed_up("200 iterations, n=1,000,000, p=10, K=4", (1_000_000, 10, 4), True, **large),
        arithmetic_alone(),
    ]
    show(["Case", "One core, s", "Two cores, s", "Speed-up"], rows)
