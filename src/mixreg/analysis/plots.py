"""Pictures of a fit. Each function returns a Matplotlib figure.

They take a `FormulaModel` alone, or with a table; or a `MixtureRegression` with X and y, and
any per-row keywords of its `fit`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mixreg.analysis.model import FormulaModel, results_of
from mixreg.formula.design import PREDICTORS
from mixreg.inference.orders import Ranking, criterion_label
from mixreg.inference.prediction import Forecast, standardised_residuals
from mixreg.model import likelihood
from mixreg.model.mixture import Array, Mixture
from mixreg.model.options import require
from mixreg.model.sample import Sample
from mixreg.support.drawing import MARKERS, PALETTE, panels, style

_MOST_POINTS = 5000
_MOST_JOINED = 1500  # rows, for each subject's to be joined by a line
_PANELS_PER_ROW = 4


@dataclass(frozen=True)
class _View:
    """A fit's rows, as the plots need them. Responses and lines are for one trial and no offset."""

    mixture: Mixture
    sample: Sample
    y: Array
    lines: Array
    posterior: Array
    response: str
    predictor: str | None  # the one numeric column that every term is a function of
    along: Array | None  # its values

    @property
    def labels(self) -> Array:
        return self.posterior.argmax(axis=1)

    def shown(self, k: int) -> Array:
        """The rows of component k."""
        return self.labels == k

    def name(self, k: int) -> str:
        return f"Component {k + 1}" + (" (zeros)" if k == self.mixture.n_lines else "")


def _view(
    model: Any, X: Any, y: Any, concomitants: Any, columns: dict[str, Any], most: int = _MOST_POINTS
) -> _View:
    if isinstance(model, FormulaModel):
        mixture, rows = results_of(model).fit.mixture, results_of(model).observed(X)
        sample, response, used = (
            rows.sample,
            results_of(model).design.response_name,
            results_of(model).design.names(PREDICTORS),
        )
        names = results_of(model).fit.terms.estimated_names[1:]
    else:
        require(X is not None and y is not None, "X and y", None, "given for a MixtureRegression")
        from mixreg.estimators.regression import observed_by

        seen = observed_by(model, X, y, concomitants, **columns)
        mixture, sample = seen.mixture, seen.sample
        used = list(getattr(model, "feature_names_in_", [f"x{j}" for j in range(np.shape(X)[1])]))
        response, names = str(getattr(y, "name", None) or "y"), used[: sample.x.shape[1]]
    sample, family = sample.thinned(most), mixture.family
    values, unit = sample.y, replace(sample, offset=None, given=None)
    if family.given == "trials":
        values, response = (
            values / np.maximum(1 if sample.given is None else sample.given, 1),
            f"{response} (share of trials)",
        )
    if sample.offset is not None and family.link == "logit":
        unit = replace(unit, offset=sample.offset)
    elif sample.offset is not None and family.link == "log":
        values, response = values * np.exp(-sample.offset), f"{response} (rate)"
    elif sample.offset is not None:
        values, response = values - sample.offset, f"{response} less the offset"
    single = len(used) == 1 and used[0] in names and unit.offset is None
    along = (used[0], sample.x[:, names.index(used[0])]) if single else (None, None)
    lines, posterior = Forecast(mixture, unit).means, likelihood.posterior(mixture, sample)
    return _View(mixture, sample, values, lines, posterior, response, *along)


def _look(k: int) -> dict[str, Any]:
    return {"color": PALETTE[k % len(PALETTE)], "marker": MARKERS[k % len(MARKERS)]}


def _plain(text: str) -> str:
    """Matplotlib would read text between dollar signs as mathematics."""
    return text.replace("$", r"\$")


def _by_component(view: _View, count: int) -> tuple[Figure, list[Any]]:
    columns = min(count, _PANELS_PER_ROW)
    figure, axes = panels(-(-count // columns), columns, (3.4, 2.8), sharey=True)
    for k, panel in enumerate(axes.flat):
        panel.set(title=view.name(k), visible=k < count)
    return figure, list(axes.flat[:count])


def _draw_points(panel: Any, view: _View, x: Array, k: int) -> None:
    """A censored row is an open arrowhead that points to its true value."""
    own, look, sample = view.shown(k), _look(k), view.sample
    is_censored = view.mixture.family.given == "censoring" and sample.given is not None
    side = sample.given if is_censored else np.zeros(len(x))
    seen = own & (side == 0)
    panel.scatter(
        x[seen], view.y[seen], s=22, alpha=0.65, linewidth=0, label=view.name(k).lower(), **look
    )
    for direction, marker in ((-1, "v"), (1, "^")):
        bound = own & (side == direction)
        panel.scatter(
            x[bound],
            view.y[bound],
            s=26,
            marker=marker,
            facecolors="none",
            edgecolors=look["color"],
        )
    if sample.groups is not None and view.along is not None and len(x) <= _MOST_JOINED:
        rows = np.flatnonzero(own)[np.lexsort((x[own], sample.groups[own]))]
        paths = np.split(
            np.column_stack([x, view.y])[rows], np.flatnonzero(np.diff(sample.groups[rows])) + 1
        )
        panel.add_collection(LineCollection(paths, colors=look["color"], linewidths=0.5, alpha=0.3))


def lines(
    model: Any, X: Any = None, y: Any = None, concomitants: Any = None, **columns: Any
) -> Figure:
    """The points, marked by their most probable component, under the fitted lines.

    With several predictors, each component gets a panel of the response against its fitted values.
    """
    view = _view(model, X, y, concomitants, columns)
    with style():
        if view.along is None:
            figure, axes = _by_component(view, view.mixture.n_lines)
        else:
            figure, ((panel,),) = panels(1, 1, (7, 4))
            axes = [panel] * view.mixture.n_components
        for k, panel in enumerate(axes):
            x = view.lines[:, k] if view.along is None else view.along
            if view.along is None:
                others = ~view.shown(k)
                panel.scatter(x[others], view.y[others], s=6, color="#d0d0d0", linewidth=0)
            _draw_points(panel, view, x, k)
            order = x.argsort()[np.linspace(0, len(x) - 1, 400).astype(int)]
            panel.plot(x[order], view.lines[order, k], color=_look(k)["color"], linewidth=1.6)
            panel.set_xlabel("Fitted value" if view.predictor is None else _plain(view.predictor))
        axes[0].set_ylabel(_plain(view.response))
        if view.along is not None:
            figure.legend(loc="outside upper center", ncols=5, frameon=False, markerscale=1.6)
    return figure


def rootogram(
    model: Any, X: Any = None, y: Any = None, concomitants: Any = None, **columns: Any
) -> Figure:
    """Histograms of the posteriors on a square-root scale. Mass in the middle means overlap."""
    view = _view(model, X, y, concomitants, columns, most=10**6)
    with style():
        figure, axes = _by_component(view, view.mixture.n_components)
        for k, panel in enumerate(axes):
            sns.histplot(
                x=view.sample.of_units(view.posterior)[:, k],
                bins=np.linspace(0, 1, 21),
                color=_look(k)["color"],
                ax=panel,
            )
            panel.set_yscale("function", functions=(lambda v: np.sqrt(np.abs(v)), np.square))
            panel.set(
                xlabel="Posterior probability",
                ylabel=f"{'Rows' if view.sample.groups is None else 'Groups'} (square-root scale)",
            )
    return figure


def residuals(
    model: Any, X: Any = None, y: Any = None, concomitants: Any = None, **columns: Any
) -> Figure:
    """Each row's standardised residual from its most probable line, against that line's value."""
    view = _view(model, X, y, concomitants, columns)
    deviates = standardised_residuals(view.mixture, view.sample)
    with style():
        figure, axes = _by_component(view, view.mixture.n_lines)
        for k, panel in enumerate(axes):
            own = view.shown(k)
            fitted = view.lines[own, k]
            panel.scatter(
                fitted,
                deviates[own, k],
                s=18,
                alpha=0.65,
                linewidth=0,
                **_look(k),
            )
            panel.axhline(0, color="grey", linewidth=0.8)
            panel.set_xlabel("Fitted value")
        axes[0].set_ylabel(
            "Residual / sigma" if view.mixture.family.name == "gaussian" else "Quantile residual"
        )
    return figure


def criteria(selection: Ranking | FormulaModel, names: Sequence[str] | None = None) -> Figure:
    """Criteria against K, for the acceptable fits, with each one's choice ringed."""
    selection = (
        results_of(selection).comparison if isinstance(selection, FormulaModel) else selection
    )
    names = (
        list(dict.fromkeys([selection.criterion, "bic", "aic", "icl"]))[:3]
        if names is None
        else names
    )
    require(
        set(names) <= set(selection.choices) and len(names) > 0,
        "names",
        names,
        f"some of {', '.join(selection.choices)}",
    )
    table, choices = selection.table[selection.table["problem"] == ""], selection.choices
    with style():
        figure, axes = panels(1, len(names), (3.4, 2.8), sharex=True)
        for name, panel in zip(names, axes.flat, strict=True):
            panel.plot(table.index, table[name].where(np.isfinite(table[name])), **_look(0))
            if chosen := choices[name]:
                panel.scatter(
                    chosen,
                    table.loc[chosen, name],
                    s=170,
                    facecolors="none",
                    edgecolors=PALETTE[1],
                    linewidth=1.5,
                )
            panel.set(title=f"{criterion_label(name)} (lower is better)", xlabel="Components")
            panel.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            panel.margins(0.1)
    return figure
