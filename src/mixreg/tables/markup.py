"""What calamine does not tell of a sheet: percent formats, formulas, and merged cells in ods."""

import io
import re
from dataclasses import dataclass, field
from itertools import product
from xml.etree import ElementTree
from zipfile import ZipFile

from mixreg.tables.cells import UNCALCULATED

Place = tuple[int, int]  # a row and a column, from 0
Range = tuple[Place, Place]  # its first and its last cell

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_COLUMNS = 1 << 14


@dataclass
class Marks:
    percentages: set[Place] = field(default_factory=set)
    errors: dict[Place, str] = field(default_factory=dict)
    merged: list[Range] = field(default_factory=list)


def _shows_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|[\\_*].', "", number_format)


def _elements(archive: ZipFile, part: str, path: str) -> list[ElementTree.Element]:
    is_present = part in archive.namelist()
    return ElementTree.fromstring(archive.read(part)).findall(path) if is_present else []


def _percent_styles(archive: ZipFile) -> set[str]:
    codes = {"9": "0%", "10": "0.00%"}  # built in
    for custom in _elements(archive, "xl/styles.xml", "{*}numFmts/*"):
        codes[custom.get("numFmtId", "")] = custom.get("formatCode", "")
    styles = _elements(archive, "xl/styles.xml", "{*}cellXfs/*")
    formats = [codes.get(style.get("numFmtId", ""), "") for style in styles]
    return {str(number) for number, code in enumerate(formats) if _shows_percent(code)}


def _sheet_part(archive: ZipFile, title: str) -> str:
    sheets = _elements(archive, "xl/workbook.xml", "{*}sheets/*")
    sheet = next(sheet for sheet in sheets if sheet.get("name") == title)
    key = next(value for name, value in sheet.items() if name.endswith("}id"))
    (link,) = _elements(archive, "xl/_rels/workbook.xml.rels", f"*[@Id='{key}']")
    return "xl/" + link.attrib["Target"].removeprefix("/xl/")


def _column_number(address: str) -> int:
    letters = address.rstrip("0123456789")[::-1]
    return sum(26**power * (ord(letter) - ord("A") + 1) for power, letter in enumerate(letters)) - 1


def of_xlsx(archive: ZipFile, title: str, n_rows: int) -> Marks:
    styles, source = _percent_styles(archive), archive.read(_sheet_part(archive, title))
    marks, results, top = Marks(), {}, -1
    if not styles and not re.search(rb"[<:]f[ >/]", source):
        return marks
    for _, row in ElementTree.iterparse(io.BytesIO(source)):
        if not row.tag.endswith("}row") or top >= n_rows:
            continue
        top, left = int(row.get("r", top + 2)) - 1, -1
        for cell in row:
            left = _column_number(cell.attrib["r"]) if "r" in cell.attrib else left + 1
            if cell.get("s", "0") in styles:
                marks.percentages.add((top, left))
            if len(cell) and cell[0].tag.endswith("}f") and cell.get("t") != "str":
                results[top, left] = cell.findtext("{*}v") or ""
        row.clear()
    # Some libraries store 0 for every formula, and ask the next program to calculate them.
    is_pending = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
    lacking = {"", "0"} if is_pending and set(results.values()) <= {"", "0"} else {""}
    marks.errors = {place: UNCALCULATED for place, text in results.items() if text in lacking}
    return marks


def of_ods(archive: ZipFile, title: str, n_rows: int) -> Marks:
    tables = _elements(archive, "content.xml", f".//{_TABLE}table")
    table = next(table for table in tables if table.get(f"{_TABLE}name") == title)
    marks, bottom = Marks(), 0
    for row in table.iter(f"{_TABLE}table-row"):
        top, bottom, right = bottom, bottom + int(row.get(f"{_TABLE}number-rows-repeated", 1)), 0
        for cell in row:
            left, right = right, right + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            rows, columns = range(top, min(bottom, n_rows)), range(left, min(right, _ODS_COLUMNS))
            kind, shown = cell.get(f"{_OFFICE}value-type"), cell.findtext("{*}p")
            if span := cell.get(f"{_TABLE}number-rows-spanned"):
                marks.merged.append(((top, left), (top + int(span) - 1, left)))
            if kind == "percentage":
                marks.percentages.update(product(rows, columns))
            is_error = shown.startswith(("#", "Err:")) if shown is not None else not kind
            if is_error and cell.get(f"{_TABLE}formula"):  # its stored value is 0, or nothing
                marks.errors |= dict.fromkeys(product(rows, columns), shown or UNCALCULATED)
    return marks


def of_xls(content: bytes, title: str) -> Marks:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    keys = {key for key, each in book.format_map.items() if _shows_percent(each.format_str or "")}
    sheet = book.sheet_by_name(title)
    places = product(range(sheet.nrows), range(sheet.ncols))
    return Marks({at for at in places if book.xf_list[sheet.cell_xf_index(*at)].format_key in keys})
