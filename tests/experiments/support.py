"""Ways to run an experiment, or draw its samples, without Snakemake."""

from pathlib import Path

from mixreg.experiments import truths
from mixreg.experiments.fit import population_of, samples
from mixreg.runner.job import Job
from mixreg.runner.plan import Plan
from mixreg.runner.storage import read_result
from tests.runner.support import execute

ONE_LINE = {"coefficients": [[1, 2]], "sigmas": [1.5], "n": 20}
TWO_LINES = {"weights": [0.3, 0.7], "coefficients": [[0, 1], [8, 1]], "sigmas": [1, 1], "n": 150}
KNOWN = {"components": "known", "outliers": "keep"}


def planned(truth, methods, **entry):
    """The task of the page. The working folder must be the current one."""
    entry = {"truth": truth, "methods": methods, "replications": 4, "test_rows": 200} | entry
    return Plan({"studies": [], "experiments": {"trial": entry}}).experiments[0]


def fit_tasks(page):
    return [task for tasks in page.inputs["summary"][0].inputs.values() for task in tasks]


def summarised(truth, methods, **entry):
    """Every estimate, by table, method, measure and parameter."""
    (task,) = planned(truth, methods, **entry).inputs["summary"]
    execute(task)
    return (
        read_result(Path(task.path))
        .set_index(["table", "method", "measure", "parameter"])
        .sort_index()
    )


def agrees(row, expected):
    """Within Monte Carlo error."""
    (value,), (se,) = row[["value", "se"]].to_numpy(float).reshape(2, 1)
    return abs(value - expected) < 3.5 * se


def drawn(**given):
    """A large sample to fit, and the rows held out."""
    truth = truths.complete({"coefficients": [[0, 1, 1]], "n": 40_000} | given)
    settings = {"experiment": "trial", "seed": 1, "test_rows": 1000, "truth": truth}
    job = Job("experiments", settings, files=truths.files_of(truth))
    return samples(job, population_of(job), 0)
