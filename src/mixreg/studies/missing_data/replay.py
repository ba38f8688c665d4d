"""The samples of one replication, by cell, for `mixreg.replications`."""

from mixreg.runner.job import Job
from mixreg.runner.replay import Drawn, table_of


def samples(job: Job) -> dict[str, Drawn]:
    found = {}
    for pair in job.read("data").itertuples():
        train, test = (table_of(*points.reshape(-1, 2).T) for points in (pair.train, pair.test))
        found[pair.cell] = Drawn(train, test, stand_in=pair.stand_in)
    return found
