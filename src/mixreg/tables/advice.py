"""Signs that a column, though read as written, does not hold what its author meant."""

import re

import numpy as np
import pandas as pd

from mixreg.tables.cells import UNCALCULATED, is_spreadsheet_error
from mixreg.tables.columns import is_meant_as_numbers
from mixreg.tables.mentions import Mentions

_DATE_NAME = re.compile(r"(?i:(?<![a-z])(date|datum|fecha)(?![a-z])|^(day|when|timestamp)$)|Date")


def are_packed_dates(column: pd.Series) -> bool:
    """Whether every number is a date written like 20240131."""
    if column.dtype.kind not in "iuf" or (column.iloc[:100] < 19000101).any():
        return False
    present = column.dropna()
    if not (present.between(19000101, 20991231) & (present % 1 == 0)).all():
        return False
    texts = present.drop_duplicates().astype(int).astype(str)
    return len(texts) > 0 and pd.to_datetime(texts, format="%Y%m%d", errors="coerce").notna().all()


def _are_serial_dates(column: pd.Series) -> bool:
    """Whether a column named like a date has the numbers of days from 1954 to 2064."""
    if column.dtype.kind not in "iuf" or not _DATE_NAME.search(str(column.name)):
        return False
    present = column.dropna()
    return len(present) > 0 and bool(present.between(20_000, 60_000).all())


def _may_be_rounded(column: pd.Series) -> bool:
    """A spreadsheet keeps 15 digits of a number, and single precision 7."""
    if column.dtype.kind != "f":
        return False
    return bool(column.abs().max() >= (2**24 if column.dtype == np.float32 else 1e15))


def _doubts_of(column: pd.Series) -> list[str]:
    name = str(column.name)
    if are_packed_dates(column):
        return [
            f"{name} was read as numbers, though they look like dates such as 20240131. If they"
            " are dates, give --date-order ymd."
        ]
    if _are_serial_dates(column):
        return [
            f"{name} seems to hold a spreadsheet's day numbers, so it counts in days from"
            " 1899-12-30. To read dates, format its cells as dates and save the file again."
        ]
    if pd.api.types.infer_dtype(column) != "string":
        return []
    marked = column.iloc[np.flatnonzero(column.str.startswith("#", na=False))]
    error = next(filter(is_spreadsheet_error, marked), None)
    if not error or is_meant_as_numbers(column):  # among numbers, it stops the fit
        return []
    cause = "formulas with no stored value" if error == UNCALCULATED else "a spreadsheet error"
    return [
        f"{name} has {cause}, read as the level {error}. Correct and save the workbook, or give"
        f" --na '{error}'."
    ]


def doubts(table: pd.DataFrame, mentions: Mentions) -> list[str]:
    """Warnings about the columns that a formula may use."""
    notes = [
        f"Several columns are called {name}. To use one, give it a name of its own."
        for name in table.columns[table.columns.duplicated()].unique()
        if mentions.may_use(name)
    ]
    for name, column in table.items():
        if mentions.may_use(name) and not mentions.is_for_prediction:
            notes += _doubts_of(column)
        if mentions.takes_labels_from(name) and _may_be_rounded(column):
            notes.append(
                f"The file holds {name} as numbers too long to keep every digit, so different"
                " labels may have become one. Export the column as text from its source."
            )
    return notes
