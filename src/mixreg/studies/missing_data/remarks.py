"""The numbers in what the article says of this paper. The sentences are in about.yaml."""

from typing import Any

import pandas as pd

from mixreg.reproduction.estimates import select
from mixreg.reproduction.evidence import Share, lookup


def numbers(as_run: pd.DataFrame, as_printed: pd.DataFrame) -> dict[str, Any]:
    splits = select(as_run, table="fresh_splits", statistic="mean")
    none, half, most = (
        lookup(select(splits, loss_ratio=lost), "method", "measure") for lost in (0, 0.5, 0.8)
    )
    pairs = lookup(select(as_run, table="table_05", method="rem"), "pair", value="published")
    return {
        "run": Share.of(as_run).counted,
        "printed": Share.of(as_printed).counted,
        "splits": splits["replications"].max(),
        "published_loss": pairs[8] / pairs[0] - 1,
        "fresh_loss": most["rem"]["rmae"] / none["rem"]["rmae"] - 1,
        "half": half,
        "true_slope": none["complete_case"]["slope"],
    }
