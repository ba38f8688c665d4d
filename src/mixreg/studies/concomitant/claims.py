"""The conclusions of the slides."""

import pandas as pd

from mixreg.model.mixture import Array
from mixreg.reproduction.claims import Claim, judge_job, share_lowest
from mixreg.reproduction.estimates import samples
from mixreg.runner.job import Job

_INFERRED = "we inferred the design from the slides' own table"
_MEASURES = {
    "mse": "MSE of the coefficients",
    "variance": "variance of the coefficients",
    "misclassified": "share of rows misclassified",
}


def claims(summary: pd.DataFrame) -> list[Claim]:
    """The slides close with a general statement about both examples, and claim no more."""

    def share_lowered(statistic: str) -> Array:
        standard = samples(summary, statistic=statistic, model="standard")
        return share_lowest(samples(summary, statistic=statistic, model="concomitant"), [standard])

    lowered = [
        Claim(
            f"A concomitant lowers the {measure}",
            "share of comparisons with the standard mixture in which it is lower or tied",
            share_lowered(statistic),
            ">",
            0.5,
            rests_on=_INFERRED,
        )
        for statistic, measure in _MEASURES.items()
    ]
    inaccurate = Claim(
        "With three lines, most standard fits are completely inaccurate",
        "share of standard fits that miss a component",
        samples(summary, components=3, statistic="excluded", model="standard")[0],
        ">",
        0.5,
        rests_on=_INFERRED,
    )
    return [*lowered, inaccurate]


def test(job: Job) -> pd.DataFrame:
    return judge_job(job, claims)
