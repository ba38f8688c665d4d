"""Time to the best optimum with default settings, in ms: median (range)"""

import math
import warnings
from itertools import count

import numpy as np

from benchmarks import r_peers
from benchmarks.common import show, simulate, spread, time_in_turn
from mixreg import MixtureRegression
from mixreg.files import project_root
from mixreg.models.mixture import Array

SEEDS, SINGLE_RUNS, NEAR = 100, 40, 0.5


def compare(name: str, x: Array, y: Array, k: int) -> list[object]:
    seeds, fits = count(), []

    def fit() -> None:
        fits.append(MixtureRegression(k, random_state=next(seeds)).fit(x, y))

    ours = 1e3 * time_in_turn({"": fit}, SEEDS)[""]
    reached = np.array([model.log_likelihood_ for model in fits[1:]])
    reliability = (reached > reached.max() - NEAR).mean()
    row: list[object] = [name, spread(ours), f"{reliability:.0%}"]
    if not r_peers.available():
        return [*row, "not run", "", "", ""]
    single = r_peers.run("search", x, y, fits[0]._mixture, 1, SINGLE_RUNS)
    hits = int((single[:, 2] > reached.max() - NEAR).sum())
    # Counting one more hit and one more miss keeps the estimate off 0 and 1.
    miss, aim = 1 - (hits + 1) / (SINGLE_RUNS + 2), 1 - min(reliability, 0.99)
    starts = math.ceil(math.log(aim) / math.log(miss))
    if starts <= 20:
        theirs = 1e3 * r_peers.run("search", x, y, fits[0]._mixture, starts, 5)[:, 0]
        taken = spread(theirs)
    else:
        theirs = 1e3 * starts * single[:, 0].mean()
        taken = f"about {theirs:,.0f}, from single runs"
    ratio = np.median(theirs) / np.median(ours)
    return [*row, f"{hits} of {SINGLE_RUNS}", starts, taken, f"**{ratio:,.0f}x**"]


def parallel_lines(n: int) -> tuple[Array, Array]:
    """Faria & Soromenho's three lines, which random partitions find hard."""
    generator = np.random.default_rng(0)
    x = generator.uniform(-1, 3, n)
    return x[:, None], x + generator.integers(-1, 2, n) + generator.normal(0, 0.2, n)


def main() -> None:
    warnings.simplefilter("ignore")
    xclara = np.loadtxt(project_root() / "data/raw/xclara.csv", delimiter=",", skiprows=1)
    rows = [compare(f"xclara, K={k}", xclara[:, :1], xclara[:, 1], k) for k in (2, 3)]
    rows += [compare(f"n=600, p=3, K={k}", *simulate(600, 3, k)[:2], k) for k in (3, 5)]
    rows.append(compare("n=600, three parallel lines", *parallel_lines(600), 3))
    header = ["Data", "mixreg", "Reached it", "flexmix starts that do", "Starts needed"]
    show([*header, "stepFlexmix", "Ratio"], rows)
