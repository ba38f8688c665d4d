"""Computes every criterion, and the validation likelihood, from stored fits."""

import numpy as np
import pandas as pd

from mixreg.inference.criteria import CRITERIA, Evidence, count_parameters, likelihood_and_entropy
from mixreg.runner.job import Job
from mixreg.runner.result_columns import identity, mixture_columns, read_mixture
from mixreg.studies.order_selection.rows import rebuild


def compute(job: Job) -> pd.DataFrame:
    """One row for each data set and K. Without an acceptable fit, every value is infinite."""
    all_fits, frames = job.read("fits").groupby("cell"), []
    for cell, truths in job.read("truths").groupby("cell", sort=False):
        x, y = rebuild(truths, job.settings)
        validation = rebuild(truths, job.settings, validation=True)
        n_coefficients = 1 + x.shape[2]
        for n_components, fits in all_fits.get_group(cell).groupby("fitted_components"):
            mixture, usable = read_mixture(fits), fits["usable"].to_numpy()
            own = truths["replication"].isin(fits["replication"]).to_numpy()
            likelihood, entropy = likelihood_and_entropy(mixture.log_joint(x[own], y[own]))
            if n_components == 1:
                one_line = likelihood
            n_parameters = count_parameters(mixture.n_components, n_coefficients)
            evidence = Evidence(
                mixture,
                y.shape[1],
                n_parameters,
                n_coefficients,
                likelihood,
                entropy,
                one_line[own],
            )
            values = {name: criterion(evidence) for name, criterion in CRITERIA.items()}
            held_out = mixture.log_density(*(part[own] for part in validation))
            values["validation"] = -2 * held_out.sum(axis=-1)
            columns = identity(fits) | {
                "penalty": fits["penalty"].to_numpy(),
                "fitted_components": n_components,
                "usable": usable,
                **{name: np.where(usable, value, np.inf) for name, value in values.items()},
            }
            if n_components == truths["components"].iloc[0]:
                columns |= mixture_columns(mixture)
            frames.append(pd.DataFrame(columns))
    return pd.concat(frames)
