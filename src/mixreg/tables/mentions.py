"""Which columns a formula speaks of, as far as its text shows.

This runs before there is a table to parse the formula against. It picks a sheet and keeps notes to
the point; the formula package alone decides what a formula means.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from mixreg.tables.cells import simplified

_QUOTED = r"""`([^`]*)`|"[^"]*"|'[^']*'"""
_NAME = r"(?<![\w.])([^\W\d][\w.]*+)(?!\s*\(|\s*=[^=])"  # not a function, nor an option
_FACTOR = re.compile(r"(?<![\w.])(?:C|(?:as\.)?factor)\(\s*(`[^`]*`|[^,)+|&]*)")
_OTHER_LABELS = re.compile(
    r"\b(?:ordered|relevel|droplevels|interaction|addNA)\(((?:`.*?`|[^()])*+)"
)
_GROUPS = re.compile(r"\|\s*(`[^`]*`|[^,)+|&]*)")


def model_text(settings: Mapping[str, Any]) -> str:
    """One text that mentions every column which these arguments of `fit_formula` will use."""
    formula = settings["formula"]
    terms = [formula] if isinstance(formula, str) else list(formula)
    terms += [
        text
        for key in ("concomitants", "shared", "random", "spread")
        if (text := settings.get(key))
    ]
    terms += [
        f"`{name}`"
        for key in ("weights", "offset", "trials", "censoring")
        if (name := settings.get(key))
    ]
    terms += [f"`{name}`" for name in settings.get("relate") or []]
    labels = settings.get("groups"), settings.get("choice_set")
    return " + ".join([*terms, *(f"(1 | `{name}`)" for name in labels if name)])


def _names_in(text: str) -> set[str]:
    words = re.findall(f"{_QUOTED}|{_NAME}", text)
    return {simplified(quoted or bare) for quoted, bare in words} - {""}


class Mentions:
    def __init__(self, formula: str | None) -> None:
        self._text = formula or ""
        self.is_given = bool(formula)
        self.is_for_prediction = self._text.lstrip().startswith("~")
        self._words = _names_in(self._text)
        self._labels = _names_in(" ".join(_OTHER_LABELS.findall(self._text)))
        self._factors = {simplified(name.strip("`")) for name in _FACTOR.findall(self._text)}
        self._groups = {simplified(name.strip("`")) for name in _GROUPS.findall(self._text)}
        self._has_dot = bool(re.search(r"(?<![\w.])\.(?![\w.])", re.sub(_QUOTED, "", self._text)))

    def names(self, column: str) -> bool:
        if simplified(column) in self._words:
            return True
        # A name with spaces or signs may stand unquoted.
        unquoted = rf"(?i)(?<![\w.]){re.escape(column)}(?![\w.(])"
        return not column.isidentifier() and bool(re.search(unquoted, self._text))

    def may_use(self, column: str) -> bool:
        return not self.is_given or self._has_dot or self.names(column)

    def makes_factor_of(self, column: str) -> bool:
        return simplified(column) in self._factors | self._groups

    def takes_labels_from(self, column: str) -> bool:
        """Whether it is a factor, or goes into a call such as relevel() or interaction()."""
        return self.makes_factor_of(column) or simplified(column) in self._labels

    def groups_by(self, column: str) -> bool:
        return simplified(column) in self._groups

    def among(self, columns: Iterable[str]) -> set[str]:
        """Those of these columns that are named, in a form that compares across sheets."""
        return {simplified(column) for column in columns if column and self.names(column)}
