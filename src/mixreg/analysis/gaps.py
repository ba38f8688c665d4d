"""Missing cells and weights: which of a table's rows a fit can use."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mixreg.analysis.rows import PARTS, modelled_names
from mixreg.formula.design import PREDICTORS, RESPONSE, Design
from mixreg.model.mixture import Array
from mixreg.model.options import require
from mixreg.support.errors import DataError, MixregWarning
from mixreg.tables.columns import find_column, name_row, numeric_column


def fill(design: Design, columns: pd.DataFrame, missing: str, seed: Any) -> pd.DataFrame:
    """Fill the numeric columns of the main formula. A row with none of them stays empty."""
    from mixreg.estimators.incomplete import MREM, REM

    responses = design.names(RESPONSE)
    names = [n for n in design.names(PREDICTORS) if n not in design.levels and n not in responses]
    if len(responses) != 1 or not names:
        raise DataError(
            f"{missing.upper()} needs one response column and a numeric predictor. Drop the rows"
            " instead."
        )
    known = columns[[*names, *responses]].dropna(how="all")
    imputer = REM() if missing == "rem" else MREM(random_state=seed)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MixregWarning)  # given once, with the count
        x, y = known[names], known[responses[0]]
        x, y = imputer.fit(x, y).impute(x, y)
    return columns.fillna(pd.DataFrame(np.column_stack([x, y]), known.index, known.columns))


def complete(
    design: Design, columns: pd.DataFrame, parts: Sequence[str], optional: list[str]
) -> pd.DataFrame:
    """The rows that lack no cell, other than in the `optional` columns."""
    return columns[~design.gaps(columns, *parts).drop(columns=optional).any(axis=1)]


def usable(design: Design, columns: pd.DataFrame, modelled: bool) -> pd.DataFrame:
    """A joint model takes a row with any measurement. No normal law can fill a factor or a 0/1."""
    names = modelled_names(design, PARTS) if modelled else []
    optional = [name for name in names if columns[name].nunique() > 2]
    columns = complete(design, columns, PARTS, optional)
    return columns.dropna(subset=optional, how="all") if optional else columns


def _by_label(weights: pd.Series, index: pd.Index) -> tuple[pd.Series, list[str]]:
    if weights.index.equals(index):
        return weights, []
    if weights.index.is_unique and index.isin(weights.index).all():
        return weights.loc[index], []
    if index.isin(weights.index).all():
        raise DataError(
            "The index of the weights repeats labels, and is in another order than the table's. Put"
            " the weights in the table, and give that column's name."
        )
    return weights, [
        "The index of the weights does not match the table's, so they are matched by position. To"
        " be sure, put them in the table and give that column's name."
    ]


def read_weights(table: pd.DataFrame, weights: Any) -> tuple[Array, list[str]]:
    """A weight for each row, with any warning. A Series is matched to the table by its index."""
    messages: list[str] = []
    if isinstance(weights, pd.Series):
        weights, messages = _by_label(weights, table.index)
    if isinstance(weights, str):
        column = find_column(table, weights)
    else:
        wanted = "a column's name or a number for each row"
        require(np.shape(weights) == (len(table),), "weights", np.shape(weights), wanted)
        values = weights.array if isinstance(weights, pd.Series) else np.asarray(weights)
        column = pd.Series(values, table.index, name="weights")
    values = numeric_column(column).to_numpy()
    if (wrong := np.flatnonzero((values < 0) | (values > 1e100))).size:
        raise DataError(
            f"No weight may be negative or infinite, but {name_row(table.index, wrong[0])} has"
            f" {values[wrong[0]]:g}. Correct that row."
        )
    return values, messages
