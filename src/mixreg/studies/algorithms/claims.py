"""The conclusions of the paper's sections 3.2, 3.3 and 4."""

from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array
from mixreg.reproduction.claims import Claim, judge_job, ratio
from mixreg.reproduction.estimates import samples, select
from mixreg.runner.job import Job

_ALGORITHMS = ("em", "cem", "sem")
_STARTS = {"true_values": "true starts", "random": "random starts"}
_HANDICAP = "this reading gives SEM's rivals the worst of their starts"


class _Comparison:
    """One measure of error in one part of the design, for each algorithm."""

    def __init__(self, rows: pd.DataFrame, measure: str, case: tuple, **keys: Any) -> None:
        """`case` is a start, then optionally a number of components and a configuration."""
        start, *lines = case
        keys |= dict(zip(("components", "configuration"), lines, strict=False))
        rows = select(rows, start=start, **keys)
        self._values = {name: samples(rows, algorithm=name) for name in _ALGORITHMS}
        self._measure = measure
        self._handicap = start == "random" and not select(rows, kept_start="worst").empty
        self._where = "{} {} lines".format(*lines) if lines else "Overall"
        self._where += f", {_STARTS[start]}"
        self._where += f", n = {keys['n']}" if "n" in keys else ""

    def _ratio(self, one: str, other: str) -> Array:
        return ratio(self._values[one], self._values[other])

    def beats(self, winner: str, *losers: str) -> Claim:
        losers = losers or tuple(name for name in _ALGORITHMS if name != winner)
        names = " and ".join(map(str.upper, losers))
        return Claim(
            f"{self._where}: {winner.upper()} has a lower {self._measure} than {names}",
            f"geometric mean ratio of {self._measure}, to the closest rival",
            np.max([self._ratio(winner, loser) for loser in losers], axis=0),
            "<",
            1,
            built_in=_HANDICAP if self._handicap and winner == "sem" else "",
        )

    def worst(self, loser: str) -> Claim:
        return Claim(
            f"{self._where}: {loser.upper()} has the highest {self._measure}",
            f"geometric mean ratio of {self._measure}, to the closest rival",
            np.min([self._ratio(loser, name) for name in _ALGORITHMS if name != loser], axis=0),
            ">",
            1,
        )

    def alike(self, within: float) -> Claim:
        return Claim(
            f"{self._where}: the three algorithms have practically the same {self._measure}",
            f"geometric mean ratio of {self._measure}, worst algorithm to best",
            np.max([self._ratio(a, b) for a in _ALGORITHMS for b in _ALGORITHMS], axis=0),
            "<",
            within,
        )


def _general(summary: pd.DataFrame, mse: pd.DataFrame, mrsep: pd.DataFrame) -> list[Claim]:
    cem, em = (samples(summary, statistic="mean_iterations", algorithm=a) for a in ("cem", "em"))
    true, random = (select(mse, start=start) for start in _STARTS)
    sizes = true.groupby("components")["n"].transform(lambda n: {"100", "500"} <= set(n))
    both = true[sizes.astype(bool)]
    return [
        Claim(
            "CEM converges in fewer iterations than EM, in every case",
            "largest ratio of mean iterations, CEM to EM",
            np.fmax.reduce(cem / em, axis=0),
            "<",
            1,
        ),
        Claim(
            "From true starts, the MSE falls as the sample grows",
            "geometric mean ratio of MSE, n = 500 to n = 100",
            ratio(samples(both, n=500), samples(both, n=100)),
            "<",
            1,
        ),
        Claim(
            "Random starts give a higher MSE than true starts",
            "geometric mean ratio of MSE, random to true",
            ratio(samples(random), samples(true)),
            ">",
            1,
        ),
        Claim(
            "5-fold and 10-fold cross-validation give similar results",
            "mean absolute log ratio of MRSEP",
            np.abs(np.log(samples(mrsep, folds=5) / samples(mrsep, folds=10))).mean(axis=0),
            "<",
            0.05,
        ),
    ]


def claims(summary: pd.DataFrame) -> list[Claim]:
    errors, predictions = (
        select(summary, statistic="mse"),
        select(summary, table="mrsep", chosen=True),
    )

    def mse(*case: Any, **keys: Any) -> _Comparison:
        return _Comparison(errors, "MSE", case, **keys)

    def mrsep(*case: Any, **keys: Any) -> _Comparison:
        return _Comparison(predictions, "MRSEP", case, folds=10, **keys)

    lines = [name for name in errors["parameter"].unique() if not name.startswith("pi")]
    found = [
        mse("true_values").beats("cem"),
        mrsep("true_values").beats("cem"),
        mse("random").beats("sem"),
        mrsep("random").beats("sem"),
        *_general(summary, errors, predictions),
        mse("true_values", 2, "parallel").beats("cem"),
        mse("true_values", 2, "concurrent").alike(1.25),
        mse("random", 2, "parallel").beats("sem"),
        mse("random", 2, "concurrent").worst("cem"),
        mse("random", 2, "concurrent").beats("em", "sem"),
        mse("true_values", 3, "parallel").beats("cem"),
        mse("true_values", 3, "concurrent").beats("em"),
        mse("true_values", 3, "concurrent", parameter=lines).beats("cem", "sem"),
        mse("random", 3, "parallel").beats("sem"),
        mse("random", 3, "concurrent").worst("cem"),
        mse("random", 3, "concurrent").beats("sem", "em"),
        mrsep("true_values", 2, "parallel").beats("cem"),
        mrsep("true_values", 2, "concurrent").alike(1.05),
        mrsep("random", 2, "parallel").beats("sem"),
        mrsep("random", 2, "parallel", n=500).beats("em"),
        mrsep("random", 2, "concurrent").beats("em"),
        mrsep("true_values", 3, "parallel").beats("cem"),
        mrsep("true_values", 3, "concurrent").beats("cem"),
        mrsep("random", 3, "parallel").beats("sem"),
        mrsep("random", 3, "concurrent").beats("sem"),
    ]
    return found


def test(job: Job) -> pd.DataFrame:
    return judge_job(job, claims)
