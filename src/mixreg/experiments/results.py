"""An experiment's summary, arranged for its files, its tables and its figures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mixreg.support.escaping import spreadsheet_text

REACH = 1.96  # Monte Carlo errors on each side of an estimate


class Enough(NamedTuple):
    """The least n tried from which a method recovers the classes often enough."""

    setting: str
    method: str
    n: int | None  # None if even the largest is too few
    too_few: int | None  # the largest that is
    value: float  # the share recovered at `n`, or else at `too_few`
    se: float
    is_close: bool  # whether Monte Carlo error could move the answer


@dataclass(frozen=True)
class ExperimentResults:
    entry: Mapping[str, Any]
    frame: pd.DataFrame  # as `summarise` gives it

    @property
    def factors(self) -> list[str]:
        return list(self.entry["vary"])

    @property
    def methods(self) -> list[str]:
        return list(self.entry["methods"])

    @cached_property
    def levels(self) -> dict[int, dict[str, str]]:
        cells = self.frame.drop_duplicates("cell")
        return {
            cell: dict(zip(self.factors, levels, strict=True))
            for cell, levels in zip(cells["cell"], cells["levels"], strict=True)
        }

    @property
    def axis(self) -> str | None:
        """The factor to plot along: n, or else the last that takes several numbers."""
        numeric = [
            name
            for name, levels in self.entry["vary"].items()
            if isinstance(levels, list)
            and len(levels) > 1
            and all(isinstance(level, int | float) for level in levels)
        ]
        return "n" if "n" in numeric else next(reversed(numeric), None)

    def label(self, cell: int, without: str | None = None) -> str:
        return ", ".join(
            f"{name} = {level}" if isinstance(self.entry["vary"][name], list) else level
            for name, level in self.levels[cell].items()
            if name != without
        )

    def rows(self, table: str, measure: str | None = None) -> pd.DataFrame:
        rows = self.frame[self.frame["table"] == table]
        return rows if measure is None else rows[rows["measure"] == measure]

    def along_axis(self, rows: pd.DataFrame) -> pd.DataFrame:
        """With the axis's value as `x`, in its order, and the other factors as `setting`."""
        axis, cells = str(self.axis), rows["cell"]
        rows = rows.assign(
            x=[float(self.levels[cell][axis]) for cell in cells],
            setting=[self.label(cell, axis) for cell in cells],
        )
        return rows.sort_values("x", kind="stable")

    def enough_rows(self) -> Iterator[Enough]:
        if self.axis != "n":
            return
        target, rows = self.entry["target"], self.along_axis(self.rows("summary", "recovered"))
        for (setting, method), own in rows.groupby(["setting", "method"], sort=False):
            n, value, se = (own[name].to_numpy() for name in ("x", "value", "se"))
            first = max(np.flatnonzero(value < target), default=-1) + 1
            around, shown = slice(max(first - 1, 0), first + 1), min(first, len(n) - 1)
            yield Enough(
                setting,
                method,
                int(n[first]) if first < len(n) else None,
                int(n[first - 1]) if first else None,
                value[shown],
                se[shown],
                bool((np.abs(value - target) < REACH * se)[around].any()),
            )

    def _csv(self, rows: pd.DataFrame, *columns: str) -> bytes:
        levels = pd.DataFrame(
            [self.levels[cell] for cell in rows["cell"]], rows.index, self.factors
        )
        table = pd.concat([levels, rows[list(columns)]], axis=1).map(spreadsheet_text)
        return (
            table.rename(columns=spreadsheet_text).to_csv(index=False, float_format="%.9g").encode()
        )

    def files(self) -> dict[str, bytes]:
        estimate = "measure", "parameter", "value", "se"
        paired = self.rows("paired").assign(baseline=self.entry["baseline"])
        failures = self.rows("failures").rename(columns={"measure": "reason"})
        return {
            "summary.csv": self._csv(self.rows("summary"), "method", *estimate),
            "paired.csv": self._csv(
                paired.rename(columns={"count": "pairs"}), "method", "baseline", *estimate, "pairs"
            ),
            "truth.csv": self._csv(self.rows("truth"), *estimate),
            "failures.csv": self._csv(failures, "method", "reason", "count"),
        }
