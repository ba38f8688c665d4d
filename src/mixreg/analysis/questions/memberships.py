"""The component that each subject, or each row, most probably belongs to."""

import numpy as np
import pandas as pd

from mixreg.analysis.results import Results, Rows
from mixreg.model import likelihood


def with_component(posterior: pd.DataFrame) -> pd.DataFrame:
    """Posteriors, after a column with each row's most probable component."""
    best = pd.Series(posterior.fillna(0).to_numpy().argmax(axis=1) + 1, posterior.index, "Int64")
    return pd.concat(
        [best.where(posterior.iloc[:, 0].notna()).rename("component"), posterior], axis=1
    )


def by_row(results: Results, rows: Rows) -> pd.DataFrame:
    """For each row of the table. One that was not used has empty cells."""
    posterior = likelihood.posterior(results.fit.mixture, rows.data.sample)
    names = [f"posterior_{k + 1}" for k in range(posterior.shape[1])]
    return with_component(rows.data.where.align(posterior, names))


def identifier(rows: Rows, beside: pd.DataFrame) -> pd.Series:
    """The column of subjects, under a name that the other table does not have."""
    assert rows.identifiers is not None
    column, name = rows.identifiers, rows.identifiers.name
    if column.dtype.kind == "f" and column.abs().max() < 2**53 and not (column % 1).any():
        column = column.astype("Int64")  # a file's whole numbers are read as floats
    return column.rename(f"{name}_" if name in beside else name)


def memberships(results: Results, rows: Rows) -> pd.DataFrame:
    """Subjects come in the order of their first rows. One with no usable row has empty cells."""
    table = by_row(results, rows).reset_index(drop=True)
    if rows.identifiers is None:
        return table.set_axis(rows.data.where.index)
    subjects = identifier(rows, table)
    labelled = np.flatnonzero(subjects.notna())
    names = pd.factorize(subjects.iloc[labelled])[0]
    joined = pd.concat([subjects, table], axis=1).iloc[labelled]
    return joined.groupby(names, sort=False).first().reset_index(drop=True)
