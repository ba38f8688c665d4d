"""Checks that the column of the groups can name subjects."""

import numpy as np
import pandas as pd

from mixreg.formula.structure import GROUPS, PREDICTORS, ModelParts
from mixreg.support.errors import DataError

_FEW_SUBJECTS = 10


def check_exact(column: pd.Series) -> None:
    """Past a certain size, floating-point numbers round neighbouring whole numbers to one."""
    if column.dtype.kind != "f":
        return
    values = column.dropna().to_numpy()
    if np.abs(values).max(initial=0) >= 2.0 ** (np.finfo(values.dtype).nmant + 1):
        raise DataError(
            f"{column.name} names the groups, but holds floating-point numbers as large as "
            f"{np.abs(values).max():.3g}, which have lost their last digits, so subjects may have "
            "merged. Read the column as text or as whole numbers, and use it in no other term."
        )


def _doubt(column: pd.Series, is_predictor: bool, may_be_zero_part: bool) -> str | None:
    """Why a column seems to be a measurement or a factor, and not the subjects' labels.

    Subjects have several rows, which either stand together or are equally many for each.
    """
    codes, labels = pd.factorize(column)
    sizes = np.bincount(codes)
    is_regular = (np.diff(codes) >= 0).all() or sizes.min() == sizes.max()
    has_subjects_layout = np.median(sizes) > 1 and is_regular
    texts = pd.Series(labels, dtype=object).astype(str).str.replace(",", ".")
    numbers = pd.to_numeric(texts, errors="coerce").astype(float)
    are_numbers = numbers.notna().all()
    if are_numbers and (numbers % 1 > 0).any() and (numbers.min() < 0 or not has_subjects_layout):
        return "has fractions"
    if not may_be_zero_part:
        return None
    if is_predictor:
        return "is also a predictor"
    if len(labels) <= _FEW_SUBJECTS:
        return f"has only {len(labels)} values"
    return "has its values scattered" if are_numbers and not has_subjects_layout else None


def doubts(structure: ModelParts, columns: pd.DataFrame, has_zero_component: bool) -> list[str]:
    """R's zero-inflated models have the terms of the zeros where mixreg has the groups."""
    if columns.empty:
        return []
    (name,), has_bar = structure.parts[GROUPS][0].reads, structure.has_plain_bar
    is_predictor = any(name in variable.reads for variable in structure.parts[PREDICTORS])
    reason = _doubt(columns[name].dropna(), is_predictor, has_bar and has_zero_component)
    if reason is None:
        return []
    message = f"{name} was taken to name subjects, but it {reason}, so it is hardly an identifier."
    advice = (
        " After a | come the groups, and not the zero part of R's two-part formulas. To let the "
        f'zeros or the weights depend on {name}, give --concomitants "~ {name}" in place of the '
        f"bar. For subjects, give --groups {name}."
    )
    return [message + advice * has_bar]
