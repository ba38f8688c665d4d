"""Writes the article: a page that works offline, and its summary for a repository browser.

The run's own reading stands beside the other one, which comes from the recorded run.
"""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from mixreg.reproduction.article import assessment, figures
from mixreg.reproduction.article.advice import advice_numbers
from mixreg.reproduction.article.assessment import READING_WORDS, Assessment, total
from mixreg.reproduction.article.sections import Readings, section, with_error
from mixreg.reproduction.claims import NEGLIGIBLE
from mixreg.reproduction.evidence import INFLATION
from mixreg.reproduction.provenance import commit
from mixreg.reproduction.record import read_recorded
from mixreg.reproduction.scorecard import ERRORS, files_under, pilot_tolerances
from mixreg.reproduction.tables import stand_in_of
from mixreg.runner import software
from mixreg.runner.configuration import read_yaml
from mixreg.runner.job import Job
from mixreg.runner.storage import read_origin, read_result
from mixreg.runner.tasks import READINGS
from mixreg.support.pages import render_page


def _assess(job: Job, study: str, claims: pd.DataFrame) -> tuple[Assessment, dict[str, Assessment]]:
    """This run's results, and the recorded ones under each reading that has them."""
    about, tables = read_yaml(job.files[study]), files_under(job, study)
    changed, judged = job.settings["changed"][study]["design"], claims[claims["study"] == study]
    reading, pilot = job.settings["config"]["reading"], pilot_tolerances(job, study)
    own = Assessment(study, reading, job.read(study), about, tables, pilot, changed, judged)
    recorded = {reading: own} if job.settings["recorded"] else {}
    for name in READINGS:
        if name not in recorded and (paths := files_under(job, f"{name}/{study}")):
            summary = read_recorded(paths.values())
            recorded[name] = Assessment(study, name, summary, about, tables, pilot)
    return own, recorded


def _quoted(job: Job, own: Assessment, recorded: Readings) -> Readings:
    """The prose describes this run if it is a full one, and the recorded run otherwise."""
    is_full = job.settings["config"]["scale"] == "paper" and not stand_in_of(own.summary)
    if is_full and not any(job.settings["changed"][own.study].values()):
        return {**recorded, own.reading: own}
    return recorded


def _verdict(job: Job, own: Assessment, recorded: Readings) -> str:
    """Few replications cannot judge a paper, so a smaller run repeats the recorded verdict."""
    if own.changed:
        return "not scored"
    if job.settings["config"]["scale"] == "paper":
        return assessment.verdict({**recorded, own.reading: own})
    return f"{assessment.verdict(recorded)} (recorded run)" if recorded else "not judged"


def _provenance(paths: Iterable[Path]) -> dict[str, Any]:
    """What the recorded summaries say of their own making."""
    origins = [read_origin(path) or {} for path in paths]
    names = ("seed", "processor", "commit", "date")
    return {name: ", ".join(sorted({str(o[name]) for o in origins})) for name in names} | {
        "software": software.merge(origin["software"] for origin in origins),
        "inputs": {name: digest for o in origins for name, digest in o["inputs"].items()},
    }


def _titles(job: Job, readings: Iterable[str]) -> dict[str, str]:
    config = job.settings["config"]
    if job.settings["recorded"]:
        return {name: READING_WORDS[name] for name in readings}
    own = f"this run, {config['scale']} scale"
    return {
        name: f"{READING_WORDS[name]} ({own if name == config['reading'] else 'recorded run'})"
        for name in readings
    }


def _under(reading: str, papers: Iterable[Readings]) -> list[Assessment]:
    return [paper[reading] for paper in papers if reading in paper]


def _tally(papers: Collection[Readings]) -> dict[str, dict[str, Any]]:
    """For each reading, the shares of cells that match and the counts of each finding."""
    return {
        reading: {
            **total(present),
            "findings": pd.concat(each.claims["finding"] for each in present).value_counts(),
        }
        for reading in READING_WORDS
        if (present := _under(reading, papers))
    }


def _against_recorded(runs: Iterable[tuple[Assessment, Readings]]) -> pd.DataFrame:
    counts = [
        assessment.against_recorded(own, recorded[own.reading])
        for own, recorded in runs
        if own.reading in recorded
    ]
    columns = ["study", "table", "cells", "agree", "equal"]
    return pd.concat(counts)[columns] if counts else pd.DataFrame(columns=columns)


def write_article(job: Job) -> dict[str, bytes]:
    folder, config = Path(job.settings["folder"]), job.settings["config"]
    claims = pd.read_csv(folder / "claims.csv", dtype={"note": str}).fillna({"note": ""})
    runs = {study: _assess(job, study, claims) for study in config["studies"]}
    papers, quoted, sections = {}, {}, []
    for study, (own, recorded) in runs.items():
        both = recorded | {own.reading: own}
        papers[study] = {name: both[name] for name in READING_WORDS if name in both}
        quoted[study] = _quoted(job, own, recorded)
        sections.append(
            section(own, papers[study], quoted[study])
            | {"verdict": _verdict(job, own, recorded), "changed": job.settings["changed"][study]}
        )
    totals, against = _tally(papers.values()), _against_recorded(runs.values())
    titles = _titles(job, totals)
    stored = [path for name in READINGS for path in files_under(job, name).values()]
    experiments = job.files.get("experiments")
    context = {
        **{key: job.settings[key] for key in ("config", "recorded", "pdf", "inputs")},
        "config_text": yaml.safe_dump(config, sort_keys=False, default_flow_style=None),
        "titles": titles,
        "papers": sections,
        "totals": totals,
        "quoted": _tally(quoted.values()),
        "numbers": {each["name"]: each["numbers"] for each in sections if each["numbers"]},
        "rules": {"errors": ERRORS, "inflation": INFLATION, "negligible": NEGLIGIBLE}
        | {"least": assessment.LEAST_INFORMATIVE, "most": assessment.MOST, "much": assessment.MUCH},
        "with_error": with_error,
        "against": against[["cells", "agree", "equal"]].sum().astype(int).to_dict(),
        "advice": advice_numbers(read_result(experiments)) if experiments else {},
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
