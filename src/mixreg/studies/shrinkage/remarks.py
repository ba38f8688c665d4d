"""The numbers in what the article says of this paper. The sentences are in about.yaml."""

from typing import Any

import pandas as pd

from mixreg.reproduction.claims import ratio
from mixreg.reproduction.estimates import select
from mixreg.reproduction.evidence import Share, lookup


def _gains(compared: pd.DataFrame) -> dict[str, Any]:
    """Each method's median SSE of the coefficients, over that of maximum likelihood."""
    rows = select(compared, table="sse", parameter="beta", statistic="median")
    errors = {str(method): own["ours"].to_numpy() for method, own in rows.groupby("method")}
    return {method: ratio(own, errors["ml"]) for method, own in errors.items()}


def numbers(as_run: pd.DataFrame, as_printed: pd.DataFrame) -> dict[str, Any]:
    stopped = select(as_run, table="stopped_early", components=3, algorithm="sem")["ours"]
    orders = select(as_run, table="bone_orders", penalty="none")
    bone = lookup(orders, "start", "components", "statistic")
    one_line = bone["random"][1]["bic"]
    medians = select(as_run, components=2, n=60, statistic="median")
    return {
        "run": Share.of(as_run),
        "printed": Share.of(as_printed),
        "gain": {"as_run": _gains(as_run), "as_printed": _gains(as_printed)},
        "least_stopped": stopped.min(),
        "most_stopped": stopped.max(),
        "bic_printed": bone["printed"][2]["bic"] - one_line,
        "bic_searched": bone["random"][2]["bic"] - one_line,
        "least_weight": bone["random"][2]["least_weight"],
        "rmsep_drawn": select(medians, table="table_01")["ours"].mean(),
        "rmsep_mean": select(medians, table="mixture_mean")["ours"].mean(),
    }
