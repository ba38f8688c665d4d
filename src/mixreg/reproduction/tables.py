"""Lays a summary's rows out as a paper does, for CSV, LaTeX and the report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mixreg.runner.job import Job
from mixreg.support.escaping import latex_text

Layout = Mapping[str, Any]  # an entry under `tables` in a study's about.yaml
_NEEDED_COLUMNS = ["table", "ours", "text", "stand_in"]


def _number(value: float, decimals: int) -> str:
    if np.isnan(value):
        return "-"
    return f"{value:.{decimals}f}" if abs(value) < 1e6 else f"{value:.2g}"


def cells_of(name: str, layout: Layout, summary: pd.DataFrame) -> pd.DataFrame:
    """The table's rows of the summary, each with the text to be `shown`, and `marked` too."""
    rows = summary[summary["table"] == name]
    numbers = [_number(value, layout.get("decimals", 4)) for value in rows["ours"]]
    shown = rows["text"].where(rows["text"].notna(), np.array(numbers, object)).astype(object)
    marks = rows.reindex(columns=["mark"])["mark"].astype(object).fillna("")
    return rows.assign(shown=shown, marked=shown + marks)


def arrange(cells: pd.DataFrame, layout: Layout, content: str) -> pd.DataFrame:
    """Pivot `content`. Rows and columns keep the order in which their levels first appear."""
    if "content" in layout:
        fixed = pd.DataFrame(layout["content"], columns=layout["header"], dtype=str)
        return fixed.set_index(layout["header"][0])
    keys = [*layout["rows"], *layout["columns"]]
    cells = cells.assign(**{key: cells[key].fillna("") for key in keys})

    def ordered(names: list[str]) -> pd.Index:
        distinct = cells[names].drop_duplicates()
        ranks = [pd.factorize(distinct[name])[0] for name in reversed(names)]
        return distinct.iloc[np.lexsort(ranks)].set_index(names).index

    if cells.empty:
        return pd.DataFrame({"": ["not part of this run"]})
    wide = cells.pivot(index=layout["rows"], columns=layout["columns"], values=content)
    return wide.reindex(index=ordered(layout["rows"]), columns=ordered(layout["columns"])).fillna(
        ""
    )


def stand_in_of(cells: pd.DataFrame) -> str:
    return next((text for text in cells["stand_in"] if text), "")


def _levels(index: pd.Index) -> list[list[str]]:
    return [[str(v) for v in index.get_level_values(i)] for i in range(index.nlevels)]


def _csv(table: pd.DataFrame, stand_in: str) -> str:
    headers = [" ".join(filter(None, parts)) for parts in zip(*_levels(table.columns), strict=True)]
    flat = table.set_axis(headers, axis=1)
    return (flat.assign(data=stand_in) if stand_in else flat).to_csv()


def _latex(table: pd.DataFrame, caption: str) -> str:
    def line(parts: list[str]) -> str:
        return " & ".join(map(latex_text, parts)) + r" \\"

    names = [str(name or "") for name in table.index.names]
    *upper, lowest = _levels(table.columns)
    stubs = zip(*_levels(table.index), strict=True)
    lines = [
        r"% Needs \usepackage{booktabs,longtable}. Wide tables want a landscape page.",
        r"\begin{longtable}{" + "l" * len(names) + "r" * table.shape[1] + "}",
        rf"\caption*{{{latex_text(caption)}}} \\",
        r"\toprule",
        *(line([""] * len(names) + heads) for heads in upper),
        line(names + lowest),
        r"\midrule\endhead",
        *(line([*stub, *row]) for stub, row in zip(stubs, table.to_numpy(), strict=True)),
        r"\bottomrule",
        r"\end{longtable}",
    ]
    return "\n".join(lines) + "\n"


def write_tables(job: Job) -> dict[str, bytes]:
    # A table with fixed `content` is made from no results.
    summary = job.read("summary") if job.inputs else pd.DataFrame(columns=_NEEDED_COLUMNS)
    files = {}
    for name, layout in job.settings["tables"].items():
        cells = cells_of(name, layout, summary)
        table, stand_in = arrange(cells, layout, "shown"), stand_in_of(cells)
        caption = f"{layout['caption']} Data: {stand_in}." if stand_in else layout["caption"]
        files[f"{name}.csv"] = _csv(table, stand_in).encode()
        files[f"{name}.tex"] = _latex(arrange(cells, layout, "marked"), caption).encode()
    return files
