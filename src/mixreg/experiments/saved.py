"""A saved model as a truth. Its terms become the columns, so each keeps its fitted meaning."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mixreg.analysis.loading import load
from mixreg.analysis.model import FormulaModel, results_of
from mixreg.experiments.population import Population, Streams, drawn_rows
from mixreg.experiments.truths import check_additions
from mixreg.inference.likelihood_ratio import has_own_limits
from mixreg.inference.prediction import Forecast
from mixreg.model.components.several import Several
from mixreg.model.sample import Sample
from mixreg.support.errors import ConfigError
from mixreg.tables import READING_OPTIONS
from mixreg.tables.mentions import model_text
from mixreg.tables.reading import read_table


def _resample(pool: Sample, n_units: int, streams: Streams) -> Sample:
    return pool.units(streams("predictors").integers(pool.n_units, size=n_units))


def _pool(model: FormulaModel, path: Path, reading: Mapping[str, Any]) -> Sample:
    """The table's complete rows."""
    if unknown := [key for key in reading if key not in READING_OPTIONS]:
        raise ConfigError(
            f"unknown key reading.{unknown[0]}. The keys here are {', '.join(READING_OPTIONS)}."
        )
    table = read_table(path, formula=model_text(vars(results_of(model).design.wording)), **reading)
    sample = results_of(model).read(table).sample
    if has_own_limits(sample):
        raise ConfigError(
            "the limits of interval censoring, or of one of several responses, cannot be simulated."
            " Give a model without them."
        )
    complete = np.flatnonzero(~np.isnan(sample.x).any(axis=1))
    if not len(complete):
        raise ConfigError(f"No row of {path} has every predictor. Give `data` with such rows.")
    return sample[complete]


def saved_population(truth: Mapping[str, Any], files: Mapping[str, Path]) -> Population:
    model = load(files["model"])
    if not isinstance(model, FormulaModel):
        raise ConfigError(
            f"{files['model']} was fitted without a formula. Save a model from `mixreg fit` or "
            "fit_formula, or state its `coefficients`."
        )
    fit, design = results_of(model).fit, results_of(model).design
    mixture, terms, structure, record = fit.mixture, fit.terms, fit.structure, fit.record
    names = [name.replace("`", "") for name in terms.estimated_names[1:]]
    gate_names = [
        name.replace("`", "") for name in np.array(terms.gate_names)[terms.gate_estimated]
    ]
    check_additions(truth, mixture.family, len(names), not structure.parts)
    parts = {part: [n.replace("`", "") for n in own] for part, own in structure.parts.items()}
    if "data" in files:
        pool = _pool(model, files["data"], truth.get("reading", {}))
        rows, rows_per_unit = partial(_resample, pool), len(pool) / pool.n_units
        if mixture.gate is not None:
            weights = pool.of_units(Forecast(mixture, pool).weights).mean(axis=0)
            mixture = replace(mixture, weights=weights)
    elif (
        mixture.gate is not None
        or record.grouped
        or record.has_offset
        or record.has_given
        or set(parts) - {"levels"}
    ):
        raise ConfigError(
            f"{files['model']} needs more columns than its predictors. Name the table that it was "
            "fitted to as `data`."
        )
    else:
        rows, rows_per_unit = partial(drawn_rows, truth, len(names)), 1
    shared = [f"`{name}`" for name, tied in zip(names, structure.shared[1:], strict=True) if tied]
    options: dict[str, Any] = {
        "shared": "~ " + " + ".join(["1"] * int(structure.shared[0]) + shared)
        if structure.shared.any()
        else None,
        "equal_variance": structure.equal_variance,
        "df": fit.options.df,
    }
    options |= {"family": fit.options.family} if isinstance(mixture.family, Several) else {}
    options |= (
        {"equal_random_covariance": structure.equal_random_covariance} if "random" in parts else {}
    )
    response = design.response_name.replace("`", "")
    return Population(
        mixture,
        rows,
        names,
        gate_names[1:],
        response,
        rows_per_unit,
        structure.present,
        options,
        parts,
    )
