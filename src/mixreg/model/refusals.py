"""What cannot be fitted: rows that a model cannot have produced, and options that clash."""

from typing import Any

import numpy as np

from mixreg.model.component import Component, Names
from mixreg.model.components.growth import Growth
from mixreg.model.families import gaussian
from mixreg.model.families.base import Family
from mixreg.model.options import Options
from mixreg.model.sample import RowNamer, Sample, cross_products, independent_columns
from mixreg.support.errors import ConfigError, DataError, FitError
from mixreg.support.limits import LARGEST_MAGNITUDE, MOST_COLUMNS, MOST_MODELLED_COLUMNS


def _first(wrong: Any) -> int | None:
    return int(wrong.argmax()) if wrong.any() else None


def fractions(family: Component, sample: Sample, name_row: RowNamer) -> str:
    """Describe a response that should be a whole number and is not."""
    if not family.discrete or (row := _first(np.abs(sample.y - sample.y.round()) > 1e-8)) is None:
        return ""
    advice = (
        "For a proportion, give the successes and the trials."
        if family.given == "trials"
        else "For a rate, give the count, with the log of the exposure as an offset."
    )
    return (
        f"The {family.name} family is for whole numbers, but the response in {name_row(row)} is"
        f" {sample.y[row]:g}. {advice}"
    )


def check_rows(family: Component, zero: bool, sample: Sample, name_row: RowNamer) -> None:
    """Name the first row that the model cannot have produced. A response of NaN passes."""
    if sample.weights is not None and (sample.weights.min() < 0 or not sample.weights.any()):
        raise DataError("No weight may be negative, and at least one weight must be non-zero.")
    given = family.default_given if sample.given is None else sample.given
    if sample.given is not None:
        trials = family.given == "trials"
        valid = (given >= 0) & (given == np.round(given)) if trials else np.isin(given, (-1, 0, 1))
        if (row := _first(~valid)) is not None:
            meaning = "-1 (at most the response), 0 (observed) or 1 (at least the response)"
            raise DataError(
                f"{family.given} must be {'a whole number, at least 0' if trials else meaning}, but"
                f" is {sample.given[row]:g} in {name_row(row)}. Correct that row."
            )
    if (
        row := _first(family.outside(sample.y, given) & ((sample.y != 0) | (not zero)))
    ) is not None:
        valid_range = family.valid_range
        valid_range = valid_range.split(" (")[0] if family.given == "censoring" else valid_range
        raise DataError(
            f"A response of the {family.name} family must be {valid_range}, but"
            f" {name_row(row)} has {sample.y[row]:g}. Correct or drop that row, or change the"
            " family."
        )
    family.check(sample, name_row)
    if sample.groups is None:
        return
    at_zero = sample.y == 0 if zero and not family.discrete else None
    for values, rule in (
        (sample.weights, "With groups, a weight belongs to a whole group"),
        (sample.concomitants, "With groups, concomitants must be constant within each group"),
        (at_zero, f"With groups, the zero component of a {family.name} model holds whole groups"),
    ):
        if values is None:
            continue
        same = np.isclose(values, sample.on_rows(sample.of_units(values)), rtol=1e-12, atol=0)
        if (row := _first(~same.reshape(len(sample), -1).all(axis=1))) is not None:
            raise DataError(
                f"{rule}, but {name_row(row)} differs from the first row of its group. Use one"
                " value for each group, or fit without groups."
            )


def _check_combination(options: Options, family: Component, sample: Sample) -> None:
    features = {
        f"the {family.name} family": family.name != gaussian.FAMILY.name,
        "censoring": family.given == "censoring",
        "a zero component": options.zero_component,
        "an offset": sample.offset is not None,
        "random effects": "random" in sample.parts,
        "a spread formula": "spread" in sample.parts,
        "rounding": options.rounding is not None,
        "groups": sample.groups is not None,
        "shared terms": options.shared is not None and len(options.shared) > 0,
        "terms for each component": options.component_terms is not None
        or np.ndim(options.fit_intercept) > 0,
        'missing="model"': options.missing == "model",
    }
    used = [name for name, present in features.items() if present]
    with_lasso = [
        "an offset",
        "groups",
        "shared terms",
        "the poisson family",
        "the binomial family",
    ]
    limits = [
        ("shrinkage", options.shrinkage not in (None, "lasso"), list(features)),
        ("The lasso", options.shrinkage == "lasso", [f for f in features if f not in with_lasso]),
        ("keep_posterior", options.keep_posterior, list(features)),
        ('stopping="polish"', options.stopping == "polish", list(features)),
        ('missing="model"', options.missing == "model", list(features)[:7]),
        ("censoring", family.given == "censoring", ["a zero component"]),
        (f"The {family.name} family", True, list(family.excludes)),
    ]
    for name, asked, excluded in limits:
        if asked and (clashes := [feature for feature in used if feature in excluded]):
            raise ConfigError(
                f"{name} cannot be combined with {clashes[0]}. Leave one of them out."
            )


def _check_parts(family: Component, sample: Sample, parts: Names) -> None:
    """Random effects and a spread formula need a regression, and columns that can be told apart."""
    if "spread" in parts and not (isinstance(family, Family) and family.dispersion):
        raise ConfigError(
            f"The {family.name} family has no spread for a formula to describe. Leave it out."
        )
    if "random" in parts and not isinstance(family, Family):
        raise ConfigError(f"The {family.name} family takes no random effects. Leave them out.")
    if "random" in parts and isinstance(family, Family):
        if list(parts["random"]) != ["Intercept"] and not Growth.suits(family):
            raise ConfigError(
                "Random slopes are for the gaussian and lognormal families, without censoring or"
                " rounding. Use a random intercept alone, as in (1 | id)."
            )
        if sample.n_units == len(sample) and not family.discrete:
            raise DataError(
                "Every subject has one row, so a random effect cannot be told from the errors."
                " Check the column of groups, or leave the random effects out."
            )
    for part in parts.keys() & {"random", "spread"}:
        kept = independent_columns(cross_products(sample.columns(part), part == "spread"))
        if not kept.all():
            raise DataError(
                f"{parts[part][int(kept.argmin())]} is constant, or follows from the other"
                f" {part} terms. Leave it out of them."
            )


def _check_size(options: Options, family: Component, sample: Sample) -> None:
    k, most = (
        options.n_components,
        MOST_MODELLED_COLUMNS if options.missing == "model" else MOST_COLUMNS,
    )
    if sample.x.shape[1] > most:
        raise DataError(f"X has {sample.x.shape[1]} columns, and the limit is {most}. Drop some.")
    if len(sample) < 2 * k:
        raise FitError(
            f"{k} component(s) need at least {2 * k} rows, and there are n_samples = {len(sample)}."
            " Use fewer components, or more data."
        )
    if sample.n_units < k:
        raise FitError(
            f"{k} components need {k} groups, and there are {sample.n_units}. Use fewer."
        )
    if (
        options.missing == "model"
        and np.isnan(np.column_stack([sample.x, sample.y])).all(axis=0).any()
    ):
        raise DataError("A column has no values at all. Leave it out.")
    spread = np.fmax.reduce(sample.y) - np.fmin.reduce(sample.y)
    if spread < 1 / LARGEST_MAGNITUDE and sample.offset is None and sample.given is None:
        raise DataError(
            f"The response is constant ({np.nanmax(sample.y):g}), so there is nothing to fit."
        )
    two_sided = "upper" in sample.parts and (
        sample.intervals.any() or np.ptp(np.array(sample.given)) == 2
    )
    if family.given == "censoring" and np.all(sample.given != 0) and not two_sided:
        raise DataError("Every row is censored. In the censoring column, 0 marks an observed row.")
    if options.zero_component and not 0 < np.count_nonzero(sample.y) < len(sample):
        raise DataError("A zero component needs responses that are 0, and others. Leave it out.")
    if options.zero_component and sample.sum_by_unit(np.abs(sample.y)).all():
        raise DataError(
            "With groups, the zero component holds the subjects that are all zero, and no subject"
            " is 0 in every row. Leave the zero component out, or fit without groups."
        )


def check_model(options: Options, family: Component, sample: Sample, parts: Names) -> None:
    _check_combination(options, family, sample)
    _check_size(options, family, sample)
    _check_parts(family, sample, parts)
