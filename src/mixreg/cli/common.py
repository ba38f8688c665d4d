"""What the commands that fit or use a model have in common."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from mixreg.support.errors import ConfigError, DataError, MixregWarning
from mixreg.support.files import check_writable, write_all

if TYPE_CHECKING:
    from mixreg.analysis.model import FormulaModel

Level = Annotated[float, Option(help="The coverage of intervals.")]
Model = Annotated[Path, Argument(help="A model.json, or the folder that has it.")]
CsvOut = Annotated[Path | None, Option(help="A CSV file to write, in place of printing.")]
SavedErrors = Annotated[
    Literal["auto", "small_sample", "information", "sandwich", "none"],
    Option(help="Where standard errors come from."),
]


@contextmanager
def shown_warnings() -> Iterator[list[str]]:
    """Print each warning once, as one plain line, and keep its text."""
    messages: list[str] = []

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        if str(message) in messages:
            return
        if issubclass(category, MixregWarning):
            messages.append(str(message))
        print(f"mixreg: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.simplefilter("always", MixregWarning)
        warnings.showwarning = show
        yield messages


def protect(inputs: list[str | Path], outputs: list[Path]) -> None:
    for output in outputs:
        if output.exists() and any(
            Path(given).exists() and output.samefile(given) for given in inputs
        ):
            raise ConfigError(f"--out would overwrite the input {output}. Choose another place.")
        check_writable(output)


def load_model(
    model: Path, inputs: Sequence[str | None], outputs: Sequence[Path | None]
) -> "FormulaModel":
    """Once it is sure that no output would overwrite the model or another input."""
    from mixreg.analysis.loading import load
    from mixreg.analysis.model import FormulaModel, results_of

    path = model / "model.json" if model.is_dir() else model
    if not isinstance(fitted := load(path), FormulaModel):
        raise DataError(
            f"{path} was fitted without a formula. Use mixreg.load in Python, or fit with a"
            " formula."
        )
    protect([path, *filter(None, inputs)], list(filter(None, outputs)))
    for message in results_of(fitted).design.warnings:
        warnings.warn(message, MixregWarning, stacklevel=1)
    return fitted


def wording_of(model: "FormulaModel", **further: Any) -> dict[str, Any]:
    """The arguments of `fit_formula` that name columns, by which a table is read for the model."""
    from mixreg.analysis.model import results_of

    return vars(results_of(model).design.wording) | further


def deliver(table: Any, out: Path | None) -> None:
    """As CSV, to a file or else to standard output."""
    from mixreg.analysis.exports import to_csv

    if out:
        write_all({out: to_csv(table)})
    else:
        sys.stdout.buffer.write(to_csv(table))
