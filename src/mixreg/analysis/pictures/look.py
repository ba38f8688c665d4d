"""What the figures of a fit have in common."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mixreg.analysis.tabular import component_names
from mixreg.model.mixture import Mixture
from mixreg.support import drawing

# After Okabe and Ito, for colour-blind readers. None is grey, which is for rows in the background.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#b03a00", "#56b4e9", "#5e3c99", "#8c8c00")
_MARKERS = ("o", "s", "^", "D", "v", "P", "X")
_DASHES = ("-", (0, (5, 1.5)), (0, (5, 1.2, 1, 1.2)), (0, (1.2, 1.2)), (0, (9, 2)))
BACKGROUND = "#d0d0d0"
_MOST_IN_A_ROW = 4


@contextmanager
def style() -> Iterator[None]:
    plain: Any = {
        "font.family": "DejaVu Sans",
        "axes.grid": False,
        "axes.edgecolor": "#333333",
        "axes.linewidth": 0.8,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "xtick.bottom": True,
        "ytick.left": True,
        "xtick.major.size": 3.5,
        "ytick.major.size": 3.5,
        "xtick.minor.size": 2,
        "ytick.minor.size": 2,
        "date.converter": "concise",
    }
    with drawing.style(), matplotlib.rc_context(plain):
        yield


def colour(k: int) -> str:
    return _COLOURS[k % len(_COLOURS)]


def marks(k: int) -> dict[str, Any]:
    return {"color": colour(k), "marker": _MARKERS[k % len(_MARKERS)]}


def stroke(k: int) -> dict[str, Any]:
    """Dashes tell the components apart in black and white."""
    return {"color": colour(k), "linestyle": _DASHES[k % len(_DASHES)], "linewidth": 2}


def grid(count: int, columns: int | None = None, **share: Any) -> tuple[Figure, list[Any]]:
    """So many panels, in rows that are about equally full. One alone is larger."""
    rows = -(-count // (columns or _MOST_IN_A_ROW))
    columns = columns or -(-count // rows)
    size = (6.4, 3.9) if count == 1 else (3.3 if columns < 3 else 2.7, 2.4)
    figure, axes = drawing.panels(rows, columns, size, **share)
    for panel in axes.flat[count:]:
        panel.remove()
    return figure, list(axes.flat[:count])


def add_legend(figure: Figure, mixture: Mixture, further: Sequence[Any] = ()) -> None:
    names = component_names(mixture)
    handles = [
        Line2D([], [], **marks(k) | stroke(k), label=f"{names[k]}, {share:.0%}")
        for k, share in enumerate(mixture.weights)
    ]
    if handles := [*further, *handles * (len(handles) > 1)]:
        columns = 2 if len(handles) == 4 else 3
        place: Any = "outside upper center"
        look = {"fontsize": 9, "handlelength": 3, "columnspacing": 1.2, "frameon": False}
        figure.legend(handles=handles, loc=place, ncols=columns, **look)


def as_bytes(figure: Figure, kind: str = "png", dpi: int = 150) -> bytes:
    """Without a date, the same figure gives the same bytes. Journals want fonts of type 42."""
    buffer, undated = io.BytesIO(), {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    with style():
        figure.savefig(buffer, format=kind, dpi=dpi, metadata=undated.get(kind))
    return buffer.getvalue()
