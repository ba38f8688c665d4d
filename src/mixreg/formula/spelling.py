"""Matches what people type to a table's columns: loose names, and . for all the others."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

import pandas as pd

from mixreg.formula import grammar
from mixreg.formula.functions import CONSTANTS, CONTRASTS
from mixreg.formula.grammar import NAME, quote
from mixreg.formula.options import OPTION_WORDS
from mixreg.formula.terms import MOST_TERMS, too_large
from mixreg.support.errors import ConfigError
from mixreg.tables.cells import simplified

_AFTER_A_NAME = re.compile(r"\s*(?:$|[-+*/:^%~|&<>=,)\]}]|!=)")
_WORDS = {*OPTION_WORDS, *CONTRASTS, "NA"}
_SHORT_FOR = {"T": "TRUE", "F": "FALSE", "NA_real_": "NA", "NA_character_": "NA"}


class Speller:
    def __init__(self, table: pd.DataFrame) -> None:
        self.names = [str(name) for name in table.columns.tolist()]
        self.aliases: dict[str, str] = {}  # later spellings of a column, to its first
        self.warnings: list[str] = []
        self._exact = set(self.names)
        self._first: dict[str, str] = {}
        self._awkward = defaultdict(list)
        for name in sorted(self._exact, key=lambda name: (-len(name), name)):
            if re.search(r"[^\W\d]", name) and not re.fullmatch(NAME, name):
                self._awkward[name[0].lower()].append(name)

    def _column(self, name: str) -> str | None:
        if name in self._exact:
            return name
        alike = self._loose.get(simplified(name), [])
        return alike[0] if len(alike) == 1 else None

    @cached_property
    def _loose(self) -> dict[str, list[str]]:
        alike = defaultdict(list)
        for name in self.names:
            alike[simplified(name)].append(name)
        return alike

    def resolve(self, name: str) -> str:
        """One spelling for each column, so that x and X are not two terms."""
        if name not in self.aliases:
            self.aliases[name] = self._first.setdefault(self._column(name) or name, name)
        return self.aliases[name]

    def _plain_names(self, text: str) -> list[str] | None:
        """The columns that the text names if it is read as it stands, or None if it cannot be."""
        try:
            grammar.parse(text)
        except ConfigError:
            return None
        tokens = list(grammar.tokens(text))
        following = [token.text for token in tokens[1:]] + [""]
        return [
            token.text
            for token, after in zip(tokens, following, strict=False)
            if token.kind == "name" and after not in ("(", "=") and token.text not in _WORDS
        ]

    def _awkward_name_at(self, text: str, start: int, is_plain: bool) -> str | None:
        """The column with spaces or signs in its name that stands here unquoted, if any.

        Text such as a-b is a calculation if it can be one. `is_plain` says that the whole formula
        can be read so.
        """
        found = [
            name
            for name in self._awkward.get(text[start].lower(), [])
            if text[start : start + len(name)].lower() == name.lower()
            and _AFTER_A_NAME.match(text, start + len(name))
        ]
        for name in sorted(found, key=lambda name: (-len(name), not text.startswith(name, start))):
            words = self._plain_names(name)
            if not is_plain and (not words or any(self._column(w) in (None, name) for w in words)):
                return name
            if words and name == name.strip():
                self.warnings.append(
                    f"{name} was read as part of the formula, though a column has that name. For "
                    f"the column, write {quote(name)}."
                )
        return None

    def _unmistakable(self, name: str, is_value: bool) -> str:
        """Quotes a column that is named like a constant, and spells out R's T and F as values.

        Otherwise flag == T would find a column t, as names match loosely.
        """
        if name in self._exact:
            return quote(name) if name in (*CONSTANTS, "NA") or "." in name else name
        if name == "pi" and self._column(name):
            return quote(name)
        return _SHORT_FOR.get(name, name) if is_value else name

    def tidy(self, text: str) -> str:
        """The text with ** for ^, and backticks around the names that need them."""
        grammar.check_text(text)
        words = self._plain_names(text)
        is_plain = words is not None and self._exact.issuperset(words)
        pieces, start, wants_operand, previous = [], 0, True, ""
        calls: list[str] = []  # what stands before each bracket that is open
        while start < len(text):
            kind, piece, _ = grammar.token_at(text, start)
            length = len(piece)
            if kind == "space":
                pass
            elif wants_operand and (name := self._awkward_name_at(text, start, is_plain)):
                piece, length, wants_operand = quote(name), len(name), False
            else:
                wants_operand = kind == "sign" and piece not in (")", "]", "}", ".")
                if kind == "name" and _AFTER_A_NAME.match(text, start + length):
                    is_branch = previous == "," and calls[-1:] == ["ifelse"]
                    piece = self._unmistakable(piece, is_branch or previous in ("==", "!="))
                elif kind == "number" and piece.endswith("L") and self._column(piece):
                    piece = quote(piece)
                elif piece in ("(", ")"):
                    calls = [*calls, previous] if piece == "(" else calls[:-1]
            pieces.append("**" if piece == "^" else piece)
            start, previous = start + length, previous if kind == "space" else piece
        return "".join(pieces)

    def expand_dots(self, text: str, left_out: Iterable[str]) -> str:
        """Write out each . that stands among the terms."""
        dots, in_call, previous = [], [False], ""
        for token in grammar.tokens(text):
            if token.text in ("(", "{"):
                in_call.append(in_call[-1] or previous == "name" or token.text == "{")
            elif token.text in (")", "}"):
                in_call.pop()
            elif token.text == "." and not in_call[-1]:
                dots.append(token.start)
            previous = token.kind
        if not dots:
            return text
        taken = {self._column(name) for name in left_out}
        others = [quote(name) for name in self.names if name not in taken]
        if len(others) * len(dots) > MOST_TERMS:
            raise too_large("terms", "thousands of columns")
        ends = zip([-1, *dots], [*dots, len(text)], strict=True)
        return f"({' + '.join(others)})".join(text[start + 1 : end] for start, end in ends)
