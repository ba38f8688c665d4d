"""Single cells: the words that stand for no value, and how a message points to them."""

import re
import unicodedata

import numpy as np
import pandas as pd

BLANKS = " \t\r\n\u00a0\u202f\u2009\u200b\u200e\u200f\u3000\ufeff"
MISSING_TEXT = frozenset({"", "NA", "N/A", "#N/A", "NaN", "<NA>"})
# These mean nothing among numbers or dates, but could be a factor's levels.
MISSING_NUMBER = MISSING_TEXT | frozenset(
    ["na", "n/a", "nan", "-nan", "NAN", "NaT", "null", "NULL", "None", ".", "-", "\u2013", "\u2014"]
)
TRUTH = dict.fromkeys(("true", "wahr", "vrai", "verdadero"), 1.0)  # as spreadsheets write them
TRUTH |= dict.fromkeys(("false", "falsch", "faux", "falso"), 0.0)
UNCALCULATED = "#UNCALCULATED"  # stands for a formula whose value the workbook does not hold
_SPREADSHEET_ERROR = re.compile(r"#[A-Z][A-Z/0_]+[!?]|Err:\d{3}|#{3,}|" + UNCALCULATED)
_SAMPLED_CELLS = 1000


def is_spreadsheet_error(text: str) -> bool:
    return _SPREADSHEET_ERROR.fullmatch(text) is not None


def simplified(name: object) -> str:
    """A name without its case, accents and spacing."""
    letters = unicodedata.normalize("NFKD", str(name))
    plain = "".join(char for char in letters if not unicodedata.combining(char))
    return re.sub(r"[\s_.\-]+", "", plain.casefold())


def name_row(index: pd.Index, place: int) -> str:
    return f"row {place + 1}" + (
        f" (line {index[place]} of the file)" if index.name == "line" else ""
    )


def first_of(column: pd.Series, cells: pd.Series, wrong: np.ndarray) -> tuple[str, str]:
    """The text and the row of the first of a column's `filled_cells` that is wrong."""
    place = int(wrong.argmax())
    return cells.iloc[place], name_row(column.index, cells.index[place])


def left_out(lines: np.ndarray, example: str, kind: str) -> str:
    """The note for rows that were not taken for data."""
    listed = ", ".join(map(str, lines[:10])) + (f" and {len(lines) - 10} more" * (len(lines) > 10))
    subject = (
        f"Line {listed} ({example[:40]!r}) looks like {kind}, and was"
        if len(lines) == 1
        else f"Lines {listed} (such as {example[:40]!r}) look like {kind}, and were"
    )
    return f"{subject} left out. --keep-rows keeps such rows."


def filled_cells(column: pd.Series) -> pd.Series:
    """A column's cells as text, indexed by place, without those that stand for no value."""
    cells = column.reset_index(drop=True).dropna().astype(object).map(str).astype(object)
    cells = cells.str.strip(BLANKS)
    return cells[~cells.isin(MISSING_NUMBER)]


def sample_of(column: pd.Series) -> list[str]:
    """Enough cells to tell what a column is meant to hold. Errors tell nothing of that."""
    present = column[column.notna() & ~column.isin(MISSING_NUMBER)]
    cells = filled_cells(present.iloc[:: len(present) // _SAMPLED_CELLS + 1])
    return [cell for cell in cells if not is_spreadsheet_error(cell)]
