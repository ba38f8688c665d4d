"""Time to the best optimum with default settings, in ms: median (range)"""

import math
import warnings
from itertools import count

import numpy as np

from benchmarks import r_peers
from benchmarks.common import parallel_lines, show, simulate, spread, time_in_turn
from mixreg import MixtureRegression
from mixreg.model.mixture import Array
from mixreg.support.files import project_root

SEEDS, SINGLE_RUNS, NEAR = 2000, 100, 0.5
MOST_TIMED_STARTS = 40


def miss_rate(reached: Array, best: float) -> float:
    """Counting one more hit and one more miss keeps the estimate off 0 and 1."""
    return float((reached <= best - NEAR).sum() + 1) / (len(reached) + 2)


def compare(name: str, x: Array, y: Array, k: int) -> list[object]:
    seeds = count()

    def fit() -> MixtureRegression:
        return MixtureRegression(k, random_state=next(seeds)).fit(x, y)

    def time_ours() -> Array:
        return 1e3 * time_in_turn({"": fit}, 200)[""]

    reached = np.array([fit().log_likelihood_ for _ in range(SEEDS)])
    best = reached.max()
    row: list[object] = [name, f"{(reached > best - NEAR).sum():,}"]
    if not r_peers.available():
        return [*row, spread(time_ours()), "not run", "", "", "", ""]
    single = r_peers.run("search", x, y, fit()._mixture, 1, SINGLE_RUNS)
    if single[:, 2].max() > best + NEAR:
        raise SystemExit(f"{name}: flexmix found a better optimum than mixreg")
    equal, modest = (
        math.ceil(math.log(aim) / math.log(miss_rate(single[:, 2], best)))
        for aim in (miss_rate(reached, best), max(miss_rate(reached, best), 0.01))
    )
    timed, before = min(equal, MOST_TIMED_STARTS), time_ours()
    theirs = 1e3 * equal / timed * r_peers.run("search", x, y, fit()._mixture, timed, 7)[:, 0]
    ours = np.append(before, time_ours())  # on both sides of R's turn, as the host's pace drifts
    ratio = np.median(theirs) / np.median(ours)
    hits = (single[:, 2] > best - NEAR).sum()
    ratios = [f"**{ratio:,.0f}x**", f"{ratio * modest / equal:,.0f}x"]
    return [*row, spread(ours), hits, equal, spread(theirs), *ratios]


def main() -> None:
    warnings.simplefilter("ignore")
    xclara = np.loadtxt(project_root() / "data/raw/xclara.csv", delimiter=",", skiprows=1)
    rows = [compare(f"xclara, K={k}", xclara[:, :1], xclara[:, 1], k) for k in (2, 3)]
    rows += [compare(f"n=600, p=3, K={k}", *simulate(600, 3, k)[:2], k) for k in (3, 5)]
    rows.append(compare("n=600, three parallel lines", *parallel_lines(600, 3), 3))
    ours = [f"mixreg: hits in {SEEDS:,}", "Time"]
    theirs = [f"flexmix: hits in {SINGLE_RUNS}", "Starts needed", "Time"]
    show(["Data", *ours, *theirs, "Ratio", "Ratio at 99%"], rows)
