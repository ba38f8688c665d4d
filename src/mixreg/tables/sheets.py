"""From an xlsx, xls or ods workbook, through calamine, to the grid of the sheet that is meant."""

import io
from contextlib import suppress
from dataclasses import replace
from datetime import date, datetime, time
from typing import Any
from zipfile import ZipFile

import numpy as np
from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum

from mixreg.support.errors import DataError
from mixreg.support.limits import LARGEST_FILE
from mixreg.tables import markup
from mixreg.tables.cells import simplified
from mixreg.tables.grid import Grid, Percent, as_cells, check_shape, too_large, trimmed
from mixreg.tables.header import SAMPLED_ROWS
from mixreg.tables.layout import find_table
from mixreg.tables.options import Request

# Its cells from A1 on, with "" for an empty one, and its merged ranges.
Sheet = tuple[np.ndarray, list[markup.Range]]


class _Workbook:
    def __init__(self, content: bytes, request: Request) -> None:
        self._content, self._percent = content, request.options.percent
        file, self._archive = io.BytesIO(content), None
        if content.startswith(b"PK"):
            with ZipFile(file, "a") as archive:
                if sum(part.file_size for part in archive.infolist()) > LARGEST_FILE:
                    raise too_large(request.name)
                if "mimetype" not in archive.namelist():  # optional in ods, but calamine needs it
                    archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            self._archive = ZipFile(file)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(file.getvalue()))
        sheets = self._book.sheets_metadata
        self.titles = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]

    def sheet(self, title: str, most_rows: int | None = None) -> Sheet:
        is_ods = self._archive and "content.xml" in self._archive.namelist()
        source = self._book.get_sheet_by_name(title, load_merged_cells=not is_ods)
        cells = np.array(source.to_python(False, most_rows, preserve_errors=True), object, ndmin=2)
        if self._archive:
            marks = (markup.of_ods if is_ods else markup.of_xlsx)(self._archive, title, len(cells))
        else:  # this takes a second library, and changes no value unless --percent is given
            marks = markup.of_xls(self._content, title) if self._percent else markup.Marks()
        for place, value in np.ndenumerate(cells):
            is_percent = type(value) in (int, float) and place in marks.percentages
            cells[place] = marks.errors.get(place, Percent(value) if is_percent else value)
        return cells, marks.merged if is_ods else source.merged_cell_ranges


def _text(value: Any) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e16 else repr(value)
    return value.value if isinstance(value, CellError) else str(_stored(value) or value)


def _stored(value: Any) -> float | datetime | None:
    if type(value) is date:
        return datetime.combine(value, time())
    return value if isinstance(value, float | datetime) or type(value) is int else None


def _find_table(sheet: Sheet, request: Request) -> tuple[list[str], Grid]:
    (cells, merged), filled = sheet, []
    is_used = (cells != "").any(axis=1)
    for (top, left), (bottom, _) in merged if request.options.fill_merged else ():
        if top < min(bottom, len(cells)) and left < cells.shape[1]:
            cells[top : bottom + 1, left] = cells[top, left]
            filled.append((left, bottom + 1))
    cells = cells[is_used]
    check_shape(len(cells), cells.shape[1], request.name)
    grid = Grid(
        [trimmed(as_cells([*map(_text, column)])) for column in cells.T],
        np.flatnonzero(is_used) + 1,
        np.full(len(cells), cells.shape[1]),
        {place: np.array([*map(_stored, column)], object) for place, column in enumerate(cells.T)},
    )
    names, body = find_table(grid, request)
    columns = dict.fromkeys(names[place] for place, line in filled if line >= body.lines[0])
    if used := [column for column in columns if column and request.mentions.may_use(column)]:
        request.note(
            f"Merged cells in {', '.join(used)} were filled down. --no-fill-merged leaves all but"
            " their first rows empty."
        )
    return names, body


def _choose(book: _Workbook, request: Request) -> str:
    name, titles, wanted = request.name, book.titles, request.options.sheet
    if wanted is not None:
        alike = [title for title in titles if simplified(title) == simplified(wanted)]
        if wanted not in titles and len(alike) != 1:
            raise DataError(f"{name} has no sheet {wanted!r}. --sheet can be {', '.join(titles)}.")
        return wanted if wanted in titles else alike[0]
    if len(titles) == 1:
        return titles[0]
    tops = {title: book.sheet(title, SAMPLED_ROWS) for title in titles}
    filled = [title for title, (cells, _) in tops.items() if cells.size]
    if len(filled) < 2:
        return (filled or titles)[0]
    named: dict[str, set[str]] = {}
    for title in filled:
        with suppress(DataError):  # a sheet of notes need not be a table
            names, _ = _find_table(tops[title], replace(request, notes=[]))
            named[title] = request.mentions.among(names)
    needed = set().union(*named.values())
    suitable = [title for title, found in named.items() if needed and found == needed]
    if len(suitable) != 1:
        raise DataError(
            f"{name} has the sheets {', '.join(filled)}"
            + (f", and {' and '.join(suitable)} each have the columns" if suitable else "")
            + ". Choose one with --sheet."
        )
    request.note(
        f"Of the sheets {', '.join(filled)}, only {suitable[0]} has the formula's columns, so it"
        " was read. --sheet chooses another."
    )
    return suitable[0]


def read_sheet(content: bytes, request: Request) -> tuple[list[str], Grid]:
    """The columns' names, and the rows of data."""
    book = _Workbook(content, request)
    return _find_table(book.sheet(_choose(book, request)), request)
