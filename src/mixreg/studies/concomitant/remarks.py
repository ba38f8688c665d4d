"""The numbers in what the article says of this paper. The sentences are in about.yaml."""

from typing import Any

import pandas as pd

from mixreg.reproduction.estimates import select
from mixreg.reproduction.evidence import lookup


def numbers(as_run: pd.DataFrame, as_printed: pd.DataFrame) -> dict[str, Any]:
    cells = as_run.dropna(subset="published")
    excluded = select(as_run, components=3, statistic="excluded", model="standard")
    variances = select(cells, components=3, statistic="variance")
    with_it, without = (
        select(variances, model=m)["published"] for m in ("concomitant", "standard")
    )
    return {
        "raised": (with_it.to_numpy() > without.to_numpy()).sum(),
        "coefficients": len(with_it),
        "cells": len(cells),
        "informative": cells["informative"].sum(),
        "width": (cells["tolerance"] / cells["published"]).median(),
        "higher": (cells["ours"] > cells["published"]).sum(),
        "wrong": lookup(select(as_run, statistic="misclassified"), "components", "model"),
        "excluded": excluded["ours"].item(),
    }
