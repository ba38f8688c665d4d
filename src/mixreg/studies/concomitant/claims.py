"""The conclusions of the slides."""

import pandas as pd

from mixreg.reproduction.claims import Claim, judge_job, ratio
from mixreg.reproduction.estimates import samples
from mixreg.runner.job import Job

_EXAMPLES = {2: "Categorical example", 3: "Continuous example"}
_MEASURES = {"mse": "MSE", "variance": "variance", "misclassified": "misclassification rate"}


def claims(summary: pd.DataFrame) -> list[Claim]:
    found = []
    for components, example in _EXAMPLES.items():
        for statistic, measure in _MEASURES.items():
            pair = (
                samples(summary, components=components, statistic=statistic, model=model)
                for model in ("concomitant", "standard")
            )
            statement = f"{example}: concomitants lower the {measure}"
            found.append(
                Claim(
                    statement, "geometric mean ratio to the standard mixture", ratio(*pair), "<", 1
                )
            )
    excluded = samples(summary, components=3, statistic="excluded", model="standard")[0]
    statement = "Continuous example: most standard fits are completely inaccurate"
    found.append(Claim(statement, "share of standard fits excluded", excluded, ">", 0.5))
    return found


def test(job: Job) -> pd.DataFrame:
    return judge_job(job, claims)
