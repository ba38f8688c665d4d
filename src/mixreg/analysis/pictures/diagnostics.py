"""Figures that show how well a model fits."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from mixreg.analysis.pictures.lettering import write
from mixreg.analysis.pictures.look import BACKGROUND, add_legend, colour, grid, marks, stroke, style
from mixreg.analysis.pictures.view import Outcome, View, binned, bins_of
from mixreg.analysis.tabular import component_names
from mixreg.inference.orders import OrderSelection, criterion_label
from mixreg.inference.prediction import Forecast
from mixreg.model.mixture import Array
from mixreg.model.options import require

_MOST_BARS = 40
_LEAST_TAIL = 1e-300  # a probability of 0 would give an infinite deviate


def _root_scale(panel: Any) -> None:
    panel.set_yscale("function", functions=(lambda v: np.sqrt(np.abs(v)), np.square))
    top = panel.get_ylim()[1]
    ticks = [float(f"{value:.1g}") for value in top * np.array([0, 0.03, 0.15, 0.4, 0.8])]
    panel.set_yticks(sorted({round(tick) for tick in ticks if tick <= top}))


def rootogram(view: View) -> Figure:
    posterior, units = view.sample.of_units(view.posterior), view.sample.groups is None
    with style():
        figure, axes = grid(view.mixture.n_components, sharey=True)
        for k, panel in enumerate(axes):
            panel.hist(posterior[:, k].clip(0, 1), np.linspace(0, 1, 21), color=colour(k))
            panel.set(title=component_names(view.mixture)[k], xlabel="Posterior probability")
            if panel.get_subplotspec().is_first_col():
                panel.set_ylabel(f"{'Rows' if units else 'Subjects'} (square-root scale)")
        _root_scale(axes[0])
    return figure


def quantile_residuals(view: View, outcome: Outcome) -> Array:
    """(K, rows): the normal deviate as far out as each response.

    A count or a censored value could be any of a stretch of deviates, and gets a random one of
    them (Dunn & Smyth 1996). The draw is fixed.
    """
    law, y, sides = view.law(outcome), outcome.y, outcome.sides
    low = np.where(sides < 0, -np.inf, y - outcome.mixture.family.discrete)
    high = np.where(sides > 0, np.inf, y)
    high = high if outcome.upper is None else np.where(np.isnan(outcome.upper), high, outcome.upper)
    share = np.random.default_rng(0).random(len(y))
    with np.errstate(all="ignore"):
        below = (1 - share) * law.cdf(low) + share * law.cdf(high)
        above = (1 - share) * law.sf(low) + share * law.sf(high)
    return np.where(below < above, 1, -1) * ndtri(np.minimum(below, above).clip(_LEAST_TAIL))


def _draw_deviates(axes: Sequence[Any], view: View, outcome: Outcome) -> str:
    deviates, means = quantile_residuals(view, outcome), view.means(outcome)
    size = np.clip(220 / len(view.sample) ** 0.5, 5, 18)
    for k, panel in enumerate(axes):
        own = view.labels == k
        panel.scatter(means[k, own], deviates[k, own], s=size, alpha=0.6, linewidth=0, **marks(k))
        panel.axhspan(-1.96, 1.96, color=BACKGROUND, alpha=0.3, linewidth=0, zorder=0)
        panel.set_xlabel("Fitted value")
        panel.xaxis.set_major_locator(MaxNLocator(4))
    is_plain = outcome.mixture.family.name == "gaussian" and "random" not in view.mixture.others
    return "Residual / sigma" if is_plain else "Quantile residual"


def _draw_binned(axes: Sequence[Any], view: View, outcomes: Sequence[Outcome]) -> str:
    """A single 0 or 1 has no telling residual, so they are averaged, by the rows' posteriors."""
    y = np.concatenate([outcome.y for outcome in outcomes])
    chances, known = np.hstack([view.means(outcome) for outcome in outcomes]), ~np.isnan(y)
    for k, panel in enumerate(axes):
        weights = np.tile(view.row_weights * view.posterior[:, k], len(outcomes))[known]
        p = chances[k, known]
        bins = bins_of(p, weights.sum())
        mass, at, share, variance = binned(bins, weights, p, y[known], p * (1 - p))
        half = 1.96 * np.sqrt(variance / mass)
        panel.errorbar(
            at, share - at, half, linestyle="none", linewidth=1, markersize=4, **marks(k)
        )
        panel.set_xlabel("Fitted probability")
        panel.xaxis.set_major_locator(MaxNLocator(4))
    return "Observed less fitted share"


def residuals(view: View) -> Figure:
    count, several = view.mixture.n_lines, len(view.responses) > 1
    with style():
        layout = {"columns": count, "sharey": "row"} if several else {"sharey": True}
        figure, axes = grid(count * len(view.responses), **layout)  # type: ignore[arg-type]
        for j, (name, outcomes) in enumerate(view.responses.items()):
            own = axes[j * count : (j + 1) * count]
            if outcomes[0].is_binary:
                label = _draw_binned(own, view, outcomes)
            else:
                label = _draw_deviates(own, view, outcomes[0])
            for k, panel in enumerate(own):
                panel.axhline(0, color="grey", linewidth=0.8)
                panel.set_title(component_names(view.mixture)[k])
                if panel.get_subplotspec().is_first_col():
                    write(panel.set_ylabel, f"{name}: " * several + label, label, 27)
    return figure


def _edges(y: Array, whole: bool) -> Array:
    """A long tail of counts is cut off, and the last bar holds it."""
    if not whole:
        return np.histogram_bin_edges(y, int(np.clip(len(y) ** 0.5, 8, _MOST_BARS)))
    first, last, most = y.min(), y.max(), np.clip(len(y) // 4, 12, _MOST_BARS)
    last = last if last - first < most else np.ceil(np.quantile(y, 0.98))
    step = np.ceil((last - first + 1) / most)
    return np.arange(first, last + step + 1, step) - 0.5


def expected_frequencies(view: View, outcome: Outcome) -> tuple[Array, Array, Array]:
    """The edges of bins, the rows in each, and (K, bins) what each component expects there."""
    known, law = ~np.isnan(outcome.y), view.law(outcome)
    y, weights, whole = outcome.y[known], view.row_weights[known], outcome.mixture.family.discrete
    edges, shares = _edges(y, whole), Forecast(view.mixture, view.sample).weights.T[:, known]
    inner = np.floor(edges[1:-1]) if whole else edges[1:-1]
    below = [(shares * law.cdf(np.full(len(known), edge))[:, known]) @ weights for edge in inner]
    expected = np.diff([np.zeros(len(shares)), *below, shares @ weights], axis=0).T
    return edges, np.histogram(y.clip(None, edges[-1]), edges, weights=weights)[0], expected


def frequencies(view: View, outcomes: Sequence[Outcome]) -> Figure:
    with style():
        figure, axes = grid(len(outcomes))
        for panel, outcome in zip(axes, outcomes, strict=True):
            edges, observed, expected = expected_frequencies(view, outcome)
            middles, label = (edges[1:] + edges[:-1]) / 2, outcome.name
            panel.bar(middles, observed, 0.9 * np.diff(edges), color=BACKGROUND, linewidth=0)
            for k, own in enumerate(expected if len(expected) > 1 else ()):
                panel.plot(middles, own, **stroke(k) | {"linewidth": 1.3}, zorder=3)
            panel.plot(middles, expected.sum(axis=0), "ko-", markersize=3.5, linewidth=1)
            label += f" (the last bar: {edges[-2] + 0.5:g} or more)" * outcome.is_count
            write(panel.set_xlabel, label, "Response", 56 if len(outcomes) == 1 else 28)
            panel.set_ylim(0)
            panel.set_ylabel("Rows (square-root scale)" if outcome.is_count else "Rows")
            if outcome.is_count:
                panel.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
                _root_scale(panel)
        total = Line2D([], [], color="black", marker="o", markersize=3.5, label="Expected")
        add_legend(figure, view.mixture, [Patch(color=BACKGROUND, label="Observed"), total])
    return figure


def criteria(selection: OrderSelection, names: Sequence[str] | None) -> Figure:
    if names is None:
        names = list(dict.fromkeys([selection.criterion, "bic", "aic", "icl"]))[:3]
    known = set(names) <= set(selection.choices) and len(names) > 0
    require(known, "names", names, f"some of {', '.join(selection.choices)}")
    ring = {"s": 170, "facecolors": "none", "edgecolors": colour(1), "linewidth": 1.5}
    with style():
        figure, axes = grid(len(names), sharex=True)
        for name, panel in zip(names, axes, strict=True):
            scores = selection.scores(name)
            panel.plot(scores.index, scores, **marks(0))
            if len(scores):
                panel.scatter(scores.idxmin(), scores.min(), **ring)
            if not scores.equals(selection.scores(name, shaped=False)):
                panel.set_ylabel(f"{criterion_label(name)} under the best shapes")
            panel.set(title=f"{criterion_label(name)} (lower is better)", xlabel="Components")
            panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            panel.margins(0.1)
    return figure
