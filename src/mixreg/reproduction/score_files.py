"""Writes the scorecard: every published cell, every table as a whole, and every claim."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mixreg.reproduction.claims import CLAIM_COLUMNS
from mixreg.reproduction.evidence import GAP_COLUMNS, gaps
from mixreg.reproduction.scorecard import (
    beside_published,
    files_under,
    pilot_tolerances,
    score_study,
)
from mixreg.runner.job import Job

COLUMNS = [
    *("study", "table", "row", "cell", "published", "ours", "se", "replications", "z", "verdict"),
    *("note", "tolerance", "informative", "doubt"),
]


def changed_note(keys: Sequence[str]) -> str:
    return f"not the paper's design: {', '.join(keys)} changed"


def unscored(cells: pd.DataFrame, changed: Sequence[str]) -> pd.DataFrame:
    """A changed design says nothing about the paper."""
    if not changed:
        return cells
    return cells.assign(z=np.nan, verdict="not_run", note=changed_note(changed))


def _csv(parts: list[pd.DataFrame], columns: list[str], digits: int) -> bytes:
    filled = [part for part in parts if len(part)]
    frame = pd.concat(filled)[columns] if filled else pd.DataFrame(columns=columns)
    return frame.to_csv(index=False, float_format=f"%.{digits}g").encode()


def write_scorecard(job: Job) -> dict[str, bytes]:
    scores, tables = [], []
    for study, about in job.settings["about"].items():
        summary = job.read(study) if study in job.inputs else pd.DataFrame({"table": []})
        published, pilot = files_under(job, study), pilot_tolerances(job, study)
        cells = score_study(summary, published, pilot, about["causes"], about["errata"])
        cells = unscored(cells, job.settings["changed"].get(study, []))
        scores.append(cells.assign(study=study, published=cells["printed"]))
        if study in job.inputs:
            tables.append(gaps(beside_published(summary, cells)).assign(study=study))
    claims = list(job.each("claims"))
    for own in claims:
        if changed := job.settings["changed"][own["study"].iloc[0]]:
            own[["verdict", "finding", "note"]] = "undecided", "undecided", changed_note(changed)
    return {
        "scorecard.csv": _csv(scores, COLUMNS, 8),
        "gaps.csv": _csv(tables, ["study", *GAP_COLUMNS], 4),
        "claims.csv": _csv(claims, CLAIM_COLUMNS, 6),
    }
