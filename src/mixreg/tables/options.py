"""What the user has said about a file, and the notes on what the reader chose for itself."""

from dataclasses import dataclass, field

from mixreg.support.errors import ConfigError
from mixreg.tables.cells import simplified
from mixreg.tables.mentions import Mentions

ORDERS = ("dmy", "mdy", "ymd")
_CHOICES = {"decimal": (".", ","), "date_order": ORDERS, "percent": ("points", "fraction")}


@dataclass(frozen=True)
class ReadingOptions:
    """See `read_table`."""

    encoding: str | None
    delimiter: str | None
    decimal: str | None
    sheet: str | None
    header_row: int | None
    na: tuple[str, ...]
    date_order: str | None
    percent: str | None
    text: tuple[str, ...]
    skip_lines: tuple[int, ...]
    keep_rows: bool
    fill_merged: bool
    labels: bool
    declared_missing: bool

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) not in (None, *choices):
                raise ConfigError(
                    f"--{name.replace('_', '-')} must be {' or '.join(choices)} but is {value!r}."
                )
        if (self.header_row or 1) < 1:
            raise ConfigError(f"--header-row counts lines from 1, but is {self.header_row}.")

    def keeps_as_text(self, column: str) -> bool:
        return simplified(column) in map(simplified, self.text)


@dataclass(frozen=True)
class Request:
    """One reading of one file."""

    name: str  # of the file, for messages
    options: ReadingOptions
    mentions: Mentions
    notes: list[str] = field(default_factory=list)

    def note(self, text: str) -> None:
        """Tell the user of a choice that the reader made."""
        self.notes.append(text)
