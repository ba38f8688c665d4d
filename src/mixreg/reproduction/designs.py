"""Tells whether a study's config is still its paper's design.

The shipped config cannot be the reference, since a checkout's user edits that very file. So each
design is kept beside its paper's numbers. `python -m mixreg.reproduction.designs` rewrites them.
"""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mixreg.runner.configuration import differences, leaves, load_configuration, study_names
from mixreg.support.files import project_root, write_all

# These say how much to compute or show, or concern data that is never scored.
_FREE = {"parameter_sets", "pictured_weights", "tabled_weights", "synthetic", "table"}
_FREE |= {"starts", "redraws", "added_algorithms"}
_EXTENT = {"paper", "most_as_printed", "parameter_sets", "samples", "tabled_weights"}
# A paper leaves these open, and the scorecard is how a choice of them is tested.
_INTERPRETATION = {"readings", "published", "published_parameter_sets"}


class Departures(NamedTuple):
    design: list[str]  # keys that make it another experiment than the paper's
    reading: list[str]  # keys that read the paper otherwise than the shipped reading does


def _reference(study: str) -> Path:
    return project_root() / "data" / "published" / study / "design.json"


def fixed_keys(design: Mapping[str, Any]) -> dict[str, Any]:
    """Each value that bears on the comparison with the paper, under its dotted key."""
    return {
        ".".join(key): value
        for key, value in leaves(design).items()
        if _FREE.isdisjoint(key) and ("replications" not in key or key[-1] == "published")
    }


def _extent(design: Mapping[str, Any]) -> dict[str, Any]:
    """The values that say how much a run at the paper scale computes and shows."""
    return {".".join(key): value for key, value in leaves(design).items() if key[-1] in _EXTENT}


def _covers(ours: Any, papers: Any) -> bool:
    if isinstance(papers, list):
        return all(each in ours for each in papers)
    return papers is not None and ours >= papers  # a cap that the article lacks is a reduction


def reductions(study: str, design: Mapping[str, Any], reading: str) -> list[str]:
    """The keys by which a design, though scored, has less in it than the article's."""
    path, own = _reference(study), _extent(design)
    whole = json.loads(path.read_bytes()).get("extent", own) if path.is_file() else own
    less = [key for key, value in own.items() if not _covers(value, whole.get(key))]
    return [key for key in less if reading == "as_printed" or not key.endswith("most_as_printed")]


def paper_design(study: str) -> dict[str, Any] | None:
    path = _reference(study)
    return json.loads(path.read_bytes())["design"] if path.is_file() else None


def departures(study: str, design: Mapping[str, Any], reading: str) -> Departures:
    own = fixed_keys(design)
    changed = Departures([], [])
    for (key,), (papers, ours) in differences(paper_design(study) or own, own).items():
        parts = key.split(".")
        if parts[-1] == "penalties" and _covers(ours, papers):  # added ones are summarised apart
            continue
        if _INTERPRETATION.isdisjoint(parts):
            changed.design.append(key)
        elif parts[0] != "readings" or parts[1] == reading:
            changed.reading.append(key)
    return changed


def _encode(design: Mapping[str, Any]) -> bytes:
    def lines(values: Mapping[str, Any]) -> str:
        pairs = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in values.items())
        return "{\n" + ",\n".join(pairs) + "\n}"

    fixed, extent = lines(fixed_keys(design)), lines(_extent(design))
    return f'{{"format_version": 1, "design": {fixed}, "extent": {extent}}}\n'.encode()


if __name__ == "__main__":
    config = load_configuration(project_root(), {})
    write_all({_reference(name): _encode(config[name]) for name in study_names()})
