"""Draws one sample from a population, with whatever the truth adds to spoil it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincinv, ndtr, ndtri, stdtrit

from mixreg.experiments.columns import response_columns, term_columns
from mixreg.experiments.population import Population, Streams
from mixreg.inference.likelihood_ratio import censor
from mixreg.inference.prediction import Forecast
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.support.errors import ConfigError

_DEPENDENCE = 0.7  # between the column that decides and a cell's propensity to be missing
_LARGEST_MEAN = 1e15


@dataclass(frozen=True)
class Draw:
    table: pd.DataFrame  # all that a method sees
    sample: Sample  # without missing cells
    labels: Array
    columns: Mapping[str, str]  # the table's, by the option that names each, such as groups


def predictor_shifts(truth: Mapping[str, Any], mixture: Mixture) -> Array:
    return np.array(truth["x_shifts"] + [0] * mixture.zero, float)


def _standardised_errors(truth: Mapping[str, Any], normal: Array) -> Array:
    """Errors of mean 0 and variance 1, at the same quantiles as the normal ones."""
    if truth["errors"] == "heavy":
        df = truth["error_df"]
        return stdtrit(df, ndtr(normal)) * np.sqrt(1 - 2 / df)
    if truth["errors"] == "normal" or abs(truth["skewness"]) < 1e-3:
        return normal
    shape, side = 4 / truth["skewness"] ** 2, np.sign(truth["skewness"])
    return side * (gammaincinv(shape, ndtr(side * normal)) - shape) / np.sqrt(shape)


def _respond(
    forecast: Forecast, labels: Array, truth: Mapping[str, Any], streams: Streams
) -> Array:
    mixture, generator = forecast.mixture, streams("response")
    means = forecast.means[np.arange(len(labels)), labels]
    if not (np.abs(means) < _LARGEST_MEAN).all():
        raise ConfigError(
            f"a mean response reaches {np.abs(means).max():.3g}. The coefficients are on the "
            f"{mixture.family.link} scale: make them, or the predictors, smaller."
        )
    if mixture.family.name != "gaussian" or mixture.others:
        return forecast.respond(labels, generator)
    sigmas = np.sqrt(mixture.variances)[labels] * (labels < mixture.n_lines)
    return means + sigmas * _standardised_errors(truth, generator.standard_normal(len(labels)))


def _with_outliers(
    y: Array, mixture: Mixture, labels: Array, truth: Mapping[str, Any], streams: Streams
) -> Array:
    chance, side, reach = streams("outliers").random((len(y), 3)).T
    size = truth["outlier_size"] * (1 + reach)
    if mixture.family.link == "identity":
        wild = y + np.where(side < 0.5, -size, size) * np.sqrt(mixture.variances)[labels]
    else:
        wild = np.round((y + 1) * size) if mixture.family.discrete else y * size
    return np.where(chance < truth["outliers"], wild, y)


def _censored(
    y: Array, rows: Sample, mixture: Mixture, truth: Mapping[str, Any], streams: Streams
) -> tuple[Array, Array]:
    status = np.zeros(len(y))
    if mixture.family.given == "censoring":  # as the table of a saved model was
        y, status = censor(y, rows, streams("censoring"))
    floor, ceiling = truth.get("floor", -np.inf), truth.get("ceiling", np.inf)
    return np.clip(y, floor, ceiling), np.select([y <= floor, y >= ceiling], [-1, 1], status)


def _lost_cells(values: Array, truth: Mapping[str, Any], streams: Streams) -> Array:
    """Mark the missing cells among the response, which comes first, and the predictors."""
    propensity, place = streams("missing").standard_normal(values.shape), np.arange(values.shape[1])
    exposed = {"all": place >= 0, "predictors": place > 0, "response": place == 0}[
        truth["missing_in"]
    ]
    if truth["missing_by"] != "chance":
        decider = int(truth["missing_by"] == "first_predictor")
        ranks = pd.Series(values[:, decider]).rank().to_numpy()
        scores = ndtri((ranks - 0.5) / len(ranks))[:, None]
        propensity = _DEPENDENCE * scores + np.sqrt(1 - _DEPENDENCE**2) * propensity
        exposed[decider] = False
    return exposed & (propensity > ndtri(1 - truth["missing"]))


def _further_columns(sample: Sample, mixture: Mixture) -> dict[str, tuple[str, Array]]:
    """By the option that names it, each column's name and values."""
    given = ("trials", "trials") if mixture.family.given == "trials" else ("censoring", "status")
    parts = [
        ("groups", "id", sample.groups),
        ("offset", "offset", sample.offset),
        (*given, sample.given),
        (
            "choice_set",
            "set",
            sample.parts["choice_set"][:, 0] if "choice_set" in sample.parts else None,
        ),
    ]
    return {option: (name, values) for option, name, values in parts if values is not None}


def draw(
    population: Population,
    truth: Mapping[str, Any],
    n_units: int,
    streams: Streams,
    clean: bool = False,
) -> Draw:
    """A `clean` sample has the truth's errors, but no outliers, censoring or missing cells."""
    mixture, rows = population.mixture, population.rows(n_units, streams)
    is_censored = mixture.family.given == "censoring" or "floor" in truth or "ceiling" in truth
    labels = Forecast(mixture, rows).draw_labels(streams("labels"))
    if "x_shifts" in truth:
        rows = replace(rows, x=rows.x + predictor_shifts(truth, mixture)[labels, None])
    if isinstance(mixture.family, Family):
        y, given = _respond(Forecast(mixture, rows), labels, truth, streams), rows.given
    else:
        rows = mixture.component.redrawn(mixture.values, rows, labels, streams("response"))
        y, given = rows.y, rows.given
    if truth["outliers"] and not clean:
        y = _with_outliers(y, mixture, labels, truth, streams)
    if is_censored:
        y, given = (y, 0 * y) if clean else _censored(y, rows, mixture, truth, streams)
    sample, values = replace(rows, y=y, given=given), np.column_stack([y, rows.x])
    if truth["missing"] and not clean:
        values[_lost_cells(values, truth, streams)] = np.nan

    table = response_columns(population, sample, values[:, 0])
    table |= dict(zip(population.names, values[:, 1:].T, strict=True))
    table |= {n: column for n, column in term_columns(population, sample).items() if n not in table}
    if sample.concomitants is not None:
        for name, column in zip(population.gate_names, sample.concomitants.T, strict=True):
            table.setdefault(name, column)
    columns = {}
    for option, (name, column) in _further_columns(sample, mixture).items():
        while name in table:
            name += "_"
        table[name], columns[option] = column, name
    return Draw(pd.DataFrame(table), sample, labels, columns)
