"""An experiment's tasks: `fit` for each cell, method and block, then `aggregate` and its page.

A fit is named by its truth and options alone. So whatever else is added, renamed or reordered in
the experiment, its results still serve.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from mixreg.experiments.design import Cell, Experiment, NamedMethod, chosen_entries, read_experiment
from mixreg.experiments.truths import files_of
from mixreg.runner.tasks import Cost, Task, pick

_STUDY = "experiments"
_CAPTIONS = {
    "summary.csv": "Each measure of each method, with its Monte Carlo error.",
    "paired.csv": "Each method minus the baseline, on the same samples.",
    "truth.csv": "The true parameters, and how well they classify and predict.",
    "failures.csv": "Why fits failed, and how often.",
}


def _blocks(folder: Path, count: int, size: int) -> list[range]:
    """Blocks end at multiples of `size`, and where a stored one ends: none is computed twice."""
    names = (re.fullmatch(r"(\d+)-(\d+)", path.stem) for path in folder.glob("*.parquet"))
    stored = [(int(name[1]), int(name[2])) for name in names if name]
    blocks, start = [], 0
    while start < count:
        ends = [end for first, end in stored if first == start < end <= count]
        blocks.append(range(start, max(ends, default=min(start - start % size + size, count))))
        start = blocks[-1].stop
    return blocks


def _cost(cell: Cell, method: NamedMethod) -> Cost:
    """Rough: a choice of K costs about four fits, and time grows with the rows."""
    rows = cell.truth["n"] * cell.truth.get("group_size", 1)
    chooses = not re.fullmatch(r"known|\d+", str(method.options.get("components")))
    return Cost((0.12 if chooses else 0.03) * (1 + rows / 1000), 700 + rows // 1000)


def fit_tasks(experiment: Experiment, cell: Cell, method: NamedMethod) -> list[Task]:
    entry = experiment.entry
    settings = {"experiment": experiment.name, "truth": cell.truth, "method": method.options}
    task = Task(
        "fit",
        _STUDY,
        experiment.name,
        "experiments.fit:fit",
        settings | pick(entry, "seed", "test_rows"),
        files=files_of(cell.truth),
        block=range(1),
        cost=_cost(cell, method),
        scripts=method.scripts,
        section=(_STUDY, experiment.name),
    )
    blocks = _blocks(Path(task.path).parent, entry["replications"], entry["block"])
    return [replace(task, block=block) for block in blocks]


def _page(experiment: Experiment, templates: Mapping[str, Path]) -> Task:
    name, entry, section = experiment.name, experiment.entry, (_STUDY, experiment.name)
    roles: dict[str, str] = {}
    fits: dict[str, list[Task]] = {}

    def role(cell: Cell, method: NamedMethod) -> str:
        identity = json.dumps([cell.truth, method.options])
        if identity not in roles:
            roles[identity] = str(len(roles))
            fits[roles[identity]] = fit_tasks(experiment, cell, method)
        return roles[identity]

    methods = experiment.methods
    layout = {
        "factors": experiment.factors,
        "levels": [cell.levels for cell in experiment.cells],
        "methods": list(methods),
    }
    arms = {
        "criteria": [method.criterion for method in methods.values()],
        "fits": [[role(cell, method) for method in methods.values()] for cell in experiment.cells],
    }
    # Under one key, a dry run tells any change to them in one phrase.
    settings = {"cells and methods": [layout, arms]} | pick(entry, "baseline", "margin")
    summary = Task(
        "aggregate",
        _STUDY,
        name,
        "experiments.summarise:summarise",
        settings,
        fits,
        cost=Cost(1 + 0.05 * len(experiment.cells) * len(methods)),
        section=section,
    )
    folder = f"reports/{_STUDY}/{name}"
    captions = {f"{folder}/{file}": caption for file, caption in _CAPTIONS.items()}
    return Task(
        "experiment_report",
        _STUDY,
        name,
        "experiments.report:write_report",
        {"experiment": name, "entry": entry},
        {"summary": [summary]},
        templates,
        cost=Cost(5 + len(experiment.cells), 900),
        products=[f"{folder}/index.html", *captions],
        captions=captions,
        section=section,
    )


def plan(config: Mapping[str, Any], templates: Mapping[str, Path]) -> list[Task]:
    """The last task of each experiment that the config asks for."""
    return [
        _page(read_experiment(name, entry, config["seed"]), templates)
        for name, entry in chosen_entries(config).items()
    ]
