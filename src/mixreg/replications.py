"""Gives the rows and the fits of any one replication of a study or an experiment.

Random numbers depend on the seed, the cell and the replication alone. So a replication is simply
computed again, with the same result as in a run, and nothing has to be stored.
"""

import os
import tempfile
from collections.abc import Iterable, Mapping
from contextlib import chdir
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from mixreg.experiments.design import chosen_entries, read_experiment
from mixreg.experiments.plan import fit_tasks
from mixreg.experiments.summarise import chosen_rows
from mixreg.reproduction.plan import plan_study
from mixreg.runner.configuration import load_configuration, study_names
from mixreg.runner.replay import Replay
from mixreg.runner.result_columns import cell_name
from mixreg.runner.tasks import Simulation
from mixreg.support.errors import ConfigError

__all__ = ["Replication", "replication"]

_MOST_LISTED = 6
_Wanted = str | Mapping[str, Any] | None


@dataclass(frozen=True)
class Replication:
    cell: str  # of the design, in full
    seed: int  # the root seed
    rows: pd.DataFrame  # the sample
    fits: pd.DataFrame  # a row for each fit of it
    held_out: pd.DataFrame | None  # the rows that fits were scored on, if there are such
    truth: dict[str, float] | None  # the true parameters, if they are drawn and not configured
    stand_in: str  # what stood in for the authors' data, if anything


def _choose_cell(cells: Iterable[str], wanted: _Wanted) -> str:
    found = names = list(cells)
    if isinstance(wanted, str) and wanted in names:
        return wanted
    if wanted:
        parts = wanted.split() if isinstance(wanted, str) else [f"{k}={wanted[k]}" for k in wanted]
        found = [name for name in names if all(f" {part} " in f" {name} " for part in parts)]
    if len(found) == 1:
        return found[0]
    choices = found or names
    listed = ", ".join(map(repr, choices[:_MOST_LISTED])) + ", ..." * (len(choices) > _MOST_LISTED)
    problem = f"{len(found)} cells fit" if found else "No cell fits"
    raise ConfigError(f"{problem} cell={wanted!r}. Name one of these {len(choices)}: {listed}.")


def _in_cell(fits: pd.DataFrame, cell: str) -> pd.DataFrame:
    """Fits have the cell's name, or else a column for each of its factors."""
    if "cell" in fits:
        return fits[fits["cell"] == cell]
    for factor, _, level in (part.partition("=") for part in cell.split()):
        fits = fits[fits[factor].astype(str) == level]
    return fits


def _simulation(name: str, config: Mapping[str, Any]) -> Simulation:
    study, _, part = name.partition(".")
    if study not in study_names():
        raise ConfigError(
            f"There is no study {study}. Name one of {', '.join(study_names())}, or an experiment "
            "as experiments.NAME."
        )
    simulations = plan_study(study, config).simulations
    if part not in simulations:
        known = (f"{study}.{each}" if each else study for each in simulations)
        raise ConfigError(f"{name} is not the name of a simulation. Give {' or '.join(known)}.")
    return simulations[part]


def _of_study(name: str, wanted: _Wanted, config: Mapping[str, Any], replay: Replay) -> Replication:
    simulation = _simulation(name, config)
    tasks = list({task.key: task for task in simulation.fits}.values())  # one block of each
    if tasks[0].block is None and replay.number:
        raise ConfigError(f"{name} has only replication 0.")
    samples = replay.call(f"studies.{tasks[0].study}.{simulation.samples}", tasks[0])
    cell = _choose_cell(samples, wanted)
    fits = [_in_cell(replay.call(task.function, task, cell), cell) for task in tasks]
    table = pd.concat(fits, ignore_index=True).dropna(axis=1, how="all")
    return Replication(cell, config["seed"], fits=table, **vars(samples[cell]))


def _of_experiment(
    name: str, wanted: _Wanted, config: Mapping[str, Any], replay: Replay
) -> Replication:
    entry = chosen_entries({**config, "only_experiments": [name]})[name]
    experiment = read_experiment(name, entry, config["seed"])
    cells = {
        cell_name(dict(zip(experiment.factors, cell.levels, strict=True))): cell
        for cell in experiment.cells
    }
    cell, fits = _choose_cell(cells, wanted), {}
    for label, method in experiment.methods.items():
        task = fit_tasks(experiment, cells[cell], method)[0]
        fits[label] = chosen_rows(replay.call("experiments.replay:fits", task), method.criterion)
    table = pd.concat(fits, names=["method"]).reset_index(level=0).reset_index(drop=True)
    drawn = replay.call("experiments.replay:sample", task)
    return Replication(cell, experiment.entry["seed"], fits=table, **vars(drawn))


def replication(
    name: str,
    number: int,
    cell: str | Mapping[str, Any] | None = None,
    *,
    directory: str | os.PathLike[str] = ".",
    **changes: Any,
) -> Replication:
    """Replication `number`, counted from 0, of one cell of a study's or an experiment's design.

    `name` is such as "algorithms", "shrinkage.bone" or "experiments.choosing_k". `cell` gives
    enough of the design's factors to single one out, as "n=50 pi1=0.2" or as a dict. The config is
    that of the working folder `directory`, with any `changes`, such as `seed` or `reading`.
    """
    if not isinstance(number, Integral) or number < 0:
        raise ConfigError(f"Replications are numbered 0, 1, 2 and so on, so none is {number!r}.")
    if not Path(directory).is_dir():
        raise ConfigError(f"There is no folder {directory}. Give the run's working folder.")
    with chdir(directory), tempfile.TemporaryDirectory() as scratch:
        config, replay = load_configuration(Path(), changes), Replay(int(number), Path(scratch))
        if name.startswith("experiments."):
            return _of_experiment(name.removeprefix("experiments."), cell, config, replay)
        return _of_study(name, cell, config, replay)
