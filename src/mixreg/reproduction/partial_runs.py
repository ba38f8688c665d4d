"""Keeps a partial run from replacing a whole article, like the committed one."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mixreg.reproduction.designs import departures, reductions
from mixreg.runner.configuration import study_names
from mixreg.runner.receipts import read_receipt
from mixreg.runner.tasks import StudyPlan
from mixreg.support.files import checksum


def _shortfall(study: str, plan: StudyPlan | None, config: Mapping[str, Any]) -> str | None:
    if plan is None:
        return "is left out"
    if config["recorded"]:
        return None
    design, reading = config[study], config["reading"]
    changed = departures(study, design, reading)
    if keys := [*changed.design, *changed.reading, *reductions(study, design, reading)]:
        return f"has another {keys[0]}"
    return "lacks the authors' data (see `mixreg fetch-data`)" if plan.on_stand_in else None


def shortfalls(studies: Mapping[str, StudyPlan], config: Mapping[str, Any]) -> dict[str, str]:
    """For each study, how this run's account of it is less than the whole article's."""
    if config["scale"] != "paper":
        return {}
    found = {study: _shortfall(study, studies.get(study), config) for study in study_names()}
    return {study: reason for study, reason in found.items() if reason}


def in_words(found: Mapping[str, str]) -> str:
    study, reason = next(iter(found.items()))
    return f"{study} {reason}" + " (and it is not the only such study)" * (len(found) > 1)


def holds_whole_article(label: str) -> bool:
    """Any article counts as whole, unless its receipt shows that a partial run wrote it."""
    page = Path("reports", label, "index.html")
    if not page.is_file():
        return False
    receipts = map(read_receipt, Path("results", "report", "html_report", label).glob("*.receipt"))
    return not any(
        receipt["origin"]["recipe"]["settings"].get("partial")
        and receipt["files"].get(page.as_posix()) == checksum(page)
        for receipt in filter(None, receipts)
    )
