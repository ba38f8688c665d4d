"""Forecasts as tables, with a column for each response, or for each level of one."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from mixreg.formula.levels import from_codes
from mixreg.inference.data import Places
from mixreg.inference.fit import Fit
from mixreg.inference.prediction import Forecast
from mixreg.model.sample import Array


def _labelled(name: str, column: str) -> str:
    return f"{name}: {column}" if name else column


def means(fit: Fit, forecast: Forecast, where: Places) -> pd.Series | pd.DataFrame:
    each = {label: forecast.of(outcome).mean for label, outcome in fit.outcomes.items()}
    table = where.align(np.column_stack(list(each.values())), each)
    return table[""].rename("mean") if list(each) == [""] else table


def component_means(fit: Fit, forecast: Forecast, where: Places) -> pd.DataFrame:
    count, outcomes = fit.mixture.n_components, fit.outcomes
    names = [_labelled(label, f"line_{k + 1}") for label in outcomes for k in range(count)]
    return where.align(np.hstack([forecast.of(each).means for each in outcomes.values()]), names)


def _by_response(
    fit: Fit,
    forecast: Forecast,
    where: Places,
    names: Sequence[str],
    work: Callable[[Forecast], Array],
    ordered: bool = False,
) -> pd.DataFrame:
    """Values of each response, or of each that is `ordered`, with its levels in place of codes."""
    tables, any_ordered = [], any(each.component.ordered for each in fit.responses.values())
    for name, (component, levels) in fit.responses.items():
        if component.ordered or not (ordered and any_ordered):  # if none is, the first refuses
            labels = [_labelled(name, column) for column in names]
            table = where.align(work(forecast.of(component)), labels)
            tables.append(table.apply(from_codes, levels=levels) if levels else table)
    return pd.concat(tables, axis=1)


def quantiles(
    fit: Fit, forecast: Forecast, where: Places, shares: Sequence[float], names: Sequence[str]
) -> pd.DataFrame:
    return _by_response(fit, forecast, where, names, lambda own: own.quantiles(shares), True)


def draws(
    fit: Fit, forecast: Forecast, where: Places, generator: np.random.Generator
) -> pd.DataFrame:
    labels = forecast.draw_labels(generator)
    drawn = _by_response(fit, forecast, where, ["sample"], lambda f: f.respond(labels, generator))
    components = where.align(labels + 1, ["sample_component"]).astype("Int64")
    return pd.concat([drawn, components], axis=1)
