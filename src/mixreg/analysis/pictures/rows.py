"""Draws the rows behind the curves: as points, as subjects' paths, or as binned shares."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, SymmetricalLogLocator

from mixreg.analysis.pictures.look import colour, marks
from mixreg.analysis.pictures.view import Outcome, View, binned, bins_of
from mixreg.model.mixture import Array

_MOST_PATHS = 200
_COARSE = 25  # distinct values


def _paths(panel: Any, view: View, x: Array, y: Array) -> None:
    groups = view.sample.groups
    assert groups is not None
    count = min(view.sample.n_units, _MOST_PATHS)
    chosen = np.random.default_rng(0).choice(view.sample.n_units, count, replace=False)
    rows = np.flatnonzero(np.isin(groups, chosen) & (view.labels >= 0) & ~np.isnan(x + y))
    rows = rows[np.lexsort((x[rows], groups[rows]))]
    subjects = [
        own for own in np.split(rows, np.flatnonzero(np.diff(groups[rows])) + 1) if len(own)
    ]
    paths = [np.column_stack([x[own], y[own]]) for own in subjects]
    colours = [colour(view.labels[own[0]]) for own in subjects]
    alpha = np.clip(3 / count**0.5, 0.2, 0.45)
    panel.add_collection(LineCollection(paths, colors=colours, linewidths=0.6, alpha=alpha))


def _is_sequence(view: View, x: Array) -> bool:
    """Whether x orders each subject's rows, as time does, so that joining them shows a path."""
    if view.sample.groups is None or view.sample.n_units == len(x):
        return False
    return len(np.unique(np.column_stack([view.sample.groups, x]), axis=0)) > 0.9 * len(x)


def _apart(values: Array, seed: int) -> Array:
    """Values on a coarse grid, moved at random by up to a fifth of its step."""
    distinct = np.unique(values[~np.isnan(values)])
    if not 1 < len(distinct) <= _COARSE:
        return values
    reach = 0.2 * np.diff(distinct).min()
    return values + np.random.default_rng(seed).uniform(-reach, reach, len(values))


def draw_points(panel: Any, view: View, outcome: Outcome, x: Array, k: int, faint: bool) -> None:
    """A censored row is an open arrowhead that points to its true value."""
    own, y = view.labels == k, outcome.scaled[0]
    if outcome.is_count and not (faint or outcome.wants_log_axis):  # equal counts hide each other
        x, y = _apart(x, 1), _apart(y, 2)
    size = np.clip(220 / len(x) ** 0.5, 5, 22) * (0.45 if faint else 1)
    alpha, seen = np.clip(12 / len(x) ** 0.5, 0.25, 0.6), own & (outcome.sides == 0)
    panel.scatter(x[seen], y[seen], s=size, alpha=alpha, linewidth=0, **marks(k))
    for side, marker in ((-1, "v"), (1, "^")):
        if (bound := own & (outcome.sides == side)).any():
            look = {"facecolors": "none", "edgecolors": colour(k), "linewidth": 0.6}
            panel.scatter(x[bound], y[bound], s=size + 4, marker=marker, alpha=alpha, **look)


def _shares(panel: Any, view: View, outcome: Outcome, x: Array, k: int, shift: float) -> None:
    """Rows count by their posteriors: a class of 0s and a class of 1s would tell nothing."""
    known = ~np.isnan(x + outcome.y)
    weights = (view.row_weights * view.posterior[:, k])[known]
    mass, at, share = binned(bins_of(x[known], weights.sum()), weights, x[known], outcome.y[known])
    size = 10 + 35 * mass / mass.max(initial=1)
    panel.scatter(at + shift, share, s=size, alpha=0.7, linewidth=0, clip_on=False, **marks(k))


def draw_rows(
    panel: Any, view: View, outcome: Outcome, x: Array, shift: Callable[[int], float] | None = None
) -> None:
    """With `shift`, x has the codes of a factor, and each component stands that far aside."""
    count, joined = view.mixture.n_components, not (shift or outcome.is_binary)
    if joined := joined and _is_sequence(view, x):
        _paths(panel, view, x, outcome.scaled[0])
    jitter = np.random.default_rng(0).uniform(-0.22, 0.22, len(x)) / count
    for k in range(count):
        if outcome.is_binary:
            _shares(panel, view, outcome, x, k, shift(k) - 0.2 / count if shift else 0.0)
        else:
            draw_points(panel, view, outcome, x + shift(k) + jitter if shift else x, k, joined)


def use_log_axis(panel: Any, values: Array) -> None:
    """Any zeros keep a place, at the foot of a short linear stretch."""
    least, greatest = values[values > 0].min(), np.nanmax(values)
    steps = (1, 2, 5) if greatest < 1e3 * least else (1,)
    if np.nanmin(values) > 0:
        panel.set_yscale("log")
        panel.yaxis.set_major_locator(LogLocator(subs=steps))
    else:
        edge = 10 ** np.floor(np.log10(least))
        panel.set_yscale("symlog", linthresh=edge, linscale=0.3)
        panel.yaxis.set_major_locator(SymmetricalLogLocator(subs=steps, linthresh=edge, base=10))
    panel.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    panel.yaxis.set_minor_formatter(NullFormatter())
