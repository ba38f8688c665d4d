"""The article's own figures: an overview, and ours against published for each paper."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter, SymmetricalLogLocator

from mixreg.reproduction.article.assessment import Assessment, total
from mixreg.reproduction.evidence import INFLATION
from mixreg.reproduction.scorecard import SCORED
from mixreg.reproduction.tables import stand_in_of
from mixreg.support.drawing import PALETTE, finish, panels, render, style

Papers = Mapping[str, Mapping[str, Assessment]]  # by study, then by reading
_CONTROLS = {
    "inflated": (f"Wrong on purpose: ours times {INFLATION}", "x"),
    "shuffled": ("Wrong on purpose: methods swapped", "o"),
}


def _overview(papers: Papers, titles: Mapping[str, str]) -> Figure:
    figure, (axes,) = panels(
        1, len(titles), (9 / len(titles), 0.42 * len(papers) + 0.7), sharey=True
    )
    for panel, (reading, title) in zip(axes, titles.items(), strict=True):
        present = [paper[reading] for paper in papers.values() if reading in paper]
        rows = [total([paper[reading]] if reading in paper else []) for paper in papers.values()]
        rows.append(total(present))
        places = np.arange(len(rows))
        shares = [row["informative"] for row in rows]
        panel.barh(places, [s.value for s in shares], 0.62, color="#a9cdea", label="Our results")
        for name, (label, marker) in _CONTROLS.items():
            look = {"color": "#1c2430", "fillstyle": "none", "clip_on": False, "label": label}
            panel.plot([row[name].value for row in rows], places, marker, **look)
        for place, share in zip(places, shares, strict=True):
            text = f"{share.value:.0%} of {share.count:,}" if share else "none"
            panel.text(1.04, place, text, va="center")
        panel.set(xlim=(0, 1.62), xticks=[0, 0.25, 0.5, 0.75, 1], title=title)
        panel.xaxis.set_major_formatter(PercentFormatter(1))
        panel.grid(False, axis="y")
    names = [next(iter(paper.values())).about["authors"] for paper in papers.values()]
    axes[0].set(yticks=places, yticklabels=[*names, "All"], ylim=(len(rows) - 0.4, -0.6))
    return finish(figure, "Share of the informative cells that match")


def _scatter(panel: Axes, assessment: Assessment) -> None:
    cells = assessment.cells
    cells = cells[cells["verdict"].isin(SCORED) & np.isfinite(cells["ours"])]
    if cells.empty:
        panel.text(0.5, 0.5, "not scored", ha="center", transform=panel.transAxes)
    kinds = {
        "not informative": (~cells["informative"], "#b8bec6", "."),
        "matches": (cells["informative"] & (cells["verdict"] == "match"), PALETTE[0], "o"),
        "differs": (cells["informative"] & (cells["verdict"] == "differs"), PALETTE[1], "x"),
    }
    size = 3 if len(cells) > 500 else 5
    for label, (chosen, colour, marker) in kinds.items():
        own = cells[chosen]
        look = {"color": colour, "markersize": size, "alpha": 0.75, "rasterized": True}
        panel.plot(own["published"], own["ours"], marker, label=label, **look)


def _against_published(paper: Mapping[str, Assessment], titles: Mapping[str, str]) -> Figure:
    figure, (axes,) = panels(1, len(titles), (4.5, 3.7), sharex=True, sharey=True)
    cells = next(iter(paper.values())).cells
    sizes = cells["published"].abs()
    linear = 10 ** np.floor(np.log10(sizes[sizes > 0].quantile(0.05)))
    values = np.concatenate(
        [each.cells[["published", "ours"]].to_numpy() for each in paper.values()]
    )
    values = values[np.isfinite(values)]
    ends = (min(2 * values.min(), -0.2 * linear), 2 * values.max())
    for panel, (reading, title) in zip(axes, titles.items(), strict=True):
        panel.plot(ends, ends, color="#1c2430", linewidth=0.6, zorder=3)
        if reading in paper:
            _scatter(panel, paper[reading])
        panel.set_xscale("symlog", linthresh=linear)
        panel.set_yscale("symlog", linthresh=linear)
        for axis in (panel.xaxis, panel.yaxis):
            locator = SymmetricalLogLocator(linthresh=linear, base=10)
            ticks = np.array(locator.tick_values(*ends))
            decades = np.log10(np.maximum(np.abs(ticks), linear) / linear).round()
            wanted = (ticks == 0) | (decades % 2 == 1) | (len(ticks) < 9)
            axis.set_ticks(ticks[wanted], [f"{tick:g}" for tick in ticks[wanted]])
        panel.set(xlim=ends, ylim=ends, xlabel="Published", title=title)
    axes[0].set_ylabel("Ours")
    first = next(iter(paper.values()))
    left_out = any(stand_in_of(each.summary) for each in paper.values())
    title = f"{first.about['authors']}: ours against published"
    return finish(figure, title + (", without the cells from stand-in data" if left_out else ""))


def draw(papers: Papers, titles: Mapping[str, str]) -> dict[str, bytes]:
    """`titles` has a heading for each reading that is shown."""
    with style():
        figures = {study: _against_published(paper, titles) for study, paper in papers.items()}
        return render({"overview": _overview(papers, titles), **figures})
