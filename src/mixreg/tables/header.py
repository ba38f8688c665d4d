"""Tells the row of names from the titles above it and the units or questions below it."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np

from mixreg.support.errors import DataError
from mixreg.tables.cells import MISSING_NUMBER, is_spreadsheet_error
from mixreg.tables.grid import Grid
from mixreg.tables.kinds import is_unit, looks_like_value, looks_numeric
from mixreg.tables.mentions import Mentions

SAMPLED_ROWS = 200
_SAMPLED_COLUMNS = 200
_DESCRIPTOR = re.compile(
    r"[(\[{<].*[)\]}>]|-+|=+|numeric|number|integer|int|float|double|string|text|continuous"
    r"|avg|smp|units?",
    re.IGNORECASE,
)


def _describes(text: str) -> bool:
    return is_unit(text) or _DESCRIPTOR.fullmatch(text) is not None


class Top:
    """The first rows of a grid, and which of their cells are values or words."""

    def __init__(self, grid: Grid) -> None:
        self.cells = grid[:SAMPLED_ROWS].texts()[:, :_SAMPLED_COLUMNS]
        self._lines = grid.lines[:SAMPLED_ROWS]
        lower, absent = slice(len(self.cells) // 2, None), self._where(MISSING_NUMBER.__contains__)
        values = self._where(looks_like_value)
        numbers = self._where(looks_numeric) | self._where(is_spreadsheet_error)
        # Above plain numbers, "5 mg" and "Jan 2024" are names.
        has_numbers = 2 * numbers[lower].sum(axis=0) > values[lower].sum(axis=0)
        self._values: Any = np.where(has_numbers, numbers, values)
        self._words = ~self._values & ~absent
        self._is_measured = self._values[lower].sum(axis=0) > self._words[lower].sum(axis=0)
        self._is_used = ~absent[lower].all(axis=0)

    def _where(self, test: Callable[[str], bool]) -> Any:
        return np.vectorize(test, otypes=[bool])(self.cells)

    def _first_data(self) -> int:
        columns = self._is_measured
        is_data = self._values[:, columns].any(axis=1) & ~self._words[:, columns].any(axis=1)
        # One such row may be a line such as "Exported, 2024"; the data are two in succession.
        beginning = np.flatnonzero(is_data & np.append(is_data[1:], True))
        return int(beginning[0]) if len(beginning) else 1

    def _likeness_to_names(self, row: int) -> float:
        """Names are many, distinct and short. Units, questions and titles are less so."""
        cells, counts = self.cells[row], Counter(self.cells[row])
        above_values = cells[self._is_measured & self._words[row]]
        has_units = 2 * sum(map(_describes, above_values)) > len(above_values)

        def score(place: int, text: str) -> float:
            if not text:
                return -0.5 if place and self._is_measured[place] else 0
            if not self._words[row, place]:  # a number, or a mark of a missing value
                return 0.01
            if _DESCRIPTOR.fullmatch(text) and (has_units or not text.isalpha()):
                return 0.1
            if has_units and is_unit(text) and not text.istitle():
                return 0.4
            is_phrase = " " in text or text.endswith(("?", ":"))
            is_plain_word = text.isalpha() and text.istitle()
            return (0.7 if is_phrase else 0.95 if is_plain_word else 1) / counts[text] ** 0.5

        # R leaves out a name, so that its header stands one place to the left.
        places = np.flatnonzero(self._is_used | np.append(self._is_used[1:], False))
        total = sum(score(place, cells[place]) for place in places.tolist())
        return round(total * (0.01 if cells[0].startswith("#") else 1), 6)

    def find_header(self, name: str, mentions: Mentions) -> int:
        n_words = self._words[: self._first_data()].sum(axis=1)
        if not n_words.any():
            raise DataError(
                f"{name} seems to have no header: line {self._lines[0]} already holds numbers. Add"
                " a line of column names, or give --header-row if those numbers are the names."
            )

        def merit(row: int) -> tuple[int, float, int]:
            is_wide = n_words[row] > n_words.max() / 2
            # Of rows that score alike, the first has the names. But a short entry such as
            # "Author,Smith", or a row with a blank line below it, is more likely a title.
            is_entry = n_words[row] < 3 and not self.cells[row, 0].islower()
            is_spaced = self._lines[row + 1 : row + 2].sum() > self._lines[row] + 1
            rank = row - len(n_words) * 2 if is_entry or is_spaced else -row
            named = len(mentions.among(self.cells[row])) if is_wide else 0
            return named, self._likeness_to_names(row), rank

        return max(np.flatnonzero(n_words).tolist(), key=merit)

    def describes_columns(self, row: int) -> bool:
        """Whether a row has words where numbers belong, and has nothing that data would have."""
        cells, measured = self.cells[row], self._is_measured
        if set(cells) <= {"", "-"}:
            return True
        words, values = self._words[row, measured], self._values[row, measured]
        n_units = sum(map(_describes, cells[measured][words]))
        if values.any():
            return bool(n_units > values.sum())
        recurs = (self.cells[row + 1 :] == cells).any(axis=0) & self._words[row]
        is_lone_stray = words.sum() == 1 and " " not in cells[measured][words][0]
        return bool(n_units or (words.any() and not recurs.any() and not is_lone_stray))
