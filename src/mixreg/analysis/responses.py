"""A model's design, with its response read as its family needs it; or those of several."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mixreg.formula.design import RANDOM, RESPONSE, Design
from mixreg.formula.several import Designs, has_several_responses
from mixreg.inference.data import Data
from mixreg.model.categorical import guessed_order
from mixreg.model.component import Component, Names
from mixreg.model.components.several import Several
from mixreg.model.options import require
from mixreg.support.errors import ConfigError, DataError

_IN_THE_FORMULA = {
    "offset": "offset(log(days))",
    "trials": "cbind(successes, failures)",
    "censoring": "Surv(time, event)",
}


def family_names(formula: Any, family: Any) -> Any:
    """One name, or one for each of several responses."""
    count = len(formula) if has_several_responses(formula) else 1
    names = list(family) if isinstance(family, list | tuple) else [family]
    wanted = f"one name, or {count}: one for each response"
    wanted = wanted if count > 1 else "one name, unless the formulas have different responses"
    require(len(names) in (1, count), "family", family, wanted)
    return names[0] if count == 1 else names * (count // len(names))


def _design(
    table: pd.DataFrame, wording: Mapping[str, Any], family: Component, levels: Any, **others: Any
) -> Design:
    return Design.for_table(
        table=table,
        **wording,
        **others,
        binary_response=family.given == "trials" or "choice_set" in family.needs,
        response_levels=(True if levels is None else levels) if family.has_levels else None,
    )


def design_for(
    table: pd.DataFrame,
    wording: Mapping[str, Any],
    family: Component,
    levels: Any,
    exclude: Sequence[str],
) -> Design:
    """Among several responses, `levels` serves all that have levels, or is a dict by name."""
    if not isinstance(family, Several):
        return _design(table, wording, family, levels, exclude=exclude)
    for name, example in _IN_THE_FORMULA.items():
        if wording[name] is not None:
            raise ConfigError(
                f"With several responses, {name} belongs in its response's formula: {example}."
            )
    pairs = list(zip(wording["formula"], family.families.values(), strict=True))
    lefts = [text.split("~")[0].strip(" `") for text, _ in pairs]
    leveled = [left for left, (_, own) in zip(lefts, pairs, strict=True) if own.has_levels]
    by_name = levels if isinstance(levels, Mapping) else dict.fromkeys(leveled, levels)
    sound = levels is None or (bool(by_name) and set(by_name) <= set(leveled))
    require(sound, "levels", levels, "for the responses that are ordinal or multinomial")

    def designs(**others: Any) -> Designs:
        each = (
            _design(table, {**wording, "formula": text}, own, by_name.get(left), **others)
            for left, (text, own) in zip(lefts, pairs, strict=True)
        )
        return Designs(list(each))

    design = designs(exclude=exclude)
    if RANDOM in design.parts:
        raise ConfigError("Several responses take no random effects. Use groups alone: y ~ x | id.")
    has_dot = any("." in text for text, _ in pairs)  # which stands for none of the responses
    exclude = [*exclude, *design.names(RESPONSE)]
    design = designs(exclude=exclude) if has_dot else design
    origin = design.calendar.origin  # which the dates of all the formulas must share
    return designs(exclude=exclude, origin=origin) if origin else design


def guessed_orders(design: Design, family: Component, levels: Any) -> list[str]:
    """Warnings for the ratings whose `levels` were not given."""
    pairs = [(design, family)]
    if isinstance(design, Designs) and isinstance(family, Several):
        pairs = list(zip(design.responses, family.families.values(), strict=True))
    return [
        message
        for own, its in pairs
        if levels is None or (isinstance(levels, Mapping) and own.response_name not in levels)
        for message in guessed_order(its, own.response_name, own.response_levels or [])
    ]


def own_terms(design: Designs, data: Data) -> tuple[Names, list[str]]:
    """The names of the columns that each response can estimate, and a warning of any others."""
    assert isinstance(data.family, Several)
    terms, messages = {"x": ["Intercept", *data.names]}, []
    for number, rows in data.family.split(data.weighty().sample).items():
        own = design.responses[number - 1]
        if not rows.seen.any():
            raise DataError(f"No usable row has {own.response_name}. Check that column.")
        names, has_intercept = np.array(own.column_names, object), rows.family.has_intercept
        places = np.array([data.names.index(name) for name in names], int)
        kept = rows.family.separable(rows.counted, places, own.has_intercept or not has_intercept)
        terms[f"{number}.terms"] = ["Intercept"] * (own.has_intercept and has_intercept)
        terms[f"{number}.terms"] += list(names[kept])
        if not kept.all():
            messages.append(
                f"Left out of the formula of {own.response_name}: {', '.join(names[~kept][:20])}."
                " On its rows, each is constant, or follows from earlier columns."
            )
    return terms, messages
