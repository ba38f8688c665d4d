"""Chooses the figures that suit a fit, and words their captions."""

import base64
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from mixreg.analysis.pictures import diagnostics
from mixreg.analysis.pictures.curves import curves_figure, profile_figure
from mixreg.analysis.pictures.look import as_bytes
from mixreg.analysis.pictures.view import View
from mixreg.analysis.questions.curves import Curves, curves
from mixreg.analysis.questions.grid import sample_at, without_offsets
from mixreg.analysis.ranges import Ranges, as_cell
from mixreg.analysis.results import Results
from mixreg.formula.design import CHOICE_SET
from mixreg.inference.errors import Errors
from mixreg.inference.margins import band

_MOST_PANELS = 8
_MOST_COUNTED = 50_000  # rows, for frequencies


class Picture(NamedTuple):
    caption: str
    figure: Figure


def embedded(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


@dataclass(frozen=True)
class Gallery:
    results: Results
    errors: Errors
    level: float = 0.95
    data: Any = None  # a table to show in place of the rows fitted

    @cached_property
    def view(self) -> View | None:
        if self.data is None and self.results.fitted is None:
            return None
        return View.of(self.results, self.results.rows(self.data))

    @cached_property
    def _few(self) -> View | None:
        return self.view and self.view.thinned()

    @cached_property
    def ranges(self) -> Ranges | None:
        return self.results.ranges_of(self.data)

    def curves(self, term: str | None = None, at: Mapping[str, Any] | None = None) -> Curves:
        return curves(self.results, self.errors, self.ranges, term, None, at, self.level)

    def _caption(self, found: Curves) -> str:
        kind = "intervals" if found.is_factor else "bands"
        bands = f", with {100 * self.level:g}% confidence {kind}" * (self.errors.method != "none")
        text = f"Each component's mean by {found.along}{bands}."
        if not found.is_factor and len(found.bands) > 1:
            text += " A curve stops where its component has no rows."
        if self._few and CHOICE_SET not in found.design.parts:
            outcomes = self._few.outcomes
            if any(outcome.is_binary for outcome in outcomes):
                text += " Marks show shares among neighbouring rows, weighted by their posteriors."
            elif len(found.bands) > 1:
                text += " Rows have the colour of their most probable component."
            if any(outcome.is_count for outcome in outcomes):
                text += " Equal counts may be set slightly apart."
            if any(outcome.sides.any() for outcome in outcomes):
                text += " Open arrowheads are censored."
            if self.view and len(self._few.sample) < len(self.view.sample):
                text += f" A random {len(self._few.sample):,} rows are drawn."
        return f"{text} {found.conditions}".strip()

    def _without_predictors(self, ranges: Ranges) -> Picture:
        results, view = self.results, self.view and self.view.thinned(_MOST_COUNTED)
        if view and len(view.outcomes) == 1:
            (outcome,) = view.outcomes
            if not (outcome.is_binary or outcome.sides.any()):
                caption = "The response's frequencies, and those that the model expects."
                return Picture(caption, diagnostics.frequencies(view, view.outcomes))
        cells = {name: as_cell(results.design, name, value) for name, value in ranges.held.items()}
        sample = without_offsets(sample_at(results, pd.DataFrame(cells, index=[0])))
        means = band(self.errors, sample, self.level)
        figure = profile_figure(results.fit, means, results.design.response_name)
        return Picture(f"Each component's means, with {100 * self.level:g}% intervals.", figure)

    def main(self, term: str | None = None, at: Mapping[str, Any] | None = None) -> Picture:
        if term is None and self.ranges and self.ranges.main is None:
            return self._without_predictors(self.ranges)
        found = self.curves(term, at)
        return Picture(self._caption(found), curves_figure(self.results.fit, [found], self._few))

    def _others(self, term: str | None) -> dict[str, Picture]:
        fit, names = self.results.fit, self.results.predictors
        if not (self.view and self.ranges and self.ranges.main):
            return {}
        main = self.curves(term).along
        others = [name for name in names if name != main and self.view.cells[name].nunique() > 1]
        if not (shown := others[: _MOST_PANELS // len(fit.outcomes)]):
            return {}
        which = "the other" if shown == others else f"{len(shown)} of the {len(others)} other"
        caption = (
            f"The same by {which} predictors ({', '.join(shown)}). In each panel the rest are held"
            " at their means or most common levels."
        )
        figure = curves_figure(fit, [self.curves(name) for name in shown], self._few)
        return {"predictors": Picture(caption, figure)}

    def everything(self, term: str | None = None) -> dict[str, Picture]:
        """A report's pictures, by the names of their files."""
        assert self.view and self._few and self.ranges
        pictures = {"lines": self.main(term), **self._others(term)}
        if len(self.results.comparison.table) > 1:
            figure = diagnostics.criteria(self.results.comparison, None)
            caption = "Criteria by the number of components, with each one's choice ringed."
            pictures["criteria"] = Picture(caption, figure)
        counted = self.view.thinned(_MOST_COUNTED)
        counts = [outcome for outcome in counted.outcomes if outcome.is_count]
        if counts and (self.ranges.main or len(counted.outcomes) > 1):
            caption = "How often each count occurs, and how often the model expects it."
            pictures["frequencies"] = Picture(caption, diagnostics.frequencies(counted, counts))
        caption = "Posterior probabilities. Mass in the middle means that the components overlap."
        pictures["rootogram"] = Picture(caption, diagnostics.rootogram(self.view))
        pictures["residuals"] = Picture(self._of_residuals, diagnostics.residuals(self._few))
        return pictures

    @property
    def _of_residuals(self) -> str:
        outcomes = self._few.outcomes if self._few else []
        others = [outcome for outcome in outcomes if not outcome.is_binary]
        sentences = {
            "Residuals, by most probable component. About 95% should lie in the grey band.": others,
            "Those of counts and censored values are drawn at random within their range.": any(
                outcome.is_count or outcome.sides.any() for outcome in others
            ),
            "Shares are among rows with similar fitted probabilities. About 95% of their bars"
            " should reach 0.": len(others) < len(outcomes),
        }
        return " ".join(text for text, applies in sentences.items() if applies)

    def to_html(self) -> str:
        """The main picture, for a notebook."""
        from markupsafe import Markup

        caption, figure = self.main()
        page = Markup('<figure><img src="{0}" alt="{1}" width="640"><p>{1}</p></figure>')
        return str(page.format(embedded(as_bytes(figure)), caption))
