"""Keeps the reading of a formula that was saved in the second format, and finds where it erred."""

from collections.abc import Iterable, Iterator

from mixreg.formula.functions import CHOICES
from mixreg.formula.grammar import parse, show, tokens, walk
from mixreg.formula.levels import places_of
from mixreg.formula.matrices import Matrices
from mixreg.formula.remembered import State
from mixreg.formula.structure import OFFSET, ModelParts, Wording
from mixreg.formula.variables import FormulaVariable, Resolver

# R's two signs bound as Python's do, and NA could only be a column.
_AS_READ = {"%%": "% ", "%/%": "//", "NA": "`NA`"}


def _as_read(text: str) -> str:
    for token in reversed([token for token in tokens(text) if token.text in _AS_READ]):
        text = text[: token.start] + _AS_READ[token.text] + text[token.start + len(token.text) :]
    return text


def read_as_before(wording: Wording, resolve: Resolver) -> ModelParts:
    wording = wording.with_formulas(list(map(_as_read, wording.formulas))).with_sides(_as_read)
    structure = ModelParts(wording, resolve)
    if repeated := structure.components[0].repeated_offsets + structure.shared.repeated_offsets:
        structure.parts[OFFSET] += repeated
    for side in structure.sides:
        for variable in (variable for term in side.terms for variable in term.variables):
            if (category := variable.category) and category.count is not None:
                category.options, category.position = {"base": category.count}, None
    return structure


def in_contrast(variable: FormulaVariable, levels: list[str]) -> Iterator[str]:
    category = variable.category
    if category and category.count == len(levels) and places_of([category.count], levels) != [0]:
        yield f"{variable.label} took the number of levels for the baseline"


def in_knots(states: Iterable[tuple[str, State]]) -> Iterator[str]:
    for call, state in states:
        knots = state.get("knots")
        if call.startswith("bs(") and isinstance(knots, list) and knots != sorted(knots):
            yield f"{call} had knots out of order or out of range, so it was no B-spline"


def _remainders(text: str) -> list[str]:
    nodes = (node for side in filter(None, parse(text)) for node in walk(side))
    return [show(node).replace("`NA`", "NA") for node in nodes if node.is_infix("%", "//")]


def _needs_every_cell(variable: FormulaVariable) -> bool:
    nodes = walk(variable.node)
    return not any(node.is_call(*CHOICES) or node.is_infix("&", "|", "%in%") for node in nodes)


def misreadings(wording: Wording, matrices: Matrices, n_dropped: int) -> Iterator[str]:
    for text in filter(None, (*wording.formulas, wording.shared, wording.concomitants)):
        if "%" in text and _remainders(text) != _remainders(_as_read(text)):
            yield "it applied %% or %/% after a * or /, and R applies them first"
    for side in matrices.structure.sides:
        yield from (f"offset({each.label}) was added twice" for each in side.repeated_offsets)
    yield from in_knots(matrices.memory.states.items())
    for variable in (variable for each in matrices.structure.parts.values() for variable in each):
        yield from in_contrast(variable, matrices.levels_of(variable))
        if n_dropped and not _needs_every_cell(variable):
            yield (
                f"any row that lacked a cell of {variable.label} was dropped, even where the term "
                "has a value without it"
            )


def as_warnings(faults: Iterable[str]) -> list[str]:
    return [
        f"The version of mixreg that saved this model misread its formula: {fault}. The model "
        "predicts as it did then. Fit it again."
        for fault in dict.fromkeys(faults)
    ]
