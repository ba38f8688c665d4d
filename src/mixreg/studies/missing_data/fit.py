"""Fits REM, MREM and complete-case least squares to each pair, and scores their predictions."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mixreg.fitting.papers import rem
from mixreg.model.mixture import Array
from mixreg.runner.job import Job
from mixreg.runner.result_columns import mixture_columns
from mixreg.support.errors import DataError

_TENT_RIDGE = 0.5


def _errors(actual: Array, predicted: Array) -> dict[str, float]:
    rmse = float(np.sqrt(np.mean((predicted - actual) ** 2)))
    return {"rmae": rem.rmae(actual, predicted), "rmse": rmse}


def _fit_mixture(job: Job, cell: str, x: Array, y: Array, options: rem.RemOptions) -> rem.RemFit:
    if cell != "tent":
        return rem.grow_mrem(x, y, job.settings["most_components"], options)
    tent = rem.fit_mrem(x, y, 2, job.settings["starts"], options, job.stream("tent starts"))
    rising_first = np.argsort(-tent.mixture.coefficients[:, 1])
    return replace(tent, mixture=tent.mixture.reorder(rising_first))


def _analyse(job: Job, pair: Any) -> list[dict[str, Any]]:
    settings = job.settings
    options = rem.RemOptions(
        settings["squared_posteriors"],
        settings["tolerance"],
        settings["max_iter"],
        settings["fitness_on_line"],
    )
    (x, y), (test_x, test_y) = (
        (points[:, :1], points[:, 1])
        for points in (pair.train.reshape(-1, 2), pair.test.reshape(-1, 2))
    )
    rows: list[dict[str, Any]] = [{"method": "zero", **_errors(test_y, np.zeros_like(test_y))}]
    try:
        fits = {
            "complete_case": rem.complete_case(x, y),
            "rem": rem.fit_rem(x, y, options),
            "mrem": _fit_mixture(job, pair.cell, x, y, options),
        }
    except DataError:
        failed = ("complete_case", "rem", "mrem")
        return rows + [{"method": name, "status": "too_few_complete_rows"} for name in failed]
    for name, fitted in fits.items():
        outcome = {
            "method": name,
            "status": fitted.status,
            "components": fitted.mixture.n_components,
        }
        outcome["inverse"] = fitted.inverse[0, 0]  # the same in every component
        estimates = {key: value[0] for key, value in mixture_columns(fitted.mixture[None]).items()}
        rows.append(outcome | _errors(test_y, fitted.mixture.mean(test_x)) | estimates)
    if pair.cell == "tent":
        told = fits["mrem"].mixture.respond(test_x, (test_x[:, 0] >= _TENT_RIDGE).astype(int))
        rows.append({"method": "mrem_oracle", **_errors(test_y, told)})
    return rows


def fit(job: Job) -> pd.DataFrame:
    names = ("cell", "replication", "loss_ratio", "source", "stand_in")
    return pd.DataFrame(
        {name: getattr(pair, name) for name in names} | row
        for pair in job.read("data").itertuples()
        for row in _analyse(job, pair)
    )
