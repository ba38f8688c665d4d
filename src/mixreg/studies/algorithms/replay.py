"""The samples of one replication, by cell, for `mixreg.replications`."""

from mixreg.runner.job import Job
from mixreg.runner.replay import Drawn, table_of


def samples(job: Job) -> dict[str, Drawn]:
    data = job.read("data").itertuples()
    return {each.cell: Drawn(table_of(each.x, each.y, each.label)) for each in data}
