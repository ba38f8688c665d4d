"""The conclusions of the paper's sections 3.2, 3.3 and 4."""

from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array
from mixreg.reproduction.claims import NEGLIGIBLE, Claim, judge_job, ratio, share_lowest
from mixreg.reproduction.estimates import samples, select
from mixreg.runner.job import Job

_ALGORITHMS = ("em", "cem", "sem")
_STARTS = {"true_values": "true starts", "random": "random starts"}
_COUNTS = {2: "Two", 3: "Three"}
_HANDICAP = "as run, SEM's rivals keep the worst of their starts"
_UNSTATED_RULE = "the ranking depends on a rule of prediction that the paper does not give"
PRINTED_DECIMALS = 4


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
        self._where = f"{_COUNTS[lines[0]]} {lines[1]} lines" if lines else "Overall"
        self._where += f", {_STARTS[start]}"
        self._where += f", n = {keys['n']}" if "n" in keys else ""

    def _ratio(self, one: str, other: str) -> Array:
        return ratio(self._values[one], self._values[other])

    def beats(self, winner: str, *losers: str, how: str = "") -> Claim:
        """`how` is the authors' own qualification, "in general" or "always", if they make one."""
        losers = losers or tuple(name for name in _ALGORITHMS if name != winner)
        own, rivals = self._values[winner], [self._values[name] for name in losers]
        lenient = None
        if how == "in general":
            # Ours are rounded as theirs are, so that both tie equally often.
            rounded = [values.round(PRINTED_DECIMALS) for values in (own, *rivals)]
            measure = f"share of comparisons in which its {self._measure} is lowest or tied"
            values, relation, threshold = share_lowest(rounded[0], rounded[1:]), ">", 0.5
            lenient = share_lowest(rounded[0], rounded[1:], NEGLIGIBLE)
        elif how == "always":
            measure = f"largest ratio of its {self._measure} to a rival's"
            values, relation, threshold = np.fmax.reduce(own / np.min(rivals, axis=0)), "<", 1
        else:
            measure = f"geometric mean ratio of its {self._measure} to the closest rival's"
            values, relation, threshold = np.max([ratio(own, r) for r in rivals], axis=0), "<", 1
        subject, names = f"{winner.upper()} {how}".strip(), " and ".join(map(str.upper, losers))
        return Claim(
            f"{self._where}: {subject} has a lower {self._measure} than {names}",
            measure,
            values,
            relation,
            threshold,
            built_in=_HANDICAP if self._handicap and winner == "sem" else "",
            rests_on=_UNSTATED_RULE if self._measure == "MRSEP" else "",
            lenient=lenient,
        )

    def worst(self, loser: str) -> Claim:
        return Claim(
            f"{self._where}: {loser.upper()} has the highest {self._measure}",
            f"geometric mean ratio of its {self._measure} to the closest rival's",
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
    return [
        mse("true_values").beats("cem", how="in general"),
        mrsep("true_values").beats("cem"),
        mse("random").beats("sem", how="in general"),
        mrsep("random").beats("sem"),
        *_general(summary, errors, predictions),
        mse("true_values", 2, "parallel").beats("cem"),
        mse("true_values", 2, "concurrent").alike(1.25),
        mse("random", 2, "parallel").beats("sem"),
        mse("random", 2, "concurrent").worst("cem"),
        mse("random", 2, "concurrent").beats("em", "sem", how="in general"),
        mse("true_values", 3, "parallel").beats("cem"),
        mse("true_values", 3, "concurrent").beats("em"),
        mse("true_values", 3, "concurrent", parameter=lines).beats("cem", "sem"),
        mse("random", 3, "parallel").beats("sem"),
        mse("random", 3, "concurrent").worst("cem"),
        mse("random", 3, "concurrent").beats("sem", "em", how="in general"),
        mrsep("true_values", 2, "parallel").beats("cem", how="in general"),
        mrsep("true_values", 2, "concurrent").alike(1.05),
        mrsep("random", 2, "parallel").beats("sem", how="in general"),
        mrsep("random", 2, "parallel", n=500).beats("em"),
        mrsep("random", 2, "concurrent").beats("em", how="always"),
        mrsep("true_values", 3, "parallel").beats("cem"),
        mrsep("true_values", 3, "concurrent").beats("cem", how="always"),
        mrsep("random", 3, "parallel").beats("sem", how="always"),
        mrsep("random", 3, "concurrent").beats("sem", how="always"),
    ]


def test(job: Job) -> pd.DataFrame:
    return judge_job(job, claims)
