"""The conclusions of the paper's sections 2.2, 2.3, 4.2 and 5."""

from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array
from mixreg.reproduction.claims import Claim, judge_job, ratio
from mixreg.reproduction.estimates import samples, select
from mixreg.runner.job import Job

_BEST = ["mrc", "mrck", "mdl2", "mdl5", "icl", "icl_bic"]
_TRADITIONAL = ["aic", "aicc", "bic", "abic"]
_EFFICIENT = ["aic", "aicc", "kic", "kicc", "aic4", "hq", "abic"]
_MISSPECIFIED = [3, 6, 7, 8]


def _total_mse(summary: pd.DataFrame, penalty: str) -> Array:
    """Figure 1's totals, one for each K and n, from the cells of Tables 1 and 2."""
    rows = select(summary, statistic="mean_mse", penalty=penalty)
    totals = [
        own["range"].to_numpy(float) ** -2 @ samples(own)
        for _, own in rows.groupby(["components", "n"])
    ]
    return np.array(totals) if totals else samples(rows)


def _starts_claim(summary: pd.DataFrame) -> Claim:
    rows = select(summary, table="starts", statistic="any_succeeds")
    success = {name: samples(own).mean(axis=0) for name, own in rows.groupby("start")}
    return Claim(
        "Viele and Tong's random starts do better than flat lines and random partitions",
        "how often the best of several does as well as the true start, minus the best rival's",
        success.pop("viele_tong") - np.max(list(success.values()), axis=0),
        ">",
        0,
        rests_on="the paper gives no design for this comparison",
    )


def _penalty_claims(summary: pd.DataFrame) -> list[Claim]:
    root, tried = _total_mse(summary, "n^-1/2"), select(summary, statistic="mean_mse")["penalty"]
    rivals = [ratio(root, _total_mse(summary, p)) for p in tried.unique() if p != "n^-1/2"]
    rmse, rates = (
        select(summary, table="table_06"),
        select(summary, table="table_07", statistic="correct"),
    )
    plain_rmse, plain_rates = (samples(rows, penalty="none") for rows in (rmse, rates))
    gains = samples(rates[rates["penalty"] != "none"]) - plain_rates
    return [
        Claim(
            "It pays to penalise: the total MSE falls",
            "geometric mean ratio of total relative MSE, penalised to not",
            ratio(root, _total_mse(summary, "none")),
            "<",
            1,
        ),
        Claim(
            "1/√n is the best of the penalty strengths tried",
            "geometric mean ratio of total relative MSE, to the closest rival",
            np.max(rivals, axis=0),
            "<",
            1,
        ),
        Claim(
            "It pays to penalise: estimates in the main experiment improve",
            "geometric mean ratio of relative RMSE, penalised to not",
            ratio(samples(rmse[rmse["penalty"] != "none"]), plain_rmse),
            "<",
            1,
        ),
        Claim(
            "It pays to penalise: criteria choose the true K more often",
            "mean gain in success rate, over criteria and specifications",
            gains.mean(axis=0),
            ">",
            0,
        ),
        Claim(
            "Penalising costs no criterion more than a point of success",
            "least gain in success rate; the threshold allows for rounding",
            gains.min(axis=0),
            ">",
            -0.015,
        ),
    ]


def _criterion_claims(summary: pd.DataFrame) -> list[Claim]:
    tables = select(summary, table=["table_07", "table_08", "table_09", "table_10"])
    penalised = tables[tables["penalty"] != "none"]

    def success(table: str = "table_07", **keys: Any) -> Array:
        return samples(penalised, table=table, statistic="correct", **keys).mean(axis=0)

    def each(names: list[str]) -> Array:
        return np.array([success(criterion=name) for name in names])

    def loss(kind: int) -> Array:
        return success(criterion=_BEST, misspecification=1) - success(
            criterion=_BEST, misspecification=kind
        )

    def rest(names: list[str]) -> list[str]:
        return [name for name in everything if name not in names]

    everything = list(select(penalised, table="table_07")["criterion"].unique())
    worst_cases = [
        samples(penalised, table="table_07", statistic="correct", criterion=c).min(axis=0)
        for c in everything
    ]
    omitted = [
        success(criterion=c, misspecification=1) - success(criterion=c, misspecification=3)
        for c in everything
    ]
    absent = (
        "" if len(select(summary, interaction="True")) else "as run, the data have no interaction"
    )
    lost = "fall in the success rate of the six recommended criteria"
    return [
        Claim(
            "MRC, MRCk, MDL2, MDL5, ICL and ICL-BIC are the most successful criteria",
            "mean success of the worst of them, minus that of the best other",
            each(_BEST).min(axis=0) - each(rest(_BEST)).max(axis=0),
            ">",
            0,
        ),
        Claim(
            "AIC, AICc, BIC and aBIC do worse than each recommended criterion",
            "mean success of the best of them, minus that of the worst recommended",
            each(_TRADITIONAL).max(axis=0) - each(_BEST).min(axis=0),
            "<",
            0,
        ),
        Claim(
            "AIC and AICc are the least successful criteria",
            "mean success of the better of them, minus that of the worst other",
            each(["aic", "aicc"]).max(axis=0) - each(rest(["aic", "aicc"])).min(axis=0),
            "<",
            0,
        ),
        Claim(
            "AICc, KICc and BIC improve on AIC, KIC and aBIC",
            "least of the three gains in mean success",
            (each(["aicc", "kicc", "bic"]) - each(["aic", "kic", "abic"])).min(axis=0),
            ">",
            0,
        ),
        Claim(
            "No criterion stays above 80% under every specification",
            "the best criterion's success under its worst specification",
            np.max(worst_cases, axis=0),
            "<",
            0.8,
        ),
        Claim("Superfluous predictors do little harm", lost, loss(2), "<", 0.05),
        Claim("A missing interaction does little harm", lost, loss(4), "<", 0.05, built_in=absent),
        Claim("Multicollinearity does little harm", lost, loss(5), "<", 0.05),
        Claim(
            "Omitting a predictor harms every criterion substantially",
            "least fall in success rate, over the criteria",
            np.min(omitted, axis=0),
            ">",
            0.1,
        ),
        Claim(
            "Under misspecification, AIC's relatives best find the K that predicts best",
            "their success against the validation sample, minus the recommended criteria's",
            success("table_08", criterion=_EFFICIENT, misspecification=_MISSPECIFIED)
            - success("table_08", criterion=_BEST, misspecification=_MISSPECIFIED),
            ">",
            0,
        ),
        Claim(
            "With one true component, AIC and AICc overfit nearly always",
            "their mean success at K = 1",
            success("table_09", criterion=["aic", "aicc"]),
            "<",
            0.1,
        ),
        Claim(
            "With one true component, many criteria do no better on more rows",
            "success at n = 600 minus that at n = 300, for the eight criteria named",
            np.subtract(
                *(
                    success("table_09", n=n, criterion=[*_EFFICIENT[:5], "caic", "bic", "mdl2"])
                    for n in (600, 300)
                )
            ),
            "<",
            0,
        ),
        Claim(
            "Better separated components are counted correctly more often",
            "geometric mean odds ratio per unit of separation, over the criteria",
            ratio(samples(penalised, table="table_10", factor="min_separation"), np.ones(1)),
            ">",
            1,
        ),
    ]


def claims(summary: pd.DataFrame) -> list[Claim]:
    return [_starts_claim(summary), *_penalty_claims(summary), *_criterion_claims(summary)]


def test(job: Job) -> pd.DataFrame:
    return judge_job(job, claims)
