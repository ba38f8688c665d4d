"""What a stage's function is handed when its task runs."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mixreg.runner.storage import read_result


@cache
def _words(name: str) -> tuple[int, ...]:
    return tuple(np.frombuffer(hashlib.sha256(name.encode()).digest()[:8], "<u4").tolist())


@dataclass(frozen=True)
class Job:
    study: str
    settings: Mapping[str, Any]
    replications: range = range(0)
    inputs: Mapping[str, Sequence[Path]] = field(default_factory=dict)
    files: Mapping[str, Path] = field(default_factory=dict)
    scripts: Mapping[str, Path] = field(default_factory=dict)  # for `scripts.load_script`
    # The versions that this job and all before it were computed with.
    software: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def stream(self, cell: str, replication: int = 0) -> np.random.Generator:
        """Random numbers that depend on the root seed, study, cell and replication alone."""
        key = (*_words(f"{self.study}/{cell}"), replication)
        return np.random.default_rng(np.random.SeedSequence(self.settings["seed"], spawn_key=key))

    def each(self, role: str) -> Iterator[pd.DataFrame]:
        return map(read_result, self.inputs[role])

    def read(self, role: str) -> pd.DataFrame:
        return pd.concat(self.each(role), ignore_index=True)


def child_seeds(seeds: Any, purpose: int, count: int = 1) -> np.ndarray:
    """`count` engine seeds for each replication's stored seed, distinct for each purpose."""
    sequences = [np.random.SeedSequence(int(seed), spawn_key=(purpose,)) for seed in seeds]
    return np.array([sequence.generate_state(count, np.uint64) for sequence in sequences])


def draw_seed(generator: np.random.Generator) -> int:
    return int(generator.integers(2**63))
