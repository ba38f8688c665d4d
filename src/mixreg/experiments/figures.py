"""Plots of one measure, with a panel for each setting. Bars are 95% Monte Carlo intervals."""

import base64
import io
import textwrap
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mixreg.experiments.results import REACH, ExperimentResults
from mixreg.experiments.summarise import RATES
from mixreg.support.drawing import MARKERS, PALETTE, panels, style

MOST_PANELS = 16
_WIDTH = 2.9  # of a panel, in inches
_GUIDE: dict[str, Any] = {"color": "#566170", "linewidth": 0.9, "linestyle": "--", "zorder": 1}


def _look(place: int) -> dict[str, Any]:
    colour, marker = PALETTE[place % len(PALETTE)], MARKERS[place % len(MARKERS)]
    return {"color": colour, "marker": marker, "markersize": 4.5, "linewidth": 1.2}


def _are_shares(rows: pd.DataFrame) -> bool:
    return bool((rows["measure"].isin(RATES) & (rows["table"] == "summary")).all())


def _bars(rows: pd.DataFrame) -> Any:
    """Below and above each value. Those of a share end at 0 and 1."""
    value, reach = rows["value"].to_numpy(), REACH * rows["se"].to_numpy()
    return np.minimum(reach, [value, 1 - value]) if _are_shares(rows) else reach


def _grid(titles: list[str], height: float, **share: bool) -> tuple[Figure, dict[str, Axes]]:
    titles = titles[:MOST_PANELS]
    columns = 3 if len(titles) in (5, 6, 9) else min(len(titles), 4)
    figure, grid = panels(-(-len(titles) // columns), columns, (_WIDTH, height), **share)
    figure.set_figwidth(max(figure.get_figwidth(), 5.5))
    for spare in grid.flat[len(titles) :]:
        spare.remove()
    for title, axes in zip(titles, grid.flat, strict=False):
        axes.set_title(textwrap.fill(title, 34, max_lines=3))
        axes.tick_params(labelbottom=True)
    return figure, dict(zip(titles, grid.flat, strict=False))


def _by_method(
    results: ExperimentResults, rows: pd.DataFrame
) -> Iterator[tuple[int, pd.DataFrame]]:
    for place, method in enumerate(results.methods):
        if len(own := rows[rows["method"] == method]):
            yield place, own


def _add_legend(figure: Figure, results: ExperimentResults, rows: pd.DataFrame) -> None:
    places = [place for place, _ in _by_method(results, rows)]
    handles = [Line2D([], [], **_look(place)) for place in places]
    where: Any = "outside upper center"
    labels = [f" {results.methods[place]}" for place in places]  # a leading _ would hide one
    figure.legend(handles, labels, loc=where, ncols=int(figure.get_figwidth() / 1.4), frameon=False)


def _curves(
    results: ExperimentResults, rows: pd.DataFrame, name: str, guide: float | None
) -> Figure:
    """Against the numeric factor. Methods stand a little apart, so that none hides another."""
    rows = results.along_axis(rows)
    ticks = np.unique(rows["x"])
    figure, grid = _grid(list(rows["setting"].unique()), 2.5, sharey=_are_shares(rows))
    is_log = ticks[0] > 0 and ticks[-1] > 3 * ticks[0]
    scale: Any = np.log if is_log else np.asarray
    step = (np.ptp(scale(ticks)) or 1) * min(0.015, 0.15 / len(results.methods))
    for title, axes in grid.items():
        for place, own in _by_method(results, rows[rows["setting"] == title]):
            x = scale(own["x"]) + step * (place - (len(results.methods) - 1) / 2)
            axes.errorbar(x, own["value"], _bars(own), **_look(place))
        axes.set_xticks(scale(ticks), [f"{tick:g}" for tick in ticks])
        axes.set_xlabel(f"{results.axis}{' (log scale)' * bool(is_log)}")
        if guide is not None:
            axes.axhline(guide, **_GUIDE)
    figure.supylabel(name, fontsize="medium")
    _add_legend(figure, results, rows)
    return figure


def _dots(results: ExperimentResults, rows: pd.DataFrame, name: str, guide: float | None) -> Figure:
    """A row for each method; or for each parameter, with the methods side by side."""
    by = "parameter" if rows["parameter"].any() else "method"
    names, n_methods = list(rows[by].unique()), len(results.methods)
    if by == "parameter":  # cells with different parameters bring them in no order
        names.sort(key=lambda name: (name.rpartition("_")[2].zfill(3), name))
    spread = 0.7 / n_methods * (by == "parameter")
    height = 0.7 + len(names) * max(0.22, 0.075 * n_methods * (by == "parameter"))
    rows = rows.assign(setting=rows["cell"].map(results.label))
    figure, grid = _grid(
        list(rows["setting"].unique()), min(height, 9), sharex=_are_shares(rows), sharey=True
    )
    for title, axes in grid.items():
        for place, own in _by_method(results, rows[rows["setting"] == title]):
            y = own[by].map(names.index) + spread * (place - (n_methods - 1) / 2)
            axes.errorbar(own["value"], y, None, _bars(own), ls="none", **_look(place))
        axes.set_yticks(range(len(names)), names)
        axes.set_ylim(len(names) - 0.5, -0.5)
        axes.locator_params(axis="x", nbins=4)
        if guide is not None:
            axes.axvline(guide, **_GUIDE)
    figure.supxlabel(name, fontsize="medium")
    if by == "parameter":
        _add_legend(figure, results, rows)
    return figure


def plot(
    results: ExperimentResults, rows: pd.DataFrame, name: str, guide: float | None = None
) -> str:
    """A PNG in base 64, with a dashed line at `guide`."""
    layout = _curves if results.axis and not rows["parameter"].any() else _dots
    with style(), matplotlib.rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # of a label too long, or in another script
        buffer = io.BytesIO()
        layout(results, rows, name, guide).savefig(buffer, format="png", dpi=100)
    return base64.b64encode(buffer.getvalue()).decode()
