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

    def fresh(method: str, measure: str, **keys: Any) -> Array:
        return samples(
            summary, table="fresh_splits", statistic="mean", method=method, measure=measure, **keys
        )

    slopes = tent(parameter=["slope_1", "slope_2"])
    found = [
        Claim(
            "MREM is less accurate than REM on the paper's pairs",
            "ratio of average RMAE, MREM to REM",
            ratio(average("mrem"), average("rem")),
            ">",
            1,
            stand_in,
        ),
        Claim(
            "MREM is less accurate than REM, on fresh splits too",
            "geometric mean ratio of RMAE over the loss ratios, MREM to REM",
            ratio(fresh("mrem", "rmae"), fresh("rem", "rmae")),
            ">",
            1,
        ),
        Claim(
            "MREM is less accurate than REM, by RMSE too",
            "geometric mean ratio of RMSE on fresh splits, MREM to REM",
            ratio(fresh("mrem", "rmse"), fresh("rem", "rmse")),
            ">",
            1,
        ),
        Claim(
            "REM loses little accuracy with up to 80% of cells missing",
            "ratio of RMSE on fresh splits, 80% missing to none",
            ratio(fresh("rem", "rmse", loss_ratio=0.8), fresh("rem", "rmse", loss_ratio=0)),
            "<",
            1.05,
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
    return found


def test(job: Job) -> pd.DataFrame:
    return judge_job(job, claims)
