"""The flags that say how to read a table, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

if TYPE_CHECKING:
    import pandas as pd

File = Annotated[
    str, Argument(help="CSV, text, a workbook, Parquet, Stata, SPSS, SAS or rds; - is stdin.")
]


@dataclass(frozen=True)
class Reading:
    """Each field is a flag, and the keyword of `read_table` with the same name."""

    encoding: Annotated[str | None, Option(help="The file's encoding, such as cp1250.")] = None
    delimiter: Annotated[str | None, Option(help="One character, tab or space.")] = None
    decimal: Annotated[str | None, Option(help="The decimal mark: . or ,")] = None
    sheet: Annotated[str | None, Option(help="The sheet of a workbook.")] = None
    header_row: Annotated[int | None, Option(min=1, help="The line that has the column names.")] = (
        None
    )
    na: Annotated[
        list[str] | None, Option(help="Another code for a missing value. Can be repeated.")
    ] = None
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, Option(help="The order of day, month and year.")
    ] = None
    percent: Annotated[
        Literal["points", "fraction"] | None, Option(help="Whether 5% is 5 or 0.05.")
    ] = None
    text: Annotated[
        list[str] | None, Option(help="A column of labels, to take as written. Can be repeated.")
    ] = None
    skip_lines: Annotated[
        list[int] | None, Option("--skip-line", help="A line to leave out. Can be repeated.")
    ] = None
    keep_rows: Annotated[
        bool, Option("--keep-rows", help="Keep rows that look like units, summaries or footers.")
    ] = False
    fill_merged: Annotated[bool, Option(help="Fill a workbook's merged cells down.")] = True
    labels: Annotated[bool, Option(help="Make factors of values that the file labels.")] = True
    declared_missing: Annotated[bool, Option(help="Follow the file's codes for missing.")] = True

    def for_fit(self, file: str, settings: Mapping[str, Any]) -> "pd.DataFrame":
        """Read a table for these arguments of `fit_formula`."""
        from mixreg.tables.mentions import model_text
        from mixreg.tables.reading import read_table

        given = {name: value for name, value in asdict(self).items() if value is not None}
        return read_table(file, formula=model_text(settings), **given)

    def for_prediction(self, file: str, settings: Mapping[str, Any]) -> "pd.DataFrame":
        """Read a table that needs only the right sides of the formulas."""
        formulas = (
            [settings["formula"]] if isinstance(settings["formula"], str) else settings["formula"]
        )
        return self.for_fit(
            file, {**settings, "formula": [f"~ {text.split('~', 1)[-1]}" for text in formulas]}
        )


def with_reading_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of `Reading` in place of the command's parameter `reading`."""
    flags = inspect.signature(Reading).parameters

    @functools.wraps(command)
    def run(**given: Any) -> None:
        reading = Reading(**{name: given.pop(name) for name in flags})
        command(**given, reading=reading)

    own = inspect.signature(command).parameters
    parameters = [
        parameter.replace(kind=parameter.KEYWORD_ONLY)
        for name, parameter in {**own, **flags}.items()
        if name != "reading"
    ]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run
