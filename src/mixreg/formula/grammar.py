"""Reads a formula's text into a tree, with R's precedence. Nothing here is handed to Python."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from mixreg.formula.functions import CALLABLE, CHOICES, CONSTANTS, refusal
from mixreg.support.errors import ConfigError

NAME = r"(?:[^\W\d]|\.[^\W\d])[\w.]*"
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_TOKEN = re.compile(
    rf"""(?P<space>\s+|(?:base|stats|splines|survival)::)
    | (?P<quoted>`(?:[^`]|``)*`) | (?P<text>"[^"]*"|'[^']*') | (?P<name>{NAME})
    | (?P<number>[0-9]+L\b|(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    | (?P<sign>\*\*|//|\|\||%in%|%/%|%%|[=!<>]=|.)""",
    re.VERBOSE | re.DOTALL,
)
_SYNONYMS = {"^": "**", "%%": "%", "%/%": "//"}
_BINDING = {"|": 1, "&": 2, "+": 5, "-": 5, "*": 6, "/": 6, "//": 6, "%": 6, "%in%": 7, ":": 8}
_BINDING |= dict.fromkeys(COMPARISONS, 4) | {"||": 1, "**": 10, "^": 10}
_BINDING |= {"%%": 7, "%/%": 7}  # R's bind tighter than * and /, and Python's % and // do not
_PREFIX_BINDING = {"!": 3, "+": 9, "-": 9, "~": 9}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_COLUMN_ARGUMENTS = dict.fromkeys(CHOICES, ("test", "yes", "no")) | {"atan2": ("y", "x")}  # R's
_HINTS = {"and": "&", "or": "|", "=": "==", "in": "%in%", "$": "the column's name alone"}
_LONGEST_TEXT, _DEEPEST_NESTING = 200_000, 50


class Token(NamedTuple):
    kind: str
    text: str
    start: int


@dataclass(eq=False)
class Node:
    """kind is name, number, text, dot, list, braces, call, prefix or infix.

    A name that turns out to be no column, such as TRUE or contr.sum, becomes a constant.
    """

    kind: str
    value: Any = None  # the name, the constant, the function or the operator
    arguments: list["Node"] = field(default_factory=list)
    options: dict[str, "Node"] = field(default_factory=dict)
    is_enclosed: bool = False  # in backticks if a name, otherwise in brackets

    def is_infix(self, *operators: str) -> bool:
        return self.kind == "infix" and self.value in operators

    def is_call(self, *functions: str) -> bool:
        return self.kind == "call" and self.value in functions


def walk(root: Node) -> Iterator[Node]:
    """The node and all those below it."""
    waiting = [root]
    while waiting:
        yield (node := waiting.pop())
        waiting += [*node.arguments, *node.options.values()]


def quote(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"


def token_at(text: str, start: int) -> Token:
    match = _TOKEN.match(text, start)
    assert match and match.lastgroup  # the last alternative takes any character
    return Token(match.lastgroup, match[0], start)


def tokens(text: str) -> Iterator[Token]:
    """All but the spaces."""
    for match in _TOKEN.finditer(text):
        if match.lastgroup != "space":
            yield Token(str(match.lastgroup), match[0], match.start())


def abridge(text: str) -> str:
    return text if len(text) <= 200 else f"{text[:200]}..."


def check_text(text: Any) -> None:
    if not isinstance(text, str):
        raise ConfigError(f"A formula must be text, such as 'y ~ x'; got a {type(text).__name__}.")
    if len(text) > _LONGEST_TEXT:
        raise ConfigError(f"A formula may have {_LONGEST_TEXT:,} characters. Shorten its names.")


class _Parser:
    def __init__(self, text: str) -> None:
        check_text(text)
        self.text, self.nesting = text, 0
        self.ahead = [Token("end", "", len(text))] * 2 + list(tokens(text))[::-1]

    def unreadable(self, reason: str) -> ConfigError:
        return ConfigError(
            f"The formula {abridge(self.text)!r} cannot be read: {reason}. Write it as "
            "y ~ x1 + x2, with `backticks` around a name that has spaces or signs."
        )

    def unexpected(self, token: Token) -> ConfigError:
        if token.kind == "end":
            return self.unreadable("it ends too soon")
        hint = _HINTS.get(token.text)
        return self.unreadable(
            f"{abridge(token.text)!r} is out of place at character {token.start + 1}"
            + (f" (did you mean {hint}?)" if hint else "")
        )

    def take(self, sign: str) -> bool:
        return self.ahead[-1].text == sign and bool(self.ahead.pop())

    def expect(self, sign: str) -> None:
        if not self.take(sign):
            raise self.unexpected(self.ahead[-1])

    def expression(self, floor: int = 0) -> Node:
        self.nesting += 1
        if self.nesting > _DEEPEST_NESTING:
            raise self.unreadable("it is nested too deeply")
        node = self.operand()
        while True:
            operator = _SYNONYMS.get(self.ahead[-1].text, self.ahead[-1].text)
            binding = _BINDING.get(self.ahead[-1].text, 0)
            if binding <= floor:
                self.nesting -= 1
                return node
            if operator in COMPARISONS and node.is_infix(*COMPARISONS) and not node.is_enclosed:
                raise self.unreadable("comparisons cannot be chained; use (a < x) & (x < b)")
            self.ahead.pop()
            node = Node("infix", operator, [node, self.expression(binding - (operator == "**"))])

    def operand(self) -> Node:
        kind, text, _ = token = self.ahead.pop()
        if kind == "name":
            return self.call(text) if self.take("(") else Node("name", text)
        if kind == "quoted":
            return Node("name", text[1:-1].replace("``", "`"), is_enclosed=True)
        if kind == "text":
            return Node("text", text[1:-1])
        if kind == "number":
            text = text.removesuffix("L")  # R's mark of a whole number
            is_whole = text.replace("_", "").isdecimal() and len(text) < 19
            return Node("number", int(text) if is_whole else float(text))
        if text in _PREFIX_BINDING:
            return Node("prefix", text, [self.expression(_PREFIX_BINDING[text])])
        if text == ".":
            return Node("dot")
        if text not in _CLOSERS:
            raise self.unexpected(token)
        group = self.items(Node("braces" if text == "{" else "list", text), _CLOSERS[text])
        if text == "(" and len(group.arguments) == 1:
            (group,) = group.arguments
            group.is_enclosed |= group.kind != "name"
        return group

    def call(self, function: str) -> Node:
        if function not in CALLABLE:
            raise refusal(f"{abridge(function)}(...)", f"the function {abridge(function)}")
        node = self.items(Node("call", function), ")")
        if function in ("Q", "as.Date"):
            if [argument.kind for argument in node.arguments] != ["text"] or node.options:
                raise self.unreadable(f"{function}() takes one quoted text; dates need no function")
            kind = "name" if function == "Q" else "text"
            return Node(kind, node.arguments[0].value, is_enclosed=True)
        for place, name in enumerate(_COLUMN_ARGUMENTS.get(function, ("x",))):
            if name in node.options:
                node.arguments.insert(place, node.options.pop(name))
        if function == "scale" and [token.text for token in self.ahead[:-5:-1]] == list("[,1]"):
            del self.ahead[-4:]  # R's way to make a column of scale()'s matrix
        return node

    def items(self, node: Node, closer: str) -> Node:
        while not self.take(closer):
            key = self.ahead[-1]
            if node.kind == "call" and key.kind == "name" and self.ahead[-2].text == "=":
                if key.text in node.options:
                    raise self.unreadable(f"the option {key.text} is given twice")
                del self.ahead[-2:]
                node.options[key.text] = self.expression()
            else:
                node.arguments.append(self.expression())
            if self.ahead[-1].text != closer:
                self.expect(",")
        return node


def parse(text: str) -> tuple[Node | None, Node]:
    """The left side, if there is one, and the right. An empty right side is the intercept."""
    parser, left = _Parser(text), None

    def side() -> Node:
        if parser.ahead[-1].text == "~":
            raise parser.unexpected(parser.ahead[-1])
        return Node("list", "(") if parser.ahead[-1].kind == "end" else parser.expression()

    has_tilde = parser.take("~")
    right = side()
    if not has_tilde and parser.take("~"):
        left, right = right, side()
    parser.expect("")
    return left, right


# Labels are spaced and bracketed as Python writes expressions.
_SHOWN_BINDING = _BINDING | dict.fromkeys((*COMPARISONS, "%in%"), 0)


def show(node: Node, floor: int = 0) -> str:
    """The tree as text. Different trees give different texts, so this also identifies a term."""
    if node.kind == "name":
        is_plain = node.value.isidentifier() and node.value not in CONSTANTS
        return node.value if is_plain else quote(node.value)
    if node.kind == "constant":
        return node.value
    if node.kind in ("number", "text", "dot"):
        return "." if node.kind == "dot" else repr(node.value)
    if node.kind == "prefix":
        binding, text = 9, node.value + show(node.arguments[0], 9)
    elif node.kind == "infix":
        binding, (left, right) = _SHOWN_BINDING[node.value], node.arguments
        inner, is_power = binding or 4, node.value == "**"
        sign = ":" if node.value == ":" else f" {node.value} "
        text = show(left, inner + is_power) + sign + show(right, inner + 1 - is_power)
    else:
        items = [show(argument) for argument in node.arguments]
        items += [f"{key}={show(value)}" for key, value in node.options.items()]
        opener = f"{node.value}(" if node.kind == "call" else node.value
        return opener + ", ".join(items) + _CLOSERS[opener[-1]]
    return f"({text})" if binding < floor else text
