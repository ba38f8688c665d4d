"""The commands that ask a saved model for what a paper reports. Each prints CSV."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from mixreg.cli.common import (
    CsvOut,
    Level,
    Model,
    SavedErrors,
    deliver,
    load_model,
    shown_warnings,
    wording_of,
)
from mixreg.cli.reading import File, Reading, with_reading_flags
from mixreg.support.errors import ConfigError
from mixreg.support.files import write_all

Weights = Annotated[str | None, Option(help="A column of weights, of the kind that the fit had.")]
_PICTURE_KINDS = ("png", "pdf", "svg")


def covariance(model: Model, errors: SavedErrors = "auto", out: CsvOut = None) -> None:
    """Print the covariance matrix of a saved model's estimates, as CSV."""
    from mixreg.analysis.exports import covariance_table

    with shown_warnings():
        deliver(covariance_table(load_model(model, [], [out]).covariance(errors)), out)


def compare(
    model: Model,
    terms: Annotated[list[str] | None, Argument(help="By default, every term.")] = None,
    errors: SavedErrors = "auto",
    level: Level = 0.95,
    out: CsvOut = None,
) -> None:
    """Test whether the components differ in a term, and give each pair's difference, as CSV.

    \b
    Example:
      mixreg compare sales price "C(shop)"
    """
    from mixreg.analysis.exports import comparisons_table
    from mixreg.analysis.model import results_of
    from mixreg.analysis.questions.comparisons import testable

    with shown_warnings():
        fitted = load_model(model, [], [out])
        if not (names := terms or list(testable(results_of(fitted)))):
            raise ConfigError("This model has no term in which components could differ.")
        tests = [fitted.compare(name, method=errors, level=level) for name in names]
        deliver(comparisons_table(tests), out)


@with_reading_flags
def effects(
    model: Model,
    file: File,
    weights: Weights = None,
    errors: SavedErrors = "auto",
    level: Level = 0.95,
    out: CsvOut = None,
    *,
    reading: Reading,
) -> None:
    """Print each variable's marginal effect, averaged over a table's rows, as CSV.

    \b
    Example:
      mixreg effects sales sales.xlsx
    """
    with shown_warnings():
        fitted = load_model(model, [file], [out])
        table = reading.for_prediction(file, wording_of(fitted, weights=weights))
        deliver(fitted.effects(table, weights=weights, method=errors, level=level), out)


def _held(settings: list[str]) -> dict[str, str]:
    if wrong := [text for text in settings if "=" not in text]:
        raise ConfigError(f"--at takes a column and a value, as in age=40, but is {wrong[0]!r}.")
    return {name.strip(): value.strip() for name, value in (t.split("=", 1) for t in settings)}


@with_reading_flags
def curves(
    model: Model,
    term: Annotated[str | None, Argument(help="By default, that of the main picture.")] = None,
    at: Annotated[
        list[str] | None, Option(help="Hold another predictor: age=40. Can be repeated.")
    ] = None,
    value: Annotated[
        list[str] | None, Option(help="A value of the term to give. Can be repeated.")
    ] = None,
    plot: Annotated[Path | None, Option(help="Also draw them, to a .png, .pdf or .svg.")] = None,
    data: Annotated[
        str | None, Option(help="A table that gives the ranges and held values, and is drawn.")
    ] = None,
    errors: SavedErrors = "auto",
    level: Level = 0.95,
    out: CsvOut = None,
    *,
    reading: Reading,
) -> None:
    """Print each component's mean along a predictor, with a confidence band, as CSV.

    \b
    Examples:
      mixreg curves sales price --at shop=north
      mixreg curves growth week --data growth.csv --plot figure.pdf --out curves.csv
    """
    from mixreg.analysis.exports import curves_table

    if plot and (kind := plot.suffix[1:].lower()) not in _PICTURE_KINDS:
        raise ConfigError(f"--plot must end in .png, .pdf or .svg, but is {plot}.")
    with shown_warnings():
        fitted = load_model(model, [data], [out, plot])
        table = None if data is None else reading.for_fit(data, wording_of(fitted))
        options: dict[str, Any] = {"at": _held(at or []), "method": errors, "level": level}
        found = fitted.curves(term, table, values=value, **options)
        if plot:
            from mixreg import plots
            from mixreg.analysis.pictures.look import as_bytes

            write_all({plot: as_bytes(plots.curves(fitted, term, table, **options), kind, 300)})
        deliver(curves_table(found), out)


@with_reading_flags
def memberships(model: Model, file: File, out: CsvOut = None, *, reading: Reading) -> None:
    """Print each subject's most probable component, or each row's if there are no groups."""
    from mixreg.analysis.exports import numbered
    from mixreg.analysis.model import results_of

    with shown_warnings():
        fitted = load_model(model, [file], [out])
        found = fitted.memberships(reading.for_fit(file, wording_of(fitted)))
        deliver(found if results_of(fitted).design.groups else numbered(found), out)


@with_reading_flags
def relate(
    model: Model,
    file: File,
    columns: Annotated[list[str], Argument(help="Of the table, from outside the model.")],
    weights: Weights = None,
    errors: SavedErrors = "auto",
    level: Level = 0.95,
    out: CsvOut = None,
    *,
    reading: Reading,
) -> None:
    """Print each component's mean or shares of other columns, corrected for misclassification.

    \b
    Example:
      mixreg relate growth growth.csv final_score diagnosis
    """
    from mixreg.analysis.exports import outcomes_table

    with shown_warnings():
        fitted = load_model(model, [file], [out])
        table = reading.for_fit(file, wording_of(fitted, weights=weights, relate=columns))
        options: dict[str, Any] = {"weights": weights, "method": errors, "level": level}
        deliver(outcomes_table([fitted.relate(name, table, **options) for name in columns]), out)
