"""Checks one variable of a formula, such as x, log(x + 1) or C(site), and says what it reads."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mixreg.formula.categories import Category, read_category
from mixreg.formula.functions import (
    ARITHMETIC,
    BASES,
    CHOICES,
    CODINGS,
    CONSTANTS,
    CONVERSIONS,
    ELEMENTWISE,
    LABELLERS,
    SCALINGS,
    SUMMARIES,
)
from mixreg.formula.grammar import COMPARISONS, Node, quote, show, walk
from mixreg.formula.options import as_list, literal, options_of, refusal, stand_ins
from mixreg.model.curves import USUAL_DF
from mixreg.support.errors import ConfigError
from mixreg.support.limits import MOST_COLUMNS

# How a column is read: as a term of its own, in arithmetic, under C(), or beside text in a test.
BARE, NUMBER, CATEGORY, COMPARED = "bare", "number", "category", "compared"
_DEEPEST, _HIGHEST_SPLINE_DEGREE = 200, 20
_UNQUOTED_DATE = re.compile(r"\d{4}( [-/] \d\d?){2}|(\d\d? [-/] ){2}\d{4}")
Resolver = Callable[[str], str]


@dataclass(eq=False)
class FormulaVariable:
    node: Node  # what to evaluate, without any C() or I() around it
    key: str
    label: str
    reads: dict[str, set[str]]
    category: Category | None = None
    width: int = 1  # if it is not a factor

    @property
    def column(self) -> str | None:
        """The column's name, if the variable is one column as it stands."""
        return self.node.value if self.node.kind == "name" else None

    @property
    def spans_intercept(self) -> bool:
        return self.node.is_call("bs", "ns") and _has_intercept(options_of(self.node))

    @property
    def learns(self) -> bool:
        """Whether its value in a row depends on the table that the model was fitted to."""
        learners = (*SUMMARIES, *SCALINGS, *BASES, *LABELLERS)
        return any(node.is_call(*learners) for node in walk(self.node))

    @property
    def makes_gaps(self) -> bool:
        """Whether it can be missing in a row that has all its cells."""
        return any(node.is_call("cut") or is_missing_value(node) for node in walk(self.node))


def is_missing_value(node: Node) -> bool:
    return (node.kind, node.value) == ("constant", "NA")


def gives_labels(node: Node) -> bool:
    """Whether an expression is a factor whatever its columns hold."""
    if node.is_call(*CHOICES):
        return any(map(gives_labels, node.arguments[1:]))
    if node.is_call("cut"):
        return options_of(node).get("labels") is not False
    return node.kind == "text" or node.is_call(*LABELLERS)


def count_columns(call: Node) -> int:
    """How many of a call's arguments may be columns. Those that follow are options."""
    if call.is_call("pmin", "pmax", "interaction"):
        return max(1, len(call.arguments))
    return ELEMENTWISE[call.value][1] if call.value in ELEMENTWISE else 1


def _has_intercept(options: dict[str, Any]) -> bool:
    return bool(options.get("intercept", options.get("include_intercept")))


def _basis_width(call: Node) -> int:
    options = options_of(call)
    degree = options.get("degree", 1 if call.value in ("poly", "ns") else 3)
    knots, df = options.get("knots"), options.get("df")
    if degree < (call.value == "poly") or (call.value == "bs" and degree > _HIGHEST_SPLINE_DEGREE):
        raise refusal(call, f"the degree {degree}")
    if df is not None and df < 1:
        raise refusal(call, f"df={df}")
    if len(options.get("Boundary.knots", "..")) != 2:
        raise refusal(call, "Boundary.knots, which are two numbers")
    extra = {"cr": 2, "cc": 1, "curve": USUAL_DF}.get(call.value, degree + _has_intercept(options))
    return (df or max(1, extra)) if knots is None else max(1, len(as_list(knots)) + extra)


def _check_breaks(call: Node) -> None:
    breaks = options_of(call).get("breaks", 0)
    least, count = (1, len(breaks) - 1) if isinstance(breaks, list) else (2, breaks)
    if not least <= count <= MOST_COLUMNS:
        raise refusal(call, f"its breaks, which must make from 2 to {MOST_COLUMNS} intervals")


def _check_depth(root: Node) -> None:
    level = [root]
    for _ in range(_DEEPEST):
        level = [child for node in level for child in (*node.arguments, *node.options.values())]
        if not level:
            return
    raise ConfigError(f"A term has over {_DEEPEST} operations in a row. Compute it as a column.")


class _Checker:
    def __init__(self, resolve: Resolver) -> None:
        self.resolve = resolve
        self.reads: dict[str, set[str]] = {}

    def check(self, node: Node, role: str = NUMBER) -> int:
        """Check an expression, every part of it. Gives its width, which is 0 for a constant."""
        if node.kind == "name" and (node.is_enclosed or node.value not in CONSTANTS):
            node.value = self.resolve(node.value)
            self.reads.setdefault(node.value, set()).add(role)
            return 1
        if node.kind in ("name", "constant", "number"):
            literal(node)
            return 0
        if node.kind == "call":
            return self.call(node, role)
        if node.is_infix("%in%"):
            literal(node.arguments[1])
            return self.check(node.arguments[0], COMPARED)
        if node.is_infix(*COMPARISONS):
            return self.comparison(node)
        if node.kind == "prefix" or node.is_infix(*ARITHMETIC, "&", "|"):
            width = self.widest(node, node.arguments)
            if not width and node.is_infix("**"):
                literal(node)
            return width
        raise refusal(node, "where it stands")

    def widest(self, node: Node, parts: list[Node], role: str = NUMBER) -> int:
        widths = [self.check(part, role) for part in parts]
        if len(set(widths) - {0, 1}) > 1:
            raise refusal(node, "parts with different numbers of columns")
        return max(widths)

    def comparison(self, node: Node) -> int:
        if any(_UNQUOTED_DATE.fullmatch(show(s)) for s in node.arguments if s.is_infix("-", "/")):
            raise refusal(node, "a date that is not quoted like '2024-01-31'")
        sides = [side for side in node.arguments if side.kind != "text"]
        if any(map(gives_labels, sides)):
            return self.widest(node, sides, COMPARED)
        has_number = any(side.kind != "name" for side in sides)
        if len(sides) < 2 and (has_number or not sides):
            raise refusal(node, "text, which can be compared with a column only")
        is_ordering = len(sides) == 2 and node.value not in ("==", "!=")
        return self.widest(node, sides, NUMBER if has_number or is_ordering else COMPARED)

    def summary(self, node: Node) -> list[float]:
        """One that stands in an option."""
        self.one_column(node, node.arguments[:1], NUMBER)
        options_of(node)
        return stand_ins(node)

    def one_column(self, node: Node, parts: list[Node], role: str) -> int:
        if not parts or any(self.check(part, role) != 1 for part in parts):
            raise refusal(node, f"{node.value}(), which takes a single column")
        return 1

    def choice(self, node: Node) -> int:
        test, *branches = node.arguments
        for branch in branches:
            if (branch.kind, branch.value, branch.is_enclosed) == ("name", "NA", False):
                branch.kind = "constant"
        branches = [b for b in branches if b.kind != "text" and not is_missing_value(b)]
        if not gives_labels(node):
            return self.widest(node, [test, *branches])
        return max([self.check(test), *(self.check(branch, CATEGORY) for branch in branches)])

    def call(self, node: Node, role: str) -> int:
        name, count = node.value, count_columns(node)
        if name not in (*ELEMENTWISE, *SUMMARIES, *SCALINGS, *BASES, *LABELLERS, "is.na"):
            raise refusal(node, f"{name}(), which cannot be part of a calculation")
        options_of(node, count, summarise=self.summary)
        columns = node.arguments[:count]
        if role == NUMBER and gives_labels(node):
            raise refusal(node, "a factor where numbers are needed")
        if name in CHOICES:
            return self.choice(node)
        if name == "cut":
            _check_breaks(node)
            return self.one_column(node, columns, NUMBER)
        if name in LABELLERS or (name in CONVERSIONS and gives_labels(columns[0])):
            return self.one_column(node, columns, CATEGORY)
        if name == "is.na":
            return self.one_column(node, columns, COMPARED)
        if name in BASES:
            self.one_column(node, columns, NUMBER)
            return _basis_width(node)
        if name in SUMMARIES and len(stand_ins(node)) != 1:
            raise refusal(node, "several numbers where one is needed")
        width = self.widest(node, columns)
        if name not in ELEMENTWISE and not width:
            raise refusal(node, f"{name}() without a column")
        return width


def _without_i(node: Node) -> Node:
    while node.is_call("I") and len(node.arguments) == 1 and not node.options:
        (node,) = node.arguments
    return node


def read_variable(root: Node, resolve: Resolver, role: str = BARE) -> FormulaVariable:
    """`role` is how the variable is read if it is just a column."""
    _check_depth(root)
    if root.kind == "braces" and len(root.arguments) == 1:
        (root,) = root.arguments
    node, category, checker = _without_i(root), None, _Checker(resolve)
    if role == BARE and (node.is_call(*CODINGS) or gives_labels(node)):
        (node, category), role = read_category(node), CATEGORY
    node = _without_i(node)
    width = checker.check(node, role)
    if not width:
        raise refusal(root, "a term without a column")
    if category and width > 1:
        raise refusal(root, "a factor of several columns")
    is_name = root.kind == "name"
    key = quote(root.value) if is_name else show(root)
    return FormulaVariable(
        node, key, root.value if is_name else key, checker.reads, category, width
    )
