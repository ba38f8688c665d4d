"""Reads what C(), factor(), ordered() and relevel() say about the coding of a factor."""

from dataclasses import dataclass, field, replace
from typing import Any

from mixreg.formula.functions import CODINGS, CONTRASTS
from mixreg.formula.grammar import Node
from mixreg.formula.options import options_of, refusal


@dataclass
class Category:
    """How a variable is coded if it is a factor."""

    contrast: str = "treatment"
    options: dict[str, Any] = field(default_factory=dict)
    order: list[Any] | None = None
    first: Any = None
    count: int | None = None  # of the levels, as in R's contr.treatment(3)
    position: int | None = None  # of the baseline, from 1; -1 is the last


def _read_contrast(node: Node, category: Category) -> None:
    """R's contrasts take the number of levels first, and formulaic's do not."""
    name = node.value if node.value in CONTRASTS else f"contr.{node.value}"
    if node.kind not in ("name", "constant", "text", "call") or name not in CONTRASTS:
        raise refusal(node, f"the contrast, which must be one of {', '.join(CONTRASTS)}")
    category.contrast, category.options = CONTRASTS[name], {}
    category.count, category.position = None, -1 if name == "contr.SAS" else None
    if node.kind == "name":
        node.kind = "constant"
    if node.kind != "call":
        return
    first = node.arguments[0].value if node.arguments else None
    has_count = name.startswith("contr.") and type(first) is int and first >= 2
    rest = replace(node, arguments=node.arguments[has_count:])
    category.options = options_of(rest, 0, f"contr.{category.contrast}")
    if has_count and name == "contr.treatment":
        category.count = first
        if type(category.options.get("base")) is int:
            category.position = category.options.pop("base")


def _read_c(call: Node, category: Category) -> dict[str, Any]:
    if len(call.arguments) > 2:
        raise refusal(call, "C(), which takes a column, a contrast, base= and levels=")
    for contrast in call.arguments[1:]:
        _read_contrast(contrast, category)
    options = options_of(call, len(call.arguments))
    if "base" in options:
        if category.contrast != "treatment":
            raise refusal(call, "base=, which only contr.treatment has")
        category.position = options["base"]
    return options


def read_category(node: Node) -> tuple[Node, Category]:
    """What a factor is made from, and its coding."""
    if not node.is_call(*CODINGS):
        is_ordered = node.is_call("cut") and options_of(node).get("ordered_result")
        return node, Category("poly" if is_ordered else "treatment")
    if not node.arguments:
        raise refusal(node, f"{node.value}() without a column")
    inner, category = read_category(node.arguments[0])
    options = _read_c(node, category) if node.value == "C" else options_of(node)
    if node.value == "relevel" and not options:
        raise refusal(node, "relevel() without ref=")
    if node.is_call("ordered", "as.ordered") or options.get("ordered"):
        category.contrast, category.options = "poly", {}
    elif "ordered" in options:
        category.contrast, category.options = "treatment", {}
    if "labels" in options:  # these change the cells, so the call is left to be evaluated
        return node, Category(category.contrast)
    category.order = options.get("levels", category.order)
    category.first = options.get("ref", category.first)
    return inner, category
