"""Every task of a run, from the config. The Snakemake rules look their jobs up here."""

import importlib
import os
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from mixreg.runner.configuration import load_configuration
from mixreg.runner.sources import module_sources
from mixreg.runner.tasks import (
    Cost,
    Task,
    upstream,
)
from mixreg.runner.templates import templates
from mixreg.support.errors import ConfigError
from mixreg.support.files import checksum, project_root


class Plan:
    """Paths are relative to the working folder, which must be the current one."""

    def __init__(self, changes: Mapping[str, Any]) -> None:
        self.config = config = load_configuration(Path(), changes)
        if config["recorded"]:
            config["scale"] = "paper"
        # The papers and the experiments plan their own tasks, which the runner only runs.
        self.papers = importlib.import_module("mixreg.reproduction.plan").PaperPlan(config)
        self.datasets = [self._dataset(name, entry) for name, entry in config["datasets"].items()]
        self.experiments: list[Task] = importlib.import_module("mixreg.experiments.plan").plan(
            config, templates("experiment.html")
        )
        self.notebooks = [
            self._notebook(p) for p in sorted(project_root().glob("notebooks/*.ipynb"))
        ]
        papers = self.papers.targets if self.papers.studies else []
        self.targets = papers + self.datasets + self.experiments

    @cached_property
    def tasks(self) -> dict[str, Task]:
        return upstream(
            [*self.papers.targets, *self.papers.on_request, *self.targets, *self.notebooks]
        )

    @property
    def publications(self) -> list[Task]:
        """The tasks that write files with fixed names."""
        return [task for task in self.tasks.values() if task.products]

    @property
    def groups(self) -> dict[str, list[Task]]:
        """The names that stand for several tasks, such as all of a study's tables."""
        groups = defaultdict(list)
        for task in self.publications:
            for name in task.rule_names[1:]:
                groups[name].append(task)
        return groups

    def paths(self, *rules: str) -> list[str]:
        return sorted(path for path, task in upstream(self.targets).items() if task.rule in rules)

    def _dataset(self, name: str, entry: Mapping[str, Any]) -> Task:
        path = Path(entry["path"]).expanduser()
        # The table is no Snakemake input, since braces in its name would be taken for wildcards.
        content = checksum(path) if path.is_file() and os.access(path, os.R_OK) else None
        settings = {"seed": self.config["seed"], **entry, "sha256": content}
        analysis = Task(
            "analyse_dataset",
            "datasets",
            name,
            "runner.datasets:analyse",
            settings,
            files=templates("fit.html"),
            cost=Cost(60, 2000),
            section=("datasets", name),
        )
        return Task(
            "dataset_report",
            "datasets",
            name,
            "runner.datasets:publish",
            {"folder": f"reports/datasets/{name}"},
            {"analysis": [analysis]},
            products=[f"reports/datasets/{name}/{file}" for file in ("index.html", "status.json")],
            section=("datasets", name),
        )

    def _notebook(self, path: Path) -> Task:
        """A notebook may call anything, so it depends on the whole library."""
        reads_results = "MIXREG_RESULTS" in path.read_text("utf-8")
        results = {"fits": self.papers.fits_of("algorithms")} if reads_results else {}
        return Task(
            "notebook",
            "notebooks",
            path.stem,
            "runner.notebooks:execute",
            {"library": module_sources("mixreg").files},
            inputs=results,
            files={"notebook": path} | templates("notebook.html"),
            cost=Cost(30, 900),
            products=[f"reports/notebooks/{path.stem}.html"],
        )


def plan_or_exit(changes: Mapping[str, Any]) -> Plan:
    try:
        return Plan(changes)
    except ConfigError as error:
        raise SystemExit(f"mixreg: {error}") from None
