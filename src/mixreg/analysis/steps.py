"""From a formula and a table to a chosen model."""

import re
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from mixreg.analysis import wild_rows
from mixreg.analysis.model import FormulaModel
from mixreg.analysis.preparation import Prepared, prepare
from mixreg.analysis.results import Counts, Results
from mixreg.formula.frames import as_table
from mixreg.formula.several import has_several_responses
from mixreg.inference.data import Data
from mixreg.inference.default_criterion import DEFAULT_CRITERION
from mixreg.inference.orders import Fitter, compare, criterion_name, wanted_orders
from mixreg.inference.outliers.screening import Screening, screen
from mixreg.model.families.base import Family
from mixreg.model.options import Options, require
from mixreg.support.errors import ConfigError, MixregWarning
from mixreg.support.limits import MOST_COMPONENTS

USUAL_ORDERS = range(1, 6)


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
    if not isinstance(formula, list | tuple) or has_several_responses(formula):
        return wanted_orders(n_components)
    orders = wanted_orders(len(formula) if n_components is USUAL_ORDERS else n_components)
    require(
        orders == [len(formula)],
        "n_components",
        n_components,
        f"{len(formula)}, one for each formula",
    )
    return orders


def _screen(
    data: Data, options: Options, orders: list[int], exempt: np.ndarray
) -> tuple[Screening, np.ndarray]:
    """With the places, among the data's rows, of the wild ones."""
    if exempt.all() or not isinstance(data.family, Family):
        return Screening(Fitter(data.weighty(), options), np.empty(0, int), True), np.empty(0, int)
    weighty = np.flatnonzero(data.sample.row_weights)
    screening = screen(data.keep(weighty), options, orders, exempt[weighty])
    return screening, weighty[screening.wild]


def _analyse(table: Prepared, orders: list[int], criterion: str, keep_all: bool) -> Results:
    """Screen the rows, fit each K to those that remain, and choose."""
    screening, wild = _screen(table.data, table.options, orders, table.filled | keep_all)
    known_wild = None if screening.set_aside else screening.wild
    comparison = compare(screening.fitter, orders, criterion, known_wild)
    aside = wild if screening.set_aside else wild[:0]
    kept = np.delete(np.arange(len(table.data.sample)), aside)
    messages = [
        *table.warnings(kept),
        *wild_rows.describe(table, wild, screening.set_aside),
        *comparison.warnings,
    ]
    counts = Counts(len(kept), table.n_dropped, int(table.filled[kept].sum()), len(aside))
    rows = table.data.keep(kept), table.data.where[aside]
    return Results(table.design, comparison, counts, tuple(messages), *rows)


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
    random: str | None = None,
    spread: str | None = None,
    choice_set: str | None = None,
    **options: Any,
) -> FormulaModel:
    """Fit `formula` for each K in `n_components`, and keep the one that `criterion` prefers.

    A list of formulas gives each component its own. `concomitants` is a formula for the mixing
    weights, and `shared` one of terms with a single coefficient for all components. `random` has
    the terms with a random effect for each subject, and `spread` those of log sigma. `groups`,
    `offset`, `trials` and `censoring` name columns; `weights` does too, or has the numbers.
    `missing` is "drop", "model", "rem" or "mrem". `outliers` is "set_aside" or "keep". Other
    options, such as `family` and `weight_type`, are those of `MixtureRegression`.

    Formulas with different left sides are several responses, and `family` may list one for each.
    `choice_set` names the column of a conditional logit's sets.
    """
    require(outliers in ("set_aside", "keep"), "outliers", outliers, "set_aside or keep")
    orders, criterion = _orders(formula, n_components), criterion_name(criterion)
    wording = {"formula": formula, "concomitants": concomitants, "shared": shared, "groups": groups}
    wording |= {"offset": offset, "trials": trials, "censoring": censoring}
    wording |= {"random": random, "spread": spread, "choice_set": choice_set}
    table = prepare(
        as_table(data), wording, options | {"n_components": orders[-1]}, missing, weights
    )
    results = _analyse(table, orders, criterion, outliers == "keep")
    for message in results.warnings:
        warnings.warn(message, MixregWarning, stacklevel=2)
    return FormulaModel(results)
