"""Draws the samples (the paper's section 3.1)."""

from typing import Any

import pandas as pd

from mixreg.runner.job import Job, draw_seed
from mixreg.runner.result_columns import mixture_from_design
from mixreg.studies.algorithms.design import CONFIGURATIONS, DesignCell, cells

_PICTURED_ROWS = 100


def _sample(job: Job, cell: DesignCell, replication: int) -> dict[str, Any]:
    generator = job.stream(cell.name, replication)
    labels = cell.truth.draw_labels(generator.random(cell.n))
    low, high = job.settings["x_range"]
    x = generator.uniform(low, high, size=(cell.n, 1))
    y = cell.truth.respond(x, labels, generator.standard_normal(cell.n))
    names = {"cell": cell.name, "replication": replication, "seed": draw_seed(generator)}
    return names | {"x": x.ravel(), "y": y, "label": labels}


def generate(job: Job) -> pd.DataFrame:
    design = cells(job.settings["designs"])
    return pd.DataFrame(_sample(job, cell, r) for cell in design for r in job.replications)


def pictured(job: Job) -> pd.DataFrame:
    """The samples of Figures 1 and 4."""
    rows = []
    for name, design in job.settings["designs"].items():
        for configuration in CONFIGURATIONS:
            truth = mixture_from_design(design[configuration], design["pictured_weights"])
            sample = _sample(job, DesignCell(configuration, _PICTURED_ROWS, truth), 0)
            lines = truth.coefficients.ravel()
            rows.append(sample | {"design": name, "configuration": configuration, "lines": lines})
    return pd.DataFrame(rows)
