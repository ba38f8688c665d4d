"""Draws the collinear samples (the paper's section 3), and resamples the bone population."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array
from mixreg.runner.job import Job, draw_seed
from mixreg.runner.result_columns import cell_name, mixture_from_design


def collinear(generator: np.random.Generator, n: int, p: int, rho: float, root: bool) -> Array:
    """With the square root, the columns have variance 1 and correlation rho squared."""
    own = np.sqrt(1 - rho**2) if root else 1 - rho**2
    return own * generator.standard_normal((n, p)) + rho * generator.standard_normal((n, 1))


def simulate(job: Job) -> pd.DataFrame:
    settings, rows = job.settings, []
    for name, design in settings["designs"].items():
        truth = mixture_from_design(design)
        if settings["error_variance"] is not None:
            truth = replace(
                truth, variances=np.full(truth.n_components, settings["error_variance"])
            )
        p = truth.coefficients.shape[1] - 1
        for n, rho, replication in product(settings["sizes"], design["rhos"], job.replications):
            factors = {"model": name, "n": n, "rho": rho}
            generator = job.stream(cell_name(factors), replication)
            x = collinear(generator, n, p, rho, settings["covariate_square_root"])
            labels = truth.draw_labels(generator.random(n))
            if not settings["third_component_used"]:
                labels = np.minimum(labels, 1)
            y = truth.respond(x, labels, generator.standard_normal(n))
            names = {"cell": cell_name(factors), "replication": replication}
            rows.append(factors | names | {"seed": draw_seed(generator), "x": x.ravel(), "y": y})
    return pd.DataFrame(rows)


def resample(job: Job) -> pd.DataFrame:
    """Samples with replacement."""
    population = job.read("population")
    x, y, rows = population.filter(regex=r"^x\d").to_numpy(), population["y"].to_numpy(), []
    for n, replication in product(job.settings["sizes"], job.replications):
        factors = {"model": "bone", "n": n}
        generator = job.stream(cell_name(factors), replication)
        chosen = generator.integers(len(y), size=n)
        names = {
            "cell": cell_name(factors),
            "replication": replication,
            "seed": draw_seed(generator),
        }
        rows.append(factors | names | {"x": x[chosen].ravel(), "y": y[chosen]})
    return pd.DataFrame(rows)
