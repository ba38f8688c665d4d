"""The main picture of a model that was fitted to arrays, whose columns cannot be held apart."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from mixreg.analysis.pictures.lettering import write
from mixreg.analysis.pictures.look import BACKGROUND, add_legend, grid, stroke, style
from mixreg.analysis.pictures.rows import draw_points, draw_rows
from mixreg.analysis.pictures.view import Outcome, View
from mixreg.analysis.tabular import component_names
from mixreg.model.mixture import Array


def _lines(view: View, outcome: Outcome) -> Array:
    """(K, rows), on the scale of `Outcome.scaled`."""
    offset = view.sample.offset if outcome.link == "logit" else None
    return replace(view, sample=replace(view.sample, offset=offset, given=None)).means(outcome)


def _along_column(view: View) -> Figure:
    figure, axes = grid(len(view.outcomes))
    x = view.cells.iloc[:, 0].to_numpy()
    for panel, outcome in zip(axes, view.outcomes, strict=True):
        draw_rows(panel, view, outcome, x)
        for k, line in enumerate(_lines(view, outcome)):
            own = x[view.labels == k] if (view.labels == k).any() else x
            rows = np.flatnonzero((x >= np.nanmin(own)) & (x <= np.nanmax(own)))
            rows = rows[x[rows].argsort()]
            panel.plot(x[rows], line[rows], **stroke(k))
        write(panel.set_xlabel, str(view.cells.columns[0]), "Predictor", 28 if axes[1:] else 56)
        write(panel.set_ylabel, outcome.scaled[1], "Response", 24 if axes[1:] else 38)
    add_legend(figure, view.mixture)
    return figure


def _against_fitted(view: View) -> Figure:
    count = view.mixture.n_lines
    figure, axes = grid(
        count * len(view.outcomes), count if view.outcomes[1:] else None, sharey=True
    )
    for place, panel in enumerate(axes):
        outcome, k = view.outcomes[place // count], place % count
        x, (y, label), others = _lines(view, outcome)[k], outcome.scaled, view.labels != k
        panel.scatter(x[others], y[others], s=6, color=BACKGROUND, linewidth=0)
        draw_points(panel, view, outcome, x, k, faint=False)
        panel.plot([x.min(), x.max()], [x.min(), x.max()], **stroke(k))
        panel.set(title=component_names(view.mixture)[k], xlabel="Fitted value")
        if panel.get_subplotspec().is_first_col():
            write(panel.set_ylabel, label, "Response", 24)
    return figure


def columns_figure(view: View) -> Figure:
    """With several columns, each component gets a panel of the response against its means."""
    has_offset = view.sample.offset is not None and view.mixture.family.link == "logit"
    with style():
        is_single = view.cells.shape[1] == 1 and not has_offset
        return _along_column(view) if is_single else _against_fitted(view)
