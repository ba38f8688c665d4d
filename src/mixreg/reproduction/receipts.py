"""Receipts vouch for files with fixed names, which git or a person can replace unseen."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from mixreg.reproduction.tasks import Task


def receipt_for(contents: Iterable[bytes]) -> bytes:
    digests = sorted(hashlib.sha256(content).hexdigest() for content in contents)
    return "\n".join(digests).encode()


def void_broken(publications: Iterable[Task]) -> None:
    """Remove each receipt whose files are no longer those written, so that they are made again."""
    for task in publications:
        receipt, products = Path(task.path), [Path(product) for product in task.products]
        try:
            if receipt.read_bytes() != receipt_for(path.read_bytes() for path in products):
                receipt.unlink()
        except OSError:
            continue  # a missing file makes Snakemake run the job anyway
