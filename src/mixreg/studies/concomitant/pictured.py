"""Chooses what the figures show: a row for each panel, with its sample and its fit."""

import pandas as pd

from mixreg.runner.job import Job
from mixreg.studies.concomitant.fit import fit_samples

_OTHER_STARTS = 20


def _typical(fits: pd.DataFrame) -> int:
    """The replication in which both models are nearest to their median misclassification."""
    medians = fits.groupby("model")["misclassified"].transform("median")
    return int((fits["misclassified"] - medians).abs().groupby(fits["replication"]).sum().idxmin())


def _second_standard_fit(sample: pd.DataFrame, job: Job) -> pd.DataFrame:
    """The slides show two standard fits of the continuous example. This is the most accurate."""
    settings = {**job.settings, "model": "standard"}
    fits = pd.concat(fit_samples(sample, settings, 1 + start) for start in range(_OTHER_STARTS))
    title = f"Standard, closest of {_OTHER_STARTS} more starts"
    return fits.nsmallest(1, "misclassified").assign(title=title)


def choose(job: Job) -> pd.DataFrame:
    data, frames = job.read("data"), []
    for cell, fits in job.read("fits").groupby("cell"):
        typical = _typical(fits)
        sample = data[(data["cell"] == cell) & (data["replication"] == typical)]
        fits = fits[fits["replication"] == typical].sort_values("model")
        panels = [
            sample[["cell", "label"]].assign(title="True classes"),
            fits.assign(title=fits["model"].str.capitalize()),
        ]
        if cell == "continuous":
            panels.append(_second_standard_fit(sample, job))
        frames.append(pd.concat(panels).merge(sample[["cell", "x", "y"]]))
    shown = pd.concat(frames)
    return shown.assign(label=[labels.astype(int) for labels in shown["label"]])
