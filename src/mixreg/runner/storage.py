"""Intermediate results as Parquet files with a format version and a record of their origin."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from mixreg.runner.receipts import read_receipt
from mixreg.support.errors import DataError

FORMAT_VERSION = 1
_VERSION_KEY = b"mixreg_format"
_ORIGIN_KEY = b"mixreg_origin"


class DamagedResultError(DataError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is damaged or incomplete.")
        self.path = path


def encode_result(frame: pd.DataFrame, origin: Mapping[str, Any] | None = None) -> bytes:
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    table = table.replace_schema_metadata(
        {_VERSION_KEY: str(FORMAT_VERSION), _ORIGIN_KEY: json.dumps(origin)}
    )
    text = [column.name for column in table.schema if not pa.types.is_floating(column.type)]
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, compression="zstd", use_dictionary=text, write_page_checksum=True)
    return sink.getvalue().to_pybytes()


def read_result(path: Path) -> pd.DataFrame:
    content = path.read_bytes()
    try:
        file = pq.ParquetFile(pa.BufferReader(content), page_checksum_verification=True)
        table = file.read(use_threads=False)
        stored = int((table.schema.metadata or {})[_VERSION_KEY])
    except (pa.ArrowException, OSError, KeyError, ValueError) as error:
        raise DamagedResultError(path) from error
    if stored > FORMAT_VERSION:
        raise DataError(f"{path} has result format {stored}. Upgrade mixreg to read it.")
    return table.to_pandas(use_threads=False)


def read_origin(path: Path) -> dict[str, Any] | None:
    """The `recipe` and `software` behind a result or a receipt. Early results have none."""
    if path.suffix == ".receipt":
        receipt = read_receipt(path)
        return receipt["origin"] if receipt else None
    with path.open("rb") as file:
        try:
            return json.loads((pq.read_schema(file).metadata or {}).get(_ORIGIN_KEY, b"null"))
        except (pa.ArrowException, OSError, ValueError) as error:
            raise DamagedResultError(path) from error
