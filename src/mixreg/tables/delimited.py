"""From the text of a delimited file to a grid of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from mixreg.support.errors import ConfigError, DataError
from mixreg.support.limits import LARGEST_FILE, MOST_CELLS
from mixreg.tables.grid import TEXT, Grid, trimmed
from mixreg.tables.kinds import looks_like_value
from mixreg.tables.options import Request

_DELIMITERS = ["\t", ";", "|", ",", " "]  # in order of preference; a space means any run of blanks
_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " "}
_SAMPLED_LINES = 300
_SAMPLED_CELLS = 50  # of each line
_HEAD = re.compile(rb"(?:[^\r\n]*+(?>\r\n?|\n)){%d}(?!\Z)" % _SAMPLED_LINES)
_END = "\0"  # a last line of our own, which only an unclosed quotation can swallow


def _lines(content: bytes) -> Iterator[str]:
    return io.TextIOWrapper(io.BytesIO(content), "utf-8")


def _records(lines: Iterable[str], delimiter: str) -> Iterator[tuple[int, int, list[str]]]:
    """Each row's first and last line, and its cells."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader, done = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0
    for row in reader:
        yield done + 1, reader.line_num, row
        done = reader.line_num


def _plausibility(lines: list[str], delimiter: str) -> float:
    """High when rows have equally many cells, these read as values, and a header fits them."""
    if delimiter != " " and not any(delimiter in line for line in lines):
        return 0.0
    rows = [row for _, _, row in _records(lines, delimiter) if row]
    width, count = Counter(map(len, rows)).most_common(1)[0] if rows else (0, 0)
    if width < 2:
        return 0.0
    values = [
        [looks_like_value(cell) for cell in map(str.strip, row[:_SAMPLED_CELLS]) if cell]
        for row in rows
    ]
    share = sum(map(sum, values)) / max(1, sum(map(len, values)))
    has_header = any(
        max(2, width - 1) <= len(row) <= width + 1 and 2 * sum(found) <= len(found)
        for row, found in zip(rows, values, strict=True)
    )
    return count / len(rows) * (0.2 + share) * (1 if has_header else 0.5)


def _detect_delimiter(lines: list[str]) -> str:
    # One column of cells like 1,5 or 6 mg would split neatly. Its header shows that it must not.
    if not re.search("[,;|\t]", lines[0]) and all(
        looks_like_value(line.strip()) and not re.search(r"\t|\d +[-\d]", line)
        for line in lines[1:]
    ):
        return "\t"
    scores = {delimiter: _plausibility(lines, delimiter) for delimiter in _DELIMITERS}
    if scores["\t"] > 0:  # blanks split on tabs too, but would lose the empty cells
        scores[" "] *= 0.5
    return max(scores, key=lambda delimiter: round(scores[delimiter], 6))


def _choose_delimiter(content: bytes, request: Request, declared: str | None) -> str:
    name, options = request.name, request.options
    wanted = islice(_lines(content), (options.header_row or 1) - 1, None)
    lines = list(islice(filter(str.strip, wanted), _SAMPLED_LINES))
    if not lines:
        raise DataError(
            f"{name} has no rows{' from --header-row on' if options.header_row else ''}."
        )
    given = options.delimiter or declared
    delimiter = _NAMES.get(given, given) if given else _detect_delimiter(lines)
    if len(delimiter) != 1 or delimiter in '\r\n"\0' or not delimiter.isascii():
        raise ConfigError(f"--delimiter must be one character, tab or space, but is {delimiter!r}.")
    return delimiter


def _any_rows(content: bytes, request: Request, delimiter: str) -> Grid:
    """Split a file with the csv module, which is slow but takes rows of any length."""
    rows, lines, run_on = [], [], []
    for first, last, row in _records(chain(_lines(content), [_END]), delimiter):
        if row:
            rows.append(row)
            lines.append(first)
        if last > first and sum(cell.count(delimiter) for cell in row) >= len(row) - 1 > 0:
            run_on.append((first, last, row))
    if rows.pop() != [_END]:
        raise DataError(
            f"Line {lines[-1]} of {request.name} has an unclosed quotation mark. Close it or remove"
            " it."
        )
    for first, last, row in run_on:
        inner = max(row, key=lambda cell: cell.count("\n")).split("\n")[1:]
        values = [looks_like_value(cell.strip()) for cell in inner[0].split(delimiter)]
        if len(values) == len(row) and any(values):
            request.note(
                f"Lines {first} to {last} were read as one row, since a quotation mark joins them."
                " If they are separate rows, remove the mark."
            )
            break
    return Grid.from_rows(rows, lines[:-1], request.name)


def _suits_arrow(content: bytes, delimiter: str) -> bool:
    """Arrow knows no runs of blanks, no quotation after a space, and no unclosed last one."""
    if content[content.rfind(b"\n", 0, -1) + 1 :].count(b'"') % 2:
        return False
    if delimiter == " ":
        return b"\t" not in content and not re.search(rb" (?:[ \r\n]|(?<=\n ))", content)
    spaced_quotation = rb' (?<![^\n%s] ) *"' % re.escape(delimiter.encode())
    return b'"' not in content or not re.search(spaced_quotation, content)


def _regular_rows(content: bytes, name: str, delimiter: str) -> Grid | None:
    """Split a long file quickly, if below its top every line is one row of the same length."""
    records = list(islice(_records(_lines(content), delimiter), _SAMPLED_LINES))
    head = _HEAD.match(content)
    is_top_regular = all(first == last for first, last, _ in records)
    if not (head and is_top_regular and _suits_arrow(content, delimiter)):
        return None
    rest = pa.py_buffer(content).slice(head.end())
    n_lines = int(np.count_nonzero(np.frombuffer(rest, np.uint8)[:-1] == ord("\n"))) + 1
    width = len(records[-1][2])
    if not 0 < width * n_lines <= min(len(content), MOST_CELLS):  # or mostly blank lines
        return None
    types = dict.fromkeys(map(str, range(width)), TEXT)
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(rest),
            arrow_csv.ReadOptions(column_names=list(types), use_threads=False),
            arrow_csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=b'"' in content, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(column_types=types, check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != n_lines:
        return None
    top = Grid.from_rows([row for _, _, row in records], range(1, _SAMPLED_LINES + 1), name)
    return top.above([trimmed(cells) for cells in table.columns], name)


def split(content: bytes, request: Request) -> tuple[Grid, str]:
    """The cells of UTF-8 text, and the delimiter that was used."""
    if hint := re.match(rb'"?sep=([\t -~])"?\r?\n', content):  # Excel's way to declare it
        content = b"\n" + content[hint.end() :]
    longest_cell = csv.field_size_limit(LARGEST_FILE)
    try:
        delimiter = _choose_delimiter(content, request, hint[1].decode() if hint else None)
        grid = _regular_rows(content, request.name, delimiter)
        return grid or _any_rows(content, request, delimiter), delimiter
    finally:
        csv.field_size_limit(longest_cell)
