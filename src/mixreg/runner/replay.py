"""Runs tasks again for one replication, in this process and without touching `results/`."""

import importlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mixreg.runner.job import Job
from mixreg.runner.storage import encode_result
from mixreg.runner.tasks import Task


@dataclass(frozen=True)
class Drawn:
    """What one replication of one cell drew."""

    rows: pd.DataFrame
    held_out: pd.DataFrame | None = None
    truth: dict[str, float] | None = None  # where the parameters are drawn too
    stand_in: str = ""


def table_of(x: Any, y: Any, labels: Any = None) -> pd.DataFrame:
    """The columns y, x1, x2 and so on, and the true `component`, from 1, where it is stored."""
    predictors = np.reshape(x, (len(y), -1)).T
    table = pd.DataFrame({"y": y} | {f"x{j}": column for j, column in enumerate(predictors, 1)})
    return table if labels is None else table.assign(component=np.asarray(labels) + 1)


@dataclass
class Replay:
    number: int  # of the replication
    folder: Path  # for the results that pass between tasks
    _results: dict[str, pd.DataFrame] = field(default_factory=dict)

    def call(self, function: str, task: Task, cell: str | None = None) -> Any:
        """Call "module:function" on the task's job. With `cell`, its inputs hold no other cell."""
        inputs = {
            role: [self._stored(each, cell) for each in tasks]
            for role, tasks in task.inputs.items()
        }
        block = range(self.number, self.number + 1)
        job = Job(task.study, task.settings, block, inputs, task.files, task.scripts)
        module, name = function.split(":")
        return getattr(importlib.import_module(f"mixreg.{module}"), name)(job)

    def _stored(self, task: Task, cell: str | None) -> Path:
        if task.key not in self._results:
            self._results[task.key] = self.call(task.function, task, cell)
        result, path = self._results[task.key], self.folder / f"{task.key}.parquet"
        if cell is not None and "cell" in result:
            result = result[result["cell"] == cell]
        path.write_bytes(encode_result(result))
        return path
