"""The papers' tasks: each study's own, and those that lay out, score and report its results."""

import importlib.util
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from mixreg.reproduction import partial_runs
from mixreg.reproduction.designs import Departures, departures
from mixreg.reproduction.exhibits import Exhibits
from mixreg.reproduction.external import external_folder
from mixreg.reproduction.recorded_plan import recorded_path, restored_plan
from mixreg.runner.configuration import read_yaml, study_names
from mixreg.runner.sources import module_sources
from mixreg.runner.tasks import READINGS, Cost, Setup, StudyPlan, Task, input_checksums, pick
from mixreg.runner.templates import templates
from mixreg.support.errors import ConfigError
from mixreg.support.files import project_root

_PACKAGE = Path(__file__).resolve().parents[1]


def _about(study: str) -> Path:
    return _PACKAGE / "studies" / study / "about.yaml"


def _published(study: str) -> dict[str, Path]:
    """The paper's tables, and the tolerances that say which of their cells are informative."""
    paths = sorted((project_root() / "data" / "published" / study).glob("*.csv"))
    pilot = recorded_path().with_name("pilot_tolerances.csv")
    return {f"{study}/{path.stem}": path for path in paths} | {"pilot": pilot}


def plan_study(study: str, config: Mapping[str, Any]) -> StudyPlan:
    shared = pick(config, "scale", "reading", "seed")
    setup = Setup(study, config[study], external=external_folder(), **shared)
    return importlib.import_module(f"mixreg.studies.{study}.plan").plan(setup)


class PaperPlan:
    def __init__(self, config: Mapping[str, Any]) -> None:
        self.config = config
        self._about = {study: read_yaml(_about(study)) for study in study_names()}
        self._computed = {study: plan_study(study, config) for study in config["studies"]}
        self.studies = self._computed
        if config["recorded"]:
            self.studies = {s: restored_plan(p, config["reading"]) for s, p in self.studies.items()}
        self._choose_folder()
        self._departures = {
            study: Departures([], [])
            if config["recorded"]
            else departures(study, config[study], config["reading"])
            for study in self.studies
        }
        exhibits = [Exhibits(s, p, self._about[s], self.label) for s, p in self.studies.items()]
        self.tables = [task for each in exhibits for task in each.tables()]
        self.figures = [task for each in exhibits for task in each.figures()]
        self.scorecard = self._scorecard()
        self.report = self._report()
        self.targets = [*self.tables, *self.figures, self.scorecard, self.report]
        self.targets += [self._pdf()] if config["pdf"] else []

    def _choose_folder(self) -> None:
        """A partial run makes way for a whole article, and `notice` then says so."""
        printed = self.config["reading"] == "as_printed"
        self.label = self.usual_label = self.config["scale"] + "-as-printed" * printed
        self._shortfalls, self.notice = partial_runs.shortfalls(self.studies, self.config), ""
        if self._shortfalls and partial_runs.holds_whole_article(self.label):
            self.label += "-partial"
            self.notice = (
                f"This run is partial: {partial_runs.in_words(self._shortfalls)}. So it writes "
                f"reports/{self.label}, and keeps the article in reports/{self.usual_label}."
            )
        self.folder = f"reports/{self.label}"

    @cached_property
    def on_request(self) -> list[Task]:
        """The article's own tables and figures, of the studies that a partial run has in full."""
        exhibits = [
            Exhibits(study, plan, self._about[study], self.usual_label, "_in_article")
            for study, plan in self.studies.items()
            if self.notice and study not in self._shortfalls
        ]
        return [task for each in exhibits for task in (*each.tables(), *each.figures())]

    def fits_of(self, study: str) -> list[Task]:
        """Whether or not the study is part of the run."""
        plan = self._computed.get(study) or plan_study(study, self.config)
        return [task for simulation in plan.simulations.values() for task in simulation.fits]

    def _claims(self, study: str) -> Task:
        settings, inputs = pick(self.config, "reading"), {"summary": self.studies[study].summaries}
        function = f"studies.{study}.claims:test"
        return Task(
            "claims", study, "claims", function, settings, inputs, _published(study), cost=Cost(1)
        )

    def _scorecard(self) -> Task:
        summaries = {study: plan.summaries for study, plan in self.studies.items()}
        as_run = self.config["reading"] == "as_run"
        settings = {
            "about": {
                study: {"causes": about["causes"] if as_run else None, "errata": about["errata"]}
                for study, about in self._about.items()
            },
            "changed": {study: changed.design for study, changed in self._departures.items()},
        }
        captions = {
            f"{self.folder}/scorecard.csv": "Every published number beside ours, with a verdict.",
            f"{self.folder}/claims.csv": "Each conclusion of a paper, measured and judged.",
            f"{self.folder}/gaps.csv": "Each table as a whole: the ratio of ours to published.",
        }
        return Task(
            "scorecard",
            "report",
            self.label,
            "reproduction.score_files:write_scorecard",
            settings,
            {"claims": list(map(self._claims, summaries)), **summaries},
            {role: path for study in self._about for role, path in _published(study).items()},
            cost=Cost(2),
            products=list(captions),
            captions=captions,
            known_as=("scorecard",),
        )

    def _article_files(self) -> dict[str, Path]:
        files = templates("article.html", "article.md")
        for study, plan in self.studies.items():
            files |= {study: _about(study)} | _published(study)
            for reading in READINGS:
                paths = [recorded_path(reading, task) for task in plan.summaries]
                if all(path.is_file() for path in paths):
                    files |= {f"{reading}/{study}/{path.stem}": path for path in paths}
        return files | ({"experiments": path} if (path := recorded_path()).is_file() else {})

    def _report(self) -> Task:
        modules = [f"mixreg.studies.{s}.{m}" for s in self.studies for m in ("claims", "remarks")]
        settings = {
            "folder": self.folder,
            "config": pick(self.config, "scale", "reading", "seed", "studies", *self.studies),
            **pick(self.config, "recorded", "pdf"),
            "partial": bool(self._shortfalls),
            "changed": {study: changed._asdict() for study, changed in self._departures.items()},
            "inputs": input_checksums([self.scorecard, *self.figures]),
            # The article loads these by name, which the digest of its own code cannot follow.
            "studies_code": {k: v for m in modules for k, v in module_sources(m).files.items()},
        }
        pictures = [
            f"{name}.{end}" for name in ("overview", *self.studies) for end in ("png", "pdf")
        ]
        files = ["index.html", "README.md", "against_recorded.csv"]
        files += [f"figures/article/{name}" for name in pictures]
        return Task(
            "html_report",
            "report",
            self.label,
            "reproduction.article.page:write_article",
            settings,
            {"receipts": [self.scorecard, *self.tables, *self.figures]}
            | {study: plan.summaries for study, plan in self.studies.items()},
            self._article_files(),
            cost=Cost(3 + 2 * len(self.studies), 900),
            products=[f"{self.folder}/{name}" for name in files],
            known_as=("html_report",),
        )

    def _pdf(self) -> Task:
        if not importlib.util.find_spec("weasyprint"):
            raise ConfigError('A PDF needs the `pdf` extra. In the project: pip install ".[pdf]"')
        return Task(
            "pdf_report",
            "report",
            self.label,
            "reproduction.article.printing:write_pdf",
            {"folder": self.folder},
            {"receipts": [self.report]},
            cost=Cost(10, 900),
            products=[f"{self.folder}/article.pdf"],
            known_as=("pdf_report",),
        )
