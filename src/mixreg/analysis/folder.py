"""The files that `mixreg fit --out` and the workflow's `datasets` write of one analysis."""

import warnings
from typing import Any

import pandas as pd
from markupsafe import Markup

from mixreg.analysis.encoding import encode
from mixreg.analysis.estimates import estimates
from mixreg.analysis.exports import (
    comparisons_table,
    covariance_table,
    curves_table,
    numbered,
    outcomes_table,
    to_csv,
)
from mixreg.analysis.questions import memberships
from mixreg.analysis.questions.curves import curves
from mixreg.analysis.report import Analysis
from mixreg.support.errors import MixregWarning

_PICTURES = ("lines", "predictors", "criteria", "frequencies", "rootogram", "residuals")
_TABLES = (
    *("coefficients", "estimates", "covariance", "comparisons", "criteria", "curves"),
    *("effects", "related", "memberships", "memberships_by_subject"),
)
# Every file that it may write. One that does not suit a model must not stay from an earlier one.
FILES = (
    *("index.html", "model.json", "fit.json", "coefficients.tex", "estimates.tex"),
    "estimates.html",
    *(f"{name}.csv" for name in _TABLES),
    *(f"{name}.png" for name in _PICTURES),
)


def _pictures(analysis: Analysis) -> tuple[dict[str, tuple[str, bytes]], list[str]]:
    """Each with its caption; and any warnings, such as of a font that is lacking."""
    from mixreg.analysis.pictures.gallery import Gallery
    from mixreg.analysis.pictures.look import as_bytes

    gallery = Gallery(analysis.results, analysis.errors, analysis.level)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MixregWarning)
        found = gallery.everything(analysis.along)
        pictures = {name: (caption, as_bytes(figure)) for name, (caption, figure) in found.items()}
    messages = list(dict.fromkeys(str(w.message) for w in caught if w.category is MixregWarning))
    for message in messages:
        warnings.warn(message, MixregWarning, stacklevel=2)
    return pictures, messages


def _membership_tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    results, rows = analysis.results, analysis.results.rows()
    table = numbered(memberships.with_component(memberships.posterior(results, rows)))
    if rows.identifiers is None:
        return {"memberships": table}
    table = pd.concat([table, memberships.identifier(rows, table)], axis=1)
    return {"memberships": table, "memberships_by_subject": memberships.memberships(results, rows)}


def _curves(analysis: Analysis) -> pd.DataFrame | None:
    results, ranges = analysis.results, analysis.results.ranges
    if ranges is None or ranges.main is None:
        return None
    found = curves(results, analysis.errors, ranges, analysis.along, level=analysis.level)
    return curves_table(found.table(results))


def _tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    tables = {
        "coefficients": analysis.summary.table,
        "criteria": analysis.results.comparison.table.reset_index(),
        "covariance": covariance_table(analysis.errors.labelled()),
        "comparisons": comparisons_table(analysis.tests.values()) if analysis.tests else None,
        "curves": _curves(analysis),
        "effects": analysis.effects,
        "related": outcomes_table(analysis.relations) if analysis.relations else None,
        **_membership_tables(analysis),
    }
    return {name: table for name, table in tables.items() if table is not None}


def _context(analysis: Analysis) -> dict[str, Any]:
    selection, classes = analysis.results.comparison, analysis.classes
    return {
        "source": analysis.source,
        "problem": "",
        "verdict": analysis.verdict(),
        "commands": analysis.commands(),
        "facts": analysis.facts(),
        "classes": Markup(classes.formatted().to_html(index=False, border=0))
        if len(classes.table) > 1
        else "",
        "separation": classes.note,
        "advice": analysis.advice(),
        "sections": {name: Markup(own.to_html()) for name, own in analysis.sections().items()},
        "parameters": Markup(analysis.summary._repr_html_()),
        "orders": Markup(analysis.orders().to_html(index=False, border=0, classes="orders")),
        "choices": selection.choices if len(selection.table) > 1 else {},
    }


def files_of(analysis: Analysis) -> dict[str, bytes]:
    """By name."""
    from mixreg.analysis.pictures.gallery import embedded
    from mixreg.support.pages import render_page

    pictures, messages = _pictures(analysis)
    side_by_side = estimates(analysis.results, analysis.errors, analysis.level)
    tables = _tables(analysis) | {"estimates": side_by_side.table}
    context = _context(analysis) | {
        "warnings": list(dict.fromkeys([*analysis.warnings, *messages])),
        "estimates": Markup(side_by_side.to_html()),
        "pictures": {name: (caption, embedded(png)) for name, (caption, png) in pictures.items()},
    }
    return {
        "model.json": encode(analysis.results),
        "fit.json": analysis.to_json().encode() + b"\n",
        "coefficients.tex": analysis.summary.to_latex().encode(),
        "estimates.tex": side_by_side.to_latex().encode(),
        "estimates.html": render_page("estimates.html", context),
        **{f"{name}.csv": to_csv(table) for name, table in tables.items()},
        **{f"{name}.png": png for name, (_, png) in pictures.items()},
        "index.html": render_page("fit.html", context),
    }
