"""Rows whose labels say that they sum up others, and the arithmetic that tests the claim."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mixreg.tables.grid import Grid
from mixreg.tables.kinds import looks_like_value
from mixreg.tables.numbers import read_formatted

Statistic = Callable[[np.ndarray], Any]
_SPREADS: list[Statistic] = [partial(np.std, ddof=1), np.std]
KINDS: dict[str, tuple[str, list[Statistic]]] = {
    "total": (
        "(?:sub|grand)?[- ]?tota+l(?:s|es?|t)?|totaux|sums?|\\w*summe|somme|suma|soma|razem|celkem"
        "|(?:ins)?gesamt\\w*|\\w*ergebnis|result|all|overall|combined"
        "|\u0438\u0442\u043e\u0433\u043e|\u0432\u0441\u0435\u0433\u043e"
        "|[\u5408\u5c0f\u7dcf\u603b][\u8a08\u8ba1]",
        [np.sum, np.mean],
    ),
    "mean": (
        "means?|averages?|avg|mittelwert|mittel|durchschnitt|moyenne|media|m\u00e9dia|promedio"
        "|gemiddelde|\u5e73\u5747",
        [np.mean],
    ),
    "error": (
        "s[.]?e[.]?m?|(?:std|standard)[. ]*err(?:or)?",
        [lambda values: np.std(values, ddof=1) / np.sqrt(len(values))],
    ),
    "spread": (
        "s[.]?d|(?:std?|standard)[. ]*dev(?:iation)?|std|stabw|standardabweichung|.cart.type",
        _SPREADS,
    ),
    "variance": ("var|variance|varianz", [partial(np.var, ddof=1), np.var]),
    "count": ("n|count|anzahl|obs|observations", [len]),
    "median": ("m.diane?|mediana|50%", [np.median]),
    "least": ("min|minimum", [np.min]),
    "most": ("max|maximum", [np.max]),
    "other": ("25%|75%|q[13]|iqr|range|%?cv|%?rsd|mode|skew(?:ness)?|kurtosis", []),
}
_WORDS = "|".join(f"(?P<{kind}>{words})" for kind, (words, _) in KINDS.items())
_LABEL = re.compile(rf"(?<![^\W_])(?:{_WORDS})(?![^\W_])", re.IGNORECASE)
_ALONE = re.compile(rf"(?:grand |overall )?(?:{_WORDS})[.:]? ?(?:\(.*\))?:?", re.IGNORECASE)
_SCREEN = rf"(?i)(^|[^\pL\d])({'|'.join(words for words, _ in KINDS.values())})($|[^\pL\d])"
_LONGEST_LABEL = 80
_FREQUENT = 50  # rows with one label, which is then more likely a level
_BY_CHANCE = 1e-3  # the most that a row of data may be likely to agree, where proof is needed


@dataclass(frozen=True)
class Suspect:
    row: int
    column: int
    label: str
    kind: str
    is_alone: bool  # the label is the statistic's name and no more

    @property
    def strength(self) -> tuple[bool, bool]:
        """Of a row's labels, Total counts before N, which is as often a level."""
        return self.kind in ("total", "mean"), self.is_alone

    @property
    def is_named_total(self) -> bool:
        return self.kind == "total" and (self.is_alone or self.label.lower().endswith("total"))


def _without_identifiers(cells: pa.ChunkedArray) -> pa.ChunkedArray:
    """Cells such as id1234 name no statistic, and a million distinct ones are slow to search."""
    if len(pc.unique(cells[:1000])) < 1000:
        return cells
    return cells.filter(pc.or_(pc.invert(pc.ascii_is_alnum(cells)), pc.ascii_is_alpha(cells)))


def _labelled_rows(cells: pa.ChunkedArray) -> Iterator[tuple[int, re.Match[str]]]:
    """A column's cells that name a statistic, but for labels that are plainly levels."""
    labels, counts = pc.value_counts(_without_identifiers(cells)).flatten()
    is_short = pc.less_equal(pc.utf8_length(labels), _LONGEST_LABEL)
    wanted = pc.and_(pc.match_substring_regex(labels, _SCREEN), is_short)
    labels, is_frequent = labels.filter(wanted), counts.filter(wanted).to_numpy() > _FREQUENT
    matches = [_ALONE.fullmatch(label) or _LABEL.search(label) for label in labels.to_pylist()]
    # A summary hardly follows itself, and an N or a Max comes with a mean or a total.
    has_lead = any(match and match.lastgroup in ("total", "mean") for match in matches)
    if is_frequent.all() and not has_lead:
        return
    codes = pc.index_in(cells, labels).fill_null(-1).to_numpy()
    rows = np.flatnonzero(codes >= 0)
    repeated = codes[rows[1:]][(np.diff(rows) == 1) & (np.diff(codes[rows]) == 0)]
    is_level = is_frequent & ((np.bincount(repeated, minlength=len(labels)) > 2) | (not has_lead))
    for row in rows[~is_level[codes[rows]]].tolist():
        if match := matches[codes[row]]:
            yield row, match


def find_suspects(body: Grid, columns: Sequence[pd.Series]) -> list[Suspect]:
    found: dict[int, Suspect] = {}
    for place, (cells, column) in enumerate(zip(body.columns, columns, strict=True)):
        for row, match in () if column.dtype.kind in "fbM" else _labelled_rows(cells):
            suspect = Suspect(row, place, match.string, str(match.lastgroup), match.re is _ALONE)
            found[row] = max(found.get(row, suspect), suspect, key=lambda each: each.strength)
    return [found[row] for row in sorted(found)]


def _rounding(text: str, value: float) -> float:
    """Half a unit in the last place that a cell shows."""
    digits = re.sub(r"\D", "", re.split("[eE]", text)[0]).lstrip("0")
    if not digits or not value:
        return 0.5 * 0.1 ** max(0, len(re.sub(r"\D", "", text)) - 1)
    return 0.5 * abs(value) / float(digits[:17])


class Figures:
    """The numbers of a table, however its other cells read."""

    def __init__(self, body: Grid, columns: Sequence[pd.Series], decimal: str | None) -> None:
        self._body, self.places, found = body, [], []
        for place, (cells, column) in enumerate(zip(body.columns, columns, strict=True)):
            if column.dtype.kind == "f":
                values = column.to_numpy()
            elif any(map(looks_like_value, cells[:: len(cells) // 20 + 1].to_pylist())):
                values = read_formatted(pc.if_else(column.isna().to_numpy(), "", cells)).best(
                    decimal
                )
            else:
                continue
            if np.isfinite(values).any():
                self.places.append(place)
                found.append(np.where(np.isfinite(values), values, np.nan))
        self.values = np.reshape(found, (len(found), len(body)))

    def _agrees(self, column: int, row: int, among: np.ndarray, statistic: Statistic) -> bool:
        """Whether a cell is this statistic of some other rows, but for rounding."""
        values, claimed = self.values[column, among], self.values[column, row]
        if not len(values := values[~np.isnan(values)]):
            return False
        cells = self._body.columns[self.places[column]]
        slack = _rounding(cells[row].as_py() or str(claimed), claimed)
        if statistic is np.sum:  # the terms may have been rounded after they were added
            is_whole = np.array_equal(values, np.round(values))
            slack *= 1 if is_whole else 1 + np.sqrt(len(values))
        elif statistic is len or np.ptp(values) < 10 * slack:  # so coarse that any row might agree
            slack = 0
        elif not float(claimed).is_integer():  # its terms may have been rounded too
            slack *= 2
        return bool(abs(statistic(values) - claimed) <= slack + 1e-9 * abs(claimed))

    def _chance(self, column: int, row: int) -> float:
        """Roughly how likely a row of data is to have this cell's number."""
        values = np.delete(self.values[column, max(0, row - 500) : row + 500], min(row, 500))
        claimed, low, high = self.values[column, row], np.nanmin(values), np.nanmax(values)
        if not low <= claimed <= high:
            return 0.0
        step = np.diff(np.unique(values[~np.isnan(values)])).min(initial=high - low + 1)
        return float(max(np.mean(values == claimed), step / (high - low + step)))

    def summarises(self, suspect: Suspect, among: np.ndarray, needs_proof: bool) -> bool:
        """Whether most of a row's numbers are what its label says, for these other rows.

        With `needs_proof`, they must be too exact to agree by chance, as small counts might.
        """
        row, statistics = suspect.row, KINDS[suspect.kind][1]
        filled = np.flatnonzero(~np.isnan(self.values[:, row])).tolist()
        if not len(among) or not len(filled) or not statistics:
            return False
        agrees = np.array([[self._agrees(c, row, among, s) for s in statistics] for c in filled])
        if not agrees.any():
            return False
        agreeing = np.compress(agrees.any(axis=1), filled).tolist()
        if needs_proof and np.prod([self._chance(c, row) for c in agreeing]) > _BY_CHANCE:
            return False
        # A column that is the same in every row, such as the year, agrees by accident.
        varies = np.array([np.nanstd(self.values[c, among]) > 0 for c in filled])
        is_sum = agrees[:, 0] & (self.values[filled, row] != 0) & (suspect.kind == "total")
        if len(among) == 1:
            return bool(is_sum.all()) and len(filled) > 1
        telling = agrees.any(axis=1) & (varies | is_sum | (suspect.kind == "count"))
        if is_sum.any() and len(among) > 2 and self.towers(row, among):
            return True
        return bool(telling.any()) and 2 * agrees.any(axis=1).sum() > len(filled)

    def is_central(self, row: int, among: np.ndarray) -> bool:
        """Whether a row is near the means of these in every column that it fills."""
        values = self.values[:, among]
        distances = abs(self.values[:, row] - np.nanmean(values, 1)) / np.nanstd(values, 1)
        return bool((distances < 0.25).any() and not (distances >= 0.25).any())

    def towers(self, row: int, among: np.ndarray) -> bool:
        """Whether a row exceeds all of these by half in some column, as a sum would."""
        largest = np.fmax.reduce(np.abs(self.values[:, among]), axis=1, initial=np.nan)
        return bool((np.abs(self.values[:, row]) > 1.5 * largest).any())
