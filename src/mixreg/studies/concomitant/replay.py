"""The samples of one replication, by cell, for `mixreg.replications`."""

from mixreg.runner.job import Job
from mixreg.runner.replay import Drawn, table_of


def samples(job: Job) -> dict[str, Drawn]:
    found = {}
    for each in job.read("data").itertuples():
        concomitants = each.concomitants.reshape(len(each.y), -1).T
        columns = {f"w{j}": column for j, column in enumerate(concomitants, 1)}
        found[each.cell] = Drawn(table_of(each.x, each.y, each.label).assign(**columns))
    return found
