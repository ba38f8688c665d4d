"""The conclusions of the paper's sections 3 to 5."""

from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array
from mixreg.reproduction.claims import NEGLIGIBLE, Claim, judge_job, ratio, share_lowest
from mixreg.reproduction.estimates import samples, select
from mixreg.runner.job import Job

_NAMES = {"ridge": "Ridge", "liu_hkp": "HKP Liu-type", "liu_iterative": "Iterative Liu-type"}
_METHODS, _ALGORITHMS = ["ml", *_NAMES], ["em", "cem", "sem"]


def _simulation_claims(summary: pd.DataFrame) -> list[Claim]:
    def sse(parameter: str = "beta", statistic: str = "median", **keys: Any) -> Array:
        return samples(summary, table="sse", parameter=parameter, statistic=statistic, **keys)

    def versus(one: str, other: str, parameter: str = "beta", statistic: str = "median") -> Array:
        return ratio(*(sse(parameter, statistic, method=method) for method in (one, other)))

    def almost_always(statement: str, winner: dict[str, Any], rivals: list[dict]) -> Claim:
        """The figures show medians and ranges. The text names neither, so the kinder counts."""

        def share(point: str, slack: float) -> Array:
            others = [sse("beta", point, **rival) for rival in rivals]
            return share_lowest(sse("beta", point, **winner), others, slack)

        strict, lenient = (
            np.maximum(share("median", slack), share("upper", slack)) for slack in (0, NEGLIGIBLE)
        )
        measure = "share of cases where its SSE(β) is lowest, by the median or the 97.5% point"
        return Claim(statement, measure, strict, ">", 0.75, lenient=lenient)

    median = "geometric mean ratio of median SSE"
    two, three = {"components": 2, "method": "liu_hkp"}, {"components": 3}
    rmsep = select(summary, measure="rmsep", statistic="median", components=[2, 3])
    every = np.array([samples(rmsep, method=m, algorithm=a) for m in _METHODS for a in _ALGORITHMS])
    return [
        *(
            Claim(
                f"{name} beats ML on the coefficients",
                f"{median}(β)",
                versus(method, "ml"),
                "<",
                1,
            )
            for method, name in _NAMES.items()
        ),
        *(
            Claim(
                f"{_NAMES[method]} beats ridge on the coefficients",
                f"{median}(β)",
                versus(method, "ridge"),
                "<",
                1,
            )
            for method in ("liu_hkp", "liu_iterative")
        ),
        Claim(
            "ML estimates the weights slightly better than shrinkage does",
            f"{median}(π), ML to the closest rival",
            np.max([versus("ml", method, "pi") for method in _NAMES], axis=0),
            "<",
            1,
        ),
        Claim(
            "HKP estimates the variances more reliably than the iterative method",
            "geometric mean ratio of the 97.5% point of SSE(σ²)",
            versus("liu_hkp", "liu_iterative", "variance", "upper"),
            "<",
            1,
        ),
        almost_always(
            "With two components and HKP, CEM almost always beats EM and SEM",
            two | {"algorithm": "cem"},
            [two | {"algorithm": algorithm} for algorithm in _ALGORITHMS],
        ),
        almost_always(
            "With three components, HKP almost always beats the other methods",
            three | {"method": "liu_hkp"},
            [three | {"method": method} for method in _METHODS],
        ),
        Claim(
            "All methods predict almost equally well",
            "geometric mean ratio of median RMSEP, worst of the twelve to best",
            ratio(every.max(axis=0), every.min(axis=0)),
            "<",
            1.1,
        ),
    ]


def _bone_claims(summary: pd.DataFrame) -> list[Claim]:
    orders = select(summary, table="bone_orders", statistic="bic")
    stand_in = orders["stand_in"].iloc[0]

    def upper(method: str) -> Array:
        return samples(
            summary, measure="root_sse", parameter="beta", statistic="upper", method=method
        )

    two_lines = samples(orders, start="printed")[0]
    one_line = samples(orders, components=1, penalty="none")[0]
    reliability = "geometric mean ratio of the 97.5% point of the error in β, for the closest pair"
    return [
        Claim(
            "BIC chooses two components for the bone data",
            "BIC of the optimum that EM reaches from the printed fit, minus that of one line",
            two_lines - one_line,
            "<",
            0,
            stand_in,
            negligible=2,
        ),
        Claim(
            "On the bone data, shrinkage is more reliable than ML",
            reliability,
            np.max([ratio(upper(method), upper("ml")) for method in _NAMES], axis=0),
            "<",
            1,
            stand_in,
        ),
        Claim(
            "On the bone data, Liu-type estimators are more reliable than ridge",
            reliability,
            np.max([ratio(upper(m), upper("ridge")) for m in ("liu_hkp", "liu_iterative")], axis=0),
            "<",
            1,
            stand_in,
        ),
    ]


def claims(summary: pd.DataFrame) -> list[Claim]:
    return _simulation_claims(summary) + _bone_claims(summary)


def test(job: Job) -> pd.DataFrame:
    return judge_job(job, claims)
