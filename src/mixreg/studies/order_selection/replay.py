"""The samples of one replication, by cell, for `mixreg.replications`.

`starts` and `redraws` store only averages, so the fits behind those are given here too.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import pandas as pd

from mixreg.model.mixture import Mixture
from mixreg.runner.job import Job
from mixreg.runner.replay import Drawn, table_of
from mixreg.runner.result_columns import cell_name, mixture_columns, read_mixture
from mixreg.studies.order_selection import redraws, starts
from mixreg.studies.order_selection.fit_penalty import draw_samples
from mixreg.studies.order_selection.generate import draw_sets
from mixreg.studies.order_selection.penalties import fit_columns
from mixreg.studies.order_selection.rows import rebuild


def _parameters(truth: Mixture, place: int) -> dict[str, float]:
    return {name: float(values[place]) for name, values in mixture_columns(truth).items()}


def _drawn(
    job: Job, truth: Mixture, replication: int, purpose: str, unit: str, **more: Any
) -> Iterator[tuple[str, Drawn]]:
    """A sample of each size from each of the truths, which are numbered as `unit`."""
    for n in job.settings["sizes"]:
        problem = draw_samples(job, truth, n, replication, purpose)[0]
        for place, (x, y) in enumerate(zip(problem.x, problem.y, strict=True)):
            cell = cell_name({"components": truth.n_components, "n": n, unit: place, **more})
            yield cell, Drawn(table_of(x, y), truth=_parameters(truth, place))


def _truths(sets: pd.DataFrame) -> list[Mixture]:
    return [read_mixture(own) for _, own in sets.groupby("components")]


def main_samples(job: Job) -> dict[str, Drawn]:
    found = {}
    for cell, truths in job.read("truths").groupby("cell", sort=False):
        (x, y), truth = rebuild(truths, job.settings), _parameters(read_mixture(truths), 0)
        found[str(cell)] = Drawn(table_of(x[0], y[0]), truth=truth)
    return found


def penalty_samples(job: Job) -> dict[str, Drawn]:
    return {
        cell: drawn
        for truth in _truths(job.read("sets"))
        for cell, drawn in _drawn(job, truth, job.replications[0], "", "set")
    }


def redraws_samples(job: Job) -> dict[str, Drawn]:
    purpose, numbers = f"redraw={job.replications[0]}", range(job.settings["samples"])
    return {
        cell: drawn
        for truth, sample in product(_truths(draw_sets(job, purpose)), numbers)
        for cell, drawn in _drawn(job, truth, sample, f"{purpose} ", "set", sample=sample)
    }


def redraws_fits(job: Job) -> pd.DataFrame:
    fits = redraws.fit_draw(job, job.replications[0])[1]
    return fits.assign(sample=fits["replication"], replication=job.replications[0])


def starts_samples(job: Job) -> dict[str, Drawn]:
    number = job.replications[0]
    return {
        cell: drawn
        for truth in starts.truths(job, number)
        for cell, drawn in _drawn(job, truth, number, "starts ", "sample")
    }


def starts_fits(job: Job) -> pd.DataFrame:
    """A row for each single start of each strategy."""
    number, frames = job.replications[0], []
    for truth, n in product(starts.truths(job, number), job.settings["sizes"]):
        for name, runs, success in starts.run_strategies(job, truth, n, number):
            for sample in range(len(success)):
                keys = {"components": truth.n_components, "n": n, "sample": sample, "start": name}
                outcome = {"succeeded": success[sample], "iterations": runs.iterations[sample]}
                frames.append(pd.DataFrame(keys | outcome | fit_columns(runs[sample])))
    return pd.concat(frames).assign(replication=number)
