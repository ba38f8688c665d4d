"""From options and a sample to a model's structure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mixreg.model.component import Component, Names
from mixreg.model.components.censored import with_censoring
from mixreg.model.components.rounded import Rounded
from mixreg.model.components.several import family_of
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array, Mixture
from mixreg.model.options import Options, is_whole, require
from mixreg.model.refusals import check_model, check_rows
from mixreg.model.sample import RowNamer, Sample, cross_products, independent_columns
from mixreg.model.structure import Structure
from mixreg.support.errors import ConfigError, DataError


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
        for row in np.flatnonzero(np.isnan(sample.x[:, given]).any(axis=1)).tolist():
            names = np.array(terms.estimated_names[1:])[given]
            raise DataError(
                f"{name_row(row)} lacks one of {', '.join(names)}, which the model takes as given"
                " and cannot fill. Complete or drop that row."
            )
    return sample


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
    check_model(options, family, sample, parts)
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
