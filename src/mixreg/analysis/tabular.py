"""Tables as a paper prints them, with a column for each component: in text, HTML and LaTeX."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd

from mixreg.model.mixture import Mixture
from mixreg.support.escaping import latex_text

_BEYOND_PDFLATEX = re.compile("[^\x00-\u017f]")
_LONG_LABEL = 34  # letters, from which LaTeX wraps the first column


def component_names(mixture: Mixture) -> list[str]:
    count = mixture.n_components
    return [f"Component {k + 1}" + " (zeros)" * (k == mixture.n_lines) for k in range(count)]


def formatted(values: Sequence[float], errors: Sequence[float]) -> list[str]:
    """All to the same decimals, enough for two digits of the least error."""
    sizes = [error for error in errors if 0 < error < np.inf]
    largest = max((abs(value) for value in values if np.isfinite(value)), default=0.0)
    decimals = max(1 - math.floor(math.log10(min(sizes or [largest / 10 or 1]))), 0)
    form = f"z.{decimals}f" if decimals <= 6 and largest < 1e7 else "z.3g"
    return ["" if np.isnan(value) else format(value, form if value else "z.0f") for value in values]


def with_errors(estimates: Sequence[float], errors: Sequence[float]) -> list[str]:
    """Such as "1.52 (0.13)"."""
    texts = formatted([*estimates, *errors], errors)
    parts = zip(texts, texts[len(estimates) :], errors, strict=False)
    return [f"{value} ({error})" if size > 0 else value for value, error, size in parts]


class Row(NamedTuple):
    label: str
    cells: Sequence[str] = ()  # none for a heading; fewer than the columns if the first spans them
    p_value: str = ""
    span: int = 1  # the columns that the first cell takes
    is_detail: bool = False  # of the row above


def _latex_number(text: str) -> str:
    text = re.sub(r"e([+-])0*(\d+)", r"$\\times10^{\1\2}$", latex_text(text)).replace("^{+", "^{")
    return re.sub(r"(?<![{\w])-(?=\d|inf)", "$-$", text).replace(r"\textless{}", "$<$")


@dataclass(frozen=True)
class Tabular:
    columns: Sequence[str]
    rows: Sequence[Row]
    notes: Sequence[str]
    p_heading: str = "p"

    @property
    def _has_p(self) -> bool:
        return any(row.p_value for row in self.rows)

    @property
    def _header(self) -> list[str]:
        return ["", *self.columns, *[self.p_heading] * self._has_p]

    def _cells(self, row: Row) -> list[tuple[str, int]]:
        """After the label: each with the columns that it takes."""
        cells = [(text, row.span if j == 0 else 1) for j, text in enumerate(row.cells)]
        empty = len(self.columns) - sum(span for _, span in cells)
        return [*cells, *[("", 1)] * empty, *[(row.p_value, 1)] * self._has_p]

    def __repr__(self) -> str:
        labels = ["  " * row.is_detail + row.label for row in self.rows]
        cells = [
            [part for text, span in self._cells(row) for part in (text, *[""] * (span - 1))]
            for row in self.rows
        ]
        lines = pd.DataFrame(cells, labels, self._header[1:]).to_string().splitlines()
        return "\n".join([*(line.rstrip() for line in lines), *self.notes])

    def _html_row(self, row: Row) -> str:
        if not row.cells:
            label = f'<th colspan="{len(self._header)}" style="text-align: left">'
            return f"<tr>{label}<em>{escape(row.label)}</em></th></tr>"
        indent = "; padding-left: 2em" * row.is_detail
        cells = [f'<td style="text-align: left{indent}">{escape(row.label)}</td>']
        for text, span in self._cells(row):
            number = re.sub(r"(?<!\w)-", "&minus;", escape(text))
            look = f'colspan="{span}" style="text-align: center; white-space: nowrap"'
            cells.append(f"<td {look}>{number}</td>")
        kind = ' class="detail"' * row.is_detail
        return f"<tr{kind}>{''.join(cells)}</tr>"

    def to_html(self) -> str:
        header = "".join(f'<th style="text-align: center">{escape(h)}</th>' for h in self._header)
        parts = [
            f'<table class="estimates">\n<thead><tr>{header}</tr></thead>\n<tbody>',
            *map(self._html_row, self.rows),
            f'</tbody>\n</table>\n<p class="quiet">{escape(" ".join(self.notes))}</p>',
        ]
        return "\n".join(parts)

    def _repr_html_(self) -> str:
        return self.to_html()

    def _latex_row(self, row: Row) -> str:
        label = latex_text(row.label)
        if not row.cells:
            return rf"\addlinespace\multicolumn{{{len(self._header)}}}{{l}}{{\emph{{{label}}}}} \\"
        cells = [r"\quad " * row.is_detail + label]
        for text, span in self._cells(row):
            number = _latex_number(text)
            cells.append(rf"\multicolumn{{{span}}}{{c}}{{{number}}}" if span > 1 else number)
        return " & ".join(cells) + r" \\"

    def to_latex(self) -> str:
        """A tabular that needs the booktabs package, with the notes as a paragraph after it."""
        is_long = max(len(row.label) for row in self.rows if row.cells) > _LONG_LABEL
        first = r"p{0.3\linewidth}" if is_long else "l"
        # With five components, the usual size and spacing would pass the margin.
        compact = r"\footnotesize\setlength{\tabcolsep}{3pt}" * (len(self.columns) > 3)
        lines = [
            rf"\begingroup{compact}\noindent",
            rf"\begin{{tabular}}{{{first}{'c' * (len(self._header) - 1)}}}",
            r"\toprule",
            " & ".join(map(latex_text, self._header)) + r" \\",
            r"\midrule",
            *map(self._latex_row, self.rows),
            r"\bottomrule",
            r"\end{tabular}",
            rf"\par\smallskip\noindent\footnotesize {latex_text(' '.join(self.notes))}\par",
            r"\endgroup",
        ]
        text = "\n".join([*lines, ""])
        if _BEYOND_PDFLATEX.search(text):
            return f"% Some names need XeLaTeX or LuaLaTeX, and a font with their letters.\n{text}"
        return text


def side_by_side(table: pd.DataFrame, labels: pd.Series) -> list[Row]:
    """A row for each label, from a table with a row for each component and label."""
    return [
        Row(str(label), with_errors(own["estimate"].tolist(), own["std_error"].tolist()))
        for label, own in table.groupby(labels, sort=False)
    ]
