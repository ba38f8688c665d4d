"""The conclusions of the paper's abstract and section 3."""

from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array
from mixreg.reproduction.claims import Claim, judge_job, ratio
from mixreg.reproduction.estimates import samples, select
from mixreg.runner.job import Job


def claims(summary: pd.DataFrame) -> list[Claim]:
    stand_in = select(summary, table="table_05")["stand_in"].iloc[0]

    def average(method: str) -> Array:
        return samples(summary, table="table_05", pair="average", method=method)

    def tent(**keys: Any) -> Array:
        return samples(summary, table="tent_example", **keys)

    def fresh(method: str, **keys: Any) -> Array:
        """RMAE, which is the paper's only measure of accuracy."""
        return samples(
            summary, table="fresh_splits", statistic="mean", method=method, measure="rmae", **keys
        )

    up_to_80 = [tenths / 10 for tenths in range(1, 9)]
    slopes = tent(parameter=["slope_1", "slope_2"])
    return [
        Claim(
            "MREM is less accurate than REM on the paper's pairs",
            "ratio of average RMAE, MREM to REM",
            ratio(average("mrem"), average("rem")),
            ">",
            1,
            stand_in,
        ),
        Claim(
            "On other samples too, MREM is less accurate than REM",
            "geometric mean ratio of RMAE on fresh splits, MREM to REM",
            ratio(fresh("mrem"), fresh("rem")),
            ">",
            1,
        ),
        Claim(
            "REM loses little accuracy with up to 80% of values missing",
            "largest ratio of RMAE on fresh splits, 10% to 80% missing against none",
            (fresh("rem", loss_ratio=up_to_80) / fresh("rem", loss_ratio=0)).max(axis=0),
            "<",
            1.05,
            rests_on="the sentence reports an earlier study, whose data we do not have",
        ),
        Claim(
            "MREM recovers the tent's two lines",
            "largest error in a slope",
            np.abs(slopes - [[1], [-1]]).max(axis=0),
            "<",
            0.1,
            stand_in,
        ),
        Claim(
            "On the tent, MREM predicts worse than REM",
            "ratio of RMAE, MREM to REM",
            ratio(tent(method="mrem", statistic="rmae"), tent(method="rem")),
            ">",
            1,
            stand_in,
        ),
        Claim(
            "On the tent, MREM beats REM when told which line to use",
            "ratio of RMAE, to REM's",
            ratio(tent(method="mrem_oracle"), tent(method="rem")),
            "<",
            1,
            stand_in,
        ),
    ]


def test(job: Job) -> pd.DataFrame:
    return judge_job(job, claims)
