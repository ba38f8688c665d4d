"""Finds the rows in which a term has no value. As in R, a missing cell need not make one."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from mixreg.formula.evaluation import Evaluator
from mixreg.formula.structure import CENSORING, RESPONSE, UPPER, ModelParts
from mixreg.formula.variables import FormulaVariable
from mixreg.model.mixture import Array


def _is_missing(variable: FormulaVariable, evaluator: Evaluator) -> Array:
    if variable.category:
        return evaluator.cells(variable.node).isna().to_numpy()
    return np.asarray(np.isnan(evaluator.evaluate(variable.node)).any(axis=1))


def _blamed(variable: FormulaVariable, rows: pd.DataFrame, evaluator: Evaluator) -> pd.DataFrame:
    """For each row where a calculation has no value, the cells to blame.

    These are the empty ones among those that it reads or, if none is empty, all of them.
    """
    rows = rows[list(variable.reads)]
    if not variable.makes_gaps:  # then a NaN in a complete row, as from log(-1), is an error later
        rows = rows[rows.isna().any(axis=1)]
    if len(rows):
        rows = rows[_is_missing(variable, replace(evaluator, columns=rows, is_learning=False))]
    empty = rows.isna()
    is_whole = ~empty.any(axis=1)
    if evaluator.is_learning and is_whole.any():
        evaluator.warn(
            [
                f"{variable.label} has no value in {is_whole.sum()} rows, which count as missing. "
                "That is so outside the breaks of cut(), and where ifelse() gives NA."
            ]
        )
    empty[is_whole] = True
    return empty


def find(
    structure: ModelParts, parts: Iterable[str], columns: pd.DataFrame, evaluator: Evaluator
) -> pd.DataFrame:
    found = {part: structure.parts.get(part, []) for part in parts}
    limits = structure.parts.get(UPPER, []) if RESPONSE in found else []
    if limits:  # one of the two is enough
        found |= {part: [] for part in (RESPONSE, CENSORING, UPPER)}
    variables = [variable for each in found.values() for variable in each]
    empty = columns.isna()
    if not (empty.to_numpy().any() or limits or any(each.makes_gaps for each in variables)):
        return empty
    gaps = empty & columns.columns.isin([variable.column for variable in variables])
    calculations = [variable for variable in variables if variable.column is None]
    if not (calculations or limits):
        return gaps
    rows = columns[~gaps.any(axis=1)]
    for variable in calculations:
        if len(blamed := _blamed(variable, rows, evaluator)):
            gaps.loc[blamed.index, blamed.columns] |= blamed
    if limits:
        evaluator = replace(evaluator, columns=rows, is_learning=False)
        lower, upper = (_is_missing(limit, evaluator) for limit in limits)
        gaps.loc[rows.index[lower & upper], [name for v in limits for name in v.reads]] = True
    return gaps
