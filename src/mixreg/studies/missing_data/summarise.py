"""The paper's tables from its own pairs, and averages over fresh splits."""

from typing import Any

import numpy as np
import pandas as pd

from mixreg.reproduction.estimates import Estimate, MonteCarlo, StudySummary
from mixreg.runner.job import Job

_COLUMNS = {"intercept": "beta0", "slope": "beta1", "pi": "pi", "variance": "variance"}
_TABLED_COMPONENTS = 3


def _add_model(summary: StudySummary, table: str, fit: pd.Series, count: int, **keys: Any) -> None:
    """A component that our fit lacks is listed as such, so that a published one differs."""
    terms = list(_COLUMNS)[: 2 if fit["method"] == "rem" else 4]
    for k in range(1, count + 1):
        for term in terms:
            value = fit.get(f"{_COLUMNS[term]}_{k}", np.nan)
            estimate = (
                Estimate(value, text="", contradicted=True) if np.isnan(value) else Estimate(value)
            )
            summary.add(table, estimate, parameter=f"{term}_{k}", statistic="estimate", **keys)


def summarise_pairs(job: Job) -> pd.DataFrame:
    fits = job.read("fits")
    summary, pairs = StudySummary(fits["stand_in"].iloc[0]), fits[fits["cell"] != "tent"]
    widest = max(_TABLED_COMPONENTS, int(pairs["components"].max()))
    for _, fit in pairs.iterrows():
        keys = {"pair": round(10 * fit["loss_ratio"]), "loss_ratio": fit["loss_ratio"]}
        if fit["method"] == "rem":
            summary.add(
                "table_02", Estimate(np.nan, text=fit["source"]), statistic="training file", **keys
            )
        keys["method"] = fit["method"]
        if fit["method"] in ("rem", "mrem"):
            table, count = ("table_03", 1) if fit["method"] == "rem" else ("table_04", widest)
            _add_model(summary, table, fit, count, **keys)
            summary.add("table_05", Estimate(fit["rmae"]), statistic="rmae", **keys)
        for statistic in ("rmae", "rmse"):
            summary.add("baselines", Estimate(fit[statistic]), statistic=statistic, **keys)
    for method in ("rem", "mrem"):
        average = Estimate(pairs.loc[pairs["method"] == method, "rmae"].mean())
        summary.add("table_05", average, pair="average", method=method, statistic="rmae")

    tent = fits[fits["cell"] == "tent"].set_index("method", drop=False)
    _add_model(summary, "tent_example", tent.loc["mrem"], 2, method="mrem")
    for method in ("mrem", "rem", "mrem_oracle"):
        summary.add(
            "tent_example", Estimate(tent.loc[method, "rmae"]), method=method, statistic="rmae"
        )
    return summary.frame()


def summarise_splits(job: Job) -> pd.DataFrame:
    fits, summary = job.read("fits"), StudySummary()
    count = fits["replication"].nunique()
    monte_carlo = MonteCarlo(count, job.settings["published"], job.stream("bootstrap"))
    measures = {"rmae": "rmae", "rmse": "rmse", "slope": "beta1_1", "components": "components"}
    for (ratio, method), group in fits.groupby(["loss_ratio", "method"], sort=False):
        extra = {"mrem": ["components"], "zero": []}.get(method, ["slope"])
        for measure in ("rmae", "rmse", *extra):
            values = group[measures[measure]].to_numpy(float)
            lower, upper = np.nanquantile(values, [0.025, 0.975])
            estimates = {
                "mean": monte_carlo.mean(values),
                "lower": Estimate(lower),
                "upper": Estimate(upper),
            }
            for statistic, estimate in estimates.items():
                keys = {"loss_ratio": ratio, "method": method, "measure": measure}
                summary.add("fresh_splits", estimate, statistic=statistic, **keys)
        if method != "zero":
            unfinished = monte_carlo.rate((group["status"] != "converged").to_numpy())
            keys = {"loss_ratio": ratio, "method": method, "measure": "unconverged"}
            summary.add("fresh_splits", unfinished, statistic="mean", **keys)
    return summary.frame()
