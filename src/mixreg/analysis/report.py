"""What `mixreg fit` and the workflow's `datasets` print and write of one analysis."""

import base64
import io
import json
import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from mixreg.analysis.commands import command_for
from mixreg.analysis.encoding import encode, to_plain
from mixreg.analysis.exports import numbered, to_csv
from mixreg.analysis.model import FormulaModel, results_of
from mixreg.analysis.questions.memberships import with_component
from mixreg.analysis.results import Results
from mixreg.analysis.verdict import Classes, facts, verdict
from mixreg.inference.attributes import own_rows
from mixreg.inference.likelihood_ratio import LikelihoodRatioTest
from mixreg.inference.orders import SHAPED
from mixreg.inference.summary import Summary

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Analysis:
    FILES: ClassVar = (
        *("model.json", "fit.json", "coefficients.csv", "coefficients.tex", "criteria.csv"),
        *(
            "memberships.csv",
            "lines.png",
            "criteria.png",
            "rootogram.png",
            "residuals.png",
            "index.html",
        ),
    )

    source: str
    model: FormulaModel
    summary: Summary
    seed: int
    warnings: list[str]
    test: LikelihoodRatioTest | None = None
    flags: Sequence[str] = ()  # those that the arguments of the fit do not show, such as --sheet

    @cached_property
    def results(self) -> Results:
        return results_of(self.model)

    @cached_property
    def classes(self) -> Classes:
        return Classes.of(self.results.fit)

    def verdict(self) -> str:
        return verdict(self.model, self.classes, self.warnings)

    def facts(self) -> list[str]:
        lines = facts(self.model, self.seed)
        if test := self.test:
            lines.append(
                f"Bootstrap test of {test.n_components} against {test.n_components + 1} components:"
                f" statistic {test.statistic:.2f}, p = {test.p_value:.3g} from"
                f" {len(test.simulated)} draws"
            )
        return lines

    def commands(self) -> dict[str, str]:
        """For the models that the comparison of shapes names, by a caption."""
        alternatives = self.results.alternatives.items()
        return {name: command_for(self.source, own, self.flags) for name, own in alternatives}

    def orders(self) -> pd.DataFrame:
        """The main criteria by K, as text."""
        selection = self.results.comparison
        names = ["log_likelihood", *dict.fromkeys([selection.criterion, "bic", "aic", "icl"])]
        shaped = (
            ["shapes"] if "shapes" in selection.table and selection.table["shapes"].any() else []
        )
        names += [SHAPED] * len(shaped)
        shown = selection.table[names].map(lambda value: "" if np.isnan(value) else f"{value:.2f}")
        notes = selection.table["problem"].map(
            lambda text: text and f"rejected: {text.split('. ')[0]}"
        )
        if "cut_short" in selection.table:  # which models saved by earlier releases lack
            notes[selection.table["cut_short"]] = "cannot win, so its search was cut short"
        chosen = selection.chosen
        at_edge = len(notes) > 1 and chosen == notes.index.max()
        notes[chosen] = (
            "chosen, but the most tried: a larger K may do better" if at_edge else "chosen"
        )
        return shown.join(selection.table[shaped]).assign(note=notes).reset_index(names="K")

    def to_text(self) -> str:
        parts = [textwrap.fill(self.verdict(), 100), "\n".join(self.facts()), str(self.summary)]
        if commands := self.commands():
            parts.insert(1, "\n".join(f"{name}: {words}" for name, words in commands.items()))
        if len(self.classes.table) > 1:
            parts.append(f"{self.classes.formatted().to_string(index=False)}\n{self.classes.note}")
        if len(self.results.comparison.table) > 1:
            orders = self.orders()
            lines = orders.drop(columns="note").to_string(index=False).splitlines()
            notes = zip(lines, ["", *orders["note"]], strict=True)
            parts.append("\n".join(f"{line}  {note}".rstrip() for line, note in notes))
        return "\n\n".join(parts)

    def to_json(self) -> str:
        model, fit = self.model, self.results.fit
        terms, shown, family = fit.terms, fit.attributes(), fit.mixture.family

        def component(k: int) -> dict[str, Any]:
            entry: dict[str, Any] = {"weight": fit.mixture.weights[k]}
            if k < fit.mixture.n_lines:
                own = self.summary.table.query(f"component == {k + 1} and kind == 'coefficient'")
                for row in own_rows(fit.structure).values():
                    values = shown[row.attribute]
                    entry[row.attribute[:-1]] = values if row.common else values[k]
                entry["coefficients"] = dict(
                    zip(own["term"], own["estimate"].fillna(0.0), strict=True)
                )
            if shown["concomitant_coef_"] is not None:
                entry["concomitants"] = dict(
                    zip(terms.gate_names, shown["concomitant_coef_"][k], strict=True)
                )
            return entry

        def records(table: pd.DataFrame) -> Any:
            usable = table.notna() & ~table.isin([np.inf, -np.inf])
            return table.astype(object).where(usable, None).to_dict("records")

        test = self.test
        content = {
            "format_version": FORMAT_VERSION,
            "formula": model.formula,
            "n_rows": model.n_rows,
            "n_dropped": model.n_dropped,
            "n_filled": model.n_filled,
            "n_set_aside": model.n_set_aside,
            "set_aside": self.results.training_rows()[1].places + 1,
            "n": fit.record.size,
            "family": family.name,
            "n_components": fit.mixture.n_lines,
            "log_likelihood": fit.log_likelihood,
            "n_parameters": fit.n_parameters,
            "converged": fit.converged,
            "seed": self.seed,
            "verdict": self.verdict(),
            "components": [component(k) for k in range(fit.mixture.n_lines)],
            "zero_component": component(fit.mixture.n_lines) if fit.mixture.zero else None,
            "classes": records(self.classes.table),
            "separation": self.classes.separation,
            "criterion": self.results.comparison.criterion,
            "criteria": records(self.results.comparison.table.reset_index()),
            "standard_errors": self.summary.method,
            "parameters": records(self.summary.table),
            "test": (
                test
                and {
                    "statistic": test.statistic,
                    "p_value": test.p_value,
                    "draws": len(test.simulated),
                }
            ),
            "commands": self.commands(),
            "notes": model.notes,
            "warnings": self.warnings,
        }
        return json.dumps(to_plain(content), indent=2, allow_nan=False)

    def _pictures(self) -> dict[str, tuple[str, bytes]]:
        from mixreg.analysis import plots

        figures = {"lines": ("The fitted lines over the points", plots.lines(self.model))}
        if len(self.results.comparison.table) > 1:
            figures["criteria"] = (
                "Criteria by the number of components",
                plots.criteria(self.model),
            )
        figures["rootogram"] = (
            "Posterior probabilities: mass in the middle means overlap",
            plots.rootogram(self.model),
        )
        figures["residuals"] = ("Residuals by most probable component", plots.residuals(self.model))
        pictures = {}
        for name, (caption, figure) in figures.items():
            buffer = io.BytesIO()
            with warnings.catch_warnings():
                warnings.simplefilter(
                    "ignore"
                )  # a column's name may need glyphs that the font lacks
                figure.savefig(buffer, format="png", dpi=110)
            pictures[f"{name}.png"] = (caption, buffer.getvalue())
        return pictures

    def files(self) -> dict[str, bytes]:
        """Everything that `--out` writes, by file name."""
        from markupsafe import Markup

        from mixreg.support.pages import render_page

        pictures, selection = self._pictures(), self.results.comparison
        context = {
            "source": self.source,
            "problem": "",
            "verdict": self.verdict(),
            "commands": self.commands(),
            "facts": self.facts(),
            "classes": Markup(self.classes.formatted().to_html(index=False, border=0))
            if len(self.classes.table) > 1
            else "",
            "separation": self.classes.note,
            "warnings": self.warnings,
            "parameters": Markup(self.summary._repr_html_()),
            "orders": Markup(self.orders().to_html(index=False, border=0, classes="orders")),
            "choices": selection.choices if len(selection.table) > 1 else {},
            "pictures": [
                (caption, base64.b64encode(png).decode()) for caption, png in pictures.values()
            ],
        }
        return {
            "model.json": encode(self.results),
            "fit.json": self.to_json().encode() + b"\n",
            "coefficients.csv": to_csv(self.summary.table),
            "coefficients.tex": self.summary.to_latex().encode(),
            "criteria.csv": to_csv(selection.table.reset_index()),
            "memberships.csv": to_csv(numbered(with_component(self.model.posterior()))),
            **{name: png for name, (_, png) in pictures.items()},
            "index.html": render_page("fit.html", context),
        }
