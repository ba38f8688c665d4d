"""Numbers as they are written around the world."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mixreg.tables.grid import TEXT, as_cells, raw_bytes

LARGEST_EXACT = 2**53  # beyond it, floats skip some whole numbers
GROUPERS = " '"
CURRENCY = "(?:(?:US|AU|CA|HK|NZ|MX|NT|[ACRS])?[$]|[\u00a2-\u00a5\u0e3f\u20a0-\u20bf])"
CURRENCY_CODES = (
    "usd|eur|gbp|chf|jpy|cny|rmb|cad|aud|nzd|sek|nok|dkk|pln|czk|huf|ron|inr|brl|mxn|zar|krw|rub"
    "|sgd|hkd|kr[.]?|s?fr[.]|rs[.]?|z\u0142|k\u010d"
)
_OTHER_MARK = {".": ",", ",": "."}
_TYPOGRAPHY = {
    **{point: point - 0xFEE0 for point in range(0xFF01, 0xFF5F)},  # full-width forms
    **{zero + digit: ord("0") + digit for zero in (0x660, 0x6F0, 0x966) for digit in range(10)},
    **str.maketrans(
        "\u2212\u2013\u2014\u2010\u2011\u2019\u066b\uffe5\uffe1", "-----'.\u00a5\u00a3"
    ),
    **dict.fromkeys(map(ord, "\u00a0\u202f\u2009\u3000"), ord(" ")),
}
_PARTS = (
    rf"^(?P<before>[^\d.,]*)(?P<digits>(?:[.,]?\d(?:[\d.,{GROUPERS}]*[\d.,])?(?:[eE][+-]?\d+)?)?)"
    r"(?P<after>(?s:.*))$"
)
_SIGNS = {"": 1, "+": 1, "-": -1, "()": -1, "(-)": -1}
_SCREENED_CELLS = 100


def plain_digits(text: str) -> str:
    """The text with ASCII for typographic digits, signs and spaces. Each letter keeps its place."""
    return text if text.isascii() else text.translate(_TYPOGRAPHY)


@dataclass(frozen=True)
class Numbers:
    """What some cells would be under each decimal mark: NaN where they would be no number."""

    by_mark: dict[str, np.ndarray]
    symbols: frozenset[str] = frozenset()  # % and currencies; "" stands for having none
    has_accounting: bool = False  # (5) for -5, or $- for 0

    def marks(self, decimal: str | None = None) -> list[str]:
        """The marks that read every cell; only one, if it makes no difference which."""
        marks = [mark for mark in self._complete if decimal in (None, mark)]
        return marks[:1] if len(marks) == 2 and self.is_whole else marks

    @cached_property
    def _complete(self) -> list[str]:
        return [mark for mark, values in self.by_mark.items() if not np.isnan(values).any()]

    @cached_property
    def is_whole(self) -> bool:
        """Whether no cell has a point or a comma."""
        return len(self.by_mark) == 2 and np.array_equal(self.by_mark["."], self.by_mark[","])

    @property
    def mixes_symbols(self) -> bool:
        """5% beside 0.05, or dollars beside euros. A currency may stand in only some cells."""
        return len(self.symbols if "%" in self.symbols else self.symbols - {""}) > 1

    def best(self, decimal: str | None = None) -> np.ndarray:
        if decimal:
            return self.by_mark[decimal]
        return min(self.by_mark.values(), key=lambda values: np.isnan(values).sum())


def _with_points(chunk: pa.Array) -> pa.Array:
    """Changing the commas among the raw bytes is several times quicker than doing so by cell."""
    valid, offsets, letters = chunk.buffers()
    changed = pa.py_buffer(letters.to_pybytes().translate(bytes.maketrans(b",", b".")))
    return pa.Array.from_buffers(TEXT, len(chunk), [valid, offsets, changed], offset=chunk.offset)


def _cast(cells: pa.ChunkedArray, mark: str) -> np.ndarray:
    """Arrow rounds correctly, and is quick."""
    chunks = cells.chunks if mark == "." else map(_with_points, cells.chunks)
    return np.concatenate([np.empty(0), *(chunk.cast(pa.float64()) for chunk in chunks)])


def _all_match(cells: pa.ChunkedArray, pattern: str) -> bool:
    parts = (cells[:_SCREENED_CELLS], cells)
    return all(pc.all(pc.match_substring_regex(part, pattern)).as_py() for part in parts)


def _has(cells: pa.ChunkedArray, mark: str) -> bool:
    return any((part == ord(mark)).any() for part in raw_bytes(cells)) and bool(
        pc.any(pc.match_substring(cells[:_SCREENED_CELLS], mark)).as_py()
        or pc.any(pc.match_substring(cells, mark)).as_py()
    )


def read_plain(cells: pa.ChunkedArray) -> Numbers | None:
    """The quick way, for cells with only digits, a sign, an exponent and one kind of mark."""
    for mark, other in _OTHER_MARK.items():
        if mark == "," and _has(cells, "."):
            break
        try:
            for part in (cells[:_SCREENED_CELLS], cells):
                values = _cast(part, mark)
        except pa.ArrowInvalid:
            continue
        if not _has(cells, mark):
            return Numbers(dict.fromkeys(_OTHER_MARK, values))
        if not _all_match(cells, rf"^[+-]?(\d+|[1-9]\d?\d?[{mark}]\d\d\d)$"):
            return Numbers({mark: values})
        grouped = np.where(pc.match_substring(cells, mark), np.round(1000 * values), values)
        return Numbers({mark: values, other: grouped})
    return None


def _read_digits(digits: pa.ChunkedArray, mark: str) -> np.ndarray:
    groupers = _OTHER_MARK[mark] + GROUPERS
    wholes = [rf"[1-9]\d?\d?([{grouper}]\d\d\d)+" for grouper in groupers] + [r"\d+"]
    if mark == ".":
        wholes.append(r"[1-9]\d?(,\d\d)+,\d\d\d")  # lakhs and crores
    pattern = rf"^(({'|'.join(wholes)})([{mark}]\d*)?|[{mark}]\d+)([eE][+-]?\d+)?$"
    plain = pc.if_else(pc.match_substring_regex(digits, pattern), digits, "nan")
    for grouper in groupers:
        plain = pc.replace_substring(plain, grouper, "")
    return _cast(plain, mark)


def _meaning(form: str) -> tuple[float, str]:
    """The factor and the symbol of a cell, in which 0 stands for the digits."""
    if re.fullmatch(r"(?i)[+-]?inf(inity)?", form):
        return float(form), ""
    symbols = re.findall(f"%|{CURRENCY}", form)
    rest = re.sub(f"[% ]|{CURRENCY}", "", form)
    if len(symbols) > 1:
        return np.nan, ""
    if "0" not in rest:
        return (0 if rest == "-" and symbols else np.nan), "".join(symbols)
    is_sign = re.fullmatch(r"[+-]?0|0-|\(-?0\)", rest)
    return (_SIGNS[rest.replace("0", "")] if is_sign else np.nan), "".join(symbols)


def read_formatted(cells: pa.ChunkedArray) -> Numbers:
    """Any cells: with thousands separators, currencies, percent signs or accounting's signs."""
    if any(part.min() < 0 for part in raw_bytes(cells)):
        cells = as_cells(map(plain_digits, cells.to_pylist()))
    cells = pc.replace_substring_regex(cells, r"(\d)[.,]--?( \D*)?$", r"\1\2")  # 12,- is 12
    before, digits, after = pc.extract_regex(cells, _PARTS).flatten()
    has_digits = pc.not_equal(digits, "")
    zero, nothing = (pa.scalar(text, cells.type) for text in ("0", ""))
    joined = pc.binary_join_element_wise(
        before, pc.if_else(has_digits, zero, nothing), after, nothing
    )
    codes, forms = pd.factorize(pd.arrays.ArrowExtensionArray(joined))
    meanings = [_meaning(form) for form in forms]
    factors = np.array([factor for factor, _ in meanings], float)[codes]
    digits = pc.if_else(has_digits, digits, "1")
    by_mark = {mark: factors * _read_digits(digits, mark) for mark in _OTHER_MARK}
    counted = np.unique(codes[(by_mark["."] != 0) & (by_mark[","] != 0)])  # 0 suits any symbol
    return Numbers(
        by_mark,
        frozenset(meanings[code][1] for code in counted if not np.isnan(meanings[code][0])),
        any("(" in form or form.rstrip(" %").endswith("-") for form in forms),
    )


def read_numbers(cells: pa.ChunkedArray) -> Numbers | None:
    """The cells' numbers, or None if under either mark one of them is no number."""
    if plain := read_plain(cells):
        return plain if plain.marks() else None
    if len(cells) > _SCREENED_CELLS and not read_formatted(cells[:_SCREENED_CELLS]).marks():
        return None
    numbers = read_formatted(cells)
    return numbers if numbers.marks() else None
