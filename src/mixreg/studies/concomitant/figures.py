"""The classification pictures, of a typical replication of each example."""

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from mixreg.runner.job import Job
from mixreg.runner.result_columns import read_mixture
from mixreg.support.drawing import MARKERS, PALETTE, finish, panels, render, style


def _classification(shown: pd.DataFrame) -> Figure:
    rows, columns = (2, 2) if len(shown) == 4 else (1, len(shown))
    figure, axes = panels(
        rows, columns, (11 / 3 if rows == 1 else 4.6, 3.3), sharex=True, sharey=True
    )
    names = [f"component {k + 1}" for k in range(shown["label"].iloc[0].max() + 1)]
    look = {
        "palette": dict(zip(names, PALETTE, strict=False)),
        "markers": dict(zip(names, MARKERS, strict=False)),
        "hue_order": names,
        "style_order": names,
    }
    for place, panel in enumerate(axes.flat):
        fit = shown.iloc[place]
        classes = [names[label] for label in fit["label"]]
        sns.scatterplot(x=fit["x"], y=fit["y"], hue=classes, style=classes, s=18, ax=panel, **look)
        panel.set(title=fit["title"], xlabel="x", ylabel="y")
        if pd.notna(fit["misclassified"]):
            panel.set_title(f"{fit['title']}: {fit['misclassified']:.0%} misclassified")
            panel.autoscale(False)
            lines = read_mixture(shown.iloc[[place]]).coefficients[0]
            for colour, (intercept, slope) in zip(PALETTE, lines, strict=False):
                panel.axline((0, intercept), slope=slope, color=colour, linewidth=1)
    return finish(figure, f"The {shown['cell'].iloc[0]} example: a sample with typical errors")


def draw(job: Job) -> dict[str, bytes]:
    examples = job.read("pictured").groupby("cell")
    with style():
        return render({str(cell): _classification(shown) for cell, shown in examples})
