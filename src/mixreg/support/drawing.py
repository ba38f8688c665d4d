"""The look that all figures share, and their rendering."""

import io
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import matplotlib
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

# Reordered so that the two oranges are far apart.
PALETTE = [sns.color_palette("colorblind")[i] for i in (0, 1, 2, 4, 7, 9, 3, 5, 8, 6)]
MARKERS = ["o", "s", "^", "D", "v", "P"]  # so that no series is told by its colour alone


@contextmanager
def style() -> Iterator[None]:
    theme = sns.axes_style("whitegrid") | sns.plotting_context("paper", font_scale=1.1)
    with matplotlib.rc_context({**theme, "grid.color": "#e6e6e6", "pdf.fonttype": 42}):
        yield


def panels(rows: int, columns: int, size: tuple[float, float], **share: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(size[0] * columns, size[1] * rows + 0.5), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **share)


def series(frame: pd.DataFrame, by: str) -> dict[str, Any]:
    """Seaborn's arguments for one colour and marker for each level of a column."""
    count = frame[by].nunique()
    return {"hue": by, "style": by, "palette": PALETTE[:count], "markers": MARKERS[:count]}


def finish(figure: Figure, title: str, stand_in: str = "") -> Figure:
    """Add the title, and replace the panels' legends with one."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
        if legend := axes.get_legend():
            legend.remove()
    if entries:
        place: Any = "outside lower center"
        figure.legend(entries.values(), entries, loc=place, ncols=6, frameon=False)
    figure.suptitle(f"{title}\nData: {stand_in}" if stand_in else title)
    return figure


def render(figures: Mapping[str, Figure]) -> dict[str, bytes]:
    files = {}
    for name, figure in figures.items():
        # Laid out once. While it has a layout engine, saving a figure draws it twice.
        figure.set_dpi(120)
        if engine := figure.get_layout_engine():
            engine.execute(figure)
        figure.set_layout_engine(None)
        # Without a date, the same figure gives the same bytes.
        for suffix, metadata in (("png", None), ("pdf", {"CreationDate": None})):
            buffer = io.BytesIO()
            figure.savefig(buffer, format=suffix, dpi=120, metadata=metadata)
            files[f"{name}.{suffix}"] = buffer.getvalue()
    return files
