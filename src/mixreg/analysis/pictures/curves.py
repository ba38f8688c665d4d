"""The main picture: each component's curve along a predictor, with its band, over the rows."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.dates import date2num
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mixreg.analysis.pictures.lettering import families_for, lettered, write
from mixreg.analysis.pictures.look import add_legend, colour, grid, marks, stroke, style
from mixreg.analysis.pictures.rows import draw_rows, use_log_axis
from mixreg.analysis.pictures.view import Outcome, View
from mixreg.analysis.questions.curves import Curves, shown
from mixreg.formula.design import CHOICE_SET
from mixreg.formula.levels import as_factor
from mixreg.inference.fit import Fit
from mixreg.inference.margins import Band
from mixreg.model.mixture import Array

_MOST_NAMED_LEVELS = 30


def _dodge(count: int, k: int) -> float:
    return 0.7 * (k - (count - 1) / 2) / count


def _on_axis(curves: Curves, values: Any) -> Array:
    """Numbers as they are, dates as Matplotlib counts them, and levels as 0, 1 and so on."""
    column = pd.Series(values, name=curves.along)
    if curves.is_factor:
        codes = as_factor(column, curves.levels).codes
        return np.where(codes < 0, np.nan, codes)
    column = shown(curves.design, curves.along, column.astype(float))
    return date2num(column) if column.dtype.kind == "M" else column.to_numpy()


def _draw_estimates(panel: Any, x: Array, band: Band, k: int) -> None:
    reach = np.nan_to_num([band.mean - band.lower, band.upper - band.mean]).clip(0, 1e100)
    edge = {"markeredgecolor": "white", "markeredgewidth": 0.7, "markersize": 7}
    panel.errorbar(
        x, band.mean, reach, linestyle="none", linewidth=1.8, zorder=4, **marks(k) | edge
    )


def _draw_curve(panel: Any, x: Array, band: Band, k: int) -> None:
    """A band that fills much of the panel is paler, so that it hides nothing."""
    if np.isfinite(band.lower).all():
        outline = np.r_[x, x[::-1]], np.r_[band.lower, band.upper[::-1]].clip(-1e100, 1e100)
        scale, limits = panel.yaxis.get_transform().transform, panel.get_ylim()
        heights = scale(band.upper.clip(*limits)) - scale(band.lower.clip(*limits))
        alpha = np.interp(
            heights.mean() / np.ptp(scale(np.array(limits))), (0.1, 0.6), (0.25, 0.07)
        )
        panel.fill(*outline, color=colour(k), alpha=alpha, linewidth=0, zorder=2)
    panel.plot(x, band.mean, zorder=3, **stroke(k))


def _name_levels(panel: Any, levels: Sequence[str], width: int) -> None:
    step = -(-len(levels) // _MOST_NAMED_LEVELS)
    is_crowded = len(levels) * min(max(map(len, levels)) + 1, 14) > width
    room = (22, 1) if is_crowded else (width // len(levels) - 1, 3)
    drawable = families_for("".join(levels))
    stand_ins = [f"level {j + 1}" for j in range(len(levels))]
    if not drawable:
        lettered(", ".join(levels), "level 1, level 2, ...", width)
    texts = [lettered(text, "", *room)[0] for text in (levels if drawable else stand_ins)]
    slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if is_crowded else {}
    font = lettered("".join(levels), "", width)[1]
    panel.set_xticks(range(0, len(levels), step), texts[::step], **font, **slant)
    panel.set_xlim(-0.6, len(levels) - 0.4)


def _follow_the_data(panel: Any, bands: list[Band], outcome: Outcome | None) -> None:
    """The axis holds the rows and the curves. A band may widen it only a little."""
    means = np.concatenate([band.mean for band in bands])
    ends = np.concatenate([part for band in bands for part in (band.lower, band.upper)])
    values = means if outcome is None else np.append(means, outcome.scaled[0])
    if outcome and outcome.is_binary:
        return panel.set_ylim(-0.02, 1.02)
    if outcome and outcome.wants_log_axis and means.min() >= 0:
        rows = outcome.scaled[0]
        use_log_axis(panel, rows)
        foot = np.nanmin(rows) / 1.25 or -0.2 * panel.yaxis.get_transform().linthresh
        return panel.set_ylim(foot, np.nanmax(values) * 1.25)
    low, high = np.nanmin(values), np.nanmax(values)
    room = (high - low or abs(high) or 1) * (1 if outcome is None else 0.15)
    ends = np.append(ends[np.isfinite(ends)].clip(low - room, high + room), [low, high])
    margin = 0.04 * (np.ptp(ends) or room)
    return panel.set_ylim(ends.min() - margin, ends.max() + margin)


def _draw(panel: Any, curves: Curves, view: View | None, j: int, width: int) -> None:
    """The panel of the fit's outcome j."""
    shift = partial(_dodge, len(curves.bands)) if curves.is_factor else None
    outcome = None if view is None else view.outcomes[j]
    if view and outcome and CHOICE_SET not in curves.design.parts:
        cells = view.cells[curves.along]
        draw_rows(panel, view, outcome, _on_axis(curves, cells), shift)
    bands = [Band(*(part[j] for part in band)) for band in curves.bands]
    _follow_the_data(panel, bands, outcome)
    for k, band in enumerate(bands):
        x = _on_axis(curves, curves.points[k])
        if shift or len(x) == 1:
            _draw_estimates(panel, x + (shift(k) if shift else 0), band, k)
        else:
            _draw_curve(panel, x, band, k)
    if shift:
        _name_levels(panel, curves.levels, width)
    elif curves.along in curves.design.calendar.dates:
        panel.xaxis_date()
    else:
        whole = all(own[0] % 1 == 0 == own[-1] % 1 for own in curves.points)
        panel.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole))


def curves_figure(fit: Fit, each: Sequence[Curves], view: View | None) -> Figure:
    """A panel for each predictor and each of the fit's outcomes. Without a view, no rows."""
    response = each[0].design.response_name
    names = [o.scaled[1] for o in view.outcomes] if view else [n or response for n in fit.outcomes]
    pairs = [(curves, j) for curves in each for j in range(len(names))]
    width, height = (56, 38) if len(pairs) == 1 else (28, 24)
    with style():
        figure, axes = grid(len(pairs))
        for place, (panel, (curves, j)) in enumerate(zip(axes, pairs, strict=True)):
            _draw(panel, curves, view, j, width)
            number = f" {place // len(names) + 1}" * (len(each) > 1)
            write(panel.set_xlabel, curves.along, f"Predictor{number}", width)
            is_first = panel.get_subplotspec().is_first_col()
            if len(names) > 1 and len(fit.responses) == 1:
                level = f"{response} = {list(fit.outcomes)[j]}"
                write(panel.set_title, level, f"Level {j + 1}", width, 2)
                panel.set_ylabel("Probability" * is_first)
            elif len(names) > 1 or is_first:
                stand_in = "Response" + f" {j + 1}" * (len(names) > 1)
                write(panel.set_ylabel, names[j], stand_in, height)
        add_legend(figure, fit.mixture)
        if len(each) == 1 and (conditions := each[0].conditions):
            room = int(15 * figure.get_figwidth())
            write(figure.supxlabel, conditions, "", room, fontsize="x-small", color="#444444")
    return figure


def profile_figure(fit: Fit, band: Band, response: str) -> Figure:
    """For a model with no predictors: the chances in one panel, and each other mean in its own."""
    labels, count = [label or response for label in fit.outcomes], fit.mixture.n_components
    chances = [j for j, outcome in enumerate(fit.outcomes.values()) if outcome.link == "logit"]
    sets = [chances] * bool(chances) + [[j] for j in range(len(labels)) if j not in chances]
    with style():
        figure, axes = grid(len(sets))
        for panel, own in zip(axes, sets, strict=True):
            for k in range(count):
                x = np.arange(len(own)) + _dodge(count, k)
                _draw_estimates(panel, x, Band(*(part[k, own, 0] for part in band)), k)
            _name_levels(panel, [labels[j] for j in own], 56 if len(sets) == 1 else 30)
            panel.set_ylabel("Probability" if own is chances else "Mean")
        add_legend(figure, fit.mixture)
    return figure
