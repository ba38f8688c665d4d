"""Tables for other programs: CSV that is safe in a spreadsheet, memberships and predictions."""

import warnings
from collections.abc import Iterable

import pandas as pd

from mixreg.analysis.model import FormulaModel, results_of
from mixreg.analysis.questions.memberships import with_component
from mixreg.analysis.rows import PARTS, has_columns
from mixreg.formula.design import RESPONSE
from mixreg.inference.differences import Differences
from mixreg.inference.relation import Relation
from mixreg.support.errors import MixregWarning
from mixreg.support.escaping import spreadsheet_text
from mixreg.tables.columns import find_column


def _defused(column: pd.Series) -> pd.Series:
    return column if column.dtype.kind in "fiub" else column.astype(object).map(spreadsheet_text)


def to_csv(table: pd.DataFrame) -> bytes:
    """CSV in which no cell is a spreadsheet formula."""
    safe = table.apply(_defused)
    return safe.rename(columns=spreadsheet_text).to_csv(index=False, lineterminator="\n").encode()


def numbered(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index(drop=True).rename(lambda place: place + 1).reset_index(names="row")


def covariance_table(covariance: pd.DataFrame) -> pd.DataFrame:
    columns = [f"{component}: {term}" for component, term in covariance.columns]
    return covariance.set_axis(columns, axis=1).reset_index()


def curves_table(curves: pd.DataFrame) -> pd.DataFrame:
    """With a column for each held value, which a file would otherwise lose."""
    held = pd.DataFrame(curves.attrs["held"], curves.index).add_prefix("held ")
    return pd.concat([curves, held], axis=1)


def _with_test(test: Differences | Relation, name: str, label: str) -> pd.DataFrame:
    joint = {"test_statistic": test.statistic, "test_df": test.df, "test_p_value": test.p_value}
    return pd.DataFrame({name: label}, test.table.index).join(test.table).assign(**joint)


def comparisons_table(tests: Iterable[Differences]) -> pd.DataFrame:
    """Each pair's difference, beside its term's joint test."""
    return pd.concat([_with_test(test, "test", test.term) for test in tests], ignore_index=True)


def outcomes_table(relations: Iterable[Relation]) -> pd.DataFrame:
    """Each component's mean or shares, beside the outcome's test. A mean has no level."""
    parts = [_with_test(found, "outcome", found.outcome) for found in relations]
    table, first = pd.concat(parts, ignore_index=True), ["outcome", "component", "level"]
    return table.reindex(columns=[*first, *table.columns.difference(first, sort=False)])


def prediction_table(
    model: FormulaModel,
    table: pd.DataFrame,
    level: float,
    quantiles: list[float],
    seed: int | None,
    history: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Everything that `mixreg predict` says of each row. With a seed, that includes a draw."""
    results, means = results_of(model), model.predict(table, history=history)
    parts = [means.to_frame() if isinstance(means, pd.Series) else means.add_prefix("predicted ")]
    predicted = parts[0].notna().any(axis=1)
    if any(response.component.ordered for response in results.fit.responses.values()):
        parts += [model.predict_interval(table, level, history=history)]
    parts += [model.predict_quantiles(table, quantiles, history=history)] if quantiles else []
    parts += [model.predict_components(table), model.predict_weights(table, history=history)]
    parts += [] if seed is None else [model.sample(table, seed, history=history)]
    if history is None and has_columns(results.design, table, *PARTS):
        responses = (find_column(table, name) for name in results.design.names(RESPONSE))
        if any(column[predicted].notna().any() for column in responses):
            parts += [model.density(table), with_component(model.posterior(table))]
    if incomplete := int((~predicted).sum()):
        message = f"{incomplete} of {len(table)} rows lack a predictor, and are left empty."
        warnings.warn(message, MixregWarning, stacklevel=2)
    return numbered(pd.concat(parts, axis=1))
