"""Writes the article: a page that works offline, and its summary for a repository browser.

The run's own reading stands beside the other one, which comes from the recorded run.
"""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from mixreg.reproduction.article import appendix, assessment, figures
from mixreg.reproduction.article.advice import advice
from mixreg.reproduction.article.assessment import Assessment, study_module, total
from mixreg.reproduction.evidence import INFLATION
from mixreg.reproduction.provenance import commit
from mixreg.reproduction.record import read_recorded
from mixreg.reproduction.scorecard import ERRORS, files_under
from mixreg.reproduction.tables import stand_in_of
from mixreg.runner import software
from mixreg.runner.configuration import read_yaml
from mixreg.runner.job import Job
from mixreg.runner.storage import read_origin, read_result
from mixreg.runner.tasks import READINGS
from mixreg.support.pages import render_page

_FINDINGS = {
    "confirmed": "we confirm it",
    "contradicted": "we contradict it",
    "self_contradicted": "its own tables contradict it",
    "unreproduced": "fails mostly in cells that we miss",
    "by_construction": "true by construction",
    "undecided": "undecided",
}


def _assess(job: Job, study: str, claims: pd.DataFrame) -> tuple[Assessment, dict[str, Assessment]]:
    """This run's results, and the recorded ones under each reading that has them."""
    about, tables = read_yaml(job.files[study]), files_under(job, study)
    changed, judged = job.settings["changed"][study]["design"], claims[claims["study"] == study]
    reading = job.settings["config"]["reading"]
    own = Assessment(study, reading, job.read(study), about, tables, changed, judged)
    recorded = {reading: own} if job.settings["recorded"] else {}
    for name in READINGS:
        if name not in recorded and (paths := files_under(job, f"{name}/{study}")):
            recorded[name] = Assessment(study, name, read_recorded(paths.values()), about, tables)
    return own, recorded


def _causes(as_run: Assessment) -> list[dict[str, Any]]:
    """The informative cells that differ, by cause. A cause that none has is left out."""
    cells = as_run.cells
    counts = cells.loc[
        (cells["verdict"] == "differs") & cells["informative"], "note"
    ].value_counts()
    texts = {cause["label"]: cause["text"] for cause in as_run.about["causes"]}
    return [
        {"label": label, "count": count, "text": texts.get(str(label), "")}
        | {"unexplained": str(label).startswith("unexplained")}
        for label, count in counts.items()
    ]


def _claims(paper: Mapping[str, Assessment]) -> list[dict[str, Any]]:
    """Each claim, with its row under each reading."""
    rows = {name: each.claims.set_index("claim").to_dict("index") for name, each in paper.items()}
    found = []
    for claim, row in next(iter(rows.values())).items():
        under = {name: own[claim] for name, own in rows.items() if claim in own}
        settled = all(each["finding"] == "confirmed" for each in under.values())
        found.append({"claim": claim, "under": under, "settled": settled, "shared": row})
    return found


def _tables(paper: Mapping[str, Assessment]) -> list[dict[str, Any]]:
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


def _verdict(job: Job, own: Assessment, recorded: Mapping[str, Assessment]) -> str:
    """Few replications cannot judge a paper, so a smaller run repeats the recorded verdict."""
    if own.changed:
        return "not scored"
    if job.settings["config"]["scale"] == "paper":
        return assessment.verdict({**recorded, own.reading: own})
    return f"{assessment.verdict(recorded)} (recorded run)" if recorded else "not judged"


def _paper(job: Job, own: Assessment, paper: Mapping[str, Assessment]) -> dict[str, Any]:
    as_run, marked = paper.get("as_run"), own.cells["erratum"].value_counts()
    scored = [each for each in paper.values() if not each.changed]
    return dict(own.about) | {
        "name": own.study,
        "changed": job.settings["changed"][own.study],
        "stand_in": stand_in_of(own.summary),
        "shares": {reading: each.shares for reading, each in paper.items()},
        "shortfalls": {reading: each.shortfalls for reading, each in paper.items()},
        "remarks": study_module(own.study, "remarks").remarks(scored[0].compared) if scored else [],
        "remarks_reading": scored[0].reading if scored else "",
        "causes": _causes(as_run) if as_run else [],
        "claims": _claims(paper),
        "scores": _tables(paper),
        "errata": [each | {"count": marked.get(each["label"], 0)} for each in own.about["errata"]],
        "damaged": int((own.cells["doubt"] == "damage").sum()),
        "cells": len(own.cells),
        "appendix": appendix.tables(own),
    }


def _provenance(paths: Iterable[Path]) -> dict[str, Any]:
    """What the recorded summaries say of their own making."""
    origins = [read_origin(path) or {} for path in paths]
    names = ("seed", "processor", "commit", "date")
    return {name: " and ".join(sorted({str(o[name]) for o in origins})) for name in names} | {
        "software": software.merge(origin["software"] for origin in origins),
        "inputs": {name: digest for o in origins for name, digest in o["inputs"].items()},
    }


def _titles(job: Job, readings: Iterable[str]) -> dict[str, str]:
    config = job.settings["config"]
    if job.settings["recorded"]:
        return {name: name for name in readings}
    own = f"this run at the {config['scale']} scale"
    return {n: f"{n}, {own if n == config['reading'] else 'recorded run'}" for n in readings}


def write_article(job: Job) -> dict[str, bytes]:
    folder, config = Path(job.settings["folder"]), job.settings["config"]
    claims = pd.read_csv(folder / "claims.csv", dtype={"note": str}).fillna({"note": ""})
    runs = {study: _assess(job, study, claims) for study in config["studies"]}
    papers = {}
    for study, (own, recorded) in runs.items():
        both = recorded | {own.reading: own}
        papers[study] = {name: both[name] for name in READINGS if name in both}
    titles = _titles(job, [name for name in READINGS if any(name in p for p in papers.values())])

    def under(reading: str, sources: Iterable[Mapping[str, Assessment]]) -> list[Assessment]:
        return [each[reading] for each in sources if reading in each]

    counts = [
        assessment.against_recorded(own, recorded[own.reading])
        for own, recorded in runs.values()
        if own.reading in recorded
    ]
    columns = ["study", "table", "cells", "agree", "equal"]
    against = pd.concat(counts)[columns] if counts else pd.DataFrame(columns=columns)
    stored = [path for name in READINGS for path in files_under(job, name).values()]
    experiments = job.files.get("experiments")
    context = {
        **{key: job.settings[key] for key in ("config", "recorded", "pdf", "inputs")},
        "config_text": yaml.safe_dump(config, sort_keys=False, default_flow_style=None),
        "titles": titles,
        "papers": [
            _paper(job, own, papers[study]) | {"verdict": _verdict(job, own, recorded)}
            for study, (own, recorded) in runs.items()
        ],
        "totals": {name: total(under(name, papers.values())) for name in titles},
        "same_cells": assessment.printed_on_the_same_cells(papers.values()),
        "recorded_totals": {n: total(under(n, (r for _, r in runs.values()))) for n in READINGS},
        "findings": {
            name: pd.concat(a.claims for a in under(name, papers.values()))[
                "finding"
            ].value_counts()
            for name in titles
        },
        "finding_words": _FINDINGS,
        "rules": {"errors": ERRORS, "inflation": INFLATION, "least": assessment.LEAST_INFORMATIVE}
        | {"most": assessment.MOST, "much": assessment.MUCH},
        "against": against[columns[2:]].sum().astype(int).to_dict(),
        "advice": advice(read_result(experiments)) if experiments else [],
        "record": _provenance(stored) if stored else None,
        "commit": commit(),
        "software": job.software,
    }
    return {
        "index.html": render_page("article.html", context),
        "README.md": render_page("article.md", context),
        "against_recorded.csv": against.to_csv(index=False).encode(),
        **figures.draw(papers, titles),
    }
