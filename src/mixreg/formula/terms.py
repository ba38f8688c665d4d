"""The algebra of the right side: what +, -, :, *, /, %in% and ^ make of variables."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from mixreg.formula.grammar import COMPARISONS, Node, abridge
from mixreg.formula.variables import NUMBER, FormulaVariable, Resolver, read_variable
from mixreg.support.errors import ConfigError, DataError
from mixreg.support.limits import MOST_CELLS, MOST_COLUMNS

MOST_TERMS = 10 * MOST_COLUMNS  # along the way, since some may be taken out again
_MOST_STEPS = 1_000_000
_INTERCEPT: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Term:
    """A product of variables. The intercept has none."""

    variables: tuple[FormulaVariable, ...] = ()
    multiplier: float = 1

    @property
    def key(self) -> frozenset[str]:
        return frozenset(variable.key for variable in self.variables)

    @property
    def label(self) -> str:
        return ":".join(variable.label for variable in self.variables) or "1"


Terms = dict[frozenset[str], Term]  # an ordered set


@dataclass
class Side:
    terms: list[Term] = field(default_factory=list)  # without the intercept
    has_intercept: bool = True
    names_intercept: bool = False  # with a 1
    offsets: list[FormulaVariable] = field(default_factory=list)
    repeated_offsets: list[FormulaVariable] = field(default_factory=list)  # they count once
    bars: list[Node] = field(default_factory=list)  # each (1 + t | id)
    ratios: list[tuple[str, list[FormulaVariable]]] = field(default_factory=list)  # each a / b
    warnings: list[str] = field(default_factory=list)


def too_large(what: str, size: str) -> DataError:
    return DataError(
        f"The {what} expand to {size}. The limits are {MOST_COLUMNS} columns and {MOST_CELLS:,} "
        "cells: drop terms, or merge levels."
    )


def _summands(node: Node) -> list[tuple[bool, Node]]:
    """The parts of a sum, each with whether it is added. A long sum needs no recursion."""
    parts = []
    while node.is_infix("+", "-"):
        parts.append((node.value == "+", node.arguments[1]))
        node = node.arguments[0]
        if node.is_enclosed:
            break
    signed = []
    for is_added, part in reversed([*parts, (True, node)]):
        while part.kind == "prefix" and part.value in "+-":
            is_added, part = is_added == (part.value == "+"), part.arguments[0]
        signed.append((is_added, part))
    return signed


def _unsigned(node: Node) -> Node:
    """Turns (-a):b, as -a:b is parsed, into -(a:b), as it is meant."""
    chain = [node]
    while chain[-1].is_infix(":", "*", "/", "%in%") and not chain[-1].is_enclosed:
        chain.append(chain[-1].arguments[0])
    first = chain[-1]
    if len(chain) == 1 or first.kind != "prefix" or first.value not in "+-" or first.is_enclosed:
        return node
    chain[-2].arguments[0] = first.arguments[0]
    return Node("prefix", first.value, [node])


def _combines_terms(node: Node) -> bool:
    """Whether a part of a test may have been meant as terms: z + x > 3 is (z + x) > 3."""
    if node.is_enclosed or node.kind not in ("infix", "prefix"):
        return False
    return node.is_infix("+", "-", ":", "*", "/") or any(map(_combines_terms, node.arguments))


class Algebra:
    """Expands the sides of one model, within one allowance of work."""

    def __init__(self, resolve: Resolver, left_out: Iterable[str] = ()) -> None:
        self.resolve, self.steps = resolve, 0
        self.left_out = set(left_out)  # columns that . does not stand for

    def expand(self, node: Node, what: str) -> Side:
        self.side, self.what, self.removals = Side(), what, 0
        try:
            terms = self.sum(node, is_whole_side=True)
        except RecursionError:
            raise ConfigError(f"The {what} have too long a product. Shorten it.") from None
        self.side.names_intercept = terms.pop(_INTERCEPT, None) is not None
        self.side.has_intercept = self.side.names_intercept or not self.removals
        self.side.terms = sorted(terms.values(), key=lambda term: len(term.variables))
        if len(terms) > MOST_COLUMNS:
            raise too_large(what, f"{len(terms):,} columns or more")
        return self.side

    def warn(self, message: str) -> None:
        self.side.warnings.append(message)

    def collect(self, terms: Terms, more: Iterable[Term]) -> Terms:
        for term in more:
            self.steps += 4 + len(term.variables)
            if terms.setdefault(term.key, term).multiplier != term.multiplier:
                raise ConfigError(f"{term.label} has two multipliers. Write arithmetic in I().")
            if len(terms) > MOST_TERMS or self.steps > _MOST_STEPS:
                raise too_large(self.what, "thousands of terms")
        return terms

    def sum(self, node: Node, is_whole_side: bool = False) -> Terms:
        terms: Terms = {}
        written = set()
        for is_added, signed in _summands(node):
            ((keeps_sign, part), *rest) = _summands(_unsigned(signed))
            is_added, part = (is_added, signed) if rest else (is_added == keeps_sign, part)
            removals = self.removals
            if part.is_call("offset") and is_whole_side and is_added:
                self.add_offset(part)
                continue
            if part.is_infix("|") and is_whole_side and is_added:
                self.side.bars.append(part)
                continue
            if part.kind == "number" and part.value == 0:
                is_added, part = not is_added, Node("number", 1)
            found = self.terms(part)
            self.removals += not is_added and _INTERCEPT in found
            if self.removals > removals:
                terms.pop(_INTERCEPT, None)
            if not is_added:
                self.remove(terms, found)
                continue
            if part.kind != "infix" and len(found) == 1 and (key := next(iter(found))):
                if key in written and key in terms:
                    self.warn(f"The formula has {found[key].label} twice. It counts once.")
                written.add(key)
            self.collect(terms, found.values())
        return terms

    def add_offset(self, call: Node) -> None:
        if len(call.arguments) != 1 or call.options:
            raise ConfigError("offset() takes one argument, as in offset(log(hours)).")
        offset = read_variable(call.arguments[0], self.resolve, NUMBER)
        if any(offset.key == known.key for known in self.side.offsets):
            self.warn(f"The formula has offset({offset.label}) twice. It counts once.")
            self.side.repeated_offsets.append(offset)
        else:
            self.side.offsets.append(offset)

    def remove(self, terms: Terms, found: Terms) -> None:
        removed = [terms.pop(key, None) for key in found]
        idle = [
            term.label
            for term in found.values()
            if term.variables and not any(v.column in self.left_out for v in term.variables)
        ]
        if idle and not any(removed):
            self.warn(
                f"'- {abridge(' - '.join(idle))}' does nothing: a minus takes out an earlier term, "
                "and there is no such term. For a difference, write I(a - b)."
            )

    def terms(self, node: Node) -> Terms:
        if node.is_infix("+", "-") or (node.kind == "prefix" and node.value in "+-"):
            return self.sum(node)
        if node.kind == "dot" or (node.kind == "list" and not node.arguments):
            return {}
        if node.kind == "list" and len(node.arguments) == 1:
            return self.sum(node.arguments[0])
        if node.kind == "number":
            if node.value != 1:
                raise ConfigError(
                    f"The number {node.value} cannot be a term. Write arithmetic inside I(), as in "
                    f"I(x / 2), and a column of that name as `{node.value}`."
                )
            return {_INTERCEPT: Term()}
        if node.is_infix("**"):
            return self.power(*node.arguments)
        if node.is_infix("%in%") and node.arguments[1].is_call("c"):
            return self.variable(node)
        if node.is_infix(":", "*", "/", "%in%"):
            return self.product(node)
        if node.is_infix("|"):
            raise ConfigError(
                "A | names the groups, as in y ~ x | id, or adds random effects as a term of its "
                "own, as in y ~ t + (1 + t | id). For 'or', write I(a | b)."
            )
        if node.is_infix("||"):
            raise ConfigError(
                "Uncorrelated random effects, written with ||, are not fitted. Write a single bar, "
                "as in (1 + t | id), which also estimates their correlation."
            )
        if node.is_call("offset"):
            raise ConfigError("An offset is added on its own, as in y ~ x + offset(log(hours)).")
        is_test = node.is_infix(*COMPARISONS, "&") or node.kind == "prefix"
        is_clear = node.is_enclosed or not any(map(_combines_terms, node.arguments))
        if node.kind in ("infix", "prefix") and not (is_test and is_clear):
            raise ConfigError(f"Write a term that has {node.value} inside I(), as in I(x > 3).")
        return self.variable(node)

    def variable(self, node: Node) -> Terms:
        return self.collect({}, [Term((read_variable(node, self.resolve),))])

    def cross(self, left: Iterable[Term], right: Terms) -> Terms:
        def times(a: Term, b: Term) -> Term:
            variables = {variable.key: variable for variable in (*a.variables, *b.variables)}
            return Term(tuple(variables.values()), a.multiplier * b.multiplier)

        return self.collect({}, (times(a, b) for a in left for b in right.values()))

    def product(self, node: Node) -> Terms:
        sign, sides = node.value, node.arguments
        numbers = [side.value for side in sides if side.kind == "number"]
        if sign == ":" and len(numbers) == 1 and numbers[0]:
            (other,) = (side for side in sides if side.kind != "number")
            return self.cross([Term((), numbers[0])], self.terms(other))
        left, right = (self.terms(side) for side in (sides[::-1] if sign == "%in%" else sides))
        self.note_arithmetic(sign, list(left.values()), list(right.values()))
        if sign == ":":
            return self.cross(left.values(), right)
        if sign == "*":
            products = self.cross(left.values(), right)
            return self.collect(left, [*right.values(), *products.values()])
        parents = {variable.key: variable for term in left.values() for variable in term.variables}
        nested = self.cross([Term(tuple(parents.values()))], right)
        return nested if sign == "%in%" else self.collect(left, nested.values())

    def note_arithmetic(self, sign: str, left: list[Term], right: list[Term]) -> None:
        def written(terms: list[Term]) -> str:
            text = " + ".join(term.label for term in terms)
            return abridge(text if len(terms) == 1 else f"({text})")

        if len(left) == len(right) == 1:
            smaller, larger = sorted(left + right, key=lambda term: len(term.variables))
            if smaller.key <= larger.key:
                text = f"{written(left)} {sign} {written(right)}"
                self.warn(
                    f"In a formula, {text} is not arithmetic: it means just {larger.label}. For "
                    f"arithmetic, write I({text.replace(':', '*')})."
                )
                return
        if sign == "/":
            variables = [variable for term in left + right for variable in term.variables]
            self.side.ratios.append((f"{written(left)} / {written(right)}", variables))

    def power(self, node: Node, exponent: Node) -> Terms:
        if exponent.kind != "number" or type(exponent.value) is not int or exponent.value < 1:
            raise ConfigError(
                "In a formula, (a + b)^2 crosses terms, so the power must be a whole number from "
                "1. For a power of a column, write I(x^0.5)."
            )
        terms = base = self.terms(node)
        labels = [term.label for term in base.values() if term.variables]
        if len(labels) == 1 and exponent.value > 1:
            self.warn(
                f"In a formula, {labels[0]}^{exponent.value} is not a power: it means just "
                f"{labels[0]}. For the power, write I({labels[0]}^{exponent.value})."
            )
        for _ in range(min(exponent.value, len(base)) - 1):
            terms = self.cross(terms.values(), base)
        return terms
