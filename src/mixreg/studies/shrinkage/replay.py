"""The samples of one replication, by cell, for `mixreg.replications`."""

from mixreg.runner.job import Job
from mixreg.runner.replay import Drawn, table_of


def samples(job: Job, stand_in: str = "") -> dict[str, Drawn]:
    data = job.read("data").itertuples()
    return {each.cell: Drawn(table_of(each.x, each.y), stand_in=stand_in) for each in data}


def synthetic_samples(job: Job) -> dict[str, Drawn]:
    return samples(job, "synthetic population")
