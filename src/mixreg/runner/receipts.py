"""Receipts vouch for files with fixed names, which git or a person can replace unseen."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from mixreg.support.files import checksum

FORMAT_VERSION = 2  # version 1 listed bare checksums, and vouches for nothing


def encode_receipt(contents: Mapping[Path, bytes], origin: Mapping[str, Any]) -> bytes:
    files = {path.as_posix(): hashlib.sha256(each).hexdigest() for path, each in contents.items()}
    receipt = {"format_version": FORMAT_VERSION, "files": files, "origin": origin}
    return json.dumps(receipt, indent=1).encode()


def read_receipt(path: Path) -> dict[str, Any] | None:
    """None if it is missing, damaged or of another format."""
    try:
        receipt = json.loads(path.read_bytes())
        return receipt if receipt["format_version"] == FORMAT_VERSION else None
    except (OSError, ValueError, KeyError, TypeError):
        return None


def discrepancies(receipt: Mapping[str, Any]) -> list[str]:
    """In words, how the files differ from those written."""
    found = []
    for name, written in receipt["files"].items():
        try:
            if checksum(Path(name)) != written:
                found.append(f"{name} was edited or replaced")
        except OSError:
            found.append(f"{name} is missing")
    return found


def vouches(path: Path) -> bool:
    receipt = read_receipt(path)
    return receipt is not None and not discrepancies(receipt)
