"""The cells of a text file or a sheet, before anything is known of what they mean."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from mixreg.support.errors import DataError
from mixreg.support.limits import LARGEST_FILE, MOST_CELLS
from mixreg.tables.cells import BLANKS, MISSING_NUMBER

TEXT = pa.string()
_MOST_COLUMNS = 100_000
_MOST_PADDING = 5_000_000  # empty cells that squaring off ragged rows may add


class Percent(float):
    """A number that its sheet shows as a percentage."""


def too_large(name: str) -> DataError:
    return DataError(
        f"{name} holds more than the limit of {LARGEST_FILE / 1e9:g} GB, {MOST_CELLS:,} cells or"
        f" {_MOST_COLUMNS:,} columns. Keep only the columns you need, or pass arrays to"
        " MixtureRegression."
    )


def check_shape(n_rows: int, n_columns: int, name: str) -> None:
    if n_rows * n_columns > MOST_CELLS or n_columns > _MOST_COLUMNS:
        raise too_large(name)


def matching(cells: pa.ChunkedArray, pattern: str) -> np.ndarray:
    return np.asarray(pc.match_substring_regex(cells, pattern))


def is_among(cells: pa.ChunkedArray, words: Iterable[str]) -> np.ndarray:
    return pc.is_in(cells, pa.array(list(words), TEXT)).to_numpy()


def as_cells(texts: Iterable[str]) -> pa.ChunkedArray:
    return pa.chunked_array([pa.array(texts, TEXT)])


def raw_bytes(cells: pa.ChunkedArray) -> list[np.ndarray]:
    """Bytes that include all of the cells' text. Scanning them is quicker than visiting cells."""
    buffers = (chunk.buffers()[2] for chunk in cells.chunks)
    return [np.frombuffer(buffer, np.int8) for buffer in buffers if buffer]


def _ends_in_digit(chunk: pa.Array) -> np.ndarray:
    _, offsets, letters = chunk.buffers()
    ends = np.frombuffer(offsets, np.int32)[chunk.offset :][: len(chunk) + 1]
    last = np.frombuffer(letters or b" ", np.uint8).take(ends[1:] - 1)
    return (last >= ord("0")) & (last <= ord("9")) & (ends[1:] > ends[:-1])


def are_missing_numbers(cells: pa.ChunkedArray) -> np.ndarray:
    """No such word ends in a digit. Looking up only the other cells is several times quicker."""
    found = ~np.concatenate([_ends_in_digit(chunk) for chunk in cells.chunks])
    found[found] = is_among(cells.filter(pa.array(found)), MISSING_NUMBER)
    return found


def trimmed(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    # Bytes beyond ASCII are negative here, so they too count as possible blanks.
    has_blanks = any(part.min() <= ord(" ") for part in raw_bytes(cells))
    return pc.utf8_trim(cells, BLANKS) if has_blanks else cells


@dataclass(frozen=True)
class Grid:
    columns: list[pa.ChunkedArray]  # of trimmed text, with "" for an empty cell
    lines: np.ndarray  # where each row begins in the file, from 1
    lengths: np.ndarray  # how many cells each row had before it was padded
    # By column, for a sheet: each cell's number or date if it is stored as one, else None.
    stored: dict[int, np.ndarray] = field(default_factory=dict)

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[str]], lines: Sequence[int], name: str) -> Self:
        lengths = np.fromiter(map(len, rows), int, len(rows))
        width = int(lengths.max(initial=0))
        check_shape(len(rows), width, name)
        if len(rows) * width > 2 * lengths.sum() + _MOST_PADDING:
            raise DataError(
                f"Line {lines[int(lengths.argmax())]} of {name} has {width:,} cells, far more than"
                " the others. Remove what lies beside the table."
            )
        columns = [trimmed(as_cells(cells)) for cells in zip_longest(*rows, fillvalue="")]
        return cls(columns, np.array(lines, int), lengths)

    def above(self, columns: list[pa.ChunkedArray], name: str) -> Self:
        """These rows, and then those of the lines that follow them."""
        n_rows, n_lacking = len(columns[0]), len(self.columns) - len(columns)
        check_shape(n_rows, len(self.columns), name)
        below = columns + [pa.chunked_array([pa.repeat("", n_rows)]) for _ in range(n_lacking)]
        pairs = zip(self.columns, below, strict=True)
        return type(self)(
            [pa.chunked_array(upper.chunks + lower.chunks) for upper, lower in pairs],
            np.arange(1, len(self) + n_rows + 1),
            np.append(self.lengths, np.full(n_rows, len(columns))),
        )

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: slice | np.ndarray) -> Self:
        """Some of the rows, by a slice or a mask."""
        if isinstance(rows, slice):
            columns = [column[rows] for column in self.columns]
        elif rows.all():
            return self
        else:
            kept = pa.array(rows)
            columns = [column.filter(kept) for column in self.columns]
        stored = {place: values[rows] for place, values in self.stored.items()}
        return type(self)(columns, self.lines[rows], self.lengths[rows], stored)

    def texts(self) -> np.ndarray:
        """Every cell, by row and column. This suits a few rows only."""
        return np.array([column.to_pylist() for column in self.columns], object).T

    def filled(self, place: int) -> np.ndarray:
        return pc.binary_length(self.columns[place]).to_numpy() > 0

    def without_empty_rows(self) -> Self:
        has_text = np.zeros(len(self), bool)
        for place in range(len(self.columns)):
            has_text |= self.filled(place)
            if has_text.all():
                break
        return self[has_text]
