"""The constants that a function takes after its columns, such as df=4 or knots=c(3, 6)."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mixreg.formula import functions
from mixreg.formula.functions import ARITHMETIC, CONSTANTS, ELEMENTWISE, OPTIONS, SUMMARIES
from mixreg.formula.grammar import Node, abridge, show
from mixreg.support.errors import ConfigError

OPTION_WORDS = CONSTANTS | {"T": True, "F": False, "None": None, "NULL": None, "Inf": math.inf}
_LONGEST_LIST = 10_000

# Gives the numbers of a summary of a column that stands in an option, as in knots=median(x).
Summariser = Callable[[Node], list[float]]


def refusal(node: Node, what: str) -> ConfigError:
    return functions.refusal(abridge(show(node)), what)


def stand_ins(summary: Node) -> list[float]:
    """As many numbers as a summary gives, for use before there are any rows."""
    if summary.is_call("quantile"):
        return [1.0] * len(quantile_levels(summary))
    return [1.0] * (2 if summary.is_call("range") else 1)


def quantile_levels(call: Node) -> list[float]:
    return as_list(options_of(call, summarise=None).get("probs", [0, 0.25, 0.5, 0.75, 1]))


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _sequence(node: Node) -> list[float]:
    """R's 1:5, seq(5), seq(0, 1, 0.25), and seq() with length.out in place of from, to or by."""
    given = options_of(Node("call", "seq", node.arguments, node.options), 0, summarise=None)
    if len(given) == 4:
        raise refusal(node, "from, to, by and length.out together")
    given = {"to": given["from"]} if set(given) == {"from"} else given
    start, end = given.get("from", 1), given.get("to", 1)
    if (count := given.get("length.out")) is None:
        step = given.get("by", -1 if end < start else 1)
    elif "from" in given and "to" in given and count > 1:
        step = (end - start) / (count - 1)
    else:
        step = given.get("by", 1)
        start = end - step * (count - 1) if "to" in given and "from" not in given else start
        end = start + step * (count - 1)
    if not step or not 0 <= (n_steps := (end - start) / step + 1e-10) < _LONGEST_LIST:
        raise refusal(node, "a sequence that is empty or too long")
    return [start + step * place for place in range(int(n_steps) + 1)]


def _calculate(node: Node, values: list[Any]) -> Any:
    """Arithmetic, or a function such as exp, on numbers or on lists of them."""
    numbers = [number for value in values for number in as_list(value)]
    if not all(isinstance(number, int | float) for number in numbers):
        raise refusal(node, "arithmetic on something other than numbers")
    function = ELEMENTWISE[node.value][0] if node.kind == "call" else ARITHMETIC[node.value]
    try:
        with np.errstate(all="raise"):
            operands = [0, *values] if node.kind == "prefix" else values
            result = np.asarray(function(*(np.array(each, float) for each in operands)))
    except (ArithmeticError, ValueError, TypeError) as error:
        raise refusal(node, "a constant that is too large or undefined") from error
    is_whole = all(type(number) is int for number in numbers) and (result % 1 == 0).all()
    return (result.astype(int) if is_whole and np.all(abs(result) < 2**53) else result).tolist()


def literal(node: Node, summarise: Summariser | None = None) -> Any:
    """The value of a number, a text, a list, or arithmetic on numbers."""
    if node.kind in ("number", "text"):
        return node.value
    if node.kind in ("name", "constant") and node.value in OPTION_WORDS:
        node.kind = "constant"
        return OPTION_WORDS[node.value]
    if node.is_call(*SUMMARIES) and summarise:
        numbers = summarise(node)
        return numbers[0] if len(numbers) == 1 else numbers
    if node.is_infix(":") or node.is_call("seq"):
        return _sequence(node)
    if node.kind == "list" or (node.is_call("c") and not node.options):
        items = [item for each in node.arguments for item in as_list(literal(each, summarise))]
        if None not in items and len(items) <= _LONGEST_LIST:
            return items
    is_sign = node.kind == "prefix" and node.value in "+-"
    if is_sign or node.is_infix(*ARITHMETIC) or (node.is_call(*ELEMENTWISE) and not node.options):
        return _calculate(node, [literal(argument, summarise) for argument in node.arguments])
    raise refusal(node, "something other than a constant where one is needed")


def _full_name(name: str, allowed: dict[str, Any]) -> str:
    """As in R, the start of a name will do: deg=2."""
    longer = [full for full in allowed if full.startswith(name)]
    return longer[0] if len(longer) == 1 else name


def options_of(
    call: Node,
    skip: int = 1,
    function: str | None = None,
    summarise: Summariser | None = stand_ins,
) -> dict[str, Any]:
    """The arguments after the first `skip`, by name."""
    allowed, given = OPTIONS.get(function or call.value, {}), call.arguments[skip:]
    nodes = {_full_name(name, allowed): node for name, node in call.options.items()}
    free = [name for name in allowed if name not in nodes]
    if len(call.arguments) < skip or len(given) > len(free) or len(nodes) < len(call.options):
        raise refusal(call, f"the number of arguments to {call.value}")
    options = {}
    for name, node in (*zip(free, given, strict=False), *nodes.items()):
        if name not in allowed:
            raise refusal(call, f"the option {name}")
        is_learnt = name in functions.MAY_BE_LEARNT
        options[name] = value = literal(node, summarise if is_learnt else None)
        if type(value) not in allowed[name]:
            raise refusal(call, f"the value of the option {name}")
    return options
