"""Puts users' names on a figure: wrapped, taken literally, and in a font that has their letters."""

import textwrap
import unicodedata
import warnings
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from mixreg.support.errors import MixregWarning

_USUAL = "DejaVu Sans"  # which comes with Matplotlib


@cache
def _letters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # not every installed file is a font that can be drawn
        if (font := FT2Font(path)).scalable:
            return frozenset(font.get_charmap())
    return frozenset()


@cache
def families_for(text: str) -> list[str] | None:
    """The usual font, and an installed one for any letters that it lacks. None if there is none."""
    lacking = {ord(char) for char in text if not char.isspace()}
    if not (lacking := lacking - _letters(font_manager.findfont(_USUAL))):
        return [_USUAL]
    for path in sorted(font_manager.findSystemFonts(), key=lambda p: ("Regular" not in p, p)):
        if lacking <= _letters(path):
            font_manager.fontManager.addfont(path)  # its own list may be older than the font
            return [_USUAL, font_manager.fontManager.ttflist[-1].name]
    return None


def _wrapped(text: str, width: int, most_lines: int) -> str:
    is_wide = sum(unicodedata.east_asian_width(char) in "WF" for char in text)
    width = width * len(text) // max(len(text) + is_wide, 1) or 1
    lines = textwrap.wrap(text, width)
    if len(lines) > most_lines:
        lines = [*lines[: most_lines - 1], f"{lines[most_lines - 1][: width - 1]}…"]
    return "\n".join(lines)


def lettered(
    text: str, stand_in: str, width: int, most_lines: int = 3
) -> tuple[str, dict[str, Any]]:
    """The text to draw, in lines of so many letters, and Matplotlib's keywords for it."""
    if (families := families_for(text)) is None:
        if stand_in:
            warnings.warn(
                f"No installed font can draw {text!r}, so the pictures say {stand_in!r}. Install a"
                " font for that script, such as Noto Sans CJK for Chinese, Japanese and Korean.",
                MixregWarning,
                stacklevel=2,
            )
        text, families = stand_in, [_USUAL]
    return _wrapped(text, width, most_lines), {"fontfamily": families, "parse_math": False}


def write(
    setter: Any, text: str, stand_in: str, width: int, most_lines: int = 3, **look: Any
) -> None:
    """With a method such as `set_xlabel`."""
    text, font = lettered(text, stand_in, width, most_lines)
    setter(text, **font, **look)
