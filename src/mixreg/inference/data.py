"""A user's rows, with what is needed to speak of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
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
    subjects: pd.Series | None = None  # each row's label, if a formula named groups
    levels: Names = field(default_factory=dict)  # of the factors that a formula read

    def keep(self, rows: Array) -> Self:
        """These rows, by place. They keep their names."""
        if len(rows) == len(self.sample):
            return self
        subjects = None if self.subjects is None else self.subjects.iloc[rows]
        return replace(self, sample=self.sample[rows], where=self.where[rows], subjects=subjects)

    def weighty(self) -> Self:
        """Without the rows of weight 0."""
        weights = self.sample.weights
        return self if weights is None else self.keep(np.flatnonzero(weights))
