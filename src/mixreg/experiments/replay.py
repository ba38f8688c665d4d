"""One replication's sample and fits, for `mixreg.replications`."""

import pandas as pd

from mixreg.experiments.fit import fit, population_of, samples
from mixreg.runner.job import Job
from mixreg.runner.replay import Drawn


def sample(job: Job) -> Drawn:
    fitted, held_out = samples(job, population_of(job), job.replications[0])
    return Drawn(*(each.table.assign(component=each.labels + 1) for each in (fitted, held_out)))


def fits(job: Job) -> pd.DataFrame:
    return fit(job, with_parameters=True)
