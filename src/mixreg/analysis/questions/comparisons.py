"""Finds the term that a user names, and tests whether the components differ in it."""

import re
import shlex

import pandas as pd

from mixreg.analysis.results import Results
from mixreg.formula.design import PREDICTORS
from mixreg.formula.grammar import quote
from mixreg.inference.differences import Differences, can_differ, differences, places_by_component
from mixreg.inference.errors import PREFIXES, Errors
from mixreg.model.options import check_level
from mixreg.support.errors import ConfigError
from mixreg.tables.cells import simplified

_CLEAR = 0.05


def named_terms(results: Results) -> dict[str, pd.DataFrame]:
    """Everything that can be tested, each with its rows of `Fit.entries`.

    That is the intercept, the formula's terms, the family's own parameters and the concomitants.
    """
    entries, table = results.fit.entries, results.fit.structure.table
    entries = entries[entries["place"] >= 0]
    on_predictors = entries["kind"].isin([r.name for r in table.rows.values() if r.columns == "x"])
    own, found = entries[on_predictors], {}
    for term, columns in ({"Intercept": ["Intercept"]} | results.design.terms).items():
        # A component with several lines labels them "level: column".
        endings = tuple(f": {column}" for column in columns)
        is_labelled = own["term"].str.endswith(endings) & ~own["term"].isin(results.fit.terms.names)
        found[term] = own[own["term"].isin(columns) | is_labelled]
    others = entries[~on_predictors & (entries["kind"] != "weight")]
    others = others[(others["kind"] != "concomitant") | (others["term"] != "Intercept")]
    names = others["kind"].map(PREFIXES).fillna("") + others["term"].map(_without_level)
    for name, rows in others.groupby(names, sort=False):
        found[f"({name})" if name in found else str(name)] = rows
    return {name: rows for name, rows in found.items() if len(rows)}


def _without_level(column: str) -> str:
    """g:x, for a column such as g[T.b]:x."""
    return re.sub(r"\[.*?\](?=:|$)", "", column)


def _spelling(term: str) -> frozenset[str]:
    """What is left of a term whatever its spacing, its sign for a power and its order."""
    return frozenset(re.sub(r"[\s`]", "", term).replace("^", "**").split(":"))


def _find(results: Results, term: str) -> dict[str, pd.DataFrame]:
    """By the first of these readings that finds anything: a term, a column, or a variable."""
    terms, gate = named_terms(results), PREFIXES["concomitant"]
    columns = {
        PREFIXES.get(kind, "") + column: part
        for rows in reversed(terms.values())
        for (kind, column), part in rows.groupby(["kind", "term"])
    }
    wanted, word = _spelling(term), rf"(?<![\w.]){re.escape(term)}(?![\w.(])"
    variables = results.design.names(*results.design.parts)
    reading = {
        name: rows for name, rows in terms.items() if term in variables and re.search(word, name)
    }
    for found in (
        {name: rows for name, rows in terms.items() if name == term},
        {name: rows for name, rows in (columns | terms).items() if _spelling(name) == wanted},
        {name: rows for name, rows in reading.items() if not name.startswith(gate)},
        reading,
        {name: rows for name, rows in terms.items() if simplified(name) == simplified(term)},
    ):
        if found:
            return found
    raise ConfigError(
        f"The model has no estimated term {term!r}. Its terms are {', '.join(map(repr, terms))}."
    )


def compare(results: Results, errors: Errors, term: str, level: float) -> Differences:
    check_level(level)
    if not isinstance(term, str):
        raise ConfigError(f'term must be the name of a term, such as "x", but is {term!r}.')
    found, structure = _find(results, term), results.fit.structure
    places, name = places_by_component(structure, pd.concat(found.values())), " + ".join(found)
    if len(places) < 2:
        raise ConfigError(f"Only one component has {name}, so there is nothing to compare.")
    if not can_differ(structure, places):
        raise ConfigError(
            f"All components share {name} in this model, so they cannot differ in it. To test it,"
            " fit the model in which each has its own."
        )
    return differences(errors, name, places, level)


def testable(results: Results) -> dict[str, pd.DataFrame]:
    """The terms in which the components can differ, with their places."""
    structure, terms = results.fit.structure, named_terms(results)
    places = {term: places_by_component(structure, rows) for term, rows in terms.items()}
    return {term: own for term, own in places.items() if can_differ(structure, own)}


def compare_all(results: Results, errors: Errors, level: float) -> dict[str, Differences]:
    return {term: differences(errors, term, own, level) for term, own in testable(results).items()}


def _typed(term: str, columns: list[str]) -> str:
    """As a formula needs it."""
    parts = [term] if term in columns else term.split(":")
    odd = [name for name in columns if not name.isidentifier()]
    return ":".join(quote(part) if part in odd else part for part in parts)


def sharing_advice(results: Results, tests: dict[str, Differences]) -> str:
    """Names the terms that one coefficient might serve, with the flag that fits that model."""
    design = results.design
    alike = [term for term in design.terms if term in tests and tests[term].p_value > _CLEAR]
    if not alike or design.component_columns is not None:
        return ""
    columns = design.names(PREDICTORS)
    terms = " + ".join(_typed(term, columns) for term in alike)
    shared = f"{design.shared} + {terms}" if design.shared else f"~ {terms}"
    return (
        f"The components do not differ clearly in {', '.join(alike)} (p > {_CLEAR}). That does not"
        " prove them equal, but where that is plausible, one coefficient for all is simpler and"
        f" more precise: --shared {shlex.quote(shared)}"
    )
