"""From a formula and a table to a chosen model."""

import re
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mixreg.analysis import wild_rows
from mixreg.analysis.choosing import Chooser, Chosen
from mixreg.analysis.commands import changes_between
from mixreg.analysis.model import FormulaModel
from mixreg.analysis.preparation import Prepared, prepare
from mixreg.analysis.results import Counts, Results
from mixreg.analysis.shape_words import OTHER_CLASSES, Story, story_of
from mixreg.analysis.shaping import fit_from, shaped_arguments
from mixreg.formula.frames import as_table
from mixreg.formula.several import has_several_responses
from mixreg.inference.data import Data, Places
from mixreg.inference.default_criterion import DEFAULT_CRITERION
from mixreg.inference.fit import Fit
from mixreg.inference.orders import criterion_name, wanted_orders
from mixreg.inference.outliers.screening import unscreened
from mixreg.inference.shapes.choice import ShapeChoice
from mixreg.model.options import require
from mixreg.support.errors import ConfigError, MixregWarning
from mixreg.support.limits import MOST_COMPONENTS

USUAL_ORDERS = range(1, 6)
_SHAPES = ("compare", "fit", "ignore")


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


def orders_for(formula: str | Sequence[str], n_components: int | Iterable[int]) -> list[int]:
    """The values of K to fit. A formula for each component leaves only one."""
    if not isinstance(formula, list | tuple) or has_several_responses(formula):
        return wanted_orders(n_components)
    count = len(formula)
    orders = wanted_orders(count if n_components is USUAL_ORDERS else n_components)
    require(orders == [count], "n_components", n_components, f"{count}, one for each formula")
    return orders


def _with_misfit_errors(fit: Fit, choice: ShapeChoice) -> Fit:
    """Sandwich errors allow for a shape that the model lacks. No errors do where the components
    only stand in for a random effect, by sorting the subjects from low to high."""
    if not (lacking := choice.shapes(choice.winner)):
        return fit
    k = fit.mixture.n_lines
    are_cuts = lacking.random and (k > choice.winner or choice.moved(fit) > OTHER_CLASSES)
    return replace(fit, misfit_errors="none" if are_cuts else "sandwich")


def _kept(table: Prepared, chosen: Chosen) -> tuple[Data, Places]:
    """The usable rows that stay in the fit, and those that are set aside."""
    is_aside = np.isin(table.data.where.places, chosen.wild.places) & chosen.are_set_aside
    return table.data.keep(np.flatnonzero(~is_aside)), table.data.where[is_aside]


def _results(table: Prepared, chosen: Chosen, fits: dict[int, Fit], story: Story) -> Results:
    (kept, aside), comparison = _kept(table, chosen), replace(chosen.comparison, models=fits)
    n_filled = int(table.filled(kept).sum())
    messages = (
        *table.warnings(n_filled),
        *wild_rows.describe(table, chosen.wild, chosen.are_set_aside, chosen.comparison.best),
        *[story.text] * story.is_warning,
        *comparison.warnings,
    )
    counts = Counts(len(kept.sample), table.n_dropped, n_filled, len(aside.places))
    return Results(table.design, comparison, counts, messages, kept, aside, story.text)


def _with_shapes(
    frame: pd.DataFrame, arguments: dict[str, Any], table: Prepared, chosen: Chosen, fit_them: bool
) -> Results:
    """The model asked for, with errors that allow for any shapes; or the shaped model itself."""
    choice, plain, k = chosen.shapes, chosen.comparison, chosen.comparison.chosen
    if choice is None:
        return _results(table, chosen, plain.models, Story())
    fit_them = fit_them and k in choice.fits
    best = k if fit_them else choice.winner
    shaped = shaped_arguments(arguments, choice.catalogue, choice.shapes(best))
    changes = changes_between(arguments, shaped)
    story = story_of(choice, plain, table.design.response_name, changes, fit_them)
    if fit_them:  # a row that was set aside, or weighs nothing, may have no log
        own = prepare(frame, shaped, _kept(table, chosen)[0].weighty().where.places)
        fits = {k: fit_from(choice.fits[k], own.data, own.options)}
        results = _results(table, chosen, fits, story)
        results = replace(results, design=own.design, fitted=own.data)
    else:
        fits = {j: _with_misfit_errors(fit, choice) for j, fit in plain.models.items()}
        results = _results(table, chosen, fits, story)
    unshaped = arguments | {"n_components": plain.plain_choice or k, "shapes": "ignore"}
    named = {"The shaped model": shaped | {"n_components": best}, "The plain mixture": unshaped}
    return replace(results, alternatives=named if choice.shapes(best) else {})


def fit_formula(
    formula: str | Sequence[str],
    data: Any,
    n_components: int | Iterable[int] = USUAL_ORDERS,
    *,
    concomitants: str | None = None,
    criterion: str = DEFAULT_CRITERION,
    missing: str = "drop",
    weights: Any = None,
    outliers: str | None = None,
    shared: str | None = None,
    groups: str | None = None,
    offset: str | None = None,
    trials: str | None = None,
    censoring: str | None = None,
    random: str | None = None,
    spread: str | None = None,
    choice_set: str | None = None,
    shapes: str = "compare",
    **options: Any,
) -> FormulaModel:
    """Fit `formula` for each K in `n_components`, and keep the one that `criterion` prefers.

    A list of formulas gives each component its own. `concomitants` is a formula for the mixing
    weights, and `shared` one of terms with a single coefficient for all components. `random` has
    the terms with a random effect for each subject, and `spread` those of log sigma. `groups`,
    `offset`, `trials` and `censoring` name columns; `weights` does too, or has the numbers.
    `missing` is "drop", "model", "rem" or "mrem". `outliers` is "set_aside" or "keep". By default,
    wild rows are set aside for every model whose rows can be screened.

    Formulas with different left sides are several responses, and `family` may list one for each.
    `choice_set` names the column of a conditional logit's sets.

    A shape, such as skew or a curve, can pass for extra components. With `shapes="compare"`, each K
    is judged under its best shapes, and the model asked for is returned at the K that wins. "fit"
    returns the shaped model, and "ignore" compares plain fits alone.

    Other options, such as `family` and `weight_type`, are those of `MixtureRegression`.
    """
    require(outliers in (None, "set_aside", "keep"), "outliers", outliers, "set_aside or keep")
    orders, criterion = orders_for(formula, n_components), criterion_name(criterion)
    require(shapes in _SHAPES, "shapes", shapes, f"one of {_SHAPES}")
    arguments: dict[str, Any] = {"formula": formula, "concomitants": concomitants, "shared": shared}
    arguments |= {"groups": groups, "offset": offset, "trials": trials, "censoring": censoring}
    arguments |= {"random": random, "spread": spread, "missing": missing, "weights": weights}
    arguments |= {**options, "choice_set": choice_set, "n_components": orders[-1]}
    table = prepare(frame := as_table(data), arguments)
    if outliers == "set_aside" and (obstacle := unscreened(table.data, table.options)):
        raise ConfigError(
            f'outliers="set_aside" (--outliers set_aside) cannot be combined with {obstacle}, for'
            " which rows are not screened. Leave it out, and check the rows yourself."
        )
    chosen = Chooser(table, orders, criterion, shapes != "ignore").choose(outliers == "keep")
    results = _with_shapes(frame, arguments, table, chosen, shapes == "fit")
    for message in results.warnings:
        warnings.warn(message, MixregWarning, stacklevel=2)
    return FormulaModel(results)
