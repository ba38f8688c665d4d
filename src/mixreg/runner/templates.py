"""Finds the page templates that a task reads, so that its key can hold their checksums."""

import re
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def templates(*names: str) -> dict[str, Path]:
    """These templates, and all that they extend, include or import."""
    found = {name: _PACKAGE / "templates" / name for name in names}
    for path in list(found.values()):
        used = re.findall(
            r"""{%-?\s*(?:extends|include|import|from)\s+["']([^"']+)""", path.read_text("utf-8")
        )
        found |= templates(*used)
    return found
