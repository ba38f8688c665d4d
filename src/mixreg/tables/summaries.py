"""Finds rows that sum up other rows: totals, subtotals, and lines such as Mean, SD and N.

A label only makes a row a suspect, since a shop may be called Total Wine. Its numbers decide.
"""

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mixreg.tables.cells import left_out
from mixreg.tables.grid import Grid
from mixreg.tables.kinds import looks_like_value
from mixreg.tables.suspects import Figures, Suspect, find_suspects

_PATIENCE = 3  # failures, after which a label is a level
_WASTE = 2_000_000  # rows looked at in vain, after which only a closing block is still tried
_CLOSING_ROWS = 20


class _SummarySearch:
    def __init__(self, body: Grid, figures: Figures, suspects: list[Suspect]) -> None:
        self._body, self._figures, self._suspects = body, figures, suspects
        self._uses = Counter(suspect.label for suspect in suspects)
        self._rows = np.array([suspect.row for suspect in suspects])
        self._is_plain = ~np.isin(np.arange(len(body)), self._rows)
        self.is_summary = np.zeros(len(body), bool)

    def _scopes(self, place: int, start: int) -> Iterator[np.ndarray]:
        """The sets of rows that a suspect might sum up. Its group begins at `start`."""
        row, rows = self._suspects[place].row, self._rows
        above = start + np.flatnonzero(~self.is_summary[start:row])
        yield above
        first = place
        while first and rows[first - 1] == rows[first] - 1 and place - first < 20:
            first -= 1
        yield np.arange(rows[first - 1] + 1 if first else 0, rows[first])
        last = place
        while last + 1 < len(rows) and rows[last + 1] == rows[last] + 1 and last - place < 20:
            last += 1
        yield np.arange(rows[last] + 1, rows[last + 1] if last + 1 < len(rows) else len(self._body))
        yield np.flatnonzero(~self.is_summary[:row])
        yield np.flatnonzero(self._is_plain)
        others = ~self.is_summary
        others[rows[first] : rows[last] + 1] = False
        yield np.flatnonzero(others)

    def _needs_proof(self, place: int) -> bool:
        """Whether nothing but its numbers marks a suspect as a summary."""
        suspect = self._suspects[place]
        if suspect.is_named_total or not suspect.is_alone:
            return not suspect.is_named_total
        is_followed = suspect.row + 1 in (len(self._body), *self._rows[place + 1 : place + 2])
        is_led = suspect.row > 0 and self.is_summary[suspect.row - 1]
        return self._uses[suspect.label] == 1 and not (is_followed or is_led)

    def verify(self) -> None:
        """Mark the suspects whose numbers bear their labels out."""
        failed: Counter[str] = Counter()
        passed: Counter[str] = Counter()
        start = end = wasted = 0
        for place, suspect in enumerate(self._suspects):
            label, row = suspect.label, suspect.row
            is_late = row >= len(self._body) - _CLOSING_ROWS
            if failed[label] >= passed[label] + _PATIENCE or (wasted > _WASTE and not is_late):
                continue
            start = end if row > end else start  # summaries in succession share their group
            scopes, needs_proof = self._scopes(place, start), self._needs_proof(place)
            if any(self._figures.summarises(suspect, rows, needs_proof) for rows in scopes):
                self.is_summary[row], end = True, row + 1
                passed[label] += 1
            else:
                failed[label] += 1
                wasted += max(len(self._body), 10_000)
        for suspect in self._suspects:  # a level may agree now and then by chance
            if 2 * passed[suspect.label] <= self._uses[suspect.label]:
                self.is_summary[suspect.row] = False

    def _stands_apart(self, suspect: Suspect) -> bool:
        """Whether the label lies in a column that otherwise has values or nothing."""
        plain = np.flatnonzero(self._is_plain)[:50]
        others = self._body.columns[suspect.column].take(plain).to_pylist()
        return suspect.is_alone and all(not text or looks_like_value(text) for text in others)

    def weigh_neighbours(self) -> None:
        """Judge each run of suspects as a whole: a Max alone may be a name, but not after Min."""
        runs = np.split(np.arange(len(self._rows)), np.flatnonzero(np.diff(self._rows) > 1) + 1)
        most_uses = min(len(runs), max(1, int(self.is_summary.sum())))  # past which it is a level
        for run in runs:
            members = [self._suspects[place] for place in run]
            proven = [member for member in members if self.is_summary[member.row]]
            is_last = members[-1].row == len(self._body) - 1
            if len(proven) == 1 and proven[0].kind not in ("total", "mean"):
                is_weak = proven[0].kind in ("least", "most", "median") or not is_last
                self.is_summary[proven[0].row] = not is_weak
            follows = False
            for member in members:
                if member.is_alone and follows and self._uses[member.label] <= most_uses:
                    self.is_summary[member.row] = True
                is_closing = is_last and member.row >= len(self._body) - _CLOSING_ROWS
                if is_closing and self._uses[member.label] == 1 and self._is_closing(member):
                    self.is_summary[member.row] = True
                follows = bool(self.is_summary[member.row])

    def _is_closing(self, suspect: Suspect) -> bool:
        """Whether a last row is no data, though its numbers cannot be checked or are stale."""
        if not self._is_plain.any() or (suspect.kind == "other" and "%" in suspect.label):
            return False
        plain = np.flatnonzero(self._is_plain)
        is_sum = suspect.kind == "total" and self._figures.towers(suspect.row, plain)
        is_mean = suspect.kind == "mean" and self._figures.is_central(suspect.row, plain)
        return ((is_sum or is_mean) and suspect.is_alone) or self._stands_apart(suspect)

    def doubtful(self) -> list[Suspect]:
        """Rows that were kept, though they look more like summaries than like data."""
        plain, last = np.flatnonzero(self._is_plain), len(self._body) - 1
        has_subtotals = any(self.is_summary[s.row] and s.row < last for s in self._suspects)

        def is_doubtful(suspect: Suspect) -> bool:
            is_lone = suspect.is_alone and self._uses[suspect.label] == 1
            if suspect.kind == "mean":
                return is_lone and not self._is_plain[suspect.row :].any()
            return suspect.is_named_total and (
                has_subtotals
                or (is_lone and suspect.row == last)
                or self._figures.towers(suspect.row, plain)
            )

        kept = [suspect for suspect in self._suspects if not self.is_summary[suspect.row]]
        return [suspect for suspect in kept[:10] + kept[10:][-10:] if is_doubtful(suspect)]


def _ends_in_bare_total(columns: Sequence[pd.Series]) -> bool:
    """Whether the last row has the sums of its columns, under any label or none."""
    numbers = [column.to_numpy() for column in columns if column.dtype.kind == "f"]
    filled = [values for values in numbers if np.isfinite(values[-1])]
    has_gaps = any(pd.isna(column.iloc[-1]) for column in columns)
    if len(filled) < 2 - has_gaps or len(filled[0]) < 6:
        return False
    towers = any(abs(values[-1]) > 2 * np.nanmax(abs(values[:-1][:1000])) for values in filled)
    return towers and all(
        np.isclose(np.nansum(values[:-1]), values[-1], rtol=1e-6, atol=0) for values in filled
    )


def _bare_subtotals(columns: Sequence[pd.Series]) -> np.ndarray:
    """The rows with no label in the first column, if each has the sums of the group above it."""
    numbers = [column.to_numpy() for column in columns[1:] if column.dtype.kind == "f"]
    rows = np.flatnonzero(columns[0].isna())
    rows = rows[np.diff(rows, prepend=-1) > 1]  # not a grand total after the last of them
    starts = np.append(0, rows[:-1] + 1)
    if len(rows) < 2 or not numbers or (rows - starts).max() < 2:
        return rows[:0]
    are_sums = all(
        np.isclose(np.nansum(values[start:row]), values[row], rtol=1e-6, atol=0)
        for start, row in zip(starts, rows, strict=True)
        for values in numbers
    )
    return rows if are_sums and any(values[rows].all() for values in numbers) else rows[:0]


def find_summaries(
    body: Grid, columns: Sequence[pd.Series], decimal: str | None, notes: list[str]
) -> np.ndarray:
    """Which rows are summaries. `columns` are the body's, converted with those rows in them."""
    found, suspects = np.zeros(len(body), bool), find_suspects(body, columns)
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # of groups with too few numbers
        if suspects and len(body) > 2:
            search = _SummarySearch(body, Figures(body, columns, decimal), suspects)
            search.verify()
            search.weigh_neighbours()
            found = search.is_summary
            for suspect in search.doubtful()[:3]:
                line = body.lines[suspect.row]
                notes.append(
                    f"Line {line} ({suspect.label!r}) was kept as data, since its numbers do not"
                    f" sum up the other rows. If it is a summary, give --skip-line {line}."
                )
        found[_bare_subtotals(columns)] = True
        found &= not found.all()  # with no data, there is nothing to sum up
        rest = [column[~found] for column in columns] if found.any() else columns
        found[-1] = found[-1] or _ends_in_bare_total(rest)
    if found.any():
        labels = [suspect.label for suspect in suspects if found[suspect.row]]
        example = labels[0] if labels else next(filter(None, body[found][:1].texts()[0]), "")
        kind = "a summary in the footer" if found[found.argmax() :].all() else "a summary"
        notes.append(left_out(body.lines[found], example, kind))
    return found
