"""From a user's table and arguments to checked rows and options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mixreg.analysis import gaps
from mixreg.analysis.responses import design_for, family_names, own_terms
from mixreg.analysis.rows import PARTS, read_rows
from mixreg.fitting.papers.rem import BIAS
from mixreg.formula.design import CHOICE_SET, Design
from mixreg.formula.several import Designs
from mixreg.inference.data import Data
from mixreg.model.components.several import family_of
from mixreg.model.families.base import Family
from mixreg.model.options import Options, require
from mixreg.model.sample import Array
from mixreg.model.specification import check_rows, choose_family, for_columns, fractions
from mixreg.support.errors import ConfigError, DataError

WORDING = (
    "formula",
    "concomitants",
    "shared",
    "groups",
    "offset",
    "trials",
    "censoring",
    "random",
    "spread",
    "choice_set",
)
_MISSING = ("drop", "model", "rem", "mrem")
_FILLING = ("rem", "mrem")


@dataclass(frozen=True)
class Prepared:
    design: Design
    options: Options
    data: Data  # the usable rows
    columns: pd.DataFrame  # their cells, indexed by place in the table
    empty: pd.DataFrame  # the whole table's missing cells
    missing: str
    remarks: list[str]  # on the weights and the terms
    identifiers: pd.Series | None  # the whole table's column of groups

    @property
    def n_dropped(self) -> int:
        return len(self.empty) - len(self.data.sample)

    @property
    def incomplete(self) -> Array:
        return self.empty.to_numpy()[self.data.where.places].any(axis=1)

    @property
    def filled(self) -> Array:
        """Mark the usable rows in which a cell is a guess."""
        return self.incomplete & (self.missing in _FILLING)

    def warnings(self, kept: Array) -> list[str]:
        """What a user must know of the table, once these of its usable rows are fitted."""
        messages = [*self.remarks, *self.design.warnings]
        sample, used = self.data.sample, self.data.where.places
        if self.n_dropped:
            counts = self.empty.drop(used).sum()
            where = ", ".join(f"{name}: {count}" for name, count in counts.items() if count)
            messages.append(
                f"{self.n_dropped} of {len(self.empty)} rows were dropped for missing values"
                f" ({where or 'the weights'})."
            )
        if n_filled := self.filled[kept].sum():
            method = self.missing.upper()
            messages.append(
                f"{n_filled} rows were filled by {method}, which biases the fit. {BIAS}"
            )
        if self.missing == "model":
            n_terms = np.isnan(np.column_stack([sample.x, sample.y])).any(axis=0).sum()
            if n_terms > self.empty.iloc[used].any().sum():
                messages.append(
                    "Several terms are built from one incomplete column, and the joint model takes"
                    " each as a normal variable of its own, which they are not. Compare the fit"
                    ' with missing="drop".'
                )
        return messages


def _check_arguments(wording: Mapping[str, Any], options: Mapping[str, Any], missing: str) -> None:
    require(missing in _MISSING, "missing", missing, f"one of {_MISSING}")
    examples = {"fit_intercept": "y ~ 0 + x", "component_terms": "a list of formulas"}
    for name, example in examples.items():
        require(name not in options, name, options.get(name), f"left to the formula ({example})")
    family = family_of(options["family"])
    censored = wording["censoring"] is not None or "Surv(" in str(wording["formula"])
    if missing == "model" and not isinstance(family, Family):
        raise ConfigError(
            f'missing="model" cannot be combined with the {family.name} family. Drop the rows'
            " instead."
        )
    if missing in _FILLING and (family.link != "identity" or censored):
        raise ConfigError(
            f'missing="{missing}" fills cells from plain lines, so it does not suit this family or'
            " censoring. Drop the rows instead."
        )


def _term_options(design: Design, names: Sequence[str]) -> dict[str, Any]:
    """What the formulas say, as options of a fit to arrays."""
    if not names and not design.has_intercept:
        raise DataError(
            f"The formula {design.formula!r} has no terms. Add a predictor or the intercept."
        )
    shared = [name for name, marked in zip(names, design.shared_columns, strict=False) if marked]
    shared = ["Intercept"] * design.shared_intercept + shared
    options: dict[str, Any] = {"fit_intercept": design.has_intercept, "shared": shared or None}
    if (masks := design.component_columns) is not None:
        options["component_terms"] = [
            np.array(names, object)[np.array(mask[1:], bool)].tolist() for mask in masks
        ]
        if len({mask[0] for mask in masks}) > 1:
            options["fit_intercept"] = [mask[0] for mask in masks]
    return options


def _further_parts(design: Design) -> list[str]:
    """Each of several responses sees to its own."""
    return (
        [CHOICE_SET] * (CHOICE_SET in design.parts) if isinstance(design, Designs) else design.parts
    )


def _checked(design: Design, data: Data, options: Options, weights: Array | None) -> Data:
    family, sample = choose_family(options, _further_parts(design)), data.sample
    if weights is not None:
        sampled = options.weight_type == "sampling"
        sample = replace(sample, weights=weights[data.where.places], sampled=sampled)
    if problem := fractions(family, sample, data.where):
        raise DataError(problem)
    check_rows(family, options.zero_component, sample, data.where)
    return replace(data, sample=sample, family=family)


def prepare(
    table: pd.DataFrame, arguments: Mapping[str, Any], only: Array | None = None
) -> Prepared:
    """`arguments` are those of `fit_formula` that describe one model, with a single K.

    `only` has the places of the rows to use, if that has been settled.
    """
    options = dict(arguments)
    wording = {name: options.pop(name) for name in WORDING}
    missing, weights = options.pop("missing"), options.pop("weights")
    options["family"] = names = family_names(wording["formula"], options.get("family", "gaussian"))
    _check_arguments(wording, options, missing)
    family, modelled = family_of(names), missing == "model"
    exclude = [weights] if isinstance(weights, str) else []
    design = design_for(table, wording, family, options.get("levels"), exclude)
    for_columns(family, _further_parts(design))
    columns = design.columns(table, *PARTS)
    empty = design.gaps(columns, *PARTS)
    identifiers = None if design.groups is None else columns[design.groups]
    if missing in _FILLING and empty.any(axis=None):
        columns = gaps.fill(design, columns, missing, options.get("random_state"))
    row_weights, messages = (None, []) if weights is None else gaps.read_weights(table, weights)
    columns = columns if row_weights is None else columns[~np.isnan(row_weights)]
    columns = gaps.usable(design, columns if only is None else columns.loc[only], modelled)
    design.learn_levels(columns, options["n_components"], bool(options.get("zero_component")))
    data = read_rows(design, family, columns, table.index, PARTS, modelled)
    terms = _term_options(design, data.names)
    if family.has_levels or isinstance(design, Designs):
        terms["levels"] = data.parts.get("levels")
    checked = Options(**{**options, **terms, "missing": "model" if modelled else "raise"})
    data = _checked(design, data, checked, row_weights)
    if isinstance(design, Designs):
        columns_of, left_out = own_terms(design, data)
        data, messages = replace(data, parts={**data.parts, **columns_of}), messages + left_out
    return Prepared(design, checked, data, columns, empty, missing, messages, identifiers)
