"""How often the default analysis finds the true number of lines, and how often it warns"""

import os
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

from benchmarks import r_peers
from benchmarks.common import show
from benchmarks.tables import KINDS
from mixreg import MixregWarning, fit_formula

SEEDS = range(10_000, 10_100)  # the rules were tuned on seeds below 1,000
PEER_SEEDS = SEEDS[:10]  # flexmix takes far longer


def analyse(name: str) -> np.ndarray:
    """For each seed: the default's K, plain BIC's on all rows, any row lost, any warning."""
    rows = []
    for seed in SEEDS:
        table = KINDS[name].draw(seed)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", MixregWarning)
            model = fit_formula("y ~ .", table, random_state=seed)
            plain = {"criterion": "bic", "outliers": "keep", "shapes": "ignore"}
            whole = fit_formula("y ~ .", table, random_state=seed, **plain)
        orders = model.estimator.n_components, whole.selection.choices["bic"]
        rows.append([*orders, model.n_set_aside > 0, bool(model.warnings)])
    return np.array(rows)


def by_flexmix(name: str) -> np.ndarray:
    return r_peers.choose_orders([KINDS[name].draw(seed) for seed in PEER_SEEDS])


def main() -> None:
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        ours = list(pool.map(analyse, KINDS))
        peers = list(pool.map(by_flexmix, KINDS)) if r_peers.available() else [np.nan] * len(KINDS)
    shares = {}
    for (name, kind), result, peer in zip(KINDS.items(), ours, peers, strict=True):
        right = (result[:, :2] == len(kind.lines)).mean(axis=0)
        alarms = [np.nan] * 2 if kind.spoil else result[:, 2:].mean(axis=0)
        shares[name] = [
            *right,
            np.mean(np.where(np.isnan(peer), np.nan, peer == len(kind.lines))),
            *alarms,
        ]
    table = np.array(list(shares.values()))
    shares["All"] = [
        column[~np.isnan(column)].mean() if not np.isnan(column).all() else np.nan
        for column in table.T
    ]
    show(
        ["Table", "Default", "BIC, all rows", "flexmix, BIC", "A row set aside", "Any warning"],
        [
            [name, *("" if np.isnan(v) else f"{v:.{2 if name == 'All' else 0}%}" for v in row)]
            for name, row in shares.items()
        ],
    )
