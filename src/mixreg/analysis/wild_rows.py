"""Tells the user of the rows that no line explains."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mixreg.analysis.preparation import Prepared
from mixreg.formula.design import GROUPS, RESPONSE
from mixreg.inference.data import Data, Places
from mixreg.inference.fit import Fit, fit_data
from mixreg.inference.outliers.far import is_code
from mixreg.inference.outliers.screening import MOST_SHARE
from mixreg.inference.subjects import subject_names
from mixreg.support.errors import MixregError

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
    names = ", ".join(f"{subjects.name} = {each}" for each in subject_names(gone, gone)[0][:_NAMED])
    return [f"The rows set aside include every row of the subject with {names}."] * bool(names)


def _effect(data: Data, fit: Fit, them: str) -> str:
    """How far the rows set aside would move the fit, if it were continued on all the rows."""
    options = replace(fit.options, algorithm="em", stopping="absolute", tol=1e-3, init="auto")
    try:
        whole = fit_data(data, options, start=lambda standards: fit.mixture)
        moves = whole.mixture.coefficients - fit.mixture.coefficients
    except (MixregError, ValueError):  # they leave no fit, or one of other columns
        return ""
    sample = fit.training.sample
    sizes = np.append(1.0, np.nanstd(sample.x, axis=0)) * fit.mixture.weights[:, None]
    k, j = np.unravel_index(np.abs(moves * sizes).argmax(), moves.shape)
    means = (
        np.ma.average(np.ma.masked_invalid(rows.y), weights=rows.weights)
        for rows in (whole.training.sample, sample)
    )
    where = f" of component {k + 1}" * (fit.mixture.n_lines > 1)
    return (
        " With {}, the mean response would be {:.4g} and not {:.4g}, and".format(them, *means)
        + f" the coefficient that moves most, {fit.terms.estimated_names[j]}{where}, would be"
        f" {whole.mixture.coefficients[k, j]:.4g} and not {fit.mixture.coefficients[k, j]:.4g}."
    )


def describe(table: Prepared, where: Places, set_aside: bool, fit: Fit) -> list[str]:
    """Wild rows that are too many to set aside are remarked on only if they hold a code."""
    if not (count := len(where.places)):
        return []
    cells, responses, groups = table.data.cells, table.design.names(RESPONSE), table.design.groups
    numbers = cells.drop(columns=table.design.names(GROUPS)).select_dtypes("number")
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
            f"No line explains {count} of {len(cells)} rows. That is over {MOST_SHARE:.0%}, too"
            f" many to set aside, so they can take a component of their own: {listed}.{advice}"
        ]
    were, them = ("row was", "it") if count == 1 else ("rows were", "them")
    return [
        f"{count} outlying {were} set aside, as no line explains {them}: {listed}.{advice}"
        f'{_effect(table.data, fit, them)} Check {them}; outliers="keep" (--outliers keep)'
        f" keeps {them} in the fit.",
        *([] if groups is None else _whole_subjects(cells[groups], where)),
    ]
