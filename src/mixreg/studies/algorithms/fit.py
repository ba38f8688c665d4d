"""Fits one algorithm from true and from random starts, on whole samples and on folds."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
import pandas as pd

from mixreg.fitting.method import Method
from mixreg.fitting.papers import folds
from mixreg.fitting.problem import Fits, Problem
from mixreg.model.mixture import Array
from mixreg.reproduction.variants import varied
from mixreg.runner.job import Job, child_seeds
from mixreg.runner.result_columns import frame_of, identity, mixture_columns, read_rows
from mixreg.studies.algorithms.design import STARTS, DesignCell, cells


@dataclass(frozen=True)
class _Case:
    """One cell's samples under one kind of start."""

    cell: DesignCell
    start: str
    data: pd.DataFrame
    length: Array | None  # SEM runs for as many iterations as EM took on the whole sample


def _cases(job: Job) -> Iterator[_Case]:
    def read(role: str) -> pd.DataFrame:  # folds may take only the first of a block's samples
        rows = job.read(role)
        return rows[rows["replication"].isin(job.replications)]

    data = read("data").groupby("cell")
    em = read("em").groupby(["cell", "start"]) if "em" in job.inputs else None
    for cell in cells(job.settings["designs"]):
        if cell.name not in data.groups:  # a single cell is being replayed
            continue
        for start in STARTS:
            length = (
                None if em is None else em.get_group((cell.name, start))[["iterations"]].to_numpy()
            )
            yield _Case(cell, start, data.get_group(cell.name), length)


def _fit(job: Job, case: _Case, problem: Problem, purposes: Sequence[int]) -> Fits:
    """`problem` holds a version of the case's samples for each purpose, one after another."""
    settings, truth = job.settings, case.cell.truth
    algorithm, tolerance = settings["algorithm"], settings["tolerance"]
    if (algorithm, case.start, truth.n_components) == ("em", "true_values", 3):
        tolerance = settings["table_9_em_tolerance"]
    method = Method(
        algorithm,
        keep_posterior=settings["keep_posterior"],
        stop="relative",
        tolerance=0.0 if algorithm == "sem" else tolerance,
        max_iter=settings["max_iter"],
    )
    method = varied(method, settings.get("changes", {}), problem.y.shape[1])
    drawn = case.start != "true_values"
    n_starts = settings["sem_starts" if algorithm == "sem" else "random_starts"] if drawn else 1
    stored = case.data["seed"].tolist()
    seeds = np.vstack([child_seeds(stored, each, n_starts) for each in purposes])
    starts = problem.partition_starts(truth.n_components, seeds) if drawn else truth[None, None]
    if drawn and settings["even_start_weights"]:
        starts = replace(starts, weights=np.full_like(starts.weights, 1 / truth.n_components))
    length = None if case.length is None else np.tile(case.length, (len(purposes), 1))
    runs = problem.fit(starts, method, seeds=seeds, max_iter=length)
    classified = algorithm == "cem" and settings["cem_ranking"] == "classification"
    merit = runs.classification if classified else runs.log_likelihood
    return runs.best(merit if settings["kept_start"] == "best" else -merit)


def fit(job: Job) -> pd.DataFrame:
    rows = []
    for case in _cases(job):
        fits = _fit(job, case, Problem(*read_rows(case.data)), [0])
        outcome = {"start": case.start, "status": fits.status, "iterations": fits.iterations}
        rows.append(identity(case.data) | outcome | mixture_columns(fits.mixture))
    return frame_of(rows).assign(algorithm=job.settings["name"])


def _stack(problems: Sequence[Problem]) -> Problem:
    return Problem(
        np.vstack([each.x for each in problems]), np.vstack([each.y for each in problems])
    )


def cross_validate(job: Job) -> pd.DataFrame:
    """RMSEP (equation 16). A fold whose fit fails predicts from its last acceptable iterate."""
    rows = []
    for case in _cases(job):
        problem, columns = Problem(*read_rows(case.data)), {}
        for n_folds in job.settings["folds"]:
            errors = {rule: np.empty_like(problem.y) for rule in ("mean", "posterior")}
            failed = []
            # Folds of one size are fitted in one call, which costs more than a small fit does.
            numbered = enumerate(folds.split(problem, n_folds), 100 * n_folds)
            for _, alike in groupby(numbered, key=lambda pair: len(pair[1].held_out)):
                purposes, parts = zip(*alike, strict=True)
                fits = _fit(job, case, _stack([part.train for part in parts]), purposes)
                failed += np.split(~fits.usable, len(parts))
                test = _stack([part.test for part in parts])
                for rule, error in errors.items():
                    missed = folds.predict(fits.mixture, test, rule) - test.y
                    for part, own in zip(parts, np.split(missed, len(parts)), strict=True):
                        error[:, part.held_out] = own
            columns[f"failed_{n_folds}"] = np.mean(failed, axis=0)
            for rule, error in errors.items():
                columns[f"rmsep_{rule}_{n_folds}"] = np.sqrt((error**2).mean(axis=1))
        rows.append(identity(case.data) | {"start": case.start} | columns)
    return frame_of(rows).assign(algorithm=job.settings["name"])
