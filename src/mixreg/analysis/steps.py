"""From a formula and a table to a chosen model."""

import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mixreg.analysis import gaps, wild_rows
from mixreg.analysis.model import FittedRows, FormulaModel
from mixreg.analysis.rows import PARTS, Places, Rows, read_rows
from mixreg.fitting.papers.rem import BIAS
from mixreg.formula.design import CENSORING, RESPONSE, TRIALS, Design
from mixreg.formula.frames import as_table
from mixreg.inference.default_criterion import DEFAULT_CRITERION
from mixreg.inference.fit import Data
from mixreg.inference.orders import Fitter, compare, criterion_name, wanted_orders
from mixreg.inference.outliers.screening import Screening, screen
from mixreg.model.families import family_named
from mixreg.model.options import Options, require
from mixreg.model.specification import check_rows, choose_family, fractions
from mixreg.support.errors import ConfigError, DataError, MixregWarning
from mixreg.support.limits import MOST_COMPONENTS

USUAL_ORDERS = range(1, 6)
_MISSING = ("drop", "model", "rem", "mrem")


def parse_orders(text: str | int) -> list[int]:
    """Read 3, 1-5 or 2,4."""
    orders: list[int] = []
    for part in str(text).split(","):
        found = re.fullmatch(r"\s*(\d{1,6})\s*(?:[-:]\s*(\d{1,6})\s*)?", part)
        if not found or not 1 <= int(found[1]) <= int(found[2] or found[1]) <= MOST_COMPONENTS:
            raise ConfigError(
                f"-k must be a number of components from 1 to {MOST_COMPONENTS}, or a rising range "
                f"such as 1-5, but is {text!r}."
            )
        orders += range(int(found[1]), int(found[2] or found[1]) + 1)
    return orders


def _orders(formula: str | Sequence[str], n_components: int | Iterable[int]) -> list[int]:
    if not isinstance(formula, list | tuple):
        return wanted_orders(n_components)
    orders = wanted_orders(len(formula) if n_components is USUAL_ORDERS else n_components)
    require(
        orders == [len(formula)],
        "n_components",
        n_components,
        f"{len(formula)}, one for each formula",
    )
    return orders


def _term_options(design: Design, names: list[str]) -> dict[str, Any]:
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


def _checked(design: Design, rows: Rows, options: Options, weights: np.ndarray | None) -> Data:
    given = [
        name
        for name, part in (("trials", TRIALS), ("censoring", CENSORING))
        if part in design.parts
    ]
    family, sample = choose_family(options.family, given), rows.sample
    if weights is not None:
        sample = replace(
            sample, weights=weights[rows.where.places], sampled=options.weight_type == "sampling"
        )
    if problem := fractions(family, sample, rows.where):
        raise DataError(problem)
    check_rows(family, options.zero_component, sample, rows.where)
    return Data(sample, family, rows.names, rows.gate_names, rows.where)


def _gap_warnings(empty: pd.DataFrame, rows: Rows, missing: str, n_filled: int) -> list[str]:
    messages, n_dropped = [], len(empty) - len(rows.sample)
    if n_dropped:
        counts = empty.drop(rows.where.places).sum()
        where = ", ".join(f"{name}: {count}" for name, count in counts.items() if count)
        messages.append(
            f"{n_dropped} of {len(empty)} rows were dropped for missing values"
            f" ({where or 'the weights'})."
        )
    if n_filled and missing != "model":
        messages.append(
            f"{n_filled} rows were filled by {missing.upper()}, which biases the fit. {BIAS}"
        )
    n_incomplete = (
        np.isnan(np.column_stack([rows.sample.x, rows.sample.y])).any(axis=0).sum()
        if n_filled
        else 0
    )
    if n_incomplete > empty.iloc[rows.where.places].any().sum():
        messages.append(
            "Several terms are built from one incomplete column, and the joint model takes each as"
            " a normal variable of its own, which they are not. Compare the fit with"
            ' missing="drop".'
        )
    return messages


def _screen(
    data: Data, options: Options, orders: list[int], exempt: np.ndarray
) -> tuple[Screening, np.ndarray]:
    """With the places, among the data's rows, of the wild ones."""
    if exempt.all():
        return Screening(Fitter(data.weighty(), options), np.empty(0, int), True), np.empty(0, int)
    weighty = np.flatnonzero(data.sample.row_weights)
    screening = screen(data.keep(weighty), options, orders, exempt[weighty])
    return screening, weighty[screening.wild]


def fit_formula(
    formula: str | Sequence[str],
    data: Any,
    n_components: int | Iterable[int] = USUAL_ORDERS,
    *,
    concomitants: str | None = None,
    criterion: str = DEFAULT_CRITERION,
    missing: str = "drop",
    weights: Any = None,
    outliers: str = "set_aside",
    shared: str | None = None,
    groups: str | None = None,
    offset: str | None = None,
    trials: str | None = None,
    censoring: str | None = None,
    **options: Any,
) -> FormulaModel:
    """Fit `formula` for each K in `n_components`, and keep the one that `criterion` prefers.

    A list of formulas gives each component its own. `concomitants` is a formula for the mixing
    weights, and `shared` one of terms with a single coefficient for all components. `groups`,
    `offset`, `trials` and `censoring` name columns; `weights` does too, or has the numbers.
    `missing` is "drop", "model", "rem" or "mrem". `outliers` is "set_aside" or "keep". Other
    options, such as `family` and `weight_type`, are those of `MixtureRegression`.
    """
    require(missing in _MISSING, "missing", missing, f"one of {_MISSING}")
    require(outliers in ("set_aside", "keep"), "outliers", outliers, "set_aside or keep")
    for name, example in (
        ("fit_intercept", "y ~ 0 + x"),
        ("component_terms", "a list of formulas"),
    ):
        require(name not in options, name, options.get(name), f"left to the formula ({example})")
    table, orders, criterion = (
        as_table(data),
        _orders(formula, n_components),
        criterion_name(criterion),
    )
    family = family_named(options.get("family", "gaussian"))
    if missing in ("rem", "mrem") and (family.link != "identity" or censoring is not None):
        raise ConfigError(
            f'missing="{missing}" fills cells from plain lines, so it does not suit this family or'
            " censoring. Drop the rows instead."
        )
    design = Design.for_table(
        formula,
        concomitants,
        table,
        shared=shared,
        offset=offset,
        trials=trials,
        groups=groups,
        censoring=censoring,
        exclude=[weights] if isinstance(weights, str) else [],
        binary_response=family.given == "trials",
    )
    columns = design.columns(table, *PARTS)
    empty = columns.isna()
    if missing in ("rem", "mrem") and empty.any(axis=None):
        columns = gaps.fill(design, columns, missing, options.get("random_state"))
    row_weights, messages = (None, []) if weights is None else gaps.read_weights(table, weights)
    columns = columns if row_weights is None else columns[~np.isnan(row_weights)]
    columns = gaps.usable(design, columns, missing == "model")
    design.learn_levels(columns)
    rows = read_rows(design, columns, table.index, PARTS, missing == "model")

    options |= _term_options(design, rows.names) | {
        "missing": "model" if missing == "model" else "raise"
    }
    checked = Options(orders[-1], **options)
    whole, used = _checked(design, rows, checked, row_weights), rows.where.places
    incomplete = empty.to_numpy()[used].any(axis=1)
    exempt = (outliers == "keep") | (incomplete & (missing != "model"))  # a filled cell is a guess
    screening, wild = _screen(whole, checked, orders, exempt)
    comparison = compare(
        screening.fitter, orders, criterion, None if screening.set_aside else screening.wild
    )
    aside = wild if screening.set_aside else wild[:0]
    kept = np.delete(np.arange(len(used)), aside)
    fitted = FittedRows(
        whole.keep(kept), Places(table.index, used[kept]), Places(table.index, used[aside])
    )

    n_incomplete = int(incomplete[kept].sum())
    messages += [*design.warnings, *_gap_warnings(empty, rows, missing, n_incomplete)]
    if len(wild):
        where, responses = Places(table.index, used[wild]), design.names(RESPONSE)
        measured = columns.drop(columns=[name for name in columns if name == design.groups])
        messages += wild_rows.describe(measured, where, responses, screening.set_aside)
        if design.groups is not None and screening.set_aside:
            messages += wild_rows.whole_subjects(columns[design.groups], where)
    messages += comparison.warnings
    for message in messages:
        warnings.warn(message, MixregWarning, stacklevel=2)
    counts = len(kept), len(table) - len(used), n_incomplete * (missing != "model"), len(aside)
    return FormulaModel(design, comparison, *counts, tuple(messages), fitted)
