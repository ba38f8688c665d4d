"""Figures 1-3."""

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from mixreg.reproduction.estimates import select
from mixreg.reproduction.variants import penalty_constant
from mixreg.runner.job import Job
from mixreg.studies.order_selection.distributions import fleishman
from mixreg.studies.order_selection.rows import Specification
from mixreg.support.drawing import PALETTE, finish, panels, render, series, style

_BEST = {
    "mrc": "MRC",
    "mrck": "MRCk",
    "mdl2": "MDL2",
    "mdl5": "MDL5",
    "icl": "ICL",
    "icl_bic": "ICL-BIC",
}
_SPECIFICATIONS = [
    "correct",
    "superfluous\npredictors",
    "omitted\npredictor",
    "omitted\ninteraction",
    "collinear",
    "heavy\ntails",
    "skewed",
    "hetero-\nskedastic",
]


def _penalties(summary: pd.DataFrame) -> Figure:
    rows = select(summary, table="penalty_totals", statistic="relative_mse")
    # From the weakest to the strongest, wherever the config lists an added penalty.
    strength = rows["penalty"].map(lambda name: penalty_constant(name, n_rows=2))
    rows = rows.iloc[np.argsort(strength, kind="stable")]
    rows = rows.assign(case="K = " + rows["components"] + ", n = " + rows["n"])
    rows["ratio"] = rows["ours"] / rows["case"].map(
        select(rows, penalty="none").set_index("case")["ours"]
    )
    figure, ((panel,),) = panels(1, 1, (6.5, 4))
    sns.lineplot(rows, x="penalty", y="ratio", sort=False, ax=panel, **series(rows, "case"))
    panel.axhline(1, color="grey", linewidth=0.8)
    panel.set(xlabel="Penalty constant", ylabel="Ratio to the unpenalised estimator")
    return finish(figure, "Total relative MSE by penalty")


def _errors(job: Job) -> Figure:
    normal = job.stream("figure").standard_normal(200_000)
    shapes = {
        "normal": normal,
        "heavy-tailed (type 6)": fleishman(normal, **job.settings["heavy_tails"]),
        "skewed (type 7)": fleishman(normal, **job.settings["skewed"]),
    }
    figure, ((panel,),) = panels(1, 1, (6.5, 3.6))
    for (name, errors), colour, dashes in zip(
        shapes.items(), PALETTE, ("-", "--", ":"), strict=False
    ):
        sns.kdeplot(x=errors, clip=(-5, 5), label=name, color=colour, linestyle=dashes, ax=panel)
    panel.set(xlabel="Standardised error", xlim=(-5, 5))
    return finish(figure, "Densities of the errors")


def _success(summary: pd.DataFrame) -> Figure:
    rows = select(
        summary[summary["penalty"] != "none"],
        table="table_07",
        statistic="correct",
        criterion=list(_BEST),
    )
    rows = rows.assign(criterion=rows["criterion"].map(_BEST))
    kinds, names = rows["misspecification"].astype(int), list(_BEST.values())
    rows["place"] = kinds + 0.11 * (rows["criterion"].map(names.index) - 2.5)
    figure, ((panel,),) = panels(1, 1, (8.5, 4))
    sns.scatterplot(
        rows,
        x="place",
        y="ours",
        s=55,
        hue_order=names,
        style_order=names,
        ax=panel,
        **series(rows, "criterion"),
    )
    labels = dict(enumerate(_SPECIFICATIONS, 1))
    if select(rows, interaction="True").empty:
        labels[Specification.INTERACTION] = "as type 1:\nno interaction"
    panel.set_xticks(kinds.unique(), [f"{k}\n{labels[k]}" for k in kinds.unique()])
    panel.set_xticks(np.arange(0.5, 9), minor=True)
    panel.grid(False, axis="x", which="major")
    panel.grid(True, axis="x", which="minor")
    panel.set(xlabel="", ylabel="Share choosing the true K", ylim=(0, 1.03))
    return finish(figure, "Success of the recommended criteria, with the penalty")


def draw(job: Job) -> dict[str, bytes]:
    drawers = {
        "figure_01": lambda: _penalties(job.read("summary")),
        "figure_02": lambda: _errors(job),
        "figure_03": lambda: _success(job.read("summary")),
    }
    with style():
        return render({name: drawers[name]() for name in job.settings["figures"]})
