"""Reads saved models. A file is data from anywhere, so everything in it is checked."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mixreg.analysis.encoding import FORMAT, FORMAT_VERSION
from mixreg.analysis.migration import migrated
from mixreg.analysis.model import FormulaModel
from mixreg.analysis.ranges import Ranges
from mixreg.analysis.results import Counts, Results
from mixreg.formula.concomitants import Coding
from mixreg.formula.design import Design
from mixreg.formula.several import Designs
from mixreg.inference.attributes import mixture_from, own_rows
from mixreg.inference.fit import Fit, Record
from mixreg.inference.information import Covariances
from mixreg.inference.intervals import Correction
from mixreg.inference.orders import OrderSelection, criterion_name
from mixreg.model.mixture import Array
from mixreg.model.options import Options
from mixreg.model.specification import Terms, choose_family
from mixreg.model.structure import Structure
from mixreg.support.errors import DataError

_DAMAGE = (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError)


def _insist(holds: Any, what: str) -> None:
    if not holds:
        raise ValueError(f"its {what} are inconsistent")


def _numbers(value: Any, *shape: int, least: float = -np.inf) -> Array:
    array = np.array(value, float)
    array = array.reshape(shape) if array.size == 0 else array
    _insist(
        array.shape == shape and ((array > least) & (np.abs(array) < 1e300)).all(), "parameters"
    )
    return array


def _texts(value: Any) -> list[str]:
    _insist(isinstance(value, list) and all(isinstance(item, str) for item in value), "names")
    return value


def _terms(content: Mapping[str, Any]) -> Terms:
    parts = []
    for names, estimated in (("names", "estimated"), ("gate_names", "gate_estimated")):
        marks = _numbers(content[estimated], len(_texts(content[names]))) != 0
        _insist(marks[0], "terms")
        parts += [content[names], marks]
    return Terms(*parts)


def _structure(
    content: Mapping[str, Any], options: Options, terms: Terms, predictors: Array | None
) -> Structure:
    family = choose_family(options, [*content["parts"], *["censoring"] * bool(content["censored"])])
    q = int(terms.estimated.sum())
    present = _numbers(content["present"], options.n_components, q) != 0
    modelled = None if predictors is None else predictors[0, :, 0] > 0
    tail = None if options.df is None else 1 / options.df
    flags = bool(options.equal_variance), bool(options.zero_component)
    parts = {name: _texts(labels) for name, labels in content["parts"].items()}
    shared, n_gate = _numbers(content["shared"], q) != 0, int(terms.gate_estimated.sum())
    more = bool(options.equal_random_covariance), options.shrinkage == "lasso"
    return Structure(family, present, shared, *flags, tail, modelled, n_gate, parts, *more)


def _record(content: Mapping[str, Any], warnings: Any, structure: Structure) -> Record:
    k = structure.n_components
    size = k * (structure.table.shown.width + 1)
    stored, fix, covariances = content["covariances"], content["correction"], None
    if stored is not None:
        sandwich = None if stored["sandwich"] is None else _numbers(stored["sandwich"], size, size)
        covariances = Covariances(_numbers(stored["information"], size, size), sandwich)
    if fix is not None:
        fix = Correction(_numbers(fix["inflation"], k, least=0), _numbers(fix["df"], k, least=0))
    flags = {key: bool(content[key]) for key in ("sampled", "grouped", "has_offset", "has_given")}
    n = None if content["size"] is None else float(content["size"])
    return Record(_texts(warnings), _texts(content["withheld"]), covariances, fix, **flags, size=n)


def _fit(content: Mapping[str, Any]) -> Fit:
    options, terms = Options(**content["options"]), _terms(content["terms"])
    fitted = content["fitted"]
    k, p, q = options.n_components, len(terms.names) - 1, int(terms.estimated.sum())
    predictors = None
    if content["predictors"] is not None:
        predictors = _numbers(content["predictors"], k, q - 1, q + 1)
    structure = _structure(content["structure"], options, terms, predictors)
    if predictors is not None:
        free = structure.equations
        _insist(options.missing == "model" and not predictors[:, ~free].any(), "predictors")
        _insist((predictors[:, free[:, 0], 0] > 0).all(), "predictors")
    gate = fitted["concomitant_coef_"]
    shown: dict[str, Any] = {
        "weights_": _numbers(fitted["weights_"], k, least=0),
        "concomitant_coef_": gate and _numbers(gate, structure.n_components, len(terms.gate_names)),
    }
    if lines := structure.table.rows.get("coefficients"):
        shown["intercept_"] = _numbers(fitted["intercept_"], k, *lines.shape[:-1])
        shown["coef_"] = _numbers(fitted["coef_"], k, *lines.shape[:-1], p)
    if structure.zero:
        shown["zero_weight_"] = _numbers(fitted["zero_weight_"], least=0)
    for row in own_rows(structure).values():
        shape = (*row.shape[:-1], p + 1) if row.columns == "x" else row.shape
        least, each = -np.inf if row.power is None else 0, () if row.common else (k,)
        shown[row.attribute] = _numbers(fitted[row.attribute], *each, *shape, least=least)
    with np.errstate(all="ignore"):
        mixture = mixture_from(shown, structure, terms, predictors)
    _numbers(mixture.variances, mixture.n_components, least=0)
    _insist(abs(mixture.weights.sum() - 1) < 1e-6 and fitted["n_features_in_"] == p, "parameters")
    _insist((gate is None) == (content["concomitant_levels"] is None), "concomitants")
    _insist(gate is not None or len(terms.gate_names) == 1, "concomitants")
    record = _record(content["record"], fitted["warnings_"], structure)
    misfit = content.get("misfit_errors", "")
    _insist(misfit in ("", "sandwich", "none"), "errors")
    outcome = float(fitted["log_likelihood_"]), int(fitted["n_iter_"]), bool(fitted["converged_"])
    return Fit(options, structure, terms, mixture, *outcome, record, misfit)


def _incomplete(content: Mapping[str, Any]) -> Any:
    from mixreg.estimators.incomplete import MREM, REM

    model = {"REM": REM, "MREM": MREM}[content["class"]](**content["options"])
    fitted = content["fitted"]
    k, p = len(fitted["weights_"]), int(fitted["n_features_in_"])
    shapes = {"intercept_": (k,), "coef_": (k, p), "inverse_coef_": (k, p, 2), "means_": (p + 1,)}
    model.__dict__.update({name: _numbers(fitted[name], *shape) for name, shape in shapes.items()})
    model.weights_ = _numbers(fitted["weights_"], k, least=0)
    model.sigma_ = _numbers(fitted["sigma_"], k, least=0)
    _insist(abs(model.weights_.sum() - 1) < 1e-6, "parameters")
    _insist(getattr(model, "n_components", None) in (k, None), "parameters")
    model.n_features_in_, model.concomitant_coef_ = p, None
    model.n_iter_, model.converged_ = int(fitted["n_iter_"]), bool(fitted["converged_"])
    if "feature_names_in_" in fitted:
        model.feature_names_in_ = np.array(_texts(fitted["feature_names_in_"]), object).reshape(p)
    return model


def _estimator(content: Mapping[str, Any]) -> Any:
    if content["class"] != "MixtureRegression":
        return _incomplete(content)
    from mixreg.estimators.regression import estimator_of

    fit, levels = _fit(content), content["concomitant_levels"]
    coding = None if levels is None else Coding(levels)
    _insist((coding.names if coding else []) == fit.terms.gate_names[1:], "concomitants")
    return estimator_of(fit, coding, "feature_names_in_" in content["fitted"])


def _design(content: dict[str, Any], n_dropped: int) -> Design:
    if "responses" not in content:
        return Design.from_stored(content, n_dropped)
    return Designs([Design.from_stored(own, n_dropped) for own in content["responses"]])


def _comparison(content: dict[str, Any], fit: Fit) -> OrderSelection[Fit]:
    table = pd.DataFrame(content["criteria"]).set_index("n_components")
    for name in table.columns.difference(["problem", "shapes"]):
        if table[name].dtype.kind not in "ifb":  # infinity and NaN are stored as text
            table[name] = table[name].astype(float)
    _insist(table.index.dtype.kind == "i" and table.index.is_unique, "criteria")
    k = fit.options.n_components
    comparison = OrderSelection(table, criterion_name(content["criterion"]), {k: fit})
    _insist(comparison.chosen == k, "criteria")
    return comparison


def _restore(content: dict[str, Any]) -> Any:
    content = migrated(content)
    if "design" not in content:
        return _estimator(content["estimator"])
    design = _design(content["design"], int(content["rows"]["n_dropped"]))
    fit = _fit(content["estimator"])
    comparison = _comparison(content, fit)
    _insist((design.concomitants is None) == (fit.mixture.gate is None), "concomitants")
    each = design.responses if isinstance(design, Designs) else [design]
    for own, response in zip(each, fit.responses.values(), strict=True):
        _insist(not response.levels or response.levels == own.response_levels, "levels")
    counts = Counts(**{name: int(count) for name, count in content["rows"].items()})
    stored, story = _texts(content["warnings"]), _texts([content.get("story", "")])[0]
    messages = (*stored, *(message for message in design.warnings if message not in stored))
    ranges = content.get("ranges")
    if ranges is not None:
        ranges = Ranges.from_stored(ranges, design, fit.mixture.n_components)
    results = Results(design, comparison, counts, messages, story=story, stored_ranges=ranges)
    return FormulaModel(results)


def load(path: str | Path) -> Any:
    """Read a model that `save` or `mixreg fit --out` wrote. No code from the file is run."""
    advice = "Give a model.json written by `mixreg fit --out` or by save()."
    try:
        content = json.loads(Path(path).read_bytes())
    except (ValueError, RecursionError) as error:
        raise DataError(f"{path} is not a saved model, or is damaged. {advice}") from error
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise DataError(f"{path} is not a saved model. {advice}")
    if content.get("format_version") not in range(1, FORMAT_VERSION + 1):
        raise DataError(
            f"{path} has format version {content.get('format_version')}, and this mixreg reads up"
            f" to {FORMAT_VERSION}. Upgrade mixreg."
        )
    try:
        return _restore(content)
    except _DAMAGE as error:
        raise DataError(
            f"{path} is damaged ({type(error).__name__}: {error}). Save the model again."
        ) from error
