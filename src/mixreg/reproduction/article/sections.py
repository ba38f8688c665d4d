"""What the article shows of one paper: its prose, its main table, its scores and conclusions."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd
from markupsafe import Markup

from mixreg.reproduction.article import appendix
from mixreg.reproduction.article.assessment import READING_WORDS, Assessment, study_module
from mixreg.reproduction.estimates import level, select
from mixreg.reproduction.scorecard import read_published
from mixreg.reproduction.tables import arrange, stand_in_of

Readings = Mapping[str, Assessment]


def with_error(value: float, se: float = 0.0) -> str:
    """To two digits of its error, so that it can be told from a threshold. If exact, to three."""
    if not math.isfinite(value):
        return "-"
    if not (math.isfinite(se) and se > 1e-9):
        return f"{value:#.3g}".rstrip(".")
    decimals = max(1 - math.floor(math.log10(se)), 0)
    return f"{value:.{decimals}f} ± {se:.{decimals}f}"


def _prose(quoted: Readings) -> dict[str, Any]:
    """The sentences of about.yaml, with their numbers. They compare the two readings."""
    if set(quoted) != set(READING_WORDS):
        return {"numbers": {}, "abstract": "", "results": []}
    as_run, as_printed = quoted["as_run"], quoted["as_printed"]
    numbers = study_module(as_run.study, "remarks").numbers(as_run.compared, as_printed.compared)
    return {
        "numbers": numbers,
        "abstract": as_run.about["abstract"].format(**numbers),
        "results": [paragraph.format(**numbers) for paragraph in as_run.about["results"]],
    }


def _beside(cell: Any) -> Markup:
    """Our value, to the digits that the paper prints."""
    if cell.verdict == "not_run":
        return Markup("·")
    decimals = len(cell.printed.partition(".")[2])
    shown = f"{cell.ours:.{decimals}f}" if abs(cell.ours) < 1e4 else f"{cell.ours:.2g}"
    marked = {"differs": f"≠ {shown}", "suspect": f"({shown})"}.get(cell.verdict, shown)
    return Markup('<span class="{}">{}</span>').format(cell.verdict, marked)


def _main_table(paper: Readings) -> Markup:
    """Part of a published table, with our value under each reading beside each cell."""
    first = next(iter(paper.values()))
    layout = first.about["main_table"]
    tables = [read_published(path)[0].assign(table=name) for name, path in first.tables.items()]
    chosen = select(pd.concat(tables, ignore_index=True), **layout["where"])
    for key in (*layout["rows"], *layout["columns"]):
        labels = {level(name): text for name, text in layout["labels"].get(key, {}).items()}
        chosen = chosen.assign(**{key: chosen[key].replace(labels).str.replace("_", " ")})
    parts = [chosen.assign(source="Paper", html=chosen["value"])]
    for reading, each in paper.items():
        ours = [str(_beside(cell)) for cell in each.cells.loc[chosen.index].itertuples()]
        parts.append(chosen.assign(source=READING_WORDS[reading], html=ours))
    layout = {"rows": layout["rows"], "columns": [*layout["columns"], "source"]}
    table = arrange(pd.concat(parts), layout, "html")
    table.index.names, table.columns.names = ([None] * axis.nlevels for axis in table.axes)
    return Markup("".join(map(str.strip, table.to_html(escape=False, border=0).splitlines())))


def _causes(as_run: Assessment) -> list[dict[str, Any]]:
    """The informative cells that differ, by cause. A cause that none has is left out."""
    cells = as_run.cells
    differing = cells[(cells["verdict"] == "differs") & cells["informative"]]
    texts = {cause["label"]: cause["text"] for cause in as_run.about["causes"]}
    texts["unexplained"] = "These are of none of the other kinds."
    return [
        {"label": label, "count": count, "text": texts.get(str(label), "")}
        | {"unexplained": str(label).startswith("unexplained")}
        for label, count in differing["note"].value_counts().items()
    ]


def _claims(paper: Readings) -> list[dict[str, Any]]:
    """Each claim, with its row under each reading."""
    rows = {name: each.claims.set_index("claim").to_dict("index") for name, each in paper.items()}
    found = []
    # A measure of the published numbers can depend on the reading, and as run is how they arose.
    for claim, row in rows.get("as_run", next(iter(rows.values()))).items():
        under = {name: own[claim] for name, own in rows.items() if claim in own}
        findings = {each["finding"] for each in under.values()}
        notes = {each["note"] for each in under.values()} - {""}
        disputed = not findings.isdisjoint({"contradicted", "self_contradicted"})
        found.append(
            {"claim": claim, "under": under, "shared": row, "notes": sorted(notes)}
            | {"settled": findings == {"confirmed"}, "disputed": disputed}
        )
    return found


def _scores(paper: Readings) -> list[dict[str, Any]]:
    """For each published table, its shares and its one-sided gaps under each reading."""
    first = next(iter(paper.values()))
    return [
        {
            "name": name,
            "caption": first.about["tables"][name]["caption"],
            "shares": {reading: each.share_of(name) for reading, each in paper.items()},
            "gaps": {
                reading: each.gaps[each.gaps["table"] == name].to_dict("records")
                for reading, each in paper.items()
            },
        }
        for name in first.tables
    ]


def section(own: Assessment, paper: Readings, quoted: Readings) -> dict[str, Any]:
    """`own` is this run, `paper` what the tables show, and `quoted` what the prose describes."""
    as_run, marked = paper.get("as_run"), own.cells["erratum"].value_counts()
    return {
        **own.about,
        **_prose(quoted),
        "name": own.study,
        "stand_in": stand_in_of(own.summary),
        "shares": {reading: each.shares for reading, each in paper.items()},
        "shortfalls": {reading: each.shortfalls for reading, each in paper.items()},
        "beside": _main_table(paper),
        "causes": _causes(as_run) if as_run else [],
        "claims": _claims(paper),
        "scores": _scores(paper),
        "errata": [each | {"count": marked.get(each["label"], 0)} for each in own.about["errata"]],
        "damaged": int((own.cells["doubt"] == "damage").sum()),
        "cells": len(own.cells),
        "appendix": appendix.tables(own),
    }
