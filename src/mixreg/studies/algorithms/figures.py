"""Figures 1-6."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from mixreg.reproduction.estimates import select
from mixreg.runner.job import Job
from mixreg.support.drawing import MARKERS, PALETTE, finish, panels, render, series, style

_DASHES = ["-", "--", ":"]
_RULES = {"posterior": "likeliest line, given y", "mean": "mixture mean"}


def _samples(samples: pd.DataFrame, title: str) -> Figure:
    figure, axes = panels(1, 2, (4.2, 3.4))
    for panel, sample in zip(axes.flat, samples.itertuples(), strict=True):
        names = [f"component {label + 1}" for label in sample.label]
        points = pd.DataFrame({"x": sample.x, "y": sample.y, "component": names}).sort_values(
            "component"
        )
        sns.scatterplot(points, x="x", y="y", ax=panel, **series(points, "component"))
        ends = np.array([sample.x.min(), sample.x.max()])
        for colour, (intercept, slope) in zip(PALETTE, sample.lines.reshape(-1, 2), strict=False):
            panel.plot(ends, intercept + slope * ends, color=colour, linewidth=1)
        panel.set_title(sample.configuration.capitalize())
    return finish(figure, title)


def _prediction(summary: pd.DataFrame, components: int, start: str) -> Figure:
    rows = select(summary, table="mrsep", components=components, start=start)
    n_folds = rows["folds"].astype(int).max()
    rows = select(rows, folds=n_folds).assign(
        algorithm=lambda frame: frame["algorithm"].str.upper()
    )
    rows["weights"] = rows["pi1"] if components == 2 else rows["pi1"] + ", " + rows["pi2"]
    sizes, cases = rows["n"].unique(), [(c, r) for r in _RULES for c in ("parallel", "concurrent")]
    figure, axes = panels(len(cases), len(sizes), (10 / len(sizes), 2.3), sharex=True)
    for (configuration, rule), row in zip(cases, axes, strict=True):
        for n, panel in zip(sizes, row, strict=True):
            shown = select(rows, configuration=configuration, rule=rule, n=n)
            for i, (name, own) in enumerate(shown.groupby("algorithm", sort=False)):
                look = {"color": PALETTE[i], "marker": MARKERS[i], "markeredgecolor": "white"}
                panel.plot(own["weights"], own["ours"], _DASHES[i], label=name, **look)
            panel.set(xlabel="π1" if components == 2 else "π1, π2", ylabel="")
            panel.set_title(f"{configuration.capitalize()}, n = {n}")
            panel.tick_params(axis="x", rotation=0 if components == 2 else 90)
        row[0].set_ylabel(f"MRSEP by\n{_RULES[rule]}")
    starts = "true" if start == "true_values" else "random"
    return finish(
        figure, f"{n_folds}-fold prediction error: {components} components, {starts} starts"
    )


def draw(job: Job) -> dict[str, bytes]:
    figures = {}
    with style():
        if "samples" in job.inputs:
            samples = job.read("samples")
            for number, design in ((1, "two"), (4, "three")):
                title = f"Samples of {design} components"
                figures[f"figure_{number:02}"] = _samples(select(samples, design=design), title)
        if "summary" in job.inputs:
            summary = job.read("summary")
            figures["figure_02"] = _prediction(summary, 2, "true_values")
            figures["figure_03"] = _prediction(summary, 2, "random")
            figures["figure_05"] = _prediction(summary, 3, "true_values")
            figures["figure_06"] = _prediction(summary, 3, "random")
        return render(figures)
