"""Finds rows that sum up other rows: totals, subtotals, and lines such as Mean, SD and N.

A label only makes a row a suspect, since a shop may be called Total Wine. Its numbers decide.
"""

import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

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
    """A run is a block of suspects on successive rows. A plain row is one that is no suspect."""

    def __init__(self, body: Grid, figures: Figures, suspects: list[Suspect]) -> None:
        self._body, self._figures, self._suspects = body, figures, suspects
        self._uses = Counter(suspect.label for suspect in suspects)
        self._plain = np.delete(np.arange(len(body)), [suspect.row for suspect in suspects])
        blocks = groupby(enumerate(suspects), lambda pair: pair[1].row - pair[0])
        self._runs = [[suspect for _, suspect in block] for _, block in blocks]
        self.is_summary, self._is_summed = np.zeros((2, len(body)), bool)

    def _scopes(self, row: int, number: int, starts: list[int]) -> Iterator[np.ndarray]:
        """The sets of rows that a suspect in the run with this number might sum up.

        These are the rows down to it from each of `starts`, the plain rows next above its run and
        next below it, all plain rows, and all other rows that are no summaries.
        """
        first, last = self._runs[number][0].row, self._runs[number][-1].row
        above = self._runs[number - 1][-1].row if number else -1
        below = self._runs[number + 1][0].row if number + 1 < len(self._runs) else len(self._body)
        for start in starts:
            yield start + np.flatnonzero(~self.is_summary[start:row])
        yield np.arange(above + 1, first)
        yield np.arange(last + 1, below)
        yield self._plain
        others = np.flatnonzero(~self.is_summary)
        yield others[others != row]

    def _needs_proof(self, suspect: Suspect, run: list[Suspect]) -> bool:
        """Whether nothing but its numbers marks a suspect as a summary."""
        if suspect.is_named_total or not suspect.is_alone:
            return not suspect.is_named_total
        is_last = suspect.row == len(self._body) - 1
        if suspect.kind != "mean" and run[0].kind == run[-1].kind:
            # By itself, an N may well be a level. So may a Max, even in the last row.
            return suspect.kind in ("least", "most", "median") or not is_last
        is_followed = is_last or suspect is not run[-1]
        return self._uses[suspect.label] == 1 and not (is_followed or self._is_led(suspect))

    def _is_led(self, suspect: Suspect) -> bool:
        return suspect.row > 0 and self.is_summary[suspect.row - 1]

    def verify(self) -> None:
        """Mark the suspects whose numbers bear their labels out."""
        failed: Counter[str] = Counter()
        passed: Counter[str] = Counter()
        ends: dict[str, int] = {}  # the row below each label's last summary
        start = end = wasted = 0
        for number, suspect in ((n, each) for n, run in enumerate(self._runs) for each in run):
            label, row = suspect.label, suspect.row
            is_late = row >= len(self._body) - _CLOSING_ROWS
            if failed[label] >= passed[label] + _PATIENCE or (wasted > _WASTE and not is_late):
                continue
            start = end if row > end else start  # summaries in succession share their group
            scopes = self._scopes(row, number, [start, ends.get(label, 0), 0])
            needs_proof = self._needs_proof(suspect, self._runs[number])
            for rows in scopes:
                if self._figures.summarises(suspect, rows, needs_proof):
                    self.is_summary[row] = True
                    self._is_summed[rows] |= suspect.kind == "total"
                    ends[label] = end = row + 1
                    passed[label] += 1
                    break
            else:
                failed[label] += 1
                wasted += max(len(self._body), 10_000)
        for suspect in self._suspects:  # a level may agree now and then by chance
            if 2 * passed[suspect.label] <= self._uses[suspect.label]:
                self.is_summary[suspect.row] = False

    def add_unproven(self) -> None:
        """Mark a statistic's bare name that closes the table, or follows a summary.

        A row that a total counts among its terms is data, though it may follow that total.
        """
        most_uses = min(len(self._runs), max(1, int(self.is_summary.sum())))  # or it is a level
        for suspect in self._suspects:
            uses = self._uses[suspect.label]
            follows = (
                uses <= most_uses and self._is_led(suspect) and not self._is_summed[suspect.row]
            )
            if suspect.is_alone and (follows or (uses == 1 and self._is_closing(suspect))):
                self.is_summary[suspect.row] = True

    def _is_closing(self, suspect: Suspect) -> bool:
        """Whether a last row is no data, though its numbers cannot be checked or are stale."""
        is_late = suspect.row >= len(self._body) - _CLOSING_ROWS
        is_last = is_late and len(self._plain) and suspect.row > self._plain[-1]
        if not is_last or (suspect.kind == "other" and "%" in suspect.label):
            return False
        others = self._body.columns[suspect.column].take(self._plain[:50]).to_pylist()
        return (
            (suspect.kind == "total" and self._figures.towers(suspect.row, self._plain))
            or (suspect.kind == "mean" and self._figures.is_central(suspect.row, self._plain))
            or all(not text or looks_like_value(text) for text in others)  # in a column of values
        )

    def doubtful(self) -> list[Suspect]:
        """Rows that were kept, though they look more like summaries than like data."""
        plain, last = self._plain, len(self._body) - 1
        has_subtotals = any(self.is_summary[s.row] and s.row < last for s in self._suspects)

        def is_doubtful(suspect: Suspect) -> bool:
            is_lone = suspect.is_alone and self._uses[suspect.label] == 1
            if suspect.kind == "mean":
                return is_lone and suspect.row > plain.max(initial=-1)
            return suspect.is_named_total and (
                has_subtotals
                or (is_lone and suspect.row == last)
                or self._figures.towers(suspect.row, plain)
            )

        kept = [suspect for suspect in self._suspects if not self.is_summary[suspect.row]]
        return [suspect for suspect in kept[:10] + kept[10:][-10:] if is_doubtful(suspect)]


def _adds_up(numbers: list[np.ndarray], start: int, row: int) -> bool:
    """Whether in each column a row has the sum of those from `start` up to it."""
    sums = [np.nansum(values[start:row]) for values in numbers]
    return np.allclose(sums, [values[row] for values in numbers], rtol=1e-6, atol=0)


def _ends_in_bare_total(columns: Sequence[pd.Series]) -> bool:
    """Whether the last row has the sums of its columns, under any label or none."""
    numbers = [column.to_numpy() for column in columns if column.dtype.kind == "f"]
    filled = [values for values in numbers if np.isfinite(values[-1])]
    has_gaps = any(pd.isna(column.iloc[-1]) for column in columns)
    if len(filled) < 2 - has_gaps or len(filled[0]) < 6:
        return False
    towers = any(abs(values[-1]) > 2 * np.nanmax(abs(values[:-1][:1000])) for values in filled)
    return towers and _adds_up(filled, 0, -1)


def _bare_subtotals(columns: Sequence[pd.Series]) -> np.ndarray:
    """The rows with no label in the first column, if each has the sums of the group above it."""
    numbers = [column.to_numpy() for column in columns[1:] if column.dtype.kind == "f"]
    rows = np.flatnonzero(columns[0].isna())
    rows = rows[np.diff(rows, prepend=-1) > 1]  # not a grand total after the last of them
    starts = np.append(0, rows[:-1] + 1)
    if len(rows) < 2 or (rows - starts).max() < 2:
        return rows[:0]
    numbers = [values for values in numbers if np.isfinite(values[rows]).any()]
    are_sums = all(map(partial(_adds_up, numbers), starts.tolist(), rows.tolist()))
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
            search.add_unproven()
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
