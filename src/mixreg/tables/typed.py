"""Columns that have types already, as in Parquet and the files of Stata, SPSS, SAS and R."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mixreg.tables.grid import check_shape
from mixreg.tables.missing import MissingCodes
from mixreg.tables.numbers import LARGEST_EXACT
from mixreg.tables.options import Request

_NULLABLE = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_TEN_THOUSAND_YEARS = 3.2e11  # in seconds
_FIRST_DAY, _LAST_DAY = np.datetime64("0001-01-01"), np.datetime64("9999-12-31T23:59:59.999999")


@dataclass
class Variable:
    """A column, and what its file declares about it."""

    name: str
    values: Any  # None for a column that cannot be read
    labels: dict[Any, str] = field(default_factory=dict)
    missing: list[tuple[Any, Any]] = field(default_factory=list)  # ranges, with both ends
    # If the numbers are times: the seconds in a unit, and the day that is 0, unless a duration.
    clock: tuple[float, str | None] | None = None


def _from_arrow(name: str, cells: pa.ChunkedArray) -> Variable:
    if pa.types.is_date32(cells.type):
        return Variable(name, cells.cast(pa.int32()).to_numpy(), clock=(86_400, "1970-01-01"))
    if pa.types.is_timestamp(cells.type):
        unit, counts = _SECONDS[cells.type.unit], cells.cast(pa.int64()).to_numpy()
        if (abs(counts * unit) > _TEN_THOUSAND_YEARS).any():  # which pandas may fail to hold
            return Variable(name, counts, clock=(unit, "1970-01-01"))
    try:
        cells.validate(full=True)
        return Variable(name, pa.table({name: cells}).to_pandas(types_mapper=_NULLABLE.get)[name])
    except (pa.ArrowException, ValueError, OverflowError, KeyError):
        return Variable(name, None)


def read_parquet(content: bytes, request: Request) -> list[Variable]:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(content), coerce_int96_timestamp_unit="us")
    check_shape(file.metadata.num_rows, file.metadata.num_columns, request.name)
    index = (file.schema_arrow.pandas_metadata or {}).get("index_columns", [])
    table, mentions, variables = file.read(), request.mentions, []
    for column, cells in zip(table.column_names, table.columns, strict=True):
        is_unnamed = column.startswith("__index_level_")
        if is_unnamed and pa.types.is_integer(cells.type):
            continue  # the numbers of the rows
        if column in index and not (mentions.is_given or is_unnamed):
            request.note(
                f"{column} is the index that pandas stored, and was read as a column. Drop it"
                " before fitting y ~ . or pass the formula to read_table."
            )
        elif column in index and not mentions.names(column):
            if mentions.may_use(column):
                request.note(
                    f"{column} is the index that pandas stored, and was left out. To use it, name"
                    " it in the formula."
                )
            continue
        variables.append(_from_arrow(column, cells))
    return variables


def _plain(values: pd.Series) -> pd.Series:
    """NumPy's types where they lose nothing. Floats would merge long identifiers."""
    if values.dtype in _NULLABLE.values() and not (abs(values) >= LARGEST_EXACT).any():
        return values.astype(float if values.hasnans else values.dtype.numpy_dtype)
    is_truths = values.dtype == object and pd.api.types.infer_dtype(values) == "boolean"
    return values.astype("boolean") if is_truths else values


def _as_times(variable: Variable, values: pd.Series, notes: list[str]) -> pd.Series:
    assert variable.clock
    unit, zero = variable.clock
    counts, start = values.astype(float) * (unit * 1e6), np.datetime64(zero or "1970-01-01", "us")
    is_valid = counts.between(*(np.array([_FIRST_DAY, _LAST_DAY]) - start).astype(float))
    if n_far := (counts.notna() & ~is_valid).sum():
        notes.append(
            f"{variable.name} has {n_far} times outside the years 1 to 9999, which were read as"
            " missing."
        )
    times = counts.where(is_valid).round().to_numpy().astype("timedelta64[us]")
    return pd.Series(start + times if zero else times)


def _without_declared(variable: Variable, values: pd.Series, notes: list[str]) -> pd.Series:
    present = values.dropna()
    found = present[np.any([present.between(*span) for span in variable.missing], axis=0)]
    if len(found):
        notes.append(
            f"{variable.name} has {len(found)} of the values that the file declares missing, such"
            f" as {_code(found.iloc[0])}. --no-declared-missing keeps them."
        )
    return values.mask(values.isin(found))


def _code(value: Any) -> str:
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _with_labels(variable: Variable, values: pd.Series, notes: list[str]) -> pd.Series:
    """A factor, if every value has a label. A scale with labels at its ends stays numeric."""
    present = sorted(values.dropna().unique())
    labels = {code: variable.labels[code] for code in present if code in variable.labels}
    if not labels:
        return values
    example = f"{_code(max(labels))} ({labels[max(labels)]!r})"
    if len(labels) < len(present):
        notes.append(
            f"Only some values of {variable.name} have labels, such as {example}, so its codes"
            " were kept. If a code means that the value is missing, give it to --na."
        )
        return values
    uses = Counter(labels.values())
    levels = {c: text if uses[text] == 1 else f"{text} ({_code(c)})" for c, text in labels.items()}
    notes.append(
        f"{variable.name} was read as a factor, by the labels of its values, such as {example}."
        " --no-labels keeps the codes."
    )
    return pd.Series(pd.Categorical(values.map(levels), list(levels.values())))


def as_table(variables: list[Variable], request: Request) -> pd.DataFrame:
    """Apply what the file declares and what the user says. Rows are numbered from 1."""
    options, columns, labelled = request.options, [], []
    codes = MissingCodes(options.na)
    for variable in variables:
        own = request.notes if request.mentions.may_use(variable.name) else []
        if variable.values is None:
            own.append(
                f"{variable.name} was left out, since it cannot be read as numbers, text or dates."
                " To use a list, a matrix or R's POSIXlt, save it as plain columns. For text, give"
                " --encoding."
            )
            continue
        values = _plain(pd.Series(variable.values))
        if options.declared_missing and variable.missing:
            values = _without_declared(variable, values, own)
        if variable.clock:
            values = _as_times(variable, values, own)
        named = [code for code, text in variable.labels.items() if text in codes.words]
        is_coded = codes.in_column(values) | (values.isin(named).to_numpy() if named else False)
        values = values.mask(is_coded) if is_coded.any() else values
        if options.keeps_as_text(variable.name):
            values = values.astype("category")
        elif options.labels and variable.labels:
            values = _with_labels(variable, values, own)
            labelled += [variable.name] * isinstance(values.dtype, pd.CategoricalDtype)
        columns.append(values.rename(variable.name))
    table = pd.concat(columns, axis=1) if columns else pd.DataFrame()
    table.index = pd.RangeIndex(1, len(table) + 1)
    table.attrs = {"labelled": labelled} if labelled else {}
    return table
