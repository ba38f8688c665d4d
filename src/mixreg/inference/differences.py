"""Wald tests of whether the components differ in some of their parameters."""

import html
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from mixreg.inference.errors import Errors, wald, with_intervals
from mixreg.inference.intervals import COUNTLESS
from mixreg.model.sample import Array
from mixreg.model.structure import Structure


def p_text(p_value: float) -> str:
    return "" if np.isnan(p_value) else "<0.0001" if p_value < 1e-4 else f"{p_value:.2g}"


class ShownTest:
    """How a test with a table prints."""

    table: pd.DataFrame
    statistic: float
    df: int
    p_value: float
    notes: tuple[str, ...]

    @property
    def hypothesis(self) -> str:
        raise NotImplementedError

    @property
    def sentence(self) -> str:
        if np.isnan(self.p_value):
            return f"There is no test that {self.hypothesis}."
        p = p_text(self.p_value).replace("<", "< ")
        return (
            f"Test that {self.hypothesis}: statistic {self.statistic:.2f} on {self.df} df,"
            f" p {p if p.startswith('<') else f'= {p}'}."
        )

    def __repr__(self) -> str:
        table = self.table.to_string(index=False, float_format="{:.4g}".format, na_rep="")
        return "\n".join([self.sentence, table, *self.notes])

    def _repr_html_(self) -> str:
        table = self.table.to_html(index=False, border=0, float_format="{:.4g}".format, na_rep="")
        first, *notes = (f"<p>{html.escape(text)}</p>" for text in (self.sentence, *self.notes))
        return "".join([first, table, *notes])


@dataclass(frozen=True, repr=False)
class Differences(ShownTest):
    """The Wald test that all components have the same coefficients for a term.

    `table` has a row for each pair of components and each of the term's columns, with the
    estimate of `component` less that of `against`. Its p-values are each for one pair alone.
    """

    term: str
    statistic: float
    df: int
    p_value: float
    table: pd.DataFrame
    notes: tuple[str, ...] = ()

    @property
    def hypothesis(self) -> str:
        return f"the components do not differ in {self.term}"


def places_by_component(structure: Structure, entries: pd.DataFrame) -> pd.DataFrame:
    """The places of these rows of `Fit.entries`: a row for each component, a column for each term.

    A component that lacks a term has a place for it too, which is fixed at 0.
    """
    width, is_gate = structure.table.shown.width, (entries["kind"] == "concomitant").all()
    own = (entries["place"] % width).groupby(entries["term"], sort=False).first()
    count = structure.n_components if is_gate else structure.n_lines
    return pd.DataFrame(np.add.outer(width * np.arange(count), own.to_numpy()), columns=own.index)


def can_differ(structure: Structure, places: pd.DataFrame) -> bool:
    ties = structure.table.shown.ties.ravel()[places.to_numpy()]
    return bool((ties != ties[:1]).any())


def _contrasts(values: Array, covariance: Array, signs: Array) -> tuple[Array, Array]:
    """Of (K, columns) values, under (pairs, K) signs."""
    weights = np.kron(signs, np.eye(values.shape[1]))
    return weights @ values.ravel(), weights @ covariance @ weights.T


def differences(errors: Errors, term: str, places: pd.DataFrame, level: float) -> Differences:
    fit, (count, width), flat = errors.fit, places.shape, places.to_numpy().ravel()
    values, covariance = errors.estimates[places], errors.covariance[np.ix_(flat, flat)]
    table, pairs = fit.structure.table.shown, np.array(list(combinations(range(count), 2)))
    signs = np.eye(count)[pairs[:, 0]] - np.eye(count)[pairs[:, 1]]
    gaps, spread = _contrasts(values, covariance, signs)
    variances = covariance.diagonal().reshape(count, width)
    lacking = table.mask("present").ravel()[places] & (variances <= 0)
    doubtful = (np.abs(signs) @ lacking > 0).ravel()
    sizes = np.where(doubtful, np.nan, np.sqrt(np.maximum(spread.diagonal(), 0)))

    shares = np.zeros((len(pairs), width, fit.mixture.n_components))
    shares[..., :count] = np.abs(signs)[:, None] * variances.T
    df = errors.df_of_sum(shares).ravel()
    if places.iloc[0, 0] >= table.places["gate"].start:
        df = np.full_like(df, COUNTLESS)
    if table.mask("positive").ravel()[flat].all() and (values > 0).all():  # nearer normal as logs
        values, covariance = np.log(values), covariance / np.outer(values, values)
    against_first = _contrasts(values, covariance, signs[: count - 1])
    statistic, tested, p_value = wald(*against_first, 1 / np.mean(1 / df))

    labels = {
        "component": pairs[:, 0].repeat(width) + 1,
        "against": pairs[:, 1].repeat(width) + 1,
        "term": np.tile(places.columns, len(pairs)),
    }
    pairwise = pd.DataFrame(labels).join(with_intervals(gaps, sizes, df, level))
    notes = errors.notes
    if doubtful.any():
        statistic, tested, p_value = np.nan, (count - 1) * width, np.nan
    if any(map(errors.withholds, places.columns)):
        pairwise["p_value"], p_value = np.nan, np.nan
        if not fit.structure.selected:  # the lasso has its own note
            notes += ("P-values are withheld, as the data do not identify this term.",)
    return Differences(term, statistic, tested, p_value, pairwise, notes)
