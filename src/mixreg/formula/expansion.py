"""Lays out the columns of terms, coding each factor so that no column repeats the others' span.

The rule is patsy's. It gives R's columns, except where those would be collinear.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mixreg.formula.contrasts import Contrast
from mixreg.formula.terms import Side, Term
from mixreg.formula.variables import FormulaVariable
from mixreg.model.mixture import Array

# A product of variables, each with whether it is reduced: coded without its baseline's column.
Piece = tuple[tuple[FormulaVariable, bool], ...]


@dataclass(frozen=True)
class Block:
    """A variable's columns: a factor's codes and their contrast, or else values."""

    contrast: Contrast
    rows: Array
    is_factor: bool

    def column(self, place: int) -> Array:
        if self.is_factor:  # a missing cell has the code -1
            return np.append(self.contrast.weights[:, place], np.nan)[self.rows]
        return self.rows[:, place]


@dataclass(frozen=True)
class Column:
    label: str
    term: Term
    sources: tuple[tuple[Block, int], ...]
    is_shared: bool
    components: set[int]

    def values(self) -> Array:
        product = np.array(self.term.multiplier, float)
        for block, place in self.sources:
            product = product * block.column(place)
        return product


def identity_of(piece: Piece) -> frozenset[tuple[str, bool]]:
    return frozenset((variable.key, is_reduced) for variable, is_reduced in piece)


def _merge(pieces: list[Piece]) -> list[Piece]:
    """Joins pairs such as x, and x times g without its baseline, into x times every level of g."""
    done: dict[frozenset[tuple[str, bool]], Piece] = {}
    for piece in sorted(pieces, key=len):
        identity = identity_of(piece)
        smaller = {identity - {item}: item[0] for item in identity if item[1]}
        partner = next((other for other in done if other in smaller), None)
        if partner is None:
            done[identity] = piece
        else:
            del done[partner]
            whole = tuple((v, reduced and v.key != smaller[partner]) for v, reduced in piece)
            done = {identity_of(merged): merged for merged in _merge([*done.values(), whole])}
    return list(done.values())


def pieces(
    side: Side, shared: Side, spans_intercept: Callable[[FormulaVariable], bool]
) -> Iterator[tuple[Term, Piece]]:
    """What each term of a formula and of the shared terms adds to those before it."""
    terms = {term.key: term for term in reversed([*side.terms, *shared.terms])}
    order = dict.fromkeys(term.key for term in (*side.terms, *shared.terms))
    spanned = {identity_of(())} if side.has_intercept or shared.names_intercept else set()
    for term in (terms[key] for key in sorted(order, key=len)):
        choices = [
            [((v, True),), ()] if spans_intercept(v) else [((v, False),)] for v in term.variables
        ]
        every = [tuple(itertools.chain(*choice)) for choice in itertools.product(*choices)]
        new = [piece for piece in every if identity_of(piece) not in spanned]
        spanned.update(map(identity_of, new))
        for piece in _merge(new):
            yield term, piece


def lay_out(
    sides: list[Side],
    shared: Side,
    spans_intercept: Callable[[FormulaVariable], bool],
    block_of: Callable[[FormulaVariable, bool], Block],
) -> list[Column]:
    """The union of the sides' columns, with labels that differ."""
    columns: dict[object, Column] = {}
    shared_keys = {term.key for term in shared.terms}
    for component, side in enumerate(sides):
        for term, piece in pieces(side, shared, spans_intercept):
            blocks = [block_of(variable, is_reduced) for variable, is_reduced in piece]
            ranges = [range(len(block.contrast.suffixes)) for block in reversed(blocks)]
            for places in itertools.product(*ranges):  # the first variable changes fastest
                sources = tuple(zip(blocks, reversed(places), strict=True))
                named = [(v, b.contrast, p) for (v, _), (b, p) in zip(piece, sources, strict=True)]
                label = ":".join(v.label + contrast.suffixes[p] for v, contrast, p in named)
                content = frozenset((v.key, contrast.identities[p]) for v, contrast, p in named)
                column = Column(label or "1", term, sources, term.key in shared_keys, set())
                key = content, column.is_shared, term.multiplier
                columns.setdefault(key, column).components.add(component)
    return _label_apart(list(columns.values()))


def _label_apart(columns: list[Column]) -> list[Column]:
    """A label that is taken gets backticks if it is a column's name, and otherwise a number."""
    taken, labelled = {"Intercept"}, []
    for column in columns:
        numbered = (f"{column.label} ({number})" for number in itertools.count(2))
        quoted = [column.term.variables[0].key] if column.label == column.term.label else []
        labels = itertools.chain([column.label], quoted * (len(column.sources) == 1), numbered)
        taken.add(label := next(label for label in labels if label not in taken))
        labelled.append(replace(column, label=label))
    return labelled
