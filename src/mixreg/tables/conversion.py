"""Gives each column of a grid its type. No column's values depend on another's."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mixreg.tables.cells import MISSING_NUMBER, MISSING_TEXT
from mixreg.tables.columns import is_meant_as_numbers
from mixreg.tables.grid import Grid, Percent, matching
from mixreg.tables.kinds import looks_numeric
from mixreg.tables.missing import MissingCodes, is_among
from mixreg.tables.numbers import LARGEST_EXACT, Numbers, read_numbers, read_plain
from mixreg.tables.options import Request

_TRUE = frozenset({"true", "wahr", "vrai", "verdadero"})
_FALSE = frozenset({"false", "falsch", "faux", "falso"})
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
        if not {word.lower() for word in words} <= _TRUE | _FALSE:
            return None
    truths = is_among(cells, [word for word in words if word.lower() in _TRUE])
    return pd.Series(pd.arrays.BooleanArray(truths, missing) if missing.any() else truths)


@dataclass
class _Column:
    """One column, on its way from cells to values."""

    name: str
    cells: pa.ChunkedArray
    stored: np.ndarray | None  # see Grid
    is_coded: np.ndarray  # as missing, by the user
    notes: list[str] = field(default_factory=list)

    @cached_property
    def is_stored(self) -> np.ndarray:
        if self.stored is None:
            return np.zeros(len(self.cells), bool)
        return pd.notna(self.stored) & ~self.is_coded

    @cached_property
    def typed(self) -> list[float | datetime]:
        return [] if self.stored is None else list(self.stored[self.is_stored])

    @cached_property
    def has_dates(self) -> bool:
        return any(isinstance(value, datetime) for value in self.typed)

    @cached_property
    def _plain(self) -> Numbers | None:
        """The numbers, if they are plain and have no gap, as in most columns."""
        is_usual = self.stored is None and not self.is_coded.any()
        plain = read_plain(self.cells) if is_usual else None
        return plain if plain and plain.marks() else None

    @cached_property
    def is_written(self) -> np.ndarray:
        """Which cells have text that stands for a value."""
        if self._plain:
            return np.ones(len(self.cells), bool)
        return ~(self.is_coded | self.is_stored | is_among(self.cells, MISSING_NUMBER))

    @cached_property
    def written(self) -> pa.ChunkedArray:
        return _only(self.cells, self.is_written)

    @cached_property
    def numbers(self) -> Numbers | None:
        """What the written cells would be as numbers."""
        first = self.cells[0].as_py()
        is_word = first not in MISSING_NUMBER and not self.is_coded[0] and not looks_numeric(first)
        if self.has_dates or (is_word and not self.is_stored[0]):
            return None
        return self._plain or read_numbers(self.written)

    @property
    def evident_mark(self) -> str | None:
        if self.numbers is None or self.numbers.is_whole:
            return None
        marks = self.numbers.marks()
        return marks[0] if len(marks) == 1 else None

    def as_text(self) -> pd.Series:
        """Text, but for the stored numbers of a column that is meant to have only numbers."""
        missing = self.is_coded | is_among(self.cells, MISSING_TEXT)
        if (truths := _as_truths(self.cells, missing)) is not None:
            return truths
        text = _as_text(self.cells, missing)
        if self.typed and not self.has_dates and is_meant_as_numbers(text):
            return text.astype(object).mask(self.is_stored, self.stored)
        return text


class Converter:
    def __init__(self, request: Request, delimiter: str) -> None:
        self._options, self._mentions = request.options, request.mentions
        self._delimiter, self._codes = delimiter, MissingCodes(request.options.na)

    def convert(self, body: Grid, names: Sequence[str]) -> tuple[list[pd.Series], list[str]]:
        """Every column's values, and notes on the choices made in those that may be used."""
        columns = [
            _Column(name, cells, body.stored.get(place), self._is_coded(body, place))
            for place, (name, cells) in enumerate(zip(names, body.columns, strict=True))
        ]
        evidence: dict[str | None, list[str]] = {}
        for column in columns:
            evidence.setdefault(column.evident_mark, []).append(column.name)
        values = [self._values(column, evidence) for column in columns]
        used = [column for column in columns if column.name and self._mentions.may_use(column.name)]
        return values, [note for column in used for note in column.notes]

    def _is_coded(self, body: Grid, place: int) -> np.ndarray:
        found = self._codes.in_text(body.columns[place])
        if place in body.stored and self._codes.words:
            stored = pd.Series(body.stored[place]).dropna().infer_objects()
            found[stored.index] |= self._codes.in_column(stored)
        return found

    def _values(self, column: _Column, evidence: dict[str | None, list[str]]) -> pd.Series:
        if self._options.keeps_as_text(column.name):
            missing = column.is_coded | is_among(column.cells, [""])
            return _as_text(column.cells, missing).astype("category")
        has_only_dates = all(isinstance(value, datetime) for value in column.typed)
        if column.has_dates and has_only_dates and not column.is_written.any():
            return pd.Series(column.stored, dtype=object).where(column.is_stored).astype("M8[us]")
        numbers = column.numbers
        mark = numbers and not numbers.mixes_symbols and self._mark(column, numbers, evidence)
        if numbers is None or not mark:
            return column.as_text()
        values = numbers.by_mark[mark]
        if self._codes.words:
            values = np.where(self._codes.in_numbers(values, mark), np.nan, values)
        if not column.is_written.all():
            values, written = np.full(len(column.cells), np.nan), values
            values[column.is_written], values[column.is_stored] = written, column.typed
        if self._keeps_spelling(column, numbers, values):
            codes = _as_text(pc.replace_substring(column.cells, mark, "."), np.isnan(values))
            return codes.astype(object).mask(column.is_stored, column.stored)
        if self._are_long_identifiers(column, values):
            digits = _as_text(column.cells, np.isnan(values))
            with suppress(pa.ArrowInvalid):  # past 19 digits, only text holds them
                return pd.Series(pa.array(digits).cast(pa.int64()).to_pylist(), dtype="Int64")
            return digits
        if numbers.has_accounting:
            column.notes.append(
                f"{column.name} was read as accounts are written, where (5) and 5- are -5, and $-"
                " is 0. If its cells are labels, name it with --text."
            )
        scaled = self._percentages(column, numbers, values)
        return column.as_text() if scaled is None else pd.Series(scaled, copy=False)

    def _mark(
        self, column: _Column, numbers: Numbers, evidence: dict[str | None, list[str]]
    ) -> str | None:
        """The decimal mark, or None if only the user can tell.

        Where every cell is like 1.250, the point is a decimal mark unless something speaks against
        it. The delimiter and other columns can raise that doubt, but never choose the comma.
        """
        marks = numbers.marks(self._options.decimal)
        if len(marks) < 2:
            return marks[0] if marks else None
        points, commas = numbers.by_mark["."], numbers.by_mark[","]
        bare, marked = points[points == commas], commas[points != commas]
        # A program that writes 2 for 2.000 also writes 1.25 for 1.250.
        is_like_thousands = len(bare) and ((abs(bare) >= 100).any() or (marked % 10 == 0).any())
        with_commas = evidence.get(",", [])
        if (
            is_like_thousands
            or (abs(points) > abs(commas)).any()
            or column.typed
            or self._delimiter == ";"
            or any(name and self._mentions.may_use(name) for name in with_commas)
        ):
            return None
        if len(bare) or with_commas or not (self._delimiter == "," or "." in evidence):
            example = column.written[int((points != commas).argmax())].as_py()
            column.notes.append(
                f"The point in {column.name}, as in {example!r}, was read as a decimal mark. If it"
                " separates thousands, give --decimal ,"
            )
        return "."

    def _are_long_identifiers(self, column: _Column, values: np.ndarray) -> bool:
        """Whether the cells are whole numbers that floats would merge, and may be labels."""
        if self._mentions.is_given and not self._mentions.makes_factor_of(column.name):
            return False
        is_long = max(np.fmax.reduce(values), -np.fmin.reduce(values)) >= LARGEST_EXACT
        return bool(is_long and len(column.written) and matching(column.written, r"^-?\d+$").all())

    def _keeps_spelling(self, column: _Column, numbers: Numbers, values: np.ndarray) -> bool:
        """Whether the cells may be codes that their values would confuse, as 1.1 and 1.10.

        Such a column stays text, from which a formula still gets numbers outside C().
        """
        is_factor = self._mentions.makes_factor_of(column.name)
        if numbers.symbols - {""}:
            return is_factor and "%" in numbers.symbols and not column.typed
        if (self._mentions.is_given and not is_factor) or not column.is_written.any():
            return False
        if self._mentions.groups_by(column.name):  # 007 must find its history in another file
            return bool(matching(column.written, r"^(0\d+|\d+[.,]\d*[1-9]0+|\d+[eE]\d+)$").any())
        if not is_factor and len(pd.unique(values[: 4 * _MOST_CODES])) > _MOST_CODES:
            return False
        step = 1 if is_factor else len(values) // _SAMPLED_CODES + 1
        spellings = pc.unique(column.cells.take(np.arange(0, len(values), step))).to_pylist()
        padded = re.compile(r"0\d+|\d+[.,]\d*[1-9]0+")
        if len(spellings) > _MOST_CODES or not any(map(padded.fullmatch, spellings)):
            return False
        codes = _only(column.cells, ~np.isnan(values))
        if not matching(codes, r"^\d+([.,]\d+)?$").all():
            return False
        if self._mentions.is_for_prediction:  # the model knows which spellings are levels
            return True
        pairs = pd.DataFrame({"text": codes.to_numpy(), "value": values[~np.isnan(values)]})
        pairs = pairs.drop_duplicates()
        pairs = pairs[~pairs["text"].str.contains("[.,]0+$")]  # 2.0 is just 2
        repeats = 2 * len(spellings) <= len(values)
        return bool(pairs["value"].duplicated().any()) and (is_factor or repeats)

    def _percentages(
        self, column: _Column, numbers: Numbers, values: np.ndarray
    ) -> np.ndarray | None:
        """The values in one scale, or None if only some of the cells are percentages."""
        is_written = "%" in numbers.symbols
        shown = {isinstance(value, Percent) for value in column.typed if value}
        if not is_written and True not in shown:
            return values
        if (is_written and False in shown) or (not is_written and column.is_written.any()):
            return None
        scale = self._options.percent or ("fraction" if shown else "points")
        if not self._options.percent:
            column.notes.append(
                f"{column.name} holds percentages, and 5% was read as "
                + (
                    "0.05, as the workbook stores it. For 5, give --percent points."
                    if shown
                    else "5. For 0.05, give --percent fraction."
                )
            )
        if scale == "points":
            return np.where(column.is_stored, values * 100, values)
        return np.where(column.is_stored, values, values / 100)
