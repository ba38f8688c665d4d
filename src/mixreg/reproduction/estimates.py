"""Monte Carlo estimates, each with its error, and the tidy summary that collects them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array

N_DRAWS = 200


@dataclass(frozen=True)
class Estimate:
    ours: float
    se: float = 0.0
    replications: int = 1
    published_replications: int = 1
    draws: Array | None = None  # its values in the bootstrap, from which claims get their errors
    text: str | None = None  # shown in place of a number
    contradicted: bool = False  # our result has no such quantity


class MonteCarlo:
    """Estimates over one experiment's replications, which run along the first axis.

    All share one set of bootstrap resamples, so comparisons between them stay paired.
    A failed replication is NaN, and is left out.
    """

    def __init__(self, replications: int, published: int, generator: np.random.Generator) -> None:
        self.replications, self.published = replications, published
        self._resamples = generator.integers(replications, size=(N_DRAWS, replications))
        self._counts = np.array([np.bincount(r, minlength=replications) for r in self._resamples])

    def estimate(self, value: float, se: float, draws: Array | None = None) -> Estimate:
        return Estimate(float(value), float(se), self.replications, self.published, draws)

    def mean(self, values: Array) -> Estimate:
        kept = np.isfinite(values)
        if kept.sum() < 2:
            return self.estimate(np.nan, np.nan)
        with np.errstate(invalid="ignore"):
            draws = (self._counts @ np.where(kept, values, 0.0)) / (self._counts @ kept)
        se = values[kept].std(ddof=1) / np.sqrt(kept.sum())
        return self.estimate(values[kept].mean(), se, draws)

    def rate(self, events: Array, out_of: float = 1.0) -> Estimate:
        """The share of events, pooled over any design cells on the second axis.

        The variance is that within cells, plus that of two events, so it is never zero.
        """
        events = np.reshape(events, (self.replications, -1)).astype(float)
        within = events.var(axis=0, ddof=1).mean() / events.size
        se = np.sqrt(within + 2 / (events.size + 4) ** 2)
        draws = self._counts @ events.mean(axis=1) / self.replications
        return self.estimate(out_of * events.mean(), out_of * se, out_of * draws)

    def bootstrap(self, statistic: Callable[[Array], Array], values: Array) -> list[Estimate]:
        """`statistic` reduces the last axis, and returns its several results on the first."""
        draws = statistic(values[self._resamples])
        return [
            self.estimate(value, (spread - value).std(ddof=1), spread)
            for value, spread in zip(statistic(values), draws, strict=True)
        ]

    def quantiles(self, values: Array) -> dict[str, Estimate]:
        """The median, and the ends and length of the central 95%. Further axes are pooled."""
        axes = tuple(range(-values.ndim, 0))

        def interval(sample: Array) -> Array:
            median, lower, upper = np.quantile(sample, [0.5, 0.025, 0.975], axis=axes)
            return np.array([median, lower, upper, upper - lower])

        names = ("median", "lower", "upper", "length")
        return dict(zip(names, self.bootstrap(interval, values), strict=True))


def level(value: Any) -> str:
    """One spelling for a key's value, so that ours and a paper's can be joined."""
    try:
        return f"{float(value):g}"
    except ValueError:
        return str(value)


class StudySummary:
    """Collects estimates under the names that the published tables use."""

    def __init__(self, stand_in: str = "") -> None:
        self._rows: list[dict[str, Any]] = []
        self._stand_in = stand_in  # what stood in for the real data, if anything

    def add(self, table: str, estimate: Estimate, **keys: Any) -> None:
        draws = np.full(N_DRAWS, estimate.ours) if estimate.draws is None else estimate.draws
        row = {"table": table, **{key: level(value) for key, value in keys.items()}}
        self._rows.append(row | vars(estimate) | {"draws": draws, "stand_in": self._stand_in})

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows)


def select(summary: pd.DataFrame, **keys: Any) -> pd.DataFrame:
    """The rows with these keys; a list allows any of its values."""
    chosen = np.ones(len(summary), bool)
    for key, wanted in keys.items():
        levels = [level(value) for value in (wanted if isinstance(wanted, list) else [wanted])]
        chosen &= summary[key].isin(levels).to_numpy()
    return summary[chosen]


def samples(summary: pd.DataFrame, **keys: Any) -> Array:
    """For each selected row, our value followed by its bootstrap draws."""
    rows = select(summary, **keys)
    if rows.empty:
        return np.full((1, 1 + N_DRAWS), np.nan)
    return np.column_stack([rows["ours"], np.stack(rows["draws"].tolist())])
