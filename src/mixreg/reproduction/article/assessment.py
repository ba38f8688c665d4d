"""One paper under one reading: its cells, its claims, and what they add up to."""

import importlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mixreg.reproduction import evidence
from mixreg.reproduction.claims import judge
from mixreg.reproduction.evidence import Share
from mixreg.reproduction.score_files import unscored
from mixreg.reproduction.scorecard import (
    ERRORS,
    SCORED,
    beside_published,
    read_published,
    score_study,
)

LEAST_INFORMATIVE = 20
MOST, MUCH = 0.9, 0.7
READING_WORDS = {"as_printed": "As printed", "as_run": "As run"}  # in the order shown


def study_module(study: str, name: str) -> Any:
    """The plan puts a digest of these modules in the article's key."""
    return importlib.import_module(".".join(["mixreg.studies", study, name]))


@dataclass(frozen=True)
class Assessment:
    study: str
    reading: str
    summary: pd.DataFrame
    about: Mapping[str, Any]
    tables: Mapping[str, Path]
    pilot: pd.DataFrame
    changed: list[str] = field(default_factory=list)  # keys of the design
    judged: pd.DataFrame | None = None  # its claims, if a task has tested them already

    @cached_property
    def cells(self) -> pd.DataFrame:
        causes = self.about["causes"] if self.reading == "as_run" else None
        cells = score_study(self.summary, self.tables, self.pilot, causes, self.about["errata"])
        return unscored(cells, self.changed)

    @cached_property
    def compared(self) -> pd.DataFrame:
        return beside_published(self.summary, self.cells)

    @cached_property
    def claims(self) -> pd.DataFrame:
        if self.judged is not None:
            return self.judged
        claims = study_module(self.study, "claims").claims
        return judge(self.study, claims, self.compared, self.reading == "as_run")

    @cached_property
    def gaps(self) -> pd.DataFrame:
        return evidence.gaps(self.compared)

    @cached_property
    def shares(self) -> dict[str, Share]:
        keys = {key for path in self.tables.values() for key in read_published(path)[1]}
        return {
            "informative": Share.of(self.cells),
            "all": Share.of(self.cells, informative=False),
            "inflated": evidence.if_inflated(self.compared),
            "shuffled": evidence.if_shuffled(self.compared, sorted(keys), self.about["methods"]),
        }

    def share_of(self, table: str) -> Share:
        return Share.of(self.cells[self.cells["table"] == table])

    @property
    def shortfalls(self) -> list[tuple[int, int]]:
        """Our replications and the paper's, wherever we ran fewer."""
        rows = self.compared.dropna(subset="published")
        counts = rows[["replications", "published_replications"]].drop_duplicates().to_numpy()
        return sorted((ours, theirs) for ours, theirs in counts if ours < theirs)


def total(assessments: Iterable[Assessment]) -> dict[str, Share]:
    shares = [each.shares for each in assessments]
    names = ("informative", "all", "inflated", "shuffled")
    return {name: sum((each[name] for each in shares), Share(0, 0)) for name in names}


def verdict(readings: Mapping[str, Assessment]) -> str:
    """A paper's verdict, from the informative cells under both readings."""
    as_run, as_printed = (
        readings[name].shares["informative"] if name in readings else Share(0, 0)
        for name in ("as_run", "as_printed")
    )
    if any(not each.shares["all"] for each in readings.values()):
        return "not scored"
    if max(as_run.count, as_printed.count) < LEAST_INFORMATIVE:
        return "inconclusive"
    if as_printed.value >= MOST:
        return "reproduces as printed"
    if as_run.value >= MOST:
        return "reproduces only with departures from its text"
    if as_run.value >= MUCH:
        return "reproduces in part, with departures from its text"
    return "does not reproduce"


def against_recorded(ours: Assessment, recorded: Assessment) -> pd.DataFrame:
    """For each table, how many cells agree with the recorded run's, and how many equal them."""
    both = ours.cells.merge(recorded.cells, on=["table", "row"], suffixes=("", "_then"))
    both = both[both["verdict"].isin(SCORED)].dropna(subset=["ours", "ours_then"])
    gap = (both["ours"] - both["ours_then"]).abs()
    equal = np.isclose(both["ours"], both["ours_then"], rtol=1e-6, atol=0)
    limit = ERRORS * np.hypot(both["se"], both["se_then"]) + both["rounding"]
    counts = both[["table"]].assign(cells=1, agree=(gap <= limit) | equal, equal=equal)
    return counts.groupby("table", as_index=False).sum().assign(study=ours.study)
