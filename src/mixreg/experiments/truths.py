"""The keys of a truth: their defaults, when each has an effect, and what must agree among them."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

from mixreg.model.component import Component
from mixreg.model.components.censored import with_censoring
from mixreg.model.components.several import Several
from mixreg.model.families import family_named
from mixreg.model.families.base import Family
from mixreg.support.errors import ConfigError

_DEFAULTS: dict[str, Any] = {
    "n": 200,
    "family": "gaussian",
    "df": 4,
    "trials": 1,
    "group_size": 1,
    "alternatives": 3,
    "zero_weight": 0,
    "x_mean": 0,
    "x_sd": 1,
    "correlation": 0,
    "errors": "normal",
    "error_df": 4,
    "skewness": 1.5,
    "outliers": 0,
    "outlier_size": 10,
    "missing": 0,
    "missing_in": "all",
    "missing_by": "chance",
}
_SPREADS = ("sigmas", "shapes", "thetas")
_STATED = (
    *("coefficients", "weights", "log_odds", "zero_weight", "family", *_SPREADS, "df", "trials"),
    *("offset_range", "group_size", "x_shifts", "thresholds", "alternatives"),
)
_PREDICTORS = ("x_mean", "x_sd", "x_range", "correlation")


def _insist(holds: bool, problem: str) -> None:
    if not holds:
        raise ConfigError(f"{problem}.")


def idle_keys(given: Mapping[str, Any]) -> dict[str, str]:
    """The keys that can have no effect beside these, each with the reason."""
    truth, idle = _DEFAULTS | dict(given), {}

    def unless(holds: Any, reason: str, *keys: str) -> None:
        idle.update({key: reason for key in keys if not holds and key not in idle})

    unless("model" not in truth, "the saved `model` settles it", *_STATED)
    unless("model" in truth, "it goes with a saved `model`", "data")
    unless("data" in truth, "it says how to read `data`", "reading")
    unless("data" not in truth, "the predictors come from `data`", *_PREDICTORS)
    unless("x_range" not in truth, "`x_range` makes the predictors uniform", "x_mean", "x_sd")
    unless("log_odds" not in truth, "`log_odds` settles the weights", "weights", "zero_weight")
    if "model" not in truth:
        family = family_named(truth["family"])
        lacks = f"the {family.name} family has none"
        own = family.dispersion and f"{family.dispersion.name}s"
        unless(False, lacks, *(key for key in _SPREADS if key != own))
        unless(family.tail, lacks, "df")
        unless(family.given == "trials", lacks, "trials")
        unless(family.has_levels, lacks, "thresholds")
        unless("choice_set" in family.needs, lacks, "alternatives")
        unless("a zero component" not in family.excludes, lacks, "zero_weight")
    unless(truth["errors"] == "heavy", "it needs `errors: heavy`", "error_df")
    unless(truth["errors"] == "skewed", "it needs `errors: skewed`", "skewness")
    unless(truth["outliers"], "it needs a share of `outliers`", "outlier_size")
    unless(truth["missing"], "it needs a share of `missing` cells", "missing_in", "missing_by")
    return idle


def check_additions(
    truth: Mapping[str, Any], family: Component, n_predictors: int, is_plain: bool = True
) -> None:
    """What is added to a model must suit it. Of a saved model, only a job can tell."""
    name, is_several = family.name, isinstance(family, Several)
    _insist(
        truth["errors"] == "normal" or (name == "gaussian" and is_plain),
        f"`errors` is for the gaussian family with no random effects or spread formula, and the "
        f"family is {name}. Leave it out",
    )
    for key in truth.keys() & {"floor", "ceiling"}:
        _insist(
            with_censoring(family) is not None,
            f"`{key}` is for the continuous families, and the family is {name}. Leave it out",
        )
    _insist(
        not truth["outliers"] or family.link != "logit",
        f"a {name} response is bounded, and has no `outliers`. Leave them out",
    )
    for key in ("outliers", "missing"):
        _insist(not (truth[key] and is_several), f"`{key}` is for one response. Leave it out")
    for key in ("x_mean", "x_sd"):
        _insist(
            not isinstance(truth.get(key), list) or len(truth[key]) == n_predictors,
            f"give `{key}` as one number, or one for each of the {n_predictors} predictors",
        )
    _insist(
        truth.get("correlation", 0) * (n_predictors - 1) > -0.95,
        f"{n_predictors} predictors cannot all have so negative a `correlation`. Raise it",
    )
    if truth["missing"]:
        by, where = truth["missing_by"], truth["missing_in"]
        left = (where != "response") * (n_predictors - (by == "first_predictor"))
        left += where != "predictors" and by != "response"
        _insist(
            left > 0 and (n_predictors > 0 or by != "first_predictor"),
            f"`missing_in: {where}` with `missing_by: {by}` leaves no column to lose cells, as the "
            "one that decides stays complete. Change one of them",
        )


def _check_thresholds(truth: Mapping[str, Any], k: int) -> None:
    cuts = truth.get("thresholds", [])
    _insist(
        len(cuts) in (1, k)
        and len(set(map(len, cuts))) == 1
        and all(low < high for own in cuts for low, high in pairwise(own)),
        "give `thresholds`: a rising list for each component, all equally long, or one for all",
    )


def _complete_stated(truth: dict[str, Any], idle: Mapping[str, str]) -> None:
    _insist(
        "coefficients" in truth,
        "give `coefficients`, with an intercept and slopes for each component, or a saved `model`",
    )
    k, width = len(truth["coefficients"]), len(truth["coefficients"][0])
    usual = {"weights": [1 / k] * k} | {key: [1] * k for key in _SPREADS}
    truth |= {key: value for key, value in usual.items() if key not in {*truth, *idle}}
    for key in ("weights", *_SPREADS, "x_shifts", "log_odds"):
        _insist(
            len(truth.get(key, range(k))) == k,
            f"`coefficients` has {k} component{'s' * (k > 1)}, so give `{key}` as many entries",
        )
    for key in ("coefficients", "log_odds"):
        _insist(
            len(set(map(len, truth.get(key, [])))) <= 1,
            f"give every component equally many `{key}`, with 0 for a term that it lacks",
        )
    _insist(
        not {"x_shifts", "x_range"} <= set(truth),
        "`x_shifts` moves normal predictors. Give `x_mean` and `x_sd` in place of `x_range`",
    )
    total = sum(truth.get("weights", [1]))
    _insist(abs(total - 1) < 1e-3, f"the `weights` must sum to 1, and sum to {total:g}")
    family = family_named(truth["family"])
    _insist(
        family.ordered and not (isinstance(family, Family) and family.skew),
        f"a {family.name} truth cannot be stated. Give a saved `model`",
    )
    if family.has_levels:
        _check_thresholds(truth, k)
    check_additions(truth, family, width - 1)


def complete(given: Mapping[str, Any]) -> dict[str, Any]:
    """With the defaults, without idle keys, and in one order: equal truths then share results."""
    idle = idle_keys(given)
    truth = {key: value for key, value in (_DEFAULTS | dict(given)).items() if key not in idle}
    for key in ("x_range", "offset_range"):
        low, high = truth.get(key, (0, 1))
        _insist(low < high, f"`{key}` must go from a lower number to a higher one")
    _insist(
        truth.get("floor", -float("inf")) < truth.get("ceiling", float("inf")),
        "the `floor` must lie below the `ceiling`",
    )
    if "model" not in truth:
        _complete_stated(truth, idle)
    else:
        _insist(
            bool({"data", "x_range", "x_mean", "x_sd"} & set(given)),
            "a saved model holds no rows, and the answer depends on the predictors. Name the table "
            "that it was fitted to as `data`, or give `x_range`, or `x_mean` and `x_sd`",
        )
    for key, path in files_of(truth).items():
        _insist(path.is_file(), f"there is no file {path}. Check `{key}`")
        # Snakemake would take a brace in an input for a wildcard.
        _insist(not {"{", "}"} & set(str(path)), f"rename {path}, so that its path has no braces")
    return dict(sorted(truth.items()))


def files_of(truth: Mapping[str, Any]) -> dict[str, Path]:
    return {key: Path(truth[key]).expanduser() for key in ("model", "data") if key in truth}
