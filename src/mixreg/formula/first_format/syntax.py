"""Reads a first-format formula, and allows in it only arithmetic on columns.

formulaic evaluates terms as Python, and a saved model's formula comes from a file. So every term
is checked against a short list of what is allowed before formulaic may evaluate it.
"""

import ast
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from formulaic import Formula, SimpleFormula
from formulaic.parser import DefaultFormulaParser, DefaultOperatorResolver
from formulaic.parser.types import Operator, OrderedSet

from mixreg.formula.grammar import abridge, check_text
from mixreg.formula.terms import MOST_TERMS, too_large
from mixreg.support.errors import ConfigError
from mixreg.support.limits import MOST_COLUMNS

ELEMENTWISE = (
    "log",
    "log2",
    "log10",
    "log1p",
    "exp",
    "sqrt",
    "abs",
    "sin",
    "cos",
    "tan",
    "tanh",
    "minimum",
    "maximum",
)
_BASES = {"poly", "bs", "cr", "cc"}
_FUNCTIONS = {*ELEMENTWISE, *_BASES, "I", "center", "scale"}
_KEYWORDS = {
    "degree",
    "df",
    "raw",
    "knots",
    "lower_bound",
    "upper_bound",
    "extrapolation",
    "include_intercept",
    "ddof",
    "base",
}
_CONTRASTS = {
    "contr.treatment",
    "contr.sum",
    "contr.helmert",
    "contr.poly",
    "contr.diff",
    "Treatment",
    "Sum",
}
_OPERATORS = (
    ast.Add,
    ast.Sub,
    ast.Mult,
    ast.Div,
    ast.Pow,
    ast.Mod,
    ast.FloorDiv,
    ast.BitAnd,
    ast.BitOr,
)
_QUOTED = re.compile(r"""(`[^`]*`|"[^"]*"|'[^']*')""")


@dataclass
class Uses:
    """What one factor of a formula reads, and how many columns it can yield."""

    columns: list[str] = field(default_factory=list)
    is_category: bool = False  # written as C(column)
    is_bare: bool = False  # just a column's name
    width: int = 1


class _BoundedOperators(DefaultOperatorResolver):
    """formulaic's operators, which refuse to multiply out more than a real model has."""

    @property
    def operators(self) -> list[Operator]:
        operators = super().operators
        for operator in operators:
            if operator.symbol in (":", "*", "/", "in"):
                operator._to_terms = partial(_bounded, operator._to_terms)
            elif operator.symbol in ("**", "^"):
                operator._to_terms = _power
        return operators


def _bounded(combine: Any, left: Any, right: Any) -> Any:
    if len(left) * len(right) > 4 * MOST_TERMS:
        raise too_large("terms", "thousands of columns")
    return combine(left, right)


def _power(base: Any, exponent: Any) -> Any:
    terms = base
    for _ in range(min(int(str(next(iter(exponent), ""))), len(base)) - 1):
        terms = _bounded(lambda a, b: OrderedSet(x * y for x in a for y in b), terms, base)
    return terms


def _parse(text: str) -> Any:
    check_text(text)
    parser = DefaultFormulaParser(operator_resolver=_BoundedOperators())
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Python's own, on text such as 1if
            return Formula(text, _parser=parser)
    except Exception as error:  # formulaic lets many kinds through
        reason = re.sub(r"\x1b\[[\d;]*m", "", str(error)).strip().split("\n")[0]
        raise ConfigError(f"The formula {abridge(text)!r} cannot be read: {reason}") from error


def parse_side(text: str) -> SimpleFormula:
    """Terms with no response, as for the concomitants. A leading ~ is allowed."""
    formula = _parse(text)
    if not isinstance(formula, SimpleFormula):
        raise ConfigError(f"{text!r} must list terms only, such as: ~ age + C(region)")
    return formula


def parse_model(text: str) -> tuple[SimpleFormula, SimpleFormula]:
    formula = _parse(text)
    sides = getattr(formula, "lhs", None), getattr(formula, "rhs", None)
    if not (
        isinstance(sides[0], SimpleFormula)
        and isinstance(sides[1], SimpleFormula)
        and len(sides[0]) == 1
    ):
        raise ConfigError(f"The formula {text!r} needs one response, a ~, then terms: y ~ x1 + x2")
    return sides[0], sides[1]


class _PythonChecker:
    def __init__(self, source: str) -> None:
        self.source, self.uses = source, Uses()
        self._quoted: dict[str, str] = {}

    def check(self) -> Uses:
        def stand_in(match: re.Match[str]) -> str:
            name = f"_quoted_{len(self._quoted)}"
            self._quoted[name] = match[0][1:-1]
            return name

        # Text may hold no quotation marks or escapes, so every reader splits the term as we do.
        if "\\" in self.source or any(
            set(part[1:-1]) & set("`\"'") for part in _QUOTED.findall(self.source)
        ):
            raise self._refusal("a quotation mark or backslash inside a name or text")
        try:
            node = ast.parse(re.sub("`[^`]*`", stand_in, self.source), mode="eval").body
        except SyntaxError as error:
            raise self._refusal("its syntax") from error
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "C":
            self._category(node)
        elif not self._reads_column(node):
            raise self._refusal("a term without a column")
        return self.uses

    def _refusal(self, what: str) -> ConfigError:
        return ConfigError(
            f"The term {self.source} is not allowed, because of {what}. A formula may use columns, "
            f"arithmetic, comparisons, C(column) and {', '.join(sorted(_FUNCTIONS))}. Compute "
            "anything else as a column first."
        )

    def _literal(self, node: ast.expr) -> Any:
        try:
            return ast.literal_eval(node)
        except (ValueError, TypeError) as error:
            raise self._refusal(ast.unparse(node)) from error

    def _options(self, call: ast.Call, positional: list[ast.expr]) -> list[Any]:
        for keyword in call.keywords:
            if keyword.arg not in _KEYWORDS:
                raise self._refusal(f"the option {keyword.arg}")
        sized = [k.value for k in call.keywords if k.arg in ("degree", "df", "knots")]
        for node in (*positional, *(keyword.value for keyword in call.keywords)):
            self._literal(node)
        return [self._literal(node) for node in (*positional, *sized)]

    def _category(self, call: ast.Call) -> None:
        if call.keywords or not 1 <= len(call.args) <= 2 or not isinstance(call.args[0], ast.Name):
            raise self._refusal("C(), which takes a column and at most a contrast")
        self._reads_column(call.args[0])
        self.uses.is_category = True
        for contrast in call.args[1:]:
            if isinstance(contrast, ast.Call):
                self._options(contrast, contrast.args)
            if (
                ast.unparse(contrast.func if isinstance(contrast, ast.Call) else contrast)
                not in _CONTRASTS
            ):
                raise self._refusal(f"the contrast {ast.unparse(contrast)}")

    def _call(self, call: ast.Call) -> bool:
        name = ast.unparse(call.func)
        if name not in _FUNCTIONS and name not in (f"np.{function}" for function in ELEMENTWISE):
            raise self._refusal(f"the function {name}")
        n_data = 2 if name.endswith(("minimum", "maximum")) else 1
        sizes = [
            len(v) if isinstance(v, list | tuple) else v
            for v in self._options(call, call.args[n_data:])
        ]
        if name in _BASES:
            size = sum(abs(size) for size in sizes if isinstance(size, int | float)) or 3
            self.uses.width *= int(min(size, MOST_COLUMNS + 1))
        return any([self._reads_column(argument) for argument in call.args[:n_data]])  # noqa: C419

    def _reads_column(self, node: ast.expr) -> bool:
        """Check an expression, every part of it, and say whether it depends on the data."""
        if isinstance(node, ast.Name):
            self.uses.columns.append(self._quoted.get(node.id, node.id))
            return True
        if (isinstance(node, ast.Constant) and isinstance(node.value, int | float)) or ast.unparse(
            node
        ) == "np.pi":
            return False
        if isinstance(node, ast.UnaryOp):
            return self._reads_column(node.operand)
        if isinstance(node, ast.BinOp) and isinstance(node.op, _OPERATORS):
            sides = [self._reads_column(node.left), self._reads_column(node.right)]
            if isinstance(node.op, ast.Pow) and not any(sides):  # 9**9**9 would never finish
                raise self._refusal("a power of constants, which should be written out")
            return any(sides)
        if isinstance(node, ast.Compare):
            parts = [node.left, *node.comparators]
            return any([self._reads_column(p) for p in parts if not isinstance(p, ast.Constant)])  # noqa: C419
        if isinstance(node, ast.Call):
            return self._call(node)
        raise self._refusal(ast.unparse(node))


def uses_of_factor(factor: Any) -> Uses:
    kind = factor.eval_method.value
    if kind == "python":
        return _PythonChecker(factor.expr).check()
    return Uses([factor.expr], is_bare=True) if kind == "lookup" else Uses()


def uses_of(formula: SimpleFormula) -> Iterator[Uses]:
    return (uses_of_factor(factor) for term in formula for factor in term.factors)
