"""From replications to measures and paired differences, each with its Monte Carlo error."""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from mixreg.experiments.methods import ANY_CRITERION
from mixreg.inference.default_criterion import DEFAULT_CRITERION
from mixreg.model.mixture import Array
from mixreg.reproduction.estimates import MonteCarlo
from mixreg.runner.job import Job

HELD_OUT = ("misclassification", "held_out_mse", "held_out_log_loss")
RATES = ("failures", "correct_k", "recovered", "chose_k", "coverage")
_UNDEFINED = "The criterion is finite for no acceptable fit, or is not defined for this model."
_COLUMNS = ["table", "cell", "method", "measure", "parameter", "value", "se", "count"]

# By measure and parameter, a value for each replication. NaN is one that has none.
Values = dict[tuple[str, str], Array]


def chosen_rows(fits: pd.DataFrame, criterion: str | None) -> pd.DataFrame:
    """For each replication, the fit that the criterion chose. With none, that is a failure."""
    criterion = criterion or DEFAULT_CRITERION
    chosen = fits["criteria"].map(
        lambda names: names == ANY_CRITERION or criterion in names.split()
    )
    known = (
        fits.drop_duplicates("replication").set_index("replication").filter(regex="^true:|^terms$")
    )
    rows = known.join(fits[chosen].set_index("replication").drop(columns=known.columns))
    return rows.assign(failure=rows["failure"].fillna(_UNDEFINED))


def _column(rows: pd.DataFrame, name: str) -> Array:
    return rows[name].to_numpy(float) if name in rows else np.full(len(rows), np.nan)


def _parameters(rows: pd.DataFrame) -> list[str]:
    names = [name.removeprefix("true:") for name in rows if name.startswith("true:")]
    return [name for name in names if name not in ("k", *HELD_OUT)]


def measures(rows: pd.DataFrame, margin: float) -> Values:
    k = _column(rows, "k")
    right = k == _column(rows, "true:k")
    excess = _column(rows, "misclassification") - _column(rows, "true:misclassification")
    values: Values = {
        ("failures", ""): (rows["failure"] != "").to_numpy(float),
        ("correct_k", ""): 1.0 * right,
        ("recovered", ""): 1.0 * (right & (excess <= margin)),
        ("mean_k", ""): k,
    }
    values |= {("chose_k", f"k_{j:g}"): 1.0 * (k == j) for j in np.unique(k[np.isfinite(k)])}
    values |= {(name, ""): _column(rows, name) for name in (*HELD_OUT, "log_likelihood")}
    squares = []
    for name in _parameters(rows):
        true, estimate, lower, upper = (
            _column(rows, f"{part}:{name}") for part in ("true", "estimate", "lower", "upper")
        )
        error, width = estimate - true, upper - lower
        values["bias", name], values["mse", name] = error, error**2
        values["coverage", name] = np.where(width >= 0, (lower <= true) & (true <= upper), np.nan)
        values["interval_width", name] = width
        squares += [error**2] * name.startswith("beta")
    values["coefficient_error", ""] = np.sqrt(np.mean(squares, axis=0))
    return values


@cache
def _monte_carlo(count: int) -> MonteCarlo:
    return MonteCarlo(count, 1, np.random.default_rng(0))


def _estimates(values: Values, rates: tuple[str, ...] = ()) -> Iterator[list[Any]]:
    """One replication gives no error, and so no estimate."""
    for (measure, parameter), each in values.items():
        if len(kept := each[np.isfinite(each)]) > 1:
            if measure in rates:
                rate = _monte_carlo(len(kept)).rate(kept)
                yield [measure, parameter, rate.ours, rate.se, len(kept)]
            else:
                se = kept.std(ddof=1) / np.sqrt(len(kept))
                yield [measure, parameter, kept.mean(), se, len(kept)]


def _truth(rows: pd.DataFrame) -> Iterator[list[Any]]:
    for name in _parameters(rows):
        yield ["parameter", name, rows[f"true:{name}"].iloc[0], 0.0, len(rows)]
    yield from _estimates({(name, ""): _column(rows, f"true:{name}") for name in HELD_OUT})


def _cell(rows: Mapping[str, pd.DataFrame], baseline: str, margin: float) -> Iterator[list[Any]]:
    values = {method: measures(own, margin) for method, own in rows.items()}
    yield from (["truth", "", *row] for row in _truth(rows[baseline]))
    names = json.loads(rows[baseline]["terms"].iloc[0])
    for symbol, terms in zip(("beta", "gamma"), names, strict=True):
        for j, term in enumerate(terms, 1):
            yield ["terms", "", term, f"{symbol}{j}", np.nan, np.nan, 0]
    for method, own in values.items():
        yield from (["summary", method, *row] for row in _estimates(own, RATES))
        if method != baseline:
            other = values[baseline]
            shared = [key for key in own if key in other and key[0] != "chose_k"]
            with np.errstate(invalid="ignore"):
                gaps = {key: own[key] - other[key] for key in shared}
            yield from (["paired", method, *row] for row in _estimates(gaps))
        failures = rows[method]["failure"]
        for reason, count in failures[failures != ""].value_counts().items():
            yield ["failures", method, reason, "", np.nan, np.nan, count]


def summarise(job: Job) -> pd.DataFrame:
    """The rows of all of an experiment's tables. `cell` is a place in the list of cells."""
    (layout, arms), found = job.settings["cells and methods"], []
    for place, roles in enumerate(arms["fits"]):
        fits = {role: job.read(role) for role in set(roles)}
        rows = {
            method: chosen_rows(fits[role], criterion)
            for method, role, criterion in zip(
                layout["methods"], roles, arms["criteria"], strict=True
            )
        }
        for table, *row in _cell(rows, job.settings["baseline"], job.settings["margin"]):
            found.append([table, place, *row])
    summary = pd.DataFrame(found, columns=_COLUMNS)
    return summary.assign(levels=[list(layout["levels"][place]) for place in summary["cell"]])
