"""An experiment's page and its CSV files."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import yaml

from mixreg.experiments.figures import MOST_PANELS, plot
from mixreg.experiments.results import REACH, ExperimentResults
from mixreg.runner.job import Job
from mixreg.support.pages import render_page

_MOST_REASONS = 3  # for each method, on the page
_MOST_PLOTTED_PARAMETERS = 30
_MOST_OPEN_ROWS = 16  # a longer table starts folded


@dataclass(frozen=True)
class Measure:
    name: str
    title: str
    meaning: str
    better: int = 0  # the sign of a difference that is a gain
    guide: float | None = None
    is_plotted: bool = True


_MEASURES = (
    Measure("correct_k", "The right K", "The share of samples; a failed fit counts as wrong.", 1),
    Measure("chose_k", "The K chosen", "The share of samples.", is_plotted=False),
    Measure(
        "recovered",
        "Classes recovered",
        "The share of samples where K is right, and misclassification is within {margin:g} of the "
        "truth's own.",
        1,
    ),
    Measure(
        "misclassification",
        "Misclassification",
        "The share of held-out rows that a fit puts in the wrong class.",
        -1,
    ),
    Measure(
        "held_out_log_loss",
        "Held-out log loss",
        "Minus the log-density of a new response, given its predictors.",
        -1,
    ),
    Measure(
        "held_out_mse",
        "Held-out squared error",
        "Of the mixture's mean, as a prediction of a new response.",
        -1,
        is_plotted=False,
    ),
    Measure(
        "coefficient_error",
        "Error of the coefficients",
        "A fit's root mean square error over all coefficients, averaged where K is right.",
        -1,
    ),
    Measure("bias", "Bias", "Where K is right, with components numbered as in the truth.", guide=0),
    Measure("mse", "Mean squared error", "Where K is right.", -1, is_plotted=False),
    Measure(
        "coverage",
        "Coverage of 95% intervals",
        "Where K is right and the fit gives an interval.",
        guide=0.95,
    ),
    Measure("failures", "Failures", "The share of samples with no fit.", -1, is_plotted=False),
)
_IDLE_AT = {"correct_k": 1, "recovered": 1, "failures": 0, "misclassification": 0, "chose_k": 1}


class PageCell(NamedTuple):
    text: str = ""
    note: str = ""
    mark: str = ""  # "better" or "worse" than the baseline, beyond Monte Carlo error


class PageTable(NamedTuple):
    stubs: list[str]
    columns: list[str]
    rows: list[tuple[list[str], list[PageCell]]]


def _entry(row: Any, replications: int, better: int) -> PageCell:
    """The value to two digits of its error, and the count behind it if that is not all."""
    places = int(np.clip(1 - np.floor(np.log10(row.se)), 0, 6)) if row.se > 0 else 3
    form = ".3g" if max(abs(row.value), row.se) >= 1e6 or not row.se else f"z.{places}f"
    gain = better * row.value if abs(row.value) > max(REACH * row.se, 1e-6) else 0
    note = f"± {row.se:{form}}" + (f" ({row.count})" if row.count < replications else "")
    return PageCell(f"{row.value:{form}}", note, "better" if gain > 0 else "worse" if gain else "")


def _table(results: ExperimentResults, rows: pd.DataFrame, better: int = 0) -> PageTable:
    """A column for each method, and for the truth where `rows` has it."""
    methods = [name for name in [*results.methods, ""] if (rows["method"] == name).any()]
    by_parameter, lines = bool(rows["parameter"].any()), dict[tuple[int, str], list[PageCell]]()
    for row in rows.itertuples():
        line = lines.setdefault((row.cell, row.parameter), [PageCell()] * len(methods))
        line[methods.index(row.method)] = _entry(row, results.entry["replications"], better)
    keys = sorted(lines, key=lambda key: (key[0], key[1].startswith("k_") and int(key[1][2:])))
    return PageTable(
        results.factors + ["parameter"] * by_parameter,
        [name or "the truth" for name in methods],
        [
            ([*results.levels[cell].values(), *[parameter] * by_parameter], lines[cell, parameter])
            for cell, parameter in keys
        ],
    )


def _section(results: ExperimentResults, measure: Measure) -> dict[str, Any] | None:
    rows, paired, truth = (results.rows(t, measure.name) for t in ("summary", "paired", "truth"))
    is_flat = (rows["value"] == _IDLE_AT.get(measure.name)).all()
    if rows.empty or (is_flat and measure.name == "chose_k"):
        return None
    n_parameters, pictures = rows["parameter"].nunique(), []
    if measure.is_plotted and not is_flat and n_parameters <= _MOST_PLOTTED_PARAMETERS:
        guide = results.entry["target"] if measure.name == "recovered" else measure.guide
        pictures.append((measure.title, plot(results, rows, measure.name, guide)))
        if len(paired) and measure.better:
            name = f"{measure.name}, minus {results.entry['baseline']}'s"
            pictures.append((name, plot(results, paired, name, 0)))
    table = _table(results, pd.concat([rows, truth]))
    return {
        "name": measure.name,
        "title": measure.title,
        "meaning": measure.meaning.format(**results.entry),
        "table": table,
        "paired": _table(results, paired, measure.better) if len(paired) else None,
        "pictures": pictures,
        "always": _IDLE_AT[measure.name] if is_flat else None,
        "is_folded": is_flat or len(table.rows) > _MOST_OPEN_ROWS,
    }


def _rows_needed(results: ExperimentResults) -> PageTable:
    lines: dict[str, list[PageCell]] = {}
    for row in results.enough_rows():
        text = f"{row.too_few} < n ≤ {row.n}" if row.too_few else f"n ≤ {row.n}"
        text = (text if row.n else f"n > {row.too_few}") + " ?" * row.is_close
        line = lines.setdefault(row.setting, [PageCell()] * len(results.methods))
        note = f"{row.value:.2f} ± {row.se:.2f} at {row.n or row.too_few}"
        line[results.methods.index(row.method)] = PageCell(text, note)
    stubs = ["setting"] * any(lines)
    rows = [([setting] * len(stubs), line) for setting, line in lines.items()]
    return PageTable(stubs, results.methods, rows)


def _scores(results: ExperimentResults) -> PageTable:
    """For each method and headline measure, the cells where it beats or trails the baseline."""
    shown, lines = [], dict[str, list[PageCell]]()
    for measure in _MEASURES:
        rows = results.rows("paired", measure.name)
        if not measure.better or rows.empty or rows["parameter"].any() or not rows["value"].any():
            continue
        shown.append(measure.title)
        for method in results.methods:
            own = rows[rows["method"] == method].itertuples()
            marks = [_entry(row, 0, measure.better).mark for row in own]
            wins, losses = marks.count("better"), marks.count("worse")
            mark = "" if bool(wins) == bool(losses) else "better" if wins else "worse"
            entry = PageCell(f"{wins} better, {losses} worse", f"of {len(marks)}", mark)
            lines.setdefault(method, []).append(entry if marks else PageCell())
    lines.pop(results.entry["baseline"], None)
    return PageTable(["method"], shown, [([method], line) for method, line in lines.items()])


def _failures(results: ExperimentResults) -> Iterator[tuple[str, int, str]]:
    for method, own in results.rows("failures").groupby("method", sort=False):
        counts = own.groupby("measure")["count"].sum().nlargest(_MOST_REASONS)
        yield from ((method, count, reason) for reason, count in counts.items())


def _notices(results: ExperimentResults) -> Iterator[str]:
    """A method that never fits in some cell is more likely misstated than unlucky."""
    shares, reasons = results.rows("summary", "failures"), results.rows("failures")
    for method, own in shares[shares["value"] == 1].groupby("method", sort=False):
        cell = own["cell"].iloc[0]
        reason = reasons[(reasons["method"] == method) & (reasons["cell"] == cell)]["measure"]
        where = f" at {results.label(cell)}" if len(own) < len(results.levels) else ""
        yield f"{method} failed on every sample{where}: {reason.iloc[0]}"


def write_report(job: Job) -> dict[str, bytes]:
    name, entry = job.settings["experiment"], job.settings["entry"]
    results = ExperimentResults(entry, job.read("summary"))
    notices = list(_notices(results))
    for notice in notices:
        print(f"mixreg: {name}: {notice}", file=sys.stderr)
    stated = {name: {key: value for key, value in entry.items() if key != "description"}}
    context = {
        "name": name,
        "entry": entry,
        "n_cells": len(results.levels),
        "most_panels": MOST_PANELS,
        "notices": notices,
        "enough": _rows_needed(results),
        "scores": _scores(results),
        "sections": list(filter(None, (_section(results, measure) for measure in _MEASURES))),
        "failures": list(_failures(results)),
        "terms": results.rows("terms")[["parameter", "measure"]].drop_duplicates().to_numpy(),
        "config": yaml.safe_dump(
            stated, sort_keys=False, default_flow_style=None, allow_unicode=True
        ),
        "software": job.software,
    }
    return {"index.html": render_page("experiment.html", context), **results.files()}
