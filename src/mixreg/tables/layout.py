"""Finds the table in a grid of cells: its header, what lies around it, and its columns' names."""

import re

import numpy as np
import pyarrow.compute as pc

from mixreg.support.errors import DataError
from mixreg.tables.cells import left_out
from mixreg.tables.grid import Grid, matching
from mixreg.tables.header import SAMPLED_ROWS, Top
from mixreg.tables.kinds import looks_like_value, looks_numeric
from mixreg.tables.options import Request

_REMARK = re.compile(r"[#*`\u2020\u00a9]|(sources?|notes?|quelle|fuente)\s*:", re.IGNORECASE)


def _count_remarks(body: Grid) -> int:
    """How many of the last rows are remarks, such as a source or a footnote."""
    tail, count = body[max(1, len(body) - SAMPLED_ROWS) :], 0
    if len(body) < 3 or len(body.columns) < 2:
        return 0
    first = body.columns[0][0].as_py()
    for back, cells in enumerate(tail.texts()[::-1], 1):
        text, is_alone = cells[0], not any(cells[1:])
        is_marked = bool(_REMARK.match(text)) and not _REMARK.match(first)
        has_data = sum(map(looks_numeric, cells)) > text.endswith(":") + (":" in text)
        if looks_like_value(text) or not (is_alone or (is_marked and not has_data)):
            break
        follows_gap = body.lines[-back] > body.lines[-back - 1] + 1
        if is_marked or (" " in text and (looks_like_value(first) or follows_gap)):
            count = back
    return count


def _repeats_header(body: Grid, header: list[str]) -> np.ndarray:
    """The rows where one file was joined to another."""
    same = np.ones(len(body), bool)
    for cells, text in zip(body.columns, header, strict=True):
        same &= pc.equal(cells, text).to_numpy()
        if not same.any():
            break
    return same


def _has_row_names(header: list[str], length: int, body: Grid) -> bool:
    """R writes no name above its row names, so the header falls one cell short."""
    if not all(header[:length]) or (body.lengths != length + 1).any():
        return False
    first = body.columns[0]
    return bool(
        body.filled(length).mean() > 0.5
        and len(pc.unique(first)) == len(body)
        and not matching(first, r"^-?\d*[.,]\d+$|^-\d+$").any()
    )


def _column_names(header: list[str], length: int, body: Grid, request: Request) -> list[str]:
    """A name for each column of the grid; "" for one that is to be left out."""
    name = request.name
    if _has_row_names(header, length, body):
        if body.columns[0][:3].to_pylist() != ["1", "2", "3"][: len(body)]:
            request.note(
                f"The header of {name} is one name short, so the first column was taken for row"
                " names, as R writes them, and left out. If it holds data, name every column."
            )
        return ["", *header[:-1]]
    named = max(place for place, text in enumerate(header) if text) + 1
    beyond = np.zeros(len(body), bool)
    for place in range(named, len(header)):
        beyond |= body.filled(place) & (body.lengths > length)
    if beyond.all():
        raise DataError(
            f"The rows of {name} have more cells than the header has names. Name every column, "
            "quote numbers that contain the delimiter, or give --delimiter or --header-row."
        )
    if beyond.any():
        raise DataError(
            f"Line {body.lines[beyond.argmax()]} of {name} has more cells than the header has"
            " names. Quote text and numbers that contain the delimiter, or give --delimiter or"
            " --header-row."
        )
    unnamed = [place for place, text in enumerate(header) if not text and body.filled(place).any()]
    if unnamed[:1] == [0] and matching(body.columns[0], r"^\d+$").all():  # the numbers of the rows
        del unnamed[0]
    request.notes.extend(
        f"Column {place + 1} has no name, and was left out, though line"
        f" {body.lines[body.filled(place).argmax()]} has a cell there. To use it, name it."
        for place in unnamed
    )
    return header


def find_table(grid: Grid, request: Request) -> tuple[list[str], Grid]:
    """The columns' names, and the rows of data."""
    name, options = request.name, request.options
    wanted = (grid.lines >= (options.header_row or 1)) & ~np.isin(grid.lines, options.skip_lines)
    grid = grid[wanted].without_empty_rows()
    if len(grid) < 2:
        raise DataError(f"{name} needs a line of column names and at least one row of data.")
    top = Top(grid)
    place = 0 if options.header_row else top.find_header(name, request.mentions)
    if not all(cells[0].startswith("#") for cells in top.cells[:place]):
        request.note(
            f"The column names were taken from line {grid.lines[place]}, and what lies above it"
            " was skipped. --header-row chooses another line."
        )
    header, body = list(grid[place : place + 1].texts()[0]), grid[place + 1 :]

    def leave_out(rows: np.ndarray, kind: str) -> Grid:
        if options.keep_rows or not rows.any():
            return body
        text = next(filter(None, body[rows][:1].texts()[0]))
        request.note(left_out(body.lines[rows], text, kind))
        return body[~rows]

    start = place + 1
    while start < len(top.cells) - 1 and top.describes_columns(start):
        start += 1
    body = leave_out(np.arange(place + 1, len(grid)) < start, "units or descriptions")
    body = leave_out(_repeats_header(body, header), "the header again")
    body = leave_out(np.arange(len(body)) >= len(body) - _count_remarks(body), "a footer")
    if not len(body):
        raise DataError(f"{name} has no rows of data below its header. Check --header-row.")
    names = [" ".join(text.split()) for text in header]
    if not any(names):
        raise DataError(f"Line {grid.lines[place]} of {name} has no names. Check --header-row.")
    return _column_names(names, int(grid.lengths[place]), body, request), body
