"""Scores published cells against ours. This is the only place that reads their values."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mixreg.reproduction.estimates import level
from mixreg.runner.job import Job

ERRORS = 3.0
SCORED = ["match", "differs"]
_WIDEST_INFORMATIVE = 0.5  # tolerance, as a share of the published value
_RATES = ["convergence_rate", "underfit", "correct", "overfit"]
_BESIDE = ["published", "printed", "rounding", "tolerance", "informative", "z", "verdict", "remark"]


def files_under(job: Job, folder: str) -> dict[str, Path]:
    """The job's files whose roles begin with `folder/`, by the rest of their roles."""
    prefix = f"{folder}/"
    return {r.removeprefix(prefix): path for r, path in job.files.items() if r.startswith(prefix)}


def read_published(path: Path) -> tuple[pd.DataFrame, list[str]]:
    """A published table, and the columns that identify a cell."""
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    keys = list(table.columns[: table.columns.get_loc("value")])
    for key in keys:
        table[key] = table[key].map({value: level(value) for value in table[key].unique()})
    return table, keys


def pilot_tolerances(job: Job, study: str) -> pd.DataFrame:
    """Each cell's tolerance in the pilot, a run with another seed than the recorded one.

    These decide which cells are informative. A run's own tolerances must not: an estimate that is
    low by chance has a small error too, so they would select the cells most likely to differ.
    """
    pilot = pd.read_csv(job.files["pilot"])
    return pilot[pilot["study"] == study]


def cell_label(frame: pd.DataFrame, keys: Sequence[str]) -> list[str]:
    rows = frame[list(keys)].astype(object).fillna("").to_numpy()
    return [" ".join(f"{k}={v}" for k, v in zip(keys, row, strict=True) if v) for row in rows]


def is_informative(published: pd.DataFrame, tolerance: pd.Series) -> pd.Series:
    """Whether a plainly wrong result would miss each cell, at this tolerance."""
    number = published["value"].astype(float)
    is_rate = published.reindex(columns=["statistic"])["statistic"].isin(_RATES)
    narrow = tolerance <= _WIDEST_INFORMATIVE * number.abs() * (1 + 1e-8)
    return narrow & ~(is_rate & number.isin([0, 1]))


def score(published: pd.DataFrame, keys: list[str], summary: pd.DataFrame) -> pd.DataFrame:
    """One line for each published cell, given our summary's rows for the same table."""
    fields = ["ours", "se", "replications", "published_replications", "stand_in", "contradicted"]
    ours = summary.reindex(columns=fields).assign(position=summary.index)
    cells = cell_label(published, keys)
    ours = ours.set_axis(cell_label(summary.reindex(columns=keys), keys))
    ours = ours.reindex(cells).reset_index(drop=True)
    value, se, replications, theirs = (ours[name].astype(float) for name in fields[:4])
    stand_in = ours["stand_in"].astype(object).fillna("") != ""
    contradicted, suspect = ours["contradicted"].eq(True), published["flag"] == "suspect"
    absent = (value.isna() | se.isna()) & ~contradicted

    number = published["value"].astype(float)
    error = (se * np.sqrt(1 + replications / theirs)).mask(contradicted, 0.0)
    rounding = 0.5 * 10.0 ** -published["decimals"].astype(int)
    tolerance = ERRORS * error + rounding * (1 + 1e-9)
    reasons = [stand_in, absent, suspect, contradicted]
    verdicts = ["not_run", "not_run", "suspect", "differs", "match"]
    notes = [ours["stand_in"], "not computed", published["note"], "our fit has no such quantity"]
    return pd.DataFrame(
        {
            "row": np.arange(1, len(cells) + 1),
            "cell": cells,
            "published": number,
            "ours": value,
            "se": se,
            "replications": replications.astype("Int64"),
            "z": ((value - number) / error).where(error > 0),
            "verdict": np.select([*reasons, abs(value - number) <= tolerance], verdicts, "differs"),
            "note": np.select(reasons, notes, ""),
            "tolerance": tolerance,
            "printed": published["value"],
            "rounding": rounding,
            "remark": published["note"],
            "position": ours["position"],
        }
    )


def _first_covering(cells: pd.DataFrame, entries: Sequence[Mapping[str, Any]]) -> pd.Series:
    """For each cell, the label of the first entry whose `where` and `noted` cover it."""
    found = pd.Series("", index=cells.index)
    for entry in reversed(entries):
        covered = cells["note"].str.contains(entry.get("noted", ""), regex=False)
        for key, wanted in entry["where"].items():
            covered &= cells[key].isin(map(level, wanted)) if key in cells else False
        found[covered] = entry["label"]
    return found


def score_study(
    summary: pd.DataFrame,
    tables: Mapping[str, Path],
    pilot: pd.DataFrame,
    causes: Sequence[Mapping[str, Any]] | None = None,
    errata: Sequence[Mapping[str, Any]] = (),
) -> pd.DataFrame:
    """Every cell of a paper. `causes` and `errata` are as in a study's about.yaml."""
    parts = []
    for name, path in tables.items():
        published, keys = read_published(path)
        cells = score(published, keys, summary[summary["table"] == name]).assign(table=name)
        in_pilot = pilot[pilot["table"] == name].set_index("row")["tolerance"]
        cells["informative"] = is_informative(published, cells["row"].map(in_pilot))
        published = published.assign(table=name)
        if causes is not None:
            unnoted = (cells["verdict"] == "differs") & (cells["note"] == "")
            cells.loc[unnoted, "note"] = _first_covering(published, causes).replace(
                "", "unexplained"
            )
        suspect = published["flag"] == "suspect"
        listed = [entry for entry in errata if "where" in entry]
        cells["erratum"] = _first_covering(published, listed).where(suspect, "")
        cells["doubt"] = np.select([cells["erratum"] != "", suspect], ["erratum", "damage"], "")
        parts.append(cells)
    return pd.concat(parts, ignore_index=True)


def beside_published(summary: pd.DataFrame, cells: pd.DataFrame) -> pd.DataFrame:
    """The summary, with the published value and the verdict of each row that has them."""
    found = cells.dropna(subset="position")
    joined = summary.join(found.set_index(found["position"].astype(int))[_BESIDE])
    return joined.assign(informative=joined["informative"].eq(True))
