"""The cells of xlsx, xls and ods workbooks, through calamine."""

import io
import zipfile
from dataclasses import dataclass
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum

from mixreg.support.limits import LARGEST_FILE
from mixreg.tables import markup
from mixreg.tables.grid import Percent, too_large
from mixreg.tables.options import Request


@dataclass
class Sheet:
    rows: list[list[Any]]  # from the first on, all of one length, with "" for an empty cell
    merged: list[markup.Range]


class Workbook:
    def __init__(self, content: bytes, request: Request) -> None:
        self._content, self._percent = content, request.options.percent
        file, self._archive = io.BytesIO(content), None
        if content.startswith(b"PK"):
            with zipfile.ZipFile(file, "a") as archive:
                if sum(part.file_size for part in archive.infolist()) > LARGEST_FILE:
                    raise too_large(request.name)
                if "mimetype" not in archive.namelist():  # optional in ods, but calamine needs it
                    archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            self._archive = zipfile.ZipFile(file)
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(file.getvalue()))
        sheets = self._book.sheets_metadata
        self.titles = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]

    def sheet(self, title: str, most_rows: int | None = None) -> Sheet:
        is_ods = self._archive and "content.xml" in self._archive.namelist()
        source = self._book.get_sheet_by_name(title, load_merged_cells=not is_ods)
        rows: list[list[Any]] = source.to_python(False, most_rows, preserve_errors=True)
        if self._archive:
            read = markup.of_ods if is_ods else markup.of_xlsx
            marks = read(self._archive, title, len(rows))
        else:  # this takes a second library, and changes no value unless --percent is given
            marks = markup.of_xls(self._content, title) if self._percent else markup.Marks()
        for top, row in enumerate(rows):
            for left, value in enumerate(row):
                is_percent = type(value) in (int, float) and (top, left) in marks.percentages
                row[left] = marks.errors.get((top, left), Percent(value) if is_percent else value)
        return Sheet(rows, marks.merged if is_ods else source.merged_cell_ranges)
