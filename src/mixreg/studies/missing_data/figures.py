"""Figures 1-3, and the errors over fresh splits."""

import math

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from mixreg.reproduction.estimates import select
from mixreg.runner.job import Job
from mixreg.support.drawing import PALETTE, finish, panels, render, series, style

_METHODS = {"rem": "REM", "mrem": "MREM", "complete_case": "complete cases", "zero": "predicting 0"}
_MEASURES = {"rmae": "Test RMAE", "rmse": "Test RMSE", "slope": "Fitted slope"}
_DASHES = ["-", "--", ":", "-."]


def _clusters(clusters: pd.DataFrame, title: str, names: tuple[str, str]) -> Figure:
    figure, ((panel,),) = panels(1, 1, (6.5, 4.2))
    for k, cluster in enumerate(clusters.to_dict("records")):
        colour, limits = PALETTE[k % len(PALETTE)], cluster["limits"]
        density = cluster["density"].reshape(math.isqrt(len(cluster["density"])), -1)
        shades = sns.light_palette(colour, as_cmap=True)
        levels = np.linspace(0.05, 1, 6)
        panel.contourf(density, levels, extent=limits, origin="lower", cmap=shades, alpha=0.6)
        label = f"{cluster['intercept']:.4f} {cluster['slope']:+.4f} {names[0]}"
        line = cluster["intercept"] + cluster["slope"] * limits[:2]
        panel.plot(limits[:2], line, _DASHES[k % 4], color=colour, label=label)
    panel.set(xlabel=names[0], ylabel=names[1], xlim=limits[:2], ylim=limits[2:])
    return finish(figure, title, clusters["stand_in"].iloc[0])


def _fresh_splits(summary: pd.DataFrame) -> Figure:
    rows = select(summary, table="fresh_splits", measure=list(_MEASURES))
    rows = rows.pivot(
        index=["measure", "method", "loss_ratio"], columns="statistic", values="ours"
    ).reset_index()
    rows = rows.assign(
        loss_ratio=rows["loss_ratio"].astype(float), method=rows["method"].map(_METHODS)
    )
    names, look = list(_METHODS.values()), series(rows, "method")
    figure, axes = panels(1, 3, (3.6, 3.3))
    for panel, (measure, label) in zip(axes.flat, _MEASURES.items(), strict=True):
        shown = select(rows, measure=measure)
        sns.lineplot(
            shown, x="loss_ratio", y="mean", hue_order=names, style_order=names, ax=panel, **look
        )
        for method, band in shown.groupby("method"):
            colour = PALETTE[names.index(str(method))]
            panel.fill_between(
                band["loss_ratio"],
                band["lower"],
                band["upper"],
                color=colour,
                alpha=0.15,
                linewidth=0,
            )
        panel.set(xlabel="Share of values missing", ylabel=label)
    return finish(figure, "Fresh splits of xclara: the mean, and the central 95% of splits")


def _pairs(densities: pd.DataFrame) -> dict[str, Figure]:
    *pairs, tent = (rows for _, rows in densities.groupby("cell", sort=False))
    figures = {}
    for number, pair in enumerate(pairs, 1):
        title = f"MREM's clusters with {pair['loss_ratio'].iloc[0]:.0%} of cells missing"
        figures[f"figure_{number:02}"] = _clusters(pair, title, ("V1", "V2"))
    return figures | {"figure_03": _clusters(tent, "MREM's clusters on the tent", ("x", "z"))}


def draw(job: Job) -> dict[str, bytes]:
    with style():
        figures = _pairs(job.read("densities")) if "densities" in job.inputs else {}
        if "summary" in job.inputs:
            figures["fresh_splits"] = _fresh_splits(job.read("summary"))
        return render(figures)
