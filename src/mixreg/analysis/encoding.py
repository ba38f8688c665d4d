"""Models as versioned JSON that holds data only. docs/formats.md describes it."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, fields
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from mixreg.analysis.results import Results
from mixreg.formula.concomitants import Coding
from mixreg.inference.fit import Fit, Record

FORMAT, FORMAT_VERSION = "mixreg-model", 3


def to_plain(value: Any) -> Any:
    """The value in JSON's own types. JSON has no infinity or NaN, so those become text."""
    if isinstance(value, Mapping):
        return {str(key): to_plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic | pd.Series):
        return to_plain(value.tolist())
    if isinstance(value, list | tuple):
        return [to_plain(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def describe_options(options: Mapping[str, Any]) -> dict[str, Any]:
    if isinstance(options.get("random_state"), np.random.Generator | np.random.RandomState):
        return {**options, "random_state": None}
    return dict(options)


def describe_fit(fit: Fit, coding: Coding | None, named: bool) -> dict[str, Any]:
    """`named` says whether the columns' names are the user's, to be checked in predictions."""
    names, structure = fit.terms.names[1:], fit.structure
    record = {field.name: getattr(fit.record, field.name) for field in fields(Record)}
    record |= {
        name: record[name] and asdict(record[name]) for name in ("covariances", "correction")
    }
    fitted = fit.attributes() | {
        "n_features_in_": len(names),
        "n_iter_": fit.n_iter,
        "converged_": fit.converged,
        "log_likelihood_": fit.log_likelihood,
        "n_parameters_": fit.n_parameters,
        "warnings_": record.pop("warnings"),
    }
    return {
        "class": "MixtureRegression",
        "options": describe_options(vars(fit.options)),
        "fitted": fitted | ({"feature_names_in_": names} if named and names else {}),
        "terms": asdict(fit.terms),
        "concomitant_levels": coding and coding.levels,
        "structure": {
            "present": structure.present,
            "shared": structure.shared,
            "parts": structure.parts,
            "censored": structure.family.given == "censoring",
        },
        "predictors": fit.mixture.predictors,
        "record": record,
        "misfit_errors": fit.misfit_errors,
    }


def describe_results(results: Results) -> dict[str, Any]:
    return {
        "design": results.design.to_stored(),
        "rows": results.counts._asdict(),
        "warnings": results.warnings,
        "story": results.story,
        "criterion": results.comparison.criterion,
        "criteria": results.comparison.table.reset_index().to_dict("list"),
        "estimator": describe_fit(results.fit, results.coding, named=True),
        "ranges": results.ranges and asdict(results.ranges),
    }


def encode(model: Results | dict[str, Any]) -> bytes:
    """A whole file, from an analysis or from the description of an estimator."""
    header = {"format": FORMAT, "format_version": FORMAT_VERSION, "mixreg": version("mixreg")}
    body = describe_results(model) if isinstance(model, Results) else {"estimator": model}
    text = json.dumps(to_plain(header | body), indent=1, ensure_ascii=False, allow_nan=False)
    return text.encode() + b"\n"
