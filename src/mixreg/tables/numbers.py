"""Numbers as they are written around the world, and the words that stand for a missing one."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

BLANKS = " \t\n\u00a0\u202f\u2009\u200b\ufeff"
MISSING_TEXT = frozenset({"", "NA", "N/A", "#N/A", "NaN", "<NA>"})
# These mean nothing among numbers, but could be a factor's levels.
MISSING_NUMBER = MISSING_TEXT | {
    "na",
    "n/a",
    "nan",
    "NAN",
    "null",
    "NULL",
    "None",
    ".",
    "-",
    "\u2013",
}
_GROUPERS = " '\u2019\u00a0\u202f\u2009"
_CURRENCIES = "$\u20ac\u00a3\u00a5"
_LOOSE = re.compile(
    rf"[(+\-\u2212<>{_CURRENCIES} ]*[.,]?\d[\d.,{_GROUPERS}]*"
    rf"([eE][+-]?\d+)?[)%{_CURRENCIES} \u00a0]*"
)
_TRUTHS = {"true": True, "false": False}


def looks_numeric(text: str) -> bool:
    """Whether a person would take the cell for a number, in any style."""
    return _LOOSE.fullmatch(text) is not None or text.lower().lstrip("+-") == "inf"


def _pattern(decimal: str) -> str:
    group = f"[{',' if decimal == '.' else '.'}{_GROUPERS}]"
    whole = rf"(?:[1-9]\d{{0,2}}(?:{group}\d{{3}})+|\d+)"
    return (
        rf"[+-]?(?:(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?|[iI]nf(?:inity)?)"
    )


def _tidy(cells: pd.Series) -> pd.Series:
    """Undo typography, and drop a currency sign that every cell has."""
    cells = cells.str.replace("\u2212", "-", regex=False)
    for sign in _CURRENCIES:
        if len(cells) and sign in cells.iloc[0] and cells.str.contains(sign, regex=False).all():
            return cells.str.replace(sign, "", regex=False).str.strip(BLANKS)
    return cells


def readable(cells: pd.Series) -> dict[str, pd.Series]:
    """For each decimal mark, which cells are numbers if it is the one in use."""
    return {decimal: _tidy(cells).str.fullmatch(_pattern(decimal)) for decimal in ".,"}


def _parse(cells: pd.Series, decimal: str) -> pd.Series:
    plain = _tidy(cells).str.replace(
        f"[{',' if decimal == '.' else '.'}{_GROUPERS}]", "", regex=True
    )
    plain = plain.str.replace(",", ".", regex=False).str.lstrip("+")
    return plain.astype("float64[pyarrow]").astype(float)  # Arrow rounds correctly, and is quick


def _as_text(column: pd.Series, na: Sequence[str]) -> pd.Series:
    text = column.mask(column.isin([*MISSING_TEXT, *na]))
    if text.notna().all() and text.str.lower().isin(list(_TRUTHS)).all():
        return text.str.lower().map(_TRUTHS).astype(bool)
    return text


def convert_columns(
    table: pd.DataFrame, decimal: str | None, usual_decimal: str | None, na: Sequence[str]
) -> pd.DataFrame:
    """Make numbers of the columns that can be read in only one way; the rest stay text.

    A column such as 1,234 or 1.234 takes its decimal mark from `decimal`, or else from the other
    columns. Failing that, a point is read as `usual_decimal`, and a comma is left unread.
    """
    columns = [column for _, column in table.items()]
    present = [column[~column.isin([*MISSING_NUMBER, *na])] for column in columns]
    marks = [{mark for mark, valid in readable(cells).items() if valid.all()} for cells in present]
    shown = {mark for possible in marks if len(possible) == 1 for mark in possible}
    converted = []
    for column, cells, possible in zip(columns, present, marks, strict=True):
        if decimal:
            possible &= {decimal}
        elif len(possible) == 2 and not cells.str.contains("[.,]").any():
            possible = {"."}
        elif len(possible) == 2 and len(shown) == 1:
            possible = shown
        elif len(possible) == 2 and usual_decimal and not cells.str.contains(",").any():
            possible = {usual_decimal}
        if len(possible) == 1:
            values = np.full(len(column), np.nan)
            values[column.index.get_indexer(cells.index)] = _parse(cells, min(possible))
            converted.append(pd.Series(values, column.index, name=column.name))
        else:
            converted.append(_as_text(column, na))
    return pd.concat(converted, axis=1)
