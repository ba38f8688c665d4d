"""Finds the term that a user names, and tests whether the components differ in it."""

import re

import pandas as pd

from mixreg.analysis.results import Results
from mixreg.inference.differences import Differences, can_differ, differences, places_by_component
from mixreg.inference.errors import PREFIXES, Errors
from mixreg.model.options import check_level
from mixreg.support.errors import ConfigError
from mixreg.tables.cells import simplified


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
    found = _find(results, term)
    places, name = places_by_component(errors, pd.concat(found.values())), " + ".join(found)
    if len(places) < 2:
        raise ConfigError(f"Only one component has {name}, so there is nothing to compare.")
    if not can_differ(errors, places):
        raise ConfigError(
            f"All components share {name} in this model, so they cannot differ in it. To test it,"
            " fit the model in which each has its own."
        )
    return differences(errors, name, places, level)


def compare_all(results: Results, errors: Errors, level: float) -> dict[str, Differences]:
    """The test of every term in which the components can differ."""
    places = {t: places_by_component(errors, rows) for t, rows in named_terms(results).items()}
    return {
        term: differences(errors, term, own, level)
        for term, own in places.items()
        if can_differ(errors, own)
    }


def tests_table(tests: dict[str, Differences]) -> pd.DataFrame:
    rows = [(test.term, test.statistic, test.df, test.p_value) for test in tests.values()]
    return pd.DataFrame(rows, columns=["term", "statistic", "df", "p_value"])
