"""Draws the samples of the categorical and of the continuous example."""

from itertools import product

import numpy as np
import pandas as pd

from mixreg.runner.job import Job, draw_seed
from mixreg.runner.result_columns import mixture_from_design


def generate(job: Job) -> pd.DataFrame:
    rows = []
    for (name, example), replication in product(job.settings["examples"].items(), job.replications):
        generator, sizes = job.stream(name, replication), np.array(example["sizes"])
        truth = mixture_from_design(example, sizes / sizes.sum())
        labels = np.repeat(np.arange(len(sizes)), sizes)
        x = generator.uniform(*np.array(example["x_ranges"])[labels].T)
        y = truth.respond(x[:, None], labels, generator.standard_normal(len(x)))
        concomitants = x
        if name == "categorical":
            # Levels 0 and 1 mark the first component, and 2 and 3 the second.
            pairs = np.where(generator.random(len(x)) < example["accuracy"], labels, 1 - labels)
            levels = 2 * pairs + generator.integers(2, size=len(x))
            concomitants = (levels[:, None] == np.arange(1, 4)).astype(float).ravel()
        names = {"cell": name, "replication": replication, "seed": draw_seed(generator)}
        rows.append(names | {"x": x, "y": y, "label": labels, "concomitants": concomitants})
    return pd.DataFrame(rows)
