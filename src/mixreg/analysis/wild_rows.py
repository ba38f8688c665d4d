"""Tells the user of the rows that no line explains."""

import pandas as pd

from mixreg.analysis.preparation import Prepared
from mixreg.formula.design import GROUPS, RESPONSE
from mixreg.inference.data import Places
from mixreg.inference.outliers.far import is_code
from mixreg.inference.outliers.screening import MOST_SHARE
from mixreg.model.sample import Array

_NAMED = 10


def _codes(wild: pd.DataFrame, others: pd.DataFrame) -> list[tuple[str, float, int]]:
    """Values outside the other rows' range that repeat, or that look like a code."""
    return [
        (str(name), value, count)
        for name in wild
        for value, count in wild[name].value_counts().items()
        if (count > 1 or is_code(value)) and not others[name].min() <= value <= others[name].max()
    ]


def _whole_subjects(subjects: pd.Series, where: Places) -> list[str]:
    """Name the subjects that lost every row. `subjects` is indexed by place."""
    lost = subjects.loc[where.places]
    gone = lost[~lost.isin(subjects.drop(where.places))].unique()
    names = ", ".join(f"{subjects.name} = {each}" for each in gone[:_NAMED])
    return [f"The rows set aside include every row of the subject with {names}."] * bool(names)


def describe(table: Prepared, places: Array, set_aside: bool) -> list[str]:
    """`places` are among the table's usable rows. Too many to set aside are a component, and are
    remarked on only if they hold a code."""
    if not (count := len(places)):
        return []
    columns, where = table.columns, table.data.where[places]
    responses = table.design.names(RESPONSE)
    numbers = columns.drop(columns=table.design.names(GROUPS)).select_dtypes("number")
    wild, others = numbers.loc[where.places], numbers.drop(where.places)
    codes = _codes(wild, others)
    if not (set_aside or codes):
        return []
    beyond = (wild < others.min()) | (wild > others.max())
    rows = [
        f"{where(row)}, with "
        + ", ".join(
            f"{name} = {wild[name].iloc[row]:g}"
            for name in wild
            if name in responses or beyond[name].iloc[row]
        )
        for row in range(min(count, _NAMED))
    ]
    listed = "; ".join(rows) + (f"; and {count - _NAMED} more" if count > _NAMED else "")
    advice = "".join(
        f" {name} is exactly {value:g} in {times} of them: if that is a code for missing, give"
        f" --na={value:g} (na= in read_table)."
        for name, value, times in codes[:3]
    )
    if not set_aside:
        return [
            f"No line explains {count} of {len(columns)} rows. That is over {MOST_SHARE:.0%}, too"
            f" many to set aside, so they can take a component of their own: {listed}.{advice}"
        ]
    were, them = ("row was", "it") if count == 1 else ("rows were", "them")
    return [
        f"{count} outlying {were} set aside, as no line explains {them}: {listed}.{advice} Check"
        f' {them}; outliers="keep" (--outliers keep) keeps {them} in the fit.',
        *([] if (subjects := table.data.subjects) is None else _whole_subjects(subjects, where)),
    ]
