"""Telling dates from other text, and reading them without guessing at day and month."""

import re
import unicodedata

import numpy as np
import pandas as pd

from mixreg.support.errors import DataError
from mixreg.tables.cells import filled_cells, first_of, sample_of
from mixreg.tables.options import ORDERS

_MONTH_NAMES = (  # English, German, French, Spanish, Italian, Portuguese and Dutch
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: f"m{month}"
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_FILLERS = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|er)\b|\b(de|of)\b")
_CLOCK = re.compile(r"(?:,? |t|:)(\d\d?:\d\d[\d:.,]* ?(?:[ap]\.?m\.?|z|utc|gmt| |[+-][\d:]+)*)$")
_SHAPE = re.compile(  # of a date in figures. 1.2.10 is a version or a section.
    r"(?!\d\.\d\d?\.\d\d$|\d\d\.\d\.\d\d$)(\d\d?|\d{4})([-/.]) ?\d\d?\2 ?(\d\d?|\d{4})\.?"
    r"|(19|20)\d\d[-/m]\d\d|\d\d?[-/](19|20)\d\d|\d{4} ?\u5e74 ?\d\d? ?\u6708( ?\d\d? ?\u65e5)?"
)
# Of the fields that _fields gives. A month that had a name is marked with m.
_FORMATS = ["%Y %m %d", "%Y %m", "%m %Y", "%d m%m %Y", "m%m %d %Y", "%Y m%m %d", "m%m %Y", "%Y m%m"]
_FORMATS_BY_ORDER = {
    "dmy": ["%d %m %Y", "%d %m %y", "%d m%m %y", "m%m %d %y"],
    "mdy": ["%m %d %Y", "%m %d %y", "%d m%m %y", "m%m %d %y"],
    "ymd": ["%y %m %d"],
}
_ISO = r"\d{4}-\d\d-\d\d([ T]([01]\d|2[0-3]):\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d(:\d\d)?)?)?"
_LETTERS = re.compile(r"[^;|\t]{1,60}")  # a quick first test


def _fields(text: str) -> tuple[str, str]:
    """The day, as numbers between spaces, and the time: "31 m1 2024" and "14:05".

    Text that is not shaped like a date has no day.
    """
    letters = unicodedata.normalize("NFKD", text.casefold())
    text = " ".join(re.sub("[\u0300-\u036f]", "", letters).split())
    day, clock, *_ = [*_CLOCK.split(text), "0:00"]
    clock = re.sub(r"gmt|utc|(?<=[apm])\.", "", clock).replace(",", ".").strip().upper()
    day = _FILLERS.sub("", day).strip(" .,")
    if _SHAPE.fullmatch(day):
        return " ".join(re.findall(r"\d+", day)), clock
    parts = re.findall(r"[a-z]+|\d+|[^ ,./'-]", day)
    has_month = [part in _MONTHS for part in parts if not part.isdecimal()] == [True]
    is_complete = len(parts) == 3 or (len(parts) == 2 and re.search(r"\d{4}", day))
    return " ".join(_MONTHS.get(part, part) for part in parts if has_month and is_complete), clock


def looks_like_date(text: str) -> bool:
    """Whether a person would take the cell for a date, even one too vague to read, as Jan-24."""
    if vague := re.fullmatch(r"([a-z]{3})[-/ ']\d\d|\d\d?-([a-z]{3})", text.lower()):
        return (vague[1] or vague[2]) in _MONTHS
    return bool(_LETTERS.fullmatch(text) and _fields(text)[0])


def are_seasons(cells: list[str]) -> bool:
    """Whether every cell is like 2010-11, which names two years and not a November."""
    matches = [re.fullmatch(r"\d\d(\d\d)[-/](\d\d)", cell) for cell in cells]
    return bool(cells) and all(m and (int(m[1]) + 1) % 100 == int(m[2]) for m in matches)


def _parsed(texts: pd.Series, *formats: str) -> np.ndarray:
    """Each text under the first format that fits it, in UTC; NaT if none does."""
    moments = np.full(len(texts), np.datetime64("NaT"), "datetime64[us]")
    for each in formats:
        if (unread := np.isnat(moments)).any():
            found = pd.to_datetime(texts[unread], format=each, errors="coerce", utc=True)
            moments[unread] = found.dt.tz_localize(None)
    return moments


def _readings(cells: pd.Series) -> dict[str, np.ndarray]:
    """The moments that the cells name, under each order of day, month and year."""
    if cells.str.fullmatch(_ISO).all():
        return dict.fromkeys(ORDERS, _parsed(cells, "ISO8601"))
    codes, texts = pd.factorize(cells)
    fields = pd.DataFrame(map(_fields, texts), columns=["day", "clock"])
    clocks = ("1970-01-01 " + fields["clock"]).str.replace("01 24:", "02 00:")
    times = _parsed(clocks, "ISO8601", "mixed") - np.datetime64("1970-01-01")
    return {
        order: (_parsed(fields["day"], *formats, *_FORMATS) + times)[codes]
        for order, formats in _FORMATS_BY_ORDER.items()
    }


def is_meant_as_dates(column: pd.Series) -> bool:
    """True for a column of a date type, and for one that is mostly dates, as objects or text."""
    if column.dtype.kind == "M" or isinstance(column.dtype, pd.PeriodDtype):
        return True
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype.kind not in "OU":
        return False
    cells = sample_of(column)
    dates = [cell for cell in cells if looks_like_date(cell)]
    return 2 * len(dates) > len(cells) and not are_seasons(cells)


def _from_text(cells: pd.Series, column: pd.Series, order: str | None) -> np.ndarray:
    moments = {each: values for each, values in _readings(cells).items() if order in (None, each)}
    best = min(moments.values(), key=lambda values: np.isnat(values).sum())
    name = column.name
    if np.isnat(best).any():
        text, row = first_of(column, cells, np.isnat(best))
        raise DataError(
            f"{name} should hold dates{f' in the order {order}' if order else ''}, but has"
            f" {text!r} in {row}. Write it like 2024-01-31, or mark it as missing with --na."
            f" If {name} is a factor, write C({name})."
        )
    possible = {each: values for each, values in moments.items() if not np.isnat(values).any()}
    differing = np.any([values != best for values in possible.values()], axis=0)
    if differing.any():
        text, row = first_of(column, cells, differing)
        raise DataError(
            f"The order of day and month in {name} is ambiguous, as in {text!r} in {row}. Give"
            f" {' or '.join(f'--date-order {each}' for each in possible)}. In Python, pass"
            " date_order to read_table, or convert the column with pandas.to_datetime."
        )
    return best


def date_column(column: pd.Series, order: str | None = None) -> pd.Series:
    """The column as datetime64 with no zone; times that had one are in UTC.

    Text must read in only one way, unless `order` or the table's `date_order` says which.
    """
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    if column.dtype.kind == "M":
        return pd.to_datetime(column, utc=True).dt.tz_localize(None).astype("datetime64[us]")
    cells = filled_cells(column)
    moments = np.full(len(column), np.datetime64("NaT"), "datetime64[us]")
    if len(cells):
        moments[cells.index] = _from_text(cells, column, order or column.attrs.get("date_order"))
    return pd.Series(moments, column.index, name=column.name)
