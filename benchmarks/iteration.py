"""One EM iteration on one core, in ns for each row and component: median (range)"""

from functools import partial

import numpy as np

from benchmarks import r_peers
from benchmarks.common import show, simulate, spread, time_in_turn
from benchmarks.numpy_em import NumpyEM
from mixreg.engine.buffers import aligned_zeros
from mixreg.engine.jit import Entry
from mixreg.engine.lanes import PIECE, WIDTH, piece_at, registers, total
from mixreg.fitting.method import Method
from mixreg.fitting.problem import Problem
from mixreg.model.mixture import Array

CASES = [(100, 1, 2), (600, 3, 3), (100_000, 10, 4)]
CHAINS = 12


def multiply_add(values: Array, count: int) -> float:
    """Independent chains of fused multiply-adds: the machine's arithmetic peak."""
    factor, sums = piece_at(values, 0, 0)[0], registers(12)
    for chain in range(CHAINS):
        sums[chain] = piece_at(values, 0, chain)[0]
    for _ in range(count):
        for chain in range(CHAINS):
            sums[chain] = sums[chain] * factor + factor
    for chain in range(1, CHAINS):
        sums[0] += sums[chain]
    return total(sums[0])


def operands() -> Array:
    values = aligned_zeros(1, CHAINS, WIDTH)
    values += 0.5
    return values


def multiplications(p: int) -> int:
    """Multiplies and fused multiply-adds that one row needs for one component."""
    score, exponential, moments = p + 2, 11, 1 + (p + 1) + (p + 1) * (p + 2) // 2
    return score + exponential + moments


def measure(n: int, p: int, k: int) -> list[object]:
    x, y, start = simulate(n, p, k)
    counts = {"mixreg": max(20_000_000 // (n * k), 30), "numpy": max(1_000_000 // (n * k), 10)}
    problem, baseline = Problem(x[None], y[None]), NumpyEM(x, y)
    ours = partial(problem.fit, start[None, None], Method(tolerance=0, max_iter=counts["mixreg"]))
    tasks = {
        "mixreg": ours,
        "numpy": partial(baseline.run, start, counts["numpy"]),
        "peak": partial(Entry(multiply_add), operands(), 5_000_000),
    }
    seconds = time_in_turn(tasks, 11)
    pace = {name: seconds[name] / (count * n * k) * 1e9 for name, count in counts.items()}
    likelihoods = {"numpy": tasks["numpy"]()}
    for peer, count in (("flexmix", 10 if n > 10_000 else 100), ("mixtools", 20)):
        if r_peers.available() and not (peer == "mixtools" and n > 10_000):  # it builds n by n
            taken, iterations, reached = r_peers.run(peer, x, y, start, count, 5).T
            pace[peer], likelihoods[peer] = taken / (iterations * n * k) * 1e9, reached[0]
    optimum = ours().log_likelihood.item()
    for peer, reached in likelihoods.items():
        # flexmix inflates variances by n / (n - p), which costs it a little likelihood.
        if not abs(reached - optimum) < (0.05 if peer == "flexmix" else 1e-4):
            raise SystemExit(f"{peer} reached {reached}, and mixreg {optimum}")

    row: list[object] = [f"n={n:,}, p={p}, K={k}", spread(pace["mixreg"])]
    for peer in ("numpy", "flexmix", "mixtools"):
        ratio = np.median(pace.get(peer, np.nan)) / np.median(pace["mixreg"])
        row.append(f"{spread(pace[peer])}, **{ratio:,.0f}x**" if peer in pace else "not run")
    ideal = multiplications(p) * np.median(seconds["peak"]) / (5_000_000 * CHAINS * PIECE) * 1e9
    return [*row, f"{ideal / np.median(pace['mixreg']):.0%}"]


def main() -> None:
    rows = [measure(*case) for case in CASES]
    show(["Case", "mixreg", "NumPy", "flexmix", "mixtools", "Share of peak"], rows)
    print("\nAll reached the same log-likelihood.")
