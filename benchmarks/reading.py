"""Reading a CSV of six columns, in CPU seconds: median (range)"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import show, spread
from mixreg import read_table

REPEATS = 5


def _numbers(n: int) -> pd.DataFrame:
    return pd.DataFrame(np.random.default_rng(0).normal(5, 3, (n, 6)), columns=list("abcdey"))


def _mixed(n: int) -> pd.DataFrame:
    generator, table = np.random.default_rng(1), _numbers(n).round(4)
    return table.assign(
        a=generator.choice(["N", "S", "E", "W"], n),
        b=generator.integers(0, 100, n),
        c=table["c"].mask(generator.random(n) < 0.05),
    )


def _accented(n: int) -> pd.DataFrame:
    places = ["Z\u00fcrich", "Gen\u00e8ve", "Neuch\u00e2tel"]
    return _mixed(n).assign(a=np.random.default_rng(2).choice(places, n))


CASES: dict[str, Callable[[int], pd.DataFrame]] = {
    "Numbers in full": _numbers,
    "Four decimals": lambda n: _numbers(n).round(4),
    "A factor, counts and gaps": _mixed,
    "The same, with accents in every row": _accented,
}


def _cpu_seconds(task: Callable[[], object]) -> float:
    began = time.process_time()
    task()
    return time.process_time() - began


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        tasks = partial(read_table, path), partial(pd.read_csv, path)
        for name, make in CASES.items():
            for n in (250_000, 1_000_000):
                make(n).to_csv(path, index=False)
                turns = [[*map(_cpu_seconds, tasks)] for _ in range(1 + REPEATS)]
                ours, theirs = np.transpose(turns[1:])
                rows.append([name, f"{n:,}", spread(ours), spread(theirs), spread(ours / theirs)])
    show(["Cells", "Rows", "mixreg", "pandas.read_csv", "Ratio"], rows)
