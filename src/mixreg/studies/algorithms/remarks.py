"""The numbers in what the article says of this paper. The sentences are in about.yaml."""

from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array
from mixreg.reproduction.claims import ratio, share_lowest
from mixreg.reproduction.estimates import select
from mixreg.reproduction.evidence import Share
from mixreg.studies.algorithms.claims import PRINTED_DECIMALS

_ALGORITHMS = ("em", "cem", "sem")
_THREE_CONCURRENT = {"components": 3, "configuration": "concurrent"}


def _mse(compared: pd.DataFrame, source: str, start: str, **keys: Any) -> Array:
    rows = select(compared, statistic="mse", start=start, algorithm=list(_ALGORITHMS))
    return select(rows, **keys)[source].to_numpy()


def _share_lowest(compared: pd.DataFrame, source: str, start: str, winner: str) -> float:
    errors = {
        name: _mse(compared, source, start, algorithm=name).round(PRINTED_DECIMALS)
        for name in _ALGORITHMS
    }
    return float(share_lowest(errors.pop(winner), list(errors.values())))


def numbers(as_run: pd.DataFrame, as_printed: pd.DataFrame) -> dict[str, Any]:
    published = _mse(as_run, "published", "random")
    best, worst = (_mse(compared, "ours", "random") for compared in (as_printed, as_run))
    each_best = [_mse(as_printed, "ours", "random", algorithm=name) for name in _ALGORITHMS]
    comparisons = len(_mse(as_run, "published", "true_values", algorithm="cem"))
    cem, em = (
        _mse(as_run, "published", "true_values", algorithm=name, **_THREE_CONCURRENT)
        for name in ("cem", "em")
    )
    mrsep = select(as_run, table="mrsep", start="true_values", algorithm="em", folds=10)
    return {
        "true_printed": Share.of(select(as_printed, start="true_values")),
        "random_printed": Share.of(select(as_printed, start="random")),
        "random_run": Share.of(select(as_run, start="random")),
        "published_to_best": ratio(published, best),
        "published_to_worst": ratio(published, worst),
        "worst_to_best": ratio(worst, best),
        "between_algorithms": np.max([ratio(a, b) for a in each_best for b in each_best]),
        "comparisons": comparisons,
        "cem_lowest": round(comparisons * _share_lowest(as_run, "published", "true_values", "cem")),
        "cem_to_em": ratio(cem, em),
        "sem_published": _share_lowest(as_run, "published", "random", "sem"),
        "sem_printed": _share_lowest(as_printed, "ours", "random", "sem"),
        "mrsep_mean": select(mrsep, rule="mean")["ours"].mean(),
        "mrsep_posterior": select(mrsep, rule="posterior")["ours"].mean(),
    }
