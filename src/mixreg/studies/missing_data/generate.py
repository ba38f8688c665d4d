"""Pairs of a training set with missing cells and a complete test set."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array
from mixreg.runner.job import Job

_STAND_IN = "stand-in: seeded splits of xclara and a simulated tent, not the authors' files"


def _read(path: Path) -> Array:
    """A blank line is a row with both cells missing."""
    return pd.read_csv(path, skipinitialspace=True, skip_blank_lines=False).to_numpy(float)


def _pair(ratio: float | None, source: str, train: Array, test: Array) -> dict[str, Any]:
    return {
        "cell": "tent" if ratio is None else f"loss_ratio={ratio}",
        "loss_ratio": ratio,
        "source": source,
        "train": train.ravel(),
        "test": test.ravel(),
    }


def read_authors(job: Job) -> pd.DataFrame:
    test, rows = _read(job.files["xclara-0.5/hdp_sample.test"]), []
    for ratio in job.settings["loss_ratios"]:
        used = 0.5 if ratio == 0.7 and job.settings["pair_7_reuses_pair_5"] else ratio
        name = f"hdp_sample.base.{used}.miss" if used else "hdp_sample.base"
        rows.append(_pair(ratio, name, _read(job.files[f"xclara-0.5/{name}"]), test))
    tent = _read(job.files["generated/hdp_sample"])
    rows.append(_pair(None, "generated/hdp_sample", tent, tent))
    return pd.DataFrame(rows).assign(replication=0, stand_in="")


def _split(job: Job, points: Array, purpose: str, replication: int) -> list[dict[str, Any]]:
    """One split, whose training half loses exactly each ratio of its cells."""
    shuffled = job.stream(purpose, replication).permutation(points)
    whole, test = np.split(shuffled, [round(job.settings["training_share"] * len(points))])
    rows = []
    for ratio in job.settings["loss_ratios"]:
        train, generator = whole.copy(), job.stream(f"{purpose} loss_ratio={ratio}", replication)
        train.flat[generator.choice(train.size, round(ratio * train.size), replace=False)] = np.nan
        rows.append(_pair(ratio, "xclara.csv", train, test) | {"replication": replication})
    return rows


def stand_in(job: Job) -> pd.DataFrame:
    tent, generator = job.settings["tent"], job.stream("tent")
    x = generator.random(tent["rows"])
    z = np.minimum(x, 1 - x) + np.sqrt(tent["variance"]) * generator.standard_normal(len(x))
    points = np.column_stack([x, z])
    pairs = _split(job, _read(job.files["xclara"]), "stand-in", 0)
    rows = [*pairs, _pair(None, "simulated", points, points)]
    return pd.DataFrame(rows).assign(replication=0, stand_in=_STAND_IN)


def split(job: Job) -> pd.DataFrame:
    points = _read(job.files["xclara"])
    rows = [row for r in job.replications for row in _split(job, points, "split", r)]
    return pd.DataFrame(rows).assign(stand_in="")
