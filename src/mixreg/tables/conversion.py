"""Gives each column of a grid its type. No column's values depend on another's."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mixreg.tables.cells import MISSING_NUMBER, MISSING_TEXT, TRUTH
from mixreg.tables.columns import is_meant_as_numbers
from mixreg.tables.grid import Grid, Percent, are_missing_numbers, is_among, matching
from mixreg.tables.kinds import looks_numeric
from mixreg.tables.missing import MissingCodes
from mixreg.tables.numbers import LARGEST_EXACT, Numbers, read_numbers, read_plain
from mixreg.tables.options import Request

_PADDED = r"0\d+|\d+[.,]\d*[1-9]0+"  # with a zero that its number does not show: 007 or 1.10
_SAMPLED_CODES = 20_000
_MOST_CODES = 500  # a column with more distinct cells holds measurements


def _only(cells: pa.ChunkedArray, wanted: np.ndarray) -> pa.ChunkedArray:
    return cells if wanted.all() else cells.filter(pa.array(wanted))


def _as_text(cells: pa.ChunkedArray, missing: np.ndarray) -> pd.Series:
    return (pc.if_else(pa.array(missing), None, cells) if missing.any() else cells).to_pandas()


def _as_truths(cells: pa.ChunkedArray, missing: np.ndarray) -> pd.Series | None:
    """The cells as booleans, if true and false are all that they have."""
    for size in (10, len(cells)):
        words = pc.unique(_only(cells[:size], ~missing[:size])).to_pylist()
        if not all(word.lower() in TRUTH for word in words):
            return None
    truths = is_among(cells, [word for word in words if TRUTH[word.lower()]])
    return pd.Series(pd.arrays.BooleanArray(truths, missing) if missing.any() else truths)


class _Column:
    """One column, on its way from cells to values.

    A cell with a value is either stored, as a sheet's number or date, or written, as text. A cell
    is coded if it has one of the user's codes for a missing value.
    """

    def __init__(
        self, name: str, body: Grid, place: int, codes: MissingCodes, request: Request
    ) -> None:
        self.name, self.cells, self.stored = name, body.columns[place], body.stored.get(place)
        self.codes, self.options, self.mentions = codes, request.options, request.mentions
        self.is_coded, self.is_stored = codes.in_text(self.cells), np.zeros(len(body), bool)
        if self.stored is not None:
            present = pd.Series(self.stored).dropna().infer_objects()
            self.is_coded[present.index] |= codes.in_column(present)
            self.is_stored[present.index] = ~self.is_coded[present.index]
        self.typed = [] if self.stored is None else list(self.stored[self.is_stored])
        self.n_dates = sum(isinstance(value, datetime) for value in self.typed)
        self.notes: list[str] = []

    @cached_property
    def _plain(self) -> Numbers | None:
        """The numbers, if they are plain and have no gap, as in most columns."""
        is_usual = self.stored is None and not self.is_coded.any()
        plain = read_plain(self.cells) if is_usual else None
        return plain if plain and plain.marks() else None

    @cached_property
    def is_written(self) -> np.ndarray:
        if self._plain:
            return np.ones(len(self.cells), bool)
        return ~(self.is_coded | self.is_stored | are_missing_numbers(self.cells))

    @cached_property
    def written(self) -> pa.ChunkedArray:
        return _only(self.cells, self.is_written)

    @cached_property
    def numbers(self) -> Numbers | None:
        """What the written cells would be as numbers."""
        first = self.cells[0].as_py()
        is_word = first not in MISSING_NUMBER and not self.is_coded[0] and not looks_numeric(first)
        if self.n_dates or (is_word and not self.is_stored[0]):
            return None
        return self._plain or read_numbers(self.written)

    def shows_mark(self, mark: str) -> bool:
        """Whether the cells are numbers under this decimal mark alone."""
        return bool(self.numbers and not self.numbers.is_whole and self.numbers.marks() == [mark])

    def values(self, delimiter: str, by_mark: dict[str, list[str]]) -> pd.Series:
        """`by_mark` has the names of the table's columns that show each decimal mark."""
        if self.options.keeps_as_text(self.name):
            missing = self.is_coded | is_among(self.cells, [""])
            return _as_text(self.cells, missing).astype("category")
        if 0 < self.n_dates == len(self.typed) and not self.is_written.any():
            return pd.Series(self.stored, dtype=object).where(self.is_stored).astype("M8[us]")
        numbers = self.numbers
        mark = numbers and not numbers.mixes_symbols and self._mark(numbers, delimiter, by_mark)
        if numbers is None or not mark:
            return self._as_words()
        values = numbers.by_mark[mark]
        if self.codes.words:
            values = np.where(self.codes.in_numbers(values, mark), np.nan, values)
        if not self.is_written.all():
            values, written = np.full(len(self.cells), np.nan), values
            values[self.is_written], values[self.is_stored] = written, self.typed
        if self._keeps_spelling(numbers, values):
            codes = _as_text(pc.replace_substring(self.cells, mark, "."), np.isnan(values))
            return codes.astype(object).mask(self.is_stored, self.stored)
        if self._are_long_identifiers(values):
            digits = _as_text(self.cells, np.isnan(values))
            with suppress(pa.ArrowInvalid):  # past 19 digits, only text holds them
                return pd.Series(pa.array(digits).cast(pa.int64()).to_pylist(), dtype="Int64")
            return digits
        if numbers.has_accounting:
            self.notes.append(
                f"{self.name} was read as accounts are written, where (5) and 5- are -5, and $-"
                " is 0. If its cells are labels, name it with --text."
            )
        return self._in_one_scale(numbers, values)

    def _as_words(self) -> pd.Series:
        """Text, but for the stored numbers of a column that is meant to have only numbers."""
        missing = self.is_coded | is_among(self.cells, MISSING_TEXT)
        if (truths := _as_truths(self.cells, missing)) is not None:
            return truths
        text = _as_text(self.cells, missing)
        if self.typed and not self.n_dates and is_meant_as_numbers(text):
            return text.astype(object).mask(self.is_stored, self.stored)
        return text

    def _mark(self, numbers: Numbers, delimiter: str, by_mark: dict[str, list[str]]) -> str | None:
        """The decimal mark, or None if only the user can tell.

        Where every cell is like 1.250, the point is a decimal mark unless something speaks against
        it. The delimiter and other columns can raise that doubt, but never choose the comma.
        """
        marks = numbers.marks(self.options.decimal)
        if len(marks) < 2:
            return marks[0] if marks else None
        points, commas = numbers.by_mark["."], numbers.by_mark[","]
        bare, marked = points[points == commas], commas[points != commas]
        # A program that writes 2 for 2.000 also writes 1.25 for 1.250.
        is_like_thousands = len(bare) and ((abs(bare) >= 100).any() or (marked % 10 == 0).any())
        if (
            is_like_thousands
            or (abs(points) > abs(commas)).any()
            or self.typed
            or delimiter == ";"
            or any(name and self.mentions.may_use(name) for name in by_mark[","])
        ):
            return None
        if len(bare) or by_mark[","] or not (delimiter == "," or by_mark["."]):
            example = self.written[int((points != commas).argmax())].as_py()
            self.notes.append(
                f"The point in {self.name}, as in {example!r}, was read as a decimal mark. If it"
                " separates thousands, give --decimal ,"
            )
        return "."

    def _are_long_identifiers(self, values: np.ndarray) -> bool:
        """Whether the cells are whole numbers that floats would merge, and may be labels."""
        if self.mentions.is_given and not self.mentions.takes_labels_from(self.name):
            return False
        is_long = max(np.fmax.reduce(values), -np.fmin.reduce(values)) >= LARGEST_EXACT
        return bool(is_long and len(self.written) and matching(self.written, r"^-?\d+$").all())

    def _keeps_spelling(self, numbers: Numbers, values: np.ndarray) -> bool:
        """Whether the cells may be codes that their values would confuse, as 1.1 and 1.10.

        Such a column stays text, from which a formula still gets numbers outside C().
        """
        if numbers.symbols - {""}:
            is_factor = self.mentions.makes_factor_of(self.name)
            return is_factor and "%" in numbers.symbols and not self.typed
        are_labels = self.mentions.takes_labels_from(self.name)
        if (self.mentions.is_given and not are_labels) or not self.is_written.any():
            return False
        if self.mentions.groups_by(self.name):  # 007 must find its history in another file
            return bool(matching(self.written, rf"^({_PADDED}|\d+[eE]\d+)$").any())
        if len(pd.unique(values[: 4 * _MOST_CODES])) > _MOST_CODES:
            return False
        rows = np.flatnonzero(~np.isnan(values))
        if not are_labels and len(rows) > _SAMPLED_CODES:  # at random, as codes often take turns
            rows = np.sort(np.random.default_rng(0).choice(rows, _SAMPLED_CODES))
        spellings = pc.unique(self.cells.take(rows))
        are_codes = len(spellings) <= _MOST_CODES and matching(spellings, r"^\d+([.,]\d+)?$").all()
        if not (are_codes and matching(spellings, f"^({_PADDED})$").any()):
            return False
        if self.mentions.is_for_prediction:  # the model knows which spellings are levels
            return True
        # 2.0 is no other code than 2, and measurements seldom repeat as codes do.
        texts = [text for text in spellings.to_pylist() if not re.search("[.,]0+$", text)]
        collide = len({float(text.replace(",", ".")) for text in texts}) < len(texts)
        return collide and (are_labels or 2 * len(spellings) <= len(values))

    def _in_one_scale(self, numbers: Numbers, values: np.ndarray) -> pd.Series:
        """Percentages become points or fractions. If only some cells are such, all stay text."""
        is_written = "%" in numbers.symbols
        shown = {isinstance(value, Percent) for value in self.typed if value}
        if not is_written and True not in shown:
            return pd.Series(values, copy=False)
        if (is_written and False in shown) or (not is_written and self.is_written.any()):
            return self._as_words()
        if not self.options.percent:
            self.notes.append(
                f"{self.name} holds percentages, and 5% was read as "
                + (
                    "0.05, as the workbook stores it. For 5, give --percent points."
                    if shown
                    else "5. For 0.05, give --percent fraction."
                )
            )
        if (self.options.percent or ("fraction" if shown else "points")) == "points":
            return pd.Series(np.where(self.is_stored, values * 100, values))
        return pd.Series(np.where(self.is_stored, values, values / 100))


def convert(
    body: Grid, names: Sequence[str], request: Request, delimiter: str
) -> tuple[list[pd.Series], list[str]]:
    """Every column's values, and notes on the choices made in those that may be used."""
    codes = MissingCodes(request.options.na)
    columns = [_Column(name, body, place, codes, request) for place, name in enumerate(names)]
    by_mark = {mark: [each.name for each in columns if each.shows_mark(mark)] for mark in ".,"}
    values = [column.values(delimiter, by_mark) for column in columns]
    used = [column for column in columns if column.name and request.mentions.may_use(column.name)]
    return values, [note for column in used for note in column.notes]
