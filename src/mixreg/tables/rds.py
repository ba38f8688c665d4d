"""A data frame of R's, read a column at a time so that an odd one cannot spoil the rest."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from rdata.conversion import SimpleConverter
from rdata.parser import RObject, RObjectType, parse_data

from mixreg.support.errors import DataError
from mixreg.tables.typed import Variable


class _Objects:
    """R's objects as arrays. Attributes are read only when asked for, as most hold no data."""

    def __init__(self, encoding: str) -> None:
        self._converter = SimpleConverter({}, default_encoding=encoding)

    def values(self, source: RObject | None) -> Any:
        return [] if source is None else self._converter.convert(replace(source, attributes=None))

    def attribute(self, source: RObject | None, name: str) -> RObject | None:
        pair = source and source.attributes
        while pair and pair.info.type is RObjectType.LIST:
            if self.values(pair.tag) == name:
                return pair.value[0]
            pair = pair.value[1]
        return None

    def listed(self, source: RObject | None, name: str) -> list[Any]:
        return list(self.values(self.attribute(source, name)))

    def variable(self, name: str, column: RObject) -> Variable:
        if column.info.type is RObjectType.VEC or np.prod(self.listed(column, "dim")[1:]) != 1:
            return Variable(name, None)  # a list, a POSIXlt, a data frame or a wide matrix
        vector, classes = self.values(column), self.listed(column, "class")
        if vector.dtype.kind in "OS" and any(isinstance(cell, bytes) for cell in vector):
            return Variable(name, None)  # text that could not be decoded
        if "factor" in classes:
            levels = np.array([None, *self.listed(column, "levels")], object)
            known = pd.Index([level for level in levels if level is not None]).unique()
            return Variable(name, pd.Categorical(levels[np.ma.filled(vector, 0)], known))
        if "integer64" in classes:  # the bits of whole numbers, kept in doubles
            whole = np.asarray(vector).view(np.int64)
            return Variable(name, pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
        if "Date" in classes or "POSIXct" in classes:
            clock = 86_400 if "Date" in classes else 1, "1970-01-01"
            return Variable(name, np.ma.filled(vector.astype(float), np.nan), clock=clock)
        codes = self.attribute(column, "labels") if "haven_labelled" in classes else None
        labels = dict(zip(self.values(codes), map(str, self.listed(codes, "names")), strict=False))
        missing = [(code, code) for code in self.listed(column, "na_values")]
        missing += [tuple(span)] if (span := self.listed(column, "na_range")) else []
        return Variable(name, vector, labels, missing)


def read_rds(content: bytes, name: str, encoding: str | None) -> list[Variable]:
    parsed = parse_data(content, extension=".rds")
    objects, frame = _Objects(encoding or parsed.extra.encoding or "utf-8"), parsed.object
    if "data.frame" not in objects.listed(frame, "class"):
        raise DataError(f"{name} holds no data frame. Save one: saveRDS(as.data.frame(x), file)")
    variables = []
    for title, column in zip(objects.listed(frame, "names"), frame.value, strict=True):
        try:
            variables.append(objects.variable(str(title), column))
        except ValueError:  # text in another encoding, or cells that do not suit their class
            variables.append(Variable(str(title), None))
    return variables
