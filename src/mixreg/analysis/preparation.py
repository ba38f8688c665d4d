"""From a user's table and arguments to checked rows and options."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from mixreg.analysis import gaps
from mixreg.analysis.responses import design_for, family_names, guessed_orders, own_terms
from mixreg.analysis.rows import PARTS, check_strictly, read_rows
from mixreg.fitting.papers.rem import BIAS
from mixreg.formula.design import CHOICE_SET, Design
from mixreg.formula.several import Designs
from mixreg.formula.structure import Wording
from mixreg.inference.data import Data, Places
from mixreg.model.components.several import family_of
from mixreg.model.families.base import Family
from mixreg.model.options import Options, require
from mixreg.model.sample import Array
from mixreg.model.specification import choose_family, for_columns
from mixreg.support.errors import ConfigError, DataError

WORDING = tuple(field.name for field in fields(Wording))  # the arguments that name columns
_MISSING = ("drop", "model", "rem", "mrem")
_FILLING = ("rem", "mrem")


@dataclass(frozen=True)
class Prepared:
    design: Design
    options: Options
    data: Data  # the usable rows
    empty: pd.DataFrame  # the whole table's missing cells
    missing: str
    remarks: list[str]  # on the weights, the levels and the terms

    @property
    def n_dropped(self) -> int:
        return len(self.empty) - len(self.data.sample)

    def filled(self, rows: Data) -> Array:
        """Mark those of these rows in which a cell is a guess."""
        incomplete = self.empty.to_numpy()[rows.where.places].any(axis=1)
        return incomplete & (self.missing in _FILLING)

    def warnings(self, n_filled: int) -> list[str]:
        """What a user must know of the table. `n_filled` counts the filled rows in the fit."""
        messages = [*self.remarks, *self.design.warnings]
        sample, used = self.data.sample, self.data.where.places
        if self.n_dropped:
            counts = self.empty.drop(used).sum()
            where = ", ".join(f"{name}: {count}" for name, count in counts.items() if count)
            messages.append(
                f"{self.n_dropped} of {len(self.empty)} rows were dropped for missing values"
                f" ({where or 'the weights'})."
            )
        if n_filled:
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
    """The parts that bear on the choice of family. Several responses each have their own."""
    if isinstance(design, Designs):
        return [part for part in design.parts if part == CHOICE_SET]
    return design.parts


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
    for_columns(family, _further_parts(design))  # to refuse a misfit before reading any row
    columns = design.columns(table, *PARTS)
    empty = design.gaps(columns, *PARTS)
    if missing in _FILLING and empty.any(axis=None):
        columns = gaps.fill(design, columns, missing, options.get("random_state"))
    row_weights, messages = (None, []) if weights is None else gaps.read_weights(table, weights)
    usable = columns if row_weights is None else columns[~np.isnan(row_weights)]
    usable = usable if only is None else usable.loc[only]
    if modelled or empty.to_numpy().any():
        usable = gaps.usable(design, usable, modelled)
    design.learn_levels(usable, options["n_components"], bool(options.get("zero_component")))
    where = Places(usable.index.to_numpy(), table.index)
    data = read_rows(design, family, columns, where, PARTS, modelled)
    messages += guessed_orders(design, family, options.get("levels"))

    terms = _term_options(design, data.names)
    if family.has_levels or isinstance(design, Designs):
        terms["levels"] = data.parts.get("levels")
    checked = Options(**{**options, **terms, "missing": "model" if modelled else "raise"})
    data = replace(data, family=choose_family(checked, _further_parts(design)))
    if row_weights is not None:
        data = data.weighted(row_weights, checked.weight_type == "sampling")
    check_strictly(data.family, data.sample, data.where, checked.zero_component)
    if isinstance(design, Designs):
        columns_of, left_out = own_terms(design, data)
        data, messages = replace(data, parts={**data.parts, **columns_of}), messages + left_out
    return Prepared(design, checked, data, empty, missing, messages)
