"""A user's rows, with what is needed to speak of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from mixreg.model.component import Component, Names
from mixreg.model.sample import Array, Sample, by_index
from mixreg.tables.columns import name_row


@dataclass(frozen=True)
class Places:
    """Where some rows stand in their table, or in their array. A call names one of them."""

    places: Array
    index: pd.Index | None = None  # of the whole table

    def __call__(self, row: int) -> str:
        place = int(self.places[row])
        return by_index(place) if self.index is None else name_row(self.index, place)

    def __getitem__(self, rows: Array) -> Self:
        return replace(self, places=self.places[rows])

    @property
    def labels(self) -> pd.Index:
        assert self.index is not None
        return self.index[self.places]

    def within(self, table: pd.DataFrame) -> pd.DataFrame:
        """These rows of something that has all the table's."""
        return table if len(self.places) == len(table) else table.iloc[self.places]

    def align(self, values: Array, names: Iterable[str]) -> pd.DataFrame:
        """One row for each row of the table, with NaN where one was not used."""
        assert self.index is not None
        names = list(names)
        whole = np.full((len(self.index), len(names)), np.nan)
        whole[self.places] = values.reshape(len(self.places), len(names))
        return pd.DataFrame(whole, self.index, names)


@dataclass(frozen=True)
class Data:
    sample: Sample  # with NaN for the response if that was not read
    family: Component
    where: Places
    names: Sequence[str]
    gate_names: Sequence[str] = ()
    parts: Names = field(default_factory=dict)  # the names of the sample's further columns
    # Only rows that a formula read have these.
    levels: Names = field(default_factory=dict)  # of the factors
    columns: pd.DataFrame | None = None  # as it reads them, for the whole table, indexed by place
    identifiers: pd.Series | None = None  # the one among them that names the subjects

    @cached_property
    def cells(self) -> pd.DataFrame:
        """These rows of `columns`."""
        return self.where.within(self.columns)

    def keep(self, rows: Array) -> Self:
        """These rows, by place. They keep their names."""
        if len(rows) == len(self.sample):
            return self
        return replace(self, sample=self.sample[rows], where=self.where[rows])

    def weighted(self, weights: Array, sampled: bool) -> Self:
        """From a weight for each row of the table. A row whose weight is NaN is left out."""
        own = weights[self.where.places]
        rows = replace(self, sample=replace(self.sample, weights=own, sampled=sampled))
        return rows.keep(np.flatnonzero(~np.isnan(own)))

    def weighty(self) -> Self:
        """Without the rows of weight 0."""
        weights = self.sample.weights
        return self if weights is None else self.keep(np.flatnonzero(weights))
