"""The papers' tasks: each study's own, and those that lay out, score and report its results."""

import importlib.util
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mixreg.reproduction.designs import Departures, departures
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


class PaperPlan:
    def __init__(self, config: Mapping[str, Any]) -> None:
        self.config = config
        self.label = config["scale"] + ("-as-printed" if config["reading"] == "as_printed" else "")
        self.folder = f"reports/{self.label}"
        self._about = {study: read_yaml(_about(study)) for study in study_names()}
        self.studies = {study: self.plan_study(study) for study in config["studies"]}
        self._departures = {
            study: Departures([], [])
            if config["recorded"]
            else departures(study, config[study], config["reading"])
            for study in self.studies
        }
        self.tables = [self._tables(study) for study in self.studies]
        self.figures = [self._figures(study) for study in self.studies]
        self.scorecard = self._scorecard()
        self.report = self._report()
        self.targets = [*self.tables, *self.figures, self.scorecard, self.report]
        self.targets += [self._pdf()] if config["pdf"] else []

    def plan_study(self, study: str) -> StudyPlan:
        shared = pick(self.config, "scale", "reading", "seed")
        setup = Setup(study, self.config[study], external=external_folder(), **shared)
        plan = importlib.import_module(f"mixreg.studies.{study}.plan").plan(setup)
        return restored_plan(plan, setup.reading) if self.config["recorded"] else plan

    def _products(self, kind: str, study: str, *suffixes: str) -> list[str]:
        names = self._about[study][kind]
        return [f"{self.folder}/{kind}/{study}/{name}.{end}" for name in names for end in suffixes]

    def _captions(self, kind: str, study: str, suffix: str) -> dict[str, str]:
        entries = self._about[study][kind].values()
        texts = [entry["caption"] if kind == "tables" else entry for entry in entries]
        return dict(zip(self._products(kind, study, suffix), texts, strict=True))

    def _tables(self, study: str) -> Task:
        return Task(
            "tables",
            study,
            self.label,
            "reproduction.tables:write_tables",
            pick(self._about[study], "tables"),
            {"summary": self.studies[study].summaries},
            products=self._products("tables", study, "csv", "tex"),
            captions=self._captions("tables", study, "csv"),
        )

    def _figures(self, study: str) -> Task:
        plan = self.studies[study]
        return Task(
            "figures",
            study,
            self.label,
            f"studies.{study}.figures:draw",
            plan.figure_settings,
            inputs={"summary": plan.summaries, **plan.figure_inputs},
            cost=Cost(0.6 * len(self._about[study]["figures"]) + 2, 900),
            products=self._products("figures", study, "png", "pdf"),
            captions=self._captions("figures", study, "png"),
        )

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
        )
