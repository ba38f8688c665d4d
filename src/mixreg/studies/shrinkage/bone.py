"""The bone population: the authors' NHANES III extract, or a synthetic stand-in."""

import warnings

import numpy as np
import pandas as pd

from mixreg.runner.job import Job
from mixreg.runner.result_columns import mixture_from_design

_MISSING_CODES = [8888, 88888]


def select_women(job: Job) -> pd.DataFrame:
    """White women of 50 or over whose arm, buttock and waist measures are all known."""
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the file names no text encoding, and holds only ASCII
        survey = rdata.read_rda(job.files["dataMerged6.RData"])["dataMerged6"]
    women = survey[(survey["HSSEX"] == 2) & (survey["DMARACER"] == 1) & (survey["HSAGEIR"] >= 50)]
    women = women[~women[["BMPARMC", "BMPBUTTO", "BMPWAIST"]].isin(_MISSING_CODES).any(axis=1)]
    columns = {"y": "BDRTOBMD", "x1": "BMPARMC", "x2": "BMPBUTTO"}
    population = {ours: women[theirs].to_numpy(float) for ours, theirs in columns.items()}
    return pd.DataFrame(population).assign(stand_in="")


def synthesise(job: Job) -> pd.DataFrame:
    """A population drawn from the parameters that the paper prints."""
    shape, truth = job.settings["synthetic"], mixture_from_design(job.settings)
    generator, n = job.stream("synthetic population"), shape["rows"]
    shared = np.sqrt(shape["correlation"]) * generator.standard_normal((n, 1))
    own = np.sqrt(1 - shape["correlation"]) * generator.standard_normal((n, len(shape["means"])))
    x = shape["means"] + (shared + own) * shape["sigmas"]
    y = truth.respond(x, truth.draw_labels(generator.random(n)), generator.standard_normal(n))
    predictors = {f"x{j + 1}": column for j, column in enumerate(x.T)}
    return pd.DataFrame({"y": y, **predictors, "stand_in": "synthetic population"})
