"""One block of replications of one method in one cell. Samples are rebuilt from their seeds."""

import json
import warnings
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mixreg.experiments.generate import Draw, draw
from mixreg.experiments.methods import ANY_CRITERION, FAILURES, LibraryMethod, OwnMethod
from mixreg.experiments.population import Population, stated_population
from mixreg.experiments.saved import saved_population
from mixreg.experiments.scoring import score, score_truth
from mixreg.model.mixture import Mixture
from mixreg.runner.job import Job
from mixreg.runner.result_columns import mixture_columns
from mixreg.support.errors import ConfigError, MixregError, MixregWarning


def _stream(job: Job, replication: int, part: str, purpose: str) -> np.random.Generator:
    """No cell or method is in the name, so all of them share their random numbers."""
    return job.stream(f"{job.settings['experiment']}/{part}/{purpose}", replication)


def population_of(job: Job) -> Population:
    truth = job.settings["truth"]
    return saved_population(truth, job.files) if "model" in truth else stated_population(truth)


def samples(job: Job, population: Population, replication: int) -> tuple[Draw, Draw]:
    """The rows to fit, and those held out."""
    truth, streams = job.settings["truth"], partial(_stream, job, replication)
    n_test = int(np.ceil(job.settings["test_rows"] / population.rows_per_unit))
    return (
        draw(population, truth, truth["n"], partial(streams, "fitted")),
        draw(population, truth, n_test, partial(streams, "held out"), clean=True),
    )


def _parameters(mixture: Mixture) -> dict[str, float]:
    """As they were fitted, whether or not the components can be matched with the true ones."""
    flat = replace(mixture, coefficients=mixture.coefficients.reshape(mixture.n_components, -1))
    found = {name: values[0] for name, values in mixture_columns(flat[None]).items()}
    if mixture.gate is not None:
        found |= {f"gamma{j}_{k + 1}": value for (k, j), value in np.ndenumerate(mixture.gate)}
    return found


def _rows(job: Job, population: Population, with_parameters: bool) -> Iterator[dict[str, Any]]:
    given, truth = job.settings["method"], job.settings["truth"]
    method: LibraryMethod | OwnMethod
    if "function" in given:
        method = OwnMethod(given, population, job.scripts["method"])
    else:
        method = LibraryMethod(given, population, samples(job, population, 0)[1])
    terms = json.dumps([population.names, population.gate_names])
    for replication in job.replications:
        sample, test = samples(job, population, replication)
        seed = _stream(job, replication, "starts", str(given.get("seed", 0))).integers(2**32)
        known = population.parameters() | score_truth(population, truth, test)
        known["k"] = population.mixture.n_lines
        common: dict[str, Any] = {"replication": replication, "terms": terms}
        common |= {f"true:{key}": known[key] for key in known}
        try:
            found = method(sample, test, int(seed))
        except FAILURES as error:
            reason = str(error) or type(error).__name__
            yield common | {"criteria": ANY_CRITERION, "failure": reason}
        else:
            for criteria, candidate in found.items():
                scores = score(candidate, population, test)
                scores |= _parameters(candidate.mixture) if with_parameters else {}
                yield common | {"criteria": criteria, "failure": ""} | scores


def fit(job: Job, with_parameters: bool = False) -> pd.DataFrame:
    """A row for each replication and each K that some criterion chooses. A failure keeps a row."""
    given, part = job.settings["method"], "the truth"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", MixregWarning)
            population = population_of(job)
            samples(job, population, 0)  # so that a fault of the truth's is not laid on the method
            part = f"the method {given.get('function') or json.dumps(given)}"
            return pd.DataFrame(_rows(job, population, with_parameters))
    except MixregError as error:
        raise ConfigError(f"experiments.{job.settings['experiment']}, {part}: {error}") from error
