"""How much the matches mean: what wrong results would score, and whether a whole table is off."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixreg.reproduction.scorecard import SCORED, cell_label

INFLATION = 1.25
GAP_COLUMNS = [
    "table",
    "statistic",
    "cells",
    "share_higher",
    "ratio",
    "lower",
    "upper",
    "one_sided",
]
_LEAST_CELLS = 4
_LEAST_UNITS = 5  # of the last printed digit: below that, rounding decides a ratio
_LEAST_GAP = 0.01
_NORMAL_95 = 1.96


@dataclass(frozen=True)
class Share:
    match: float
    count: int

    @classmethod
    def of(cls, cells: pd.DataFrame, informative: bool = True) -> "Share":
        scored = cells["verdict"].isin(SCORED) & (cells["informative"] | (not informative))
        return cls(int((cells["verdict"][scored] == "match").sum()), int(scored.sum()))

    def __add__(self, other: "Share") -> "Share":
        return Share(self.match + other.match, self.count + other.count)

    def __bool__(self) -> bool:
        return self.count > 0

    @property
    def value(self) -> float:
        return self.match / self.count if self.count else np.nan

    def __str__(self) -> str:
        return f"{self.value:.1%}" if self.count else "none"

    @property
    def of_count(self) -> str:
        return f"{self} of {self.count:,}" if self.count else "none"

    @property
    def counted(self) -> str:
        return f"{self.match:,.0f} of {self.count:,}" if self.count else "none"


def lookup(rows: pd.DataFrame, *keys: str, value: str = "ours") -> Any:
    """Nested dictionaries by these keys, for a sentence to quote as in `{rates[bic][4]:.0%}`.

    Whole numbers become integers, which is how `str.format` reads them.
    """
    if not keys:
        return rows[value].item()
    return {
        int(name) if str(name).isdigit() else name: lookup(own, *keys[1:], value=value)
        for name, own in rows.groupby(keys[0])
    }


def _informative(compared: pd.DataFrame) -> pd.DataFrame:
    return compared[compared["verdict"].isin(SCORED) & compared["informative"]]


def if_inflated(compared: pd.DataFrame) -> Share:
    """The informative cells that would match if every result of ours were a quarter larger."""
    rows = _informative(compared)
    gaps = (INFLATION * rows["ours"] - rows["published"]).abs()
    return Share(int((gaps <= rows["tolerance"]).sum()), len(rows))


def if_shuffled(compared: pd.DataFrame, keys: Sequence[str], methods: Sequence[str]) -> Share:
    """The same if each cell held another method's result, averaged over the other methods.

    A cell whose table has no other method keeps its own result.
    """
    rows = compared.dropna(subset="published")
    rows = rows.assign(place=cell_label(rows, ["table", *(k for k in keys if k not in methods)]))
    rows = rows.assign(own=rows.index, rivals=rows.groupby("place")["place"].transform("size") - 1)
    others = rows[["place", "own", "ours"]].rename(columns={"own": "other", "ours": "instead"})
    pairs = _informative(rows).merge(others, on="place")
    pairs = pairs[(pairs["own"] != pairs["other"]) | (pairs["rivals"] == 0)]
    agrees = (pairs["instead"] - pairs["published"]).abs() <= pairs["tolerance"]
    return Share(float(agrees.groupby(pairs["own"]).mean().sum()), pairs["own"].nunique())


def _gap(rows: pd.DataFrame) -> dict[str, float]:
    """The geometric mean of ours over published, with a 95% interval.

    The cells share their bootstrap resamples, so the spread of that mean allows for shared samples.
    """
    logs = np.log(rows["ours"] / rows["published"])
    with np.errstate(all="ignore"):
        shifts = np.log(np.stack(rows["draws"].tolist()) / rows[["ours"]].to_numpy())
    ours = np.where(np.isfinite(shifts), shifts, 0.0).mean(axis=0).var(ddof=1)
    theirs = ours * (rows["replications"] / rows["published_replications"]).mean()
    rounding = ((rows["rounding"] / rows["published"]) ** 2 / 3).mean() / len(rows)
    centre, margin = logs.mean(), _NORMAL_95 * np.sqrt(ours + theirs + rounding)
    return {
        "cells": len(rows),
        "share_higher": (logs > 0).mean(),
        "ratio": np.exp(centre),
        "lower": np.exp(centre - margin),
        "upper": np.exp(centre + margin),
        "one_sided": abs(centre) > max(margin, _LEAST_GAP),
    }


def gaps(compared: pd.DataFrame) -> pd.DataFrame:
    """For each table and statistic, how far ours lie to one side. A bias has no size to compare."""
    ours, published = compared["ours"], compared["published"]
    sizeable = (ours + published).abs() / 2 >= _LEAST_UNITS * 2 * compared["rounding"]
    usable = compared["verdict"].isin(SCORED) & (ours * published > 0) & np.isfinite(ours)
    rows = compared[usable & sizeable & (compared["statistic"] != "bias")]
    found = [
        {"table": table, "statistic": statistic, **_gap(own)}
        for (table, statistic), own in rows.groupby(["table", "statistic"])
        if len(own) >= _LEAST_CELLS
    ]
    return pd.DataFrame(found, columns=GAP_COLUMNS)
