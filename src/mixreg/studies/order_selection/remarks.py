"""The numbers in what the article says of this paper. The sentences are in about.yaml."""

from typing import Any

import numpy as np
import pandas as pd

from mixreg.reproduction.estimates import select
from mixreg.reproduction.evidence import lookup

_PENALTIES = {"plain": "none", "penalised": "n^-1/2"}


def _success(compared: pd.DataFrame, value: str) -> dict[str, Any]:
    """Table 7's rates, by penalty, criterion and type of data."""
    rates = select(compared, table="table_07", statistic="correct")
    return {
        name: lookup(select(rates, penalty=penalty), "criterion", "misspecification", value=value)
        for name, penalty in _PENALTIES.items()
    }


def _draws(compared: pd.DataFrame, components: int) -> dict[str, float]:
    """Our MSEs in Table 1 or 2 over the published ones, and the same for other parameter sets."""
    rows = select(compared, components=components, penalty=_PENALTIES["penalised"])
    cells, others = select(rows, statistic="mean_mse"), select(rows, table="redraws")["ours"]
    published, ours = (np.exp(np.log(cells[name]).mean()) for name in ("published", "ours"))
    return {
        "ours": ours / published,
        "least": others.min() / published,
        "most": others.max() / published,
    }


def _starts(compared: pd.DataFrame, statistic: str) -> dict[str, float]:
    shares = select(compared, table="starts", statistic=statistic).groupby("start")["ours"].mean()
    rivals = shares.drop("viele_tong")
    return {"theirs": shares["viele_tong"], "least": rivals.min(), "most": rivals.max()}


def numbers(as_run: pd.DataFrame, as_printed: pd.DataFrame) -> dict[str, Any]:
    odds = select(as_run, table="table_10").dropna(subset="published")
    return {
        "published": _success(as_run, "published"),
        "run": _success(as_run, "ours"),
        "printed": _success(as_printed, "ours"),
        "draws": {components: _draws(as_run, components) for components in (2, 3)},
        "marks": len(odds),
        "marks_agree": ((odds["mark"] == "*") == odds["remark"].str.contains("significant")).sum(),
        "one": _starts(as_run, "one_succeeds"),
        "best": _starts(as_run, "any_succeeds"),
    }
