"""Whatever a user passes as a table, as a pandas data frame."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mixreg.support.errors import ConfigError, DataError
from mixreg.tables.numbers import LARGEST_EXACT


def from_other_library(data: Any) -> pd.DataFrame | None:
    """A frame, lazy frame or series of any library that narwhals knows; otherwise None."""
    if isinstance(data, pd.DataFrame | pd.Series | np.ndarray | list | tuple | Mapping):
        return None
    import narwhals

    frame = narwhals.from_native(data, pass_through=True, allow_series=True)
    if isinstance(frame, narwhals.Series):
        frame = frame.to_frame()
    if isinstance(frame, narwhals.LazyFrame):
        frame = frame.collect()
    if not isinstance(frame, narwhals.DataFrame):
        return None
    table = frame.to_pandas()
    for name, dtype in frame.schema.items():  # beside a null, pandas makes floats of integers
        is_floated = dtype.is_integer() and table[name].dtype.kind == "f"
        if is_floated and table[name].abs().max() >= LARGEST_EXACT:
            table[name] = pd.array(frame[name].to_list(), str(dtype))
    if frame.implementation.is_polars():
        # Unlike an Enum's, the order of a polars Categorical is an accident of the rows' order.
        for name, dtype in frame.schema.items():
            if dtype == narwhals.Categorical:
                table[name] = table[name].cat.reorder_categories(sorted(table[name].cat.categories))
    return table


def as_table(data: Any) -> pd.DataFrame:
    if (table := from_other_library(data)) is not None:
        return table
    if isinstance(data, pd.DataFrame):
        table = pd.DataFrame(data)
        table.attrs = data.attrs  # how its text is to be read
        return table
    is_record_array = isinstance(data, np.ndarray) and data.dtype.names is not None
    if not (isinstance(data, Mapping) or is_record_array):
        raise ConfigError(
            "data must be a data frame (pandas, polars, pyarrow or another that narwhals knows) or "
            f"a dict of columns, got {type(data).__name__!r}."
        )
    try:
        return pd.DataFrame(dict(data) if isinstance(data, Mapping) else data)
    except (TypeError, ValueError) as error:
        raise DataError(f"data is not a table ({error}). Give columns of one length.") from error
