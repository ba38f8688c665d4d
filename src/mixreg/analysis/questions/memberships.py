"""The component that each subject, or each row, most probably belongs to."""

import numpy as np
import pandas as pd

from mixreg.analysis.results import Results
from mixreg.inference.data import Data
from mixreg.model import likelihood


def with_component(posterior: pd.DataFrame) -> pd.DataFrame:
    """Posteriors, after a column with each row's most probable component."""
    best = pd.Series(posterior.fillna(0).to_numpy().argmax(axis=1) + 1, posterior.index, "Int64")
    best = best.where(posterior.iloc[:, 0].notna()).rename("component")
    return pd.concat([best, posterior], axis=1)


def posterior(results: Results, rows: Data) -> pd.DataFrame:
    """For each row of the table. One that was not used has empty cells."""
    shares = likelihood.posterior(results.fit.mixture, rows.sample)
    return rows.where.align(shares, [f"posterior_{k + 1}" for k in range(shares.shape[1])])


def identifier(rows: Data, beside: pd.DataFrame) -> pd.Series:
    """The column of subjects, under a name that the other table does not have."""
    assert rows.identifiers is not None
    column, name = rows.identifiers, rows.identifiers.name
    if column.dtype.kind == "f" and column.abs().max() < 2**53 and not (column % 1).any():
        column = column.astype("Int64")  # a file's whole numbers are read as floats
    return column.rename(f"{name}_" if name in beside else name)


def memberships(results: Results, rows: Data) -> pd.DataFrame:
    """Subjects come in the order of their first rows. One with no usable row has empty cells."""
    table = with_component(posterior(results, rows)).reset_index(drop=True)
    if rows.identifiers is None:
        return table.set_axis(rows.where.index)
    subjects = identifier(rows, table)
    labelled = np.flatnonzero(subjects.notna())
    names = pd.factorize(subjects.iloc[labelled])[0]
    joined = pd.concat([subjects, table], axis=1).iloc[labelled]
    return joined.groupby(names, sort=False).first().reset_index(drop=True)
