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
_FREE |= {"starts", "redraws"}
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


def paper_design(study: str) -> dict[str, Any] | None:
    path = _reference(study)
    return json.loads(path.read_bytes())["design"] if path.is_file() else None


def departures(study: str, design: Mapping[str, Any], reading: str) -> Departures:
    own = fixed_keys(design)
    changed = Departures([], [])
    for (key,) in differences(paper_design(study) or own, own):
        parts = key.split(".")
        if _INTERPRETATION.isdisjoint(parts):
            changed.design.append(key)
        elif parts[0] != "readings" or parts[1] == reading:
            changed.reading.append(key)
    return changed


def _encode(design: Mapping[str, Any]) -> bytes:
    lines = ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in design.items())
    return f'{{"format_version": 1, "design": {{\n{lines}\n}}}}\n'.encode()


if __name__ == "__main__":
    config = load_configuration(project_root(), {})
    write_all({_reference(name): _encode(fixed_keys(config[name])) for name in study_names()})
