"""Picking columns out of a table by name, and telling numbers from factors."""

import difflib
import warnings
from collections import Counter
from decimal import Decimal
from numbers import Real

import numpy as np
import pandas as pd

from mixreg.support.errors import DataError, MixregWarning
from mixreg.tables.cells import (
    UNCALCULATED,
    filled_cells,
    first_of,
    is_spreadsheet_error,
    sample_of,
    simplified,
)
from mixreg.tables.cells import name_row as name_row
from mixreg.tables.dates import are_seasons
from mixreg.tables.grid import as_cells
from mixreg.tables.kinds import is_unit, looks_like_value, looks_numeric, unit_of
from mixreg.tables.numbers import Numbers, read_formatted

# <0.5, >100, and a laboratory's words for a value below its limit of detection
_LIMIT = r"(?i)[<>\u2264\u2265\uff1c\uff1e] ?=? ?[-.,\w]|(n\.?d\.?|bdl|blq|bql|b?l?lo[dq])$"


def matching_columns(table: pd.DataFrame, name: str) -> list[int]:
    """The places of columns with this name; failing any, but for case, accents and spacing."""
    exact = [place for place, column in enumerate(table.columns) if str(column) == name]
    wanted = simplified(name)
    return exact or [
        place for place, column in enumerate(table.columns) if simplified(column) == wanted
    ]


def find_column(table: pd.DataFrame, name: str) -> pd.Series:
    places, names = matching_columns(table, name), list(map(str, table.columns))
    if len(places) > 1:
        raise DataError(
            f"{name!r} could be any of the columns {[names[p] for p in places]}. Rename all but"
            " one."
        )
    if not places:
        near = difflib.get_close_matches(name, names, 1)
        raise DataError(
            f"There is no column {name!r}. {f'Did you mean {near[0]!r}? ' if near else ''}The"
            f" columns are {', '.join(map(repr, names[:20]))}{', ...' if len(names) > 20 else ''}."
            " If those look wrong, give --delimiter, --header-row or --encoding."
        )
    return table.iloc[:, places[0]].rename(name)


def is_meant_as_numbers(column: pd.Series) -> bool:
    """True unless the column is a factor: categorical, true or false, or mostly words.

    Dates and numbers with a unit count, so that they cannot become a factor unasked.
    """
    if isinstance(column.dtype, pd.CategoricalDtype) or pd.api.types.is_bool_dtype(column):
        return False
    if pd.api.types.is_numeric_dtype(column) or column.dtype.kind in "mM":
        return True
    cells = sample_of(column)
    others = [cell for cell in cells if not looks_like_value(cell)]
    # A word that follows different numbers is a unit too, but not so in "1 low" and "2 high".
    uses = Counter(map(unit_of, set(others)))
    words = [cell for cell in others if not (unit := unit_of(cell)) or uses[unit] < 2]
    return 2 * len(words) <= len(cells) and not are_seasons(cells)


def _stray_cell(column: pd.Series, cells: pd.Series, wrong: np.ndarray) -> DataError:
    name, (text, row), others = column.name, first_of(column, cells, wrong), int(wrong.sum()) - 1
    more = f", and {others} more cells are no numbers" if others else ""
    if text == UNCALCULATED:
        return DataError(
            f"{name} has a formula with no stored value in {row}{more}. Open the workbook in a"
            " spreadsheet program, have it recalculate, and save it."
        )
    if is_spreadsheet_error(text):
        return DataError(
            f"{name} has the spreadsheet error {text} in {row}{more}. Correct the cell's formula,"
            f" or mark it as missing with --na '{text}'."
        )
    if (is_limit := wrong & cells.str.match(_LIMIT).to_numpy(bool)).any():
        text, row = first_of(column, cells, is_limit)
        return DataError(
            f"{name} has {text!r} in {row}, which seems to be censored: known only to lie beyond a"
            " limit. Leaving such rows out would bias the fit. Write the limit itself in those"
            f" cells. If {name} is the response, add a column with -1 where it is below the limit,"
            " 1 where above and 0 elsewhere, and name that with --censoring. If it is a factor,"
            f" write C({name})."
        )
    decimal = column.attrs.get("decimal")
    hint = f" with --decimal {decimal}" if decimal and looks_numeric(text) else ""
    return DataError(
        f"{name} should hold numbers{hint}, but {row} has {text!r}{more}. Correct it, or mark it"
        f" as missing with --na. If {name} is a factor, write C({name})."
    )


def _without_unit(column: pd.Series, cells: pd.Series) -> tuple[pd.Series, str | None]:
    """The cells without the one unit that they share, and that unit."""
    units = {text: unit for text in cells.unique() if (unit := unit_of(text)) and unit != "%"}
    found = list(dict.fromkeys(units.values()))
    if len(found) > 1 and all(map(is_unit, found)):
        text, row = first_of(column, cells, cells.map(units).eq(found[1]).to_numpy())
        raise DataError(
            f"{column.name} mixes units: {row} has {text!r}, but others are in {found[0]}. Write"
            f" them in one unit. If {column.name} is a factor, write C({column.name})."
        )
    if len(found) != 1 or not (is_unit(found[0]) or len(units) > 1):
        return cells, None
    if 2 * cells.isin(list(units)).sum() < len(cells):  # 5k among plain numbers is not 5
        return cells, None
    (unit,) = found
    return cells.str.removeprefix(unit).str.removesuffix(unit).str.strip(), unit


def _check_one_reading(
    column: pd.Series, cells: pd.Series, numbers: Numbers, n_stored: int
) -> None:
    name = column.name
    if len(numbers.marks(column.attrs.get("decimal"))) == 2:
        text, row = first_of(column, cells, numbers.by_mark["."] != numbers.by_mark[","])
        raise DataError(
            f"{name} is ambiguous: {text!r} in {row} may have a decimal mark or a thousands"
            " separator. Give --decimal . or --decimal ,"
        )
    if numbers.mixes_symbols or ("%" in numbers.symbols and n_stored):
        symbol = "%" if "%" in numbers.symbols else max(numbers.symbols)
        has_symbol = cells.str.contains(symbol, regex=False).to_numpy(bool)
        text, row = first_of(column, cells, has_symbol)
        raise DataError(
            f"{name} mixes units: {row} has {text!r}, but other cells have another sign or none."
            " Write them all alike."
        )


def _read_text(column: pd.Series, cells: pd.Series, n_stored: int) -> np.ndarray:
    bare, unit = _without_unit(column, cells)
    numbers, name = read_formatted(as_cells(bare)), column.name
    values = numbers.best(column.attrs.get("decimal"))
    if np.isnan(values).any():
        raise _stray_cell(column, cells, np.isnan(values))
    _check_one_reading(column, cells, numbers, n_stored)
    if "%" in numbers.symbols and column.attrs.get("percent") == "fraction":
        return values / 100
    if unit := unit or ("%" if "%" in numbers.symbols else None):
        warnings.warn(
            f"{name} was read as numbers in {unit}. If it is a factor, write C({name}).",
            MixregWarning,
            stacklevel=2,
        )
    return values


def numeric_column(column: pd.Series) -> pd.Series:
    """The column as floats, or an error that names the first cell in the way.

    Text must read in only one way, unless the table's `decimal` says which. A cell that is a
    number already is never read as text.
    """
    name = column.name
    if column.dtype.kind in "mMc":
        raise DataError(
            f"{name} holds {column.dtype} values. Convert it to plain numbers, such as days."
        )
    if pd.api.types.is_numeric_dtype(column):
        return pd.Series(column.to_numpy(float, na_value=np.nan), column.index, name=name)
    if name in column.attrs.get("labelled", ()):
        raise DataError(
            f"{name} should hold numbers, but the file gives its values labels. Give --no-labels"
            " to use the numbers."
        )
    objects = column.to_numpy(object)
    is_stored = np.array([isinstance(cell, Real | Decimal | np.bool_) for cell in objects], bool)
    values = np.where(is_stored, objects, np.nan).astype(float)
    if len(cells := filled_cells(pd.Series(np.where(is_stored, None, objects), dtype=object))):
        n_stored = int((np.abs(values) > 0).sum())
        values[cells.index] = _read_text(column, cells, n_stored)
    return pd.Series(values, column.index, name=name)
