"""From options and a sample to a model's structure, refusing what cannot be fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mixreg.model.component import Component, Names
from mixreg.model.components.censored import with_censoring
from mixreg.model.components.growth import Growth
from mixreg.model.components.rounded import Rounded
from mixreg.model.components.several import family_of
from mixreg.model.families import gaussian
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array, Mixture
from mixreg.model.options import Options, is_whole, require
from mixreg.model.sample import RowNamer, Sample, cross_products, independent_columns
from mixreg.model.structure import Structure
from mixreg.support.errors import ConfigError, DataError, FitError
from mixreg.support.limits import LARGEST_MAGNITUDE, MOST_COLUMNS, MOST_MODELLED_COLUMNS


@dataclass(frozen=True)
class Terms:
    """The names of a model's columns, and which of them were estimated."""

    names: Sequence[str]  # the intercept first
    estimated: Array
    gate_names: Sequence[str]
    gate_estimated: Array

    @property
    def estimated_names(self) -> list[str]:
        return [name for name, kept in zip(self.names, self.estimated, strict=True) if kept]

    def narrow(self, sample: Sample) -> Sample:
        """The sample without the columns that were left out."""
        kept, gate_kept = self.estimated[1:], self.gate_estimated[1:]
        z = None if sample.concomitants is None else sample.concomitants[:, gate_kept]
        return replace(sample, x=sample.x if kept.all() else sample.x[:, kept], concomitants=z)


def choose_family(options: Options, columns: Sequence[str]) -> Component:
    """The family for rows with these further columns, such as "trials" or "censoring"."""
    family = family_of(options.family)
    if options.rounding is not None and isinstance(family, Family):
        family = Rounded(family, options.rounding)
    return for_columns(family, columns)


def for_columns(family: Component, columns: Sequence[str]) -> Component:
    name = family.name
    if ("choice_set" in columns) != ("choice_set" in family.needs):
        raise ConfigError(
            f"The {name} family needs choice_set (--choice-set): the column that says which rows"
            " are alternatives to one another."
            if family.needs
            else f"choice_set is for the conditional_logit family, and the family is {name}."
        )
    if "censoring" in columns:
        if (censored := with_censoring(family, "upper" in columns)) is None:
            raise ConfigError(
                "censoring, or Surv(), is for the continuous families without rounding, and the"
                f" family is {name}. Leave it out, or change the family."
            )
        family = censored
    if "trials" in columns and family.given != "trials":
        raise ConfigError(
            f"trials, or cbind(successes, failures), is for the binomial families, and the family"
            f" is {name}. Give the family as binomial."
        )
    return family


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


def applicable(mixture: Mixture, terms: Terms, sample: Sample, name_row: RowNamer) -> Sample:
    """New rows, checked and cut down to the columns that the mixture has."""
    check_rows(mixture.family, mixture.zero, sample, name_row)
    if lacking := mixture.others.keys() & {"random", "spread"} - sample.parts.keys():
        raise DataError(
            f"The model has {' and '.join(sorted(lacking))} terms, which X does not hold. Call the"
            " methods of the model that fit_formula returned."
        )
    sample = terms.narrow(sample)
    if mixture.predictors is not None:
        given = mixture.predictors[0, :, 0] == 0
        if (row := _first(np.isnan(sample.x[:, given]).any(axis=1))) is not None:
            names = np.array(terms.estimated_names[1:])[given]
            raise DataError(
                f"{name_row(row)} lacks one of {', '.join(names)}, which the model takes as given"
                " and cannot fill. Complete or drop that row."
            )
    return sample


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


def _marked(option: str, columns: Sequence[str | int], names: Sequence[str]) -> Array:
    marked = np.zeros(len(names), bool)
    for column in columns:
        known = column in names or (is_whole(column, 0) and int(column) < len(names) - 1)
        require(known, f"each of {option}", column, f"a place in X, or one of {list(names[:12])}")
        marked[names.index(column) if isinstance(column, str) else column + 1] = True
    return marked


def specify(
    options: Options,
    family: Component,
    sample: Sample,
    names: Sequence[str],
    gate_names: Sequence[str],
    parts: Names,
) -> tuple[Structure, Terms, list[str]]:
    """The structure over the columns that can be estimated, and the names of any left out."""
    _check_combination(options, family, sample)
    _check_size(options, family, sample)
    _check_parts(family, sample, parts)
    names, gate_names = ["Intercept", *names], ["Intercept", *gate_names]
    shared = _marked("shared", [] if options.shared is None else options.shared, names)
    wanted = np.ones((options.n_components, len(names)), bool)
    if options.component_terms is not None:
        wanted = np.array(
            [_marked("component_terms", own, names) for own in options.component_terms]
        )
    wanted[:, 0] = options.fit_intercept
    wanted |= shared
    wanted[:, 0] &= family.has_intercept
    present = wanted.copy()
    if options.shrinkage is None:  # which is defined with collinear columns in
        order, found = np.argsort(~shared[1:], kind="stable"), {}
        for line in present:
            if (key := line.tobytes()) not in found:
                columns, kept = order[line[1:][order]], np.zeros(len(order), bool)
                with_intercept = line[0] or not family.has_intercept
                kept[columns] = family.separable(sample, columns, with_intercept)
                found[key] = kept
            line[1:] = found[key]
        present[:, shared] = present[:, shared].all(axis=0)
    gate_kept = np.ones(len(gate_names), bool)
    if sample.concomitants is not None:
        gate_kept[1:] = independent_columns(cross_products(sample.concomitants, True))
    estimated = np.append(True, present[:, 1:].any(axis=0))
    terms = Terms(names, estimated, gate_names, gate_kept)
    missed = zip(
        [*names, *gate_names], [*(wanted & ~present).max(axis=0), *~gate_kept], strict=True
    )
    structure = Structure(
        family,
        present[:, estimated],
        shared[estimated],
        bool(options.equal_variance),
        bool(options.zero_component),
        None if options.df is None else 1 / float(options.df),
        _modelled(terms.narrow(sample), terms.estimated_names[1:])
        if options.missing == "model"
        else None,
        int(gate_kept.sum()),
        parts,
        bool(options.equal_random_covariance),
        options.shrinkage == "lasso",
    )
    family.check_estimable(sample, structure.names)
    ties = structure.table.ties[: structure.n_lines, : structure.table.places["gate"].start]
    if structure.n_lines > 1 and (ties == ties[0]).all():
        raise ConfigError(
            "Every term is shared, so the components cannot differ. Share fewer terms."
        )
    return structure, terms, [name for name, lost in missed if lost]


def _is_of_subjects(column: Array, groups: Array | None) -> bool:
    """Whether a column's known values are repeated on several rows of a subject, and never vary."""
    if groups is None:
        return False
    known = np.column_stack([groups, column])[~np.isnan(column)]
    return len(np.unique(known, axis=0)) == len(np.unique(known[:, 0])) < len(known)


def _modelled(sample: Sample, names: Sequence[str]) -> Array:
    """A complete column is taken as given if it has two values, on which a normal law would
    collapse, or if it describes subjects, which that law would count once for every row."""
    if not names:
        raise ConfigError('missing="model" needs a predictor. Drop the incomplete rows instead.')
    modelled = []
    for name, column in zip(names, sample.x.T, strict=True):
        incomplete, repeated = np.isnan(column).any(), _is_of_subjects(column, sample.groups)
        if incomplete and repeated:
            raise DataError(
                f'missing="model" cannot model {name}, which has one value for each subject: every'
                " row would count as a new draw of it, and the classes would be bands of it. Fill"
                ' it from the subject\'s other rows, or use missing="drop" (--missing drop).'
            )
        modelled.append(incomplete or (len(np.unique(column)) > 2 and not repeated))
    return np.array(modelled)
