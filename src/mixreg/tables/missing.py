"""The user's codes for a missing value, which match a cell by its text or by its value."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa

from mixreg.support.errors import DataError
from mixreg.tables.cells import BLANKS
from mixreg.tables.dates import date_column, looks_like_date
from mixreg.tables.grid import as_cells, is_among, matching
from mixreg.tables.numbers import read_formatted


class MissingCodes:
    def __init__(self, codes: Sequence[str]) -> None:
        self.words = [code.strip(BLANKS) for code in codes]
        self._numbers = read_formatted(as_cells(self.words)).by_mark if codes else {}
        self._dates = []
        for word in filter(looks_like_date, self.words):
            with suppress(DataError):  # an ambiguous date still matches by its text
                self._dates.append(date_column(pd.Series([word])).iloc[0])

    def _values(self, mark: str) -> np.ndarray:
        """A code such as 9,999 is read with the column's mark; -9.9 in the one way it can be."""
        if not self.words:
            return np.empty(0)
        preferred, either = self._numbers[mark], np.fmax(*self._numbers.values())
        values = np.where(np.isnan(preferred), either, preferred)
        return values[~np.isnan(values)]

    def in_text(self, cells: pa.ChunkedArray) -> np.ndarray:
        """The cells that are a code whatever the column's decimal mark: -99.00, but not 99.000."""
        if not self.words:
            return np.zeros(len(cells), bool)
        found, patterns = is_among(cells, self.words), []
        for word in self.words:
            if match := re.fullmatch(r"(-?\d+)(?:[.,](?!\d{3}$)(\d*?)0*)?", word):
                fraction = rf"[.,]{match[2]}0*" if match[2] else "([.,]0*)?"
                patterns.append(match[1].replace("-", "[-\u2212]") + fraction)
        if patterns:
            alike = matching(cells, f"^({'|'.join(patterns)})$")
            if alike.any():
                found |= alike & ~matching(cells, r"\d[.,]\d\d\d$")
        return found

    def in_numbers(self, values: np.ndarray, mark: str = ".") -> np.ndarray:
        codes = self._values(mark)
        with np.errstate(over="ignore"):  # a file may hold the code in single precision
            return np.isin(values, [*codes, *codes.astype(np.float32)])

    def in_column(self, column: pd.Series) -> np.ndarray:
        """The same for a column of any type."""
        if not self.words or column.dtype.kind in "bcm":
            return np.zeros(len(column), bool)
        if column.dtype.kind in "iuf":
            return self.in_numbers(column.to_numpy(float, na_value=np.nan))
        if column.dtype.kind == "M":
            return date_column(column).isin(self._dates).to_numpy()
        texts = as_cells(str(cell).strip(BLANKS) for cell in column)
        stored = [cell if hasattr(cell, "as_integer_ratio") else np.nan for cell in column]
        return self.in_text(texts) | self.in_numbers(np.array(stored, float))
