"""Figures 1-12, and the bone population's BIC."""

from functools import partial

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from mixreg.reproduction.estimates import select
from mixreg.runner.job import Job
from mixreg.support.drawing import PALETTE, finish, panels, render, series, style

_METHODS = {
    "ml": "ML",
    "ridge": "Ridge",
    "liu_hkp": "Liu-type (HKP)",
    "liu_iterative": "Liu-type (iterative)",
}
_SYMBOLS = {"beta": "β", "pi": "π", "variance": "σ²"}
# Components, position among the sample sizes, and parameter, in the order of the paper's figures.
# Its captions of Figures 4, 8 and 9 are misprinted, as about.yaml explains.
_FIGURES = [
    (2, 0, "beta"), (2, 0, "pi"), (2, 0, "variance"), (3, 0, "beta"),
    (2, -1, "beta"), (2, -1, "pi"), (2, -1, "variance"), (3, 0, "pi"),
    (3, 0, "variance"), (3, -1, "beta"), (3, -1, "pi"), (3, -1, "variance"),
]  # fmt: skip


def _ranges(summary: pd.DataFrame, components: int, size: int, parameter: str) -> Figure:
    rows = select(summary, table="sse", components=components, parameter=parameter)
    n = rows["n"].unique()[size]
    rows = select(rows, n=n).pivot(
        index=["algorithm", "method", "rho"], columns="statistic", values="ours"
    )
    rows = rows.reset_index()
    rhos, names = sorted(rows["rho"].unique(), key=float), list(_METHODS.values())
    rows["method"] = rows["method"].map(_METHODS)
    shade = rows["method"].map(names.index)
    rows["place"] = rows["rho"].map(rhos.index) + 0.17 * (shade - 1.5)
    figure, axes = panels(1, 3, (3.4, 3.2), sharey=True)
    for panel, algorithm in zip(axes.flat, ("em", "cem", "sem"), strict=True):
        shown = select(rows, algorithm=algorithm)
        colours = [PALETTE[i] for i in shade[shown.index]]
        panel.vlines(shown["place"], shown["lower"], shown["upper"], colors=colours, linewidth=1.2)
        order = {"hue_order": names, "style_order": names}
        sns.scatterplot(
            shown, x="place", y="median", zorder=3, ax=panel, **order, **series(shown, "method")
        )
        panel.set_xticks(range(len(rhos)), rhos)
        panel.grid(False, axis="x")
        panel.set(
            title=algorithm.upper(),
            xlabel="Collinearity, rho",
            ylabel=f"SSE({_SYMBOLS[parameter]})",
        )
    # An error in a share of the rows can be exactly 0, which a log scale cannot show.
    axes[0, 0].set_yscale("linear" if parameter == "pi" else "log")
    axes[0, 0].minorticks_off()
    title = (
        f"Median and central 95% of SSE({_SYMBOLS[parameter]}): {components} components, n = {n}"
    )
    return finish(figure, title)


def _orders(summary: pd.DataFrame) -> Figure:
    rows = select(summary, table="bone_orders", statistic="bic")
    searches = {
        ("random", "none"): "random starts",
        ("random", "n^-1/2"): "with the variance penalty",
        ("printed", "none"): "from the printed fit",
    }
    rows = rows.assign(
        search=[searches[k] for k in zip(rows["start"], rows["penalty"], strict=True)]
    )
    figure, ((panel,),) = panels(1, 1, (6.2, 3.2))
    sns.lineplot(rows, x="components", y="ours", ax=panel, **series(rows, "search"))
    panel.set(xlabel="Components", ylabel="BIC (lower is better)")
    return finish(figure, "BIC on the bone population", rows["stand_in"].iloc[0])


def draw(job: Job) -> dict[str, bytes]:
    summary = job.read("summary")
    drawers = {f"figure_{i:02}": partial(_ranges, summary, *c) for i, c in enumerate(_FIGURES, 1)}
    drawers["bone_orders"] = partial(_orders, summary)
    with style():
        return render({name: drawers[name]() for name in job.settings["figures"]})
