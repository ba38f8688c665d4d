"""The recorded run: the summaries of a full run, in a form small enough to commit.

The article is rebuilt from them, and every other run is compared with them. `recording` has the
command that writes them.
"""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from mixreg.runner.job import Job
from mixreg.runner.storage import read_result

_LEAST_SCALE = np.finfo(float).tiny


def pack(result: pd.DataFrame) -> pd.DataFrame:
    """Bootstrap draws keep three digits, with their high bytes together so that they compress."""
    if "draws" not in result:
        return result
    draws = np.stack(result["draws"].tolist())
    scale = np.where(np.isfinite(draws), np.abs(draws), 0).max(axis=1, initial=_LEAST_SCALE)
    halves = (draws / scale[:, None]).astype("<f2").view(np.uint8).reshape(len(draws), -1, 2)
    return result.assign(draws=[row.T.tobytes() for row in halves], scale_of_draws=scale)


def unpack(stored: pd.DataFrame) -> pd.DataFrame:
    if "draws" not in stored:
        return stored
    planes = np.frombuffer(b"".join(stored["draws"]), np.uint8).reshape(len(stored), 2, -1)
    halves = np.ascontiguousarray(planes.swapaxes(1, 2)).view("<f2")[..., 0]
    draws = halves * stored[["scale_of_draws"]].to_numpy()
    return stored.assign(draws=list(draws)).drop(columns="scale_of_draws")


def read_recorded(paths: Iterable[Path]) -> pd.DataFrame:
    return pd.concat((unpack(read_result(path)) for path in paths), ignore_index=True)


def restore(job: Job) -> pd.DataFrame:
    """A stage that stands for the one whose result was recorded."""
    return read_recorded(job.files.values())
