"""Writing small files, and reading them back with the reader's notes."""

import io
import re
import tempfile
import warnings
from datetime import datetime
from pathlib import Path

from mixreg import MixregWarning, read_table
from tests.support import ROOT

FILES = ROOT / "tests" / "reference" / "files"


def case(name, file="data.csv"):
    return (ROOT / "tests" / "cases" / name / file).read_bytes()


def values(column):
    return column.astype(object).where(column.notna(), None).tolist()


def read(content, *notes, **options):
    """Read some content. Each pattern in `notes` must match one warning, with none left over."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        path = Path(folder) / "table"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        table = read_table(path, **options)
    messages = [str(warning.message) for warning in caught]
    assert len(messages) == len(notes), messages
    for note, warning in zip(notes, caught, strict=True):
        assert warning.category is MixregWarning, messages
        assert re.search(note, str(warning.message)), messages
    return table


class Shown(float):
    """A number to be formatted as a percentage."""


def xlsx(merged=(), **sheets):
    """Each sheet is a list of rows. `merged` has (top, bottom, column), from 0, for each sheet."""
    import openpyxl

    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for top, row in enumerate(rows, 1):
            for left, value in enumerate(row, 1):
                cell = sheet.cell(top, left, value)
                if isinstance(value, Shown):
                    cell.number_format = "0.0%"
        for top, bottom, left in merged:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, left + 1)
    book.save(buffer)
    return buffer.getvalue()


def xls(merged=(), **sheets):
    import xlwt

    book, buffer = xlwt.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title, cell_overwrite_ok=True)
        for top, bottom, left in merged:
            sheet.merge(top, bottom, left, left)
        for top, row in enumerate(rows):
            for left, value in enumerate(row):
                style = {Shown: "0.0%", datetime: "yyyy-mm-dd"}.get(type(value), "General")
                if value == "#DIV/0!":
                    sheet.row(top).set_cell_error(left, 0x07)
                elif value is not None:
                    sheet.write(top, left, value, xlwt.easyxf(num_format_str=style))
    book.save(buffer)
    return buffer.getvalue()


def ods(merged=(), **sheets):
    from odfdo import Cell, Document, Table

    document, buffer = Document("spreadsheet"), io.BytesIO()
    document.body.clear()
    for title, rows in sheets.items():
        table = Table(title)
        for top, row in enumerate(rows):
            for left, value in enumerate(row):
                kind = "percentage" if isinstance(value, Shown) else None
                table.set_cell((left, top), Cell(value, cell_type=kind))
        for top, bottom, left in merged:
            table.set_span((left, top, left, bottom))
        document.body.append(table)
    document.save(buffer)
    return buffer.getvalue()
