"""Finds where a first-format model does not mean what its formula says."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress

import pandas as pd
from formulaic import SimpleFormula

from mixreg.formula import second_format
from mixreg.formula.functions import BASES, CONSTANTS
from mixreg.formula.grammar import COMPARISONS, Node, parse, show, tokens, walk
from mixreg.formula.kinds import ColumnKinds
from mixreg.formula.structure import PREDICTORS, RESPONSE, ModelParts, Wording
from mixreg.formula.variables import FormulaVariable
from mixreg.support.errors import MixregError
from mixreg.tables.cells import TRUTH
from mixreg.tables.dates import is_meant_as_dates

_STATEFUL = (*BASES, "center", "scale")


def _is_test(node: Node) -> bool:
    is_negation = node.kind == "prefix" and node.value != "+"
    if is_negation or node.is_infix("+", "*") or node.is_call("I"):
        return all(map(_is_test, node.arguments))
    return node.is_infix(*COMPARISONS, "&", "|")


def _in_variable(variable: FormulaVariable, kinds: ColumnKinds) -> Iterator[str]:
    nodes = list(walk(variable.node))
    for node in nodes:
        if (node.is_infix("+") or (node.kind, node.value) == ("prefix", "-")) and _is_test(node):
            yield f"{variable.label} did logic on its comparisons, not arithmetic"
        if node.is_infix(*COMPARISONS):
            names = [side.value for side in node.arguments if side.kind == "name"]
            has_number = any(s.kind == "number" or s.value in CONSTANTS for s in node.arguments)
            if has_number and any(name not in kinds.numeric for name in names):
                yield f"{variable.label} compared a number with text"
    calls = Counter(show(node) for node in nodes if node.is_call(*_STATEFUL))
    if max(calls.values(), default=0) > 1:
        yield f"{variable.label} depends on the other rows passed with a row"
    if variable.column is not None and variable.column not in kinds.numeric:
        levels = kinds.levels.get(variable.column, [])
        is_text = not variable.category and any(level.lower() not in TRUTH for level in levels)
        if is_text and is_meant_as_dates(pd.Series(levels, dtype=object)):
            yield f"the dates in {variable.column} were a factor, not a trend"


def _in_names(variables: list[FormulaVariable]) -> Iterator[str]:
    """formulaic knows a column inside a call by its name with _ for each sign."""
    names = {name for variable in variables for name in variable.reads}
    calls = {show(n): n for v in variables for n in walk(v.node) if n.is_call(*_STATEFUL)}

    def plain(text: str) -> str:
        return re.sub("`([^`]*)`", lambda match: re.sub(r"\W", "_", match[1]), text)

    counts = Counter(map(plain, calls))
    for text in calls:
        if counts[plain(text)] > 1 or any(plain(n) in names for n in re.findall("`[^`]*`", text)):
            yield f"{text} was confused with a column of a similar name"
    for variable in variables:
        if variable.column == variable.label and variable.label in ("1", "Intercept"):
            yield f"the column {variable.label} was confused with the intercept"


def _faults(wording: Wording, terms: dict[str, SimpleFormula], kinds: ColumnKinds) -> Iterator[str]:
    left, _ = parse(wording.formulas[0])
    if left is not None and left.kind in ("infix", "prefix"):
        yield f"its response was {str(terms[RESPONSE]).strip('`')}, not {show(left)}"
    if any(token.text == "%in%" for token in tokens(wording.formulas[0])):
        yield "a %in% b had the term b as well"
    structure = ModelParts(wording, str)
    if structure.components[0].has_intercept != any(str(t) == "1" for t in terms[PREDICTORS]):
        yield "its intercept does not follow the formula"
    for variables in structure.parts.values():
        yield from _in_names(variables)
        for variable in variables:
            yield from _in_variable(variable, kinds)
            yield from second_format.in_contrast(
                variable, kinds.levels.get(variable.column or "", [])
            )
    for side in structure.sides:
        yield from (message.rstrip(".") for message in side.warnings if "formula, " in message)


def misreadings(wording: Wording, terms: dict[str, SimpleFormula], kinds: ColumnKinds) -> list[str]:
    faults = []
    with suppress(MixregError):  # a formula that only formulaic can read
        for fault in _faults(wording, terms, kinds):
            faults.append(fault[0].lower() + fault[1:] if fault.startswith("In a") else fault)
    return faults
