"""Fits one model from one random partition, and labels it by the true classes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mixreg.fitting.labels import by_membership
from mixreg.fitting.method import Method
from mixreg.fitting.problem import Problem
from mixreg.reproduction.variants import varied
from mixreg.runner.job import Job, child_seeds
from mixreg.runner.result_columns import identity, mixture_columns, read_rows, stacked


def fit_samples(data: pd.DataFrame, settings: Mapping[str, Any], start: int = 0) -> pd.DataFrame:
    """One example's samples. Each number of `start` gives other partitions."""
    method = Method(stop="relative", tolerance=settings["tolerance"], max_iter=settings["max_iter"])
    (x, y), labels = read_rows(data), stacked(data, "label")
    method = varied(method, settings.get("changes", {}), y.shape[1])
    classes, concomitants = np.arange(labels.max() + 1), None
    if settings["model"] == "concomitant":
        concomitants = stacked(data, "concomitants").reshape(*y.shape, -1)
    seeds = child_seeds(data["seed"], start)
    starts = Problem(x, y).partition_starts(len(classes), seeds)
    fits = Problem(x, y, concomitants=concomitants).fit(starts, method, seeds=seeds)[:, 0]

    known = labels[..., None] == classes
    found = fits.mixture.log_joint(x, y, concomitants).argmax(axis=-1)[..., None] == classes
    order = by_membership(found, known)
    found = np.take_along_axis(found, order[:, None], axis=-1)
    shared = (found & known).sum(axis=1)
    outcome = {
        "status": fits.status,
        "usable": fits.usable,
        "misclassified": 1 - shared.sum(axis=1) / y.shape[1],
        "recovered": (shared / np.maximum(found.sum(axis=1), known.sum(axis=1))).min(axis=1),
        "label": list(found.argmax(axis=-1).astype(np.int8)),
    }
    estimates = mixture_columns(fits.mixture.reorder(order))
    model = settings["model"] + (f" by {settings['name']}" if "name" in settings else "")
    return pd.DataFrame(identity(data) | outcome | estimates).assign(model=model)


def fit(job: Job) -> pd.DataFrame:
    examples = job.read("data").groupby("cell", sort=False)
    return pd.concat(fit_samples(data, job.settings) for _, data in examples)
