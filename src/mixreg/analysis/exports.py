"""Tables for other programs: CSV that is safe in a spreadsheet, memberships and predictions."""

import warnings

import pandas as pd

from mixreg.analysis.model import FormulaModel, results_of
from mixreg.analysis.questions.memberships import with_component
from mixreg.analysis.rows import PARTS, has_columns
from mixreg.formula.design import RESPONSE
from mixreg.support.errors import MixregWarning
from mixreg.support.escaping import spreadsheet_text
from mixreg.tables.columns import find_column


def to_csv(table: pd.DataFrame) -> bytes:
    """CSV in which no cell is a spreadsheet formula."""
    safe = table.apply(
        lambda column: (
            column if column.dtype.kind in "fiub" else column.astype(object).map(spreadsheet_text)
        )
    )
    return safe.rename(columns=spreadsheet_text).to_csv(index=False, lineterminator="\n").encode()


def numbered(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index(drop=True).rename(lambda place: place + 1).reset_index(names="row")


def prediction_table(
    model: FormulaModel,
    table: pd.DataFrame,
    level: float,
    quantiles: list[float],
    seed: int | None,
    history: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Everything that `mixreg predict` says of each row. With a seed, that includes a draw."""
    means = model.predict(table, history=history)
    parts = [means.to_frame() if isinstance(means, pd.Series) else means.add_prefix("predicted ")]
    predicted = parts[0].notna().any(axis=1)
    if any(response.component.ordered for response in results_of(model).fit.responses.values()):
        parts += [model.predict_interval(table, level, history=history)]
    parts += [model.predict_quantiles(table, quantiles, history=history)] if quantiles else []
    parts += [model.predict_components(table), model.predict_weights(table, history=history)]
    parts += [] if seed is None else [model.sample(table, seed, history=history)]
    if history is None and has_columns(results_of(model).design, table, *PARTS):
        responses = (find_column(table, name) for name in results_of(model).design.names(RESPONSE))
        if any(column[predicted].notna().any() for column in responses):
            parts += [model.density(table), with_component(model.posterior(table))]
    if incomplete := int((~predicted).sum()):
        message = f"{incomplete} of {len(table)} rows lack a predictor, and are left empty."
        warnings.warn(message, MixregWarning, stacklevel=2)
    return numbered(pd.concat(parts, axis=1))
