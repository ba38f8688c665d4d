"""The commands that fit a table and predict from a saved model."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Option

from mixreg.cli.common import (
    CsvOut,
    Level,
    Model,
    deliver,
    load_model,
    protect,
    shown_warnings,
    wording_of,
)
from mixreg.cli.reading import File, Reading, with_reading_flags
from mixreg.model.families import NAMES
from mixreg.support.errors import ConfigError
from mixreg.support.files import write_all

Seed = Annotated[int, Option(min=0, help="The same seed gives the same result.")]


def _penalty(flag: str, text: str) -> float | str:
    try:
        return text if text == "auto" else float(text)
    except ValueError as error:
        raise ConfigError(f"{flag} must be auto or a number, but is {text!r}.") from error


def _listed(values: list[str] | None) -> list[str] | None:
    """From a flag that was repeated, or given once with commas."""
    return [each.strip() for each in values[0].split(",")] if values and not values[1:] else values


def _check_test(table: Any, arguments: dict[str, Any], orders: Iterable[int]) -> None:
    """Refuse a test that cannot be made, before the fit that it would follow."""
    from mixreg.analysis.preparation import prepare
    from mixreg.analysis.steps import orders_for
    from mixreg.inference.likelihood_ratio import check_testable

    most = orders_for(arguments["formula"], orders)[-1]
    prepared = prepare(table, arguments | {"n_components": most})
    check_testable(prepared.data, prepared.options)


def _write(files: dict[str, bytes], out: Path) -> None:
    from mixreg.analysis.folder import FILES

    stale = set(FILES) - set(files) if (out / "model.json").exists() else set()
    write_all({out / name: content for name, content in files.items()})
    for name in stale:  # an earlier model's
        (out / name).unlink(missing_ok=True)
    print(f"mixreg: wrote {out / 'index.html'}, model.json and the tables", file=sys.stderr)


@with_reading_flags
def fit(
    file: File,
    formula: Annotated[
        list[str],
        Argument(help='Such as "y ~ x + I(x**2) + C(group)"; or one a component or response.'),
    ],
    components: Annotated[
        str | None,
        Option("-k", "--components", help="A number, or a range to choose from.  [default: 1-5]"),
    ] = None,
    criterion: Annotated[
        str, Option(help="What chooses K: bicc, bic, icl, aic, mrc and 14 more.")
    ] = "bicc",
    family: Annotated[
        list[str] | None,
        Option(help=f"{', '.join(NAMES)}. Repeat it for several responses.  [default: gaussian]"),
    ] = None,
    levels: Annotated[
        list[str] | None,
        Option(help="The response's levels in order: low,mid,high. Or repeat it for each."),
    ] = None,
    choice_set: Annotated[
        str | None, Option(help="A column of choice sets, for conditional_logit.")
    ] = None,
    groups: Annotated[
        str | None, Option(help="A column of subjects, each in one component.")
    ] = None,
    shared: Annotated[
        str | None, Option(help='Terms with one coefficient for all: "~ x3".')
    ] = None,
    offset: Annotated[str | None, Option(help="A column added to every line.")] = None,
    trials: Annotated[str | None, Option(help="A column of binomial trials.")] = None,
    censoring: Annotated[
        str | None, Option(help="A column: -1 at most the response, 0 observed, 1 at least it.")
    ] = None,
    random: Annotated[
        str | None, Option(help='Terms with a random effect for each subject: "~ 1 + t".')
    ] = None,
    equal_random_covariance: Annotated[
        bool, Option(help="One covariance of the random effects for all components.")
    ] = True,
    spread: Annotated[str | None, Option(help='What log sigma depends on: "~ x".')] = None,
    rounding: Annotated[
        float | None, Option(help="The step to which the response was rounded.")
    ] = None,
    df: Annotated[float | None, Option(help="Student's degrees of freedom, if fixed.")] = None,
    zero_component: Annotated[
        bool, Option("--zero-component", help="Add a point mass at 0.")
    ] = False,
    outliers: Annotated[
        Literal["set_aside", "keep"] | None,
        Option(help="For rows that no line explains.  [default: set_aside, if the model allows]"),
    ] = None,
    shapes: Annotated[
        Literal["compare", "fit", "ignore"],
        Option(help="Allow for skew, curves and the like in choosing K; fit them too; or neither."),
    ] = "compare",
    concomitants: Annotated[str | None, Option(help='What the weights depend on: "~ age".')] = None,
    weights: Annotated[str | None, Option(help="A column of weights.")] = None,
    weight_type: Annotated[
        Literal["frequency", "sampling"], Option(help="Counts of rows, or a survey's weights.")
    ] = "frequency",
    missing: Annotated[
        Literal["drop", "model", "rem", "mrem"],
        Option(help="Drop incomplete rows, model them, or fill them."),
    ] = "drop",
    algorithm: Annotated[Literal["em", "cem", "sem"], Option(help="EM, or its variants.")] = "em",
    keep_posterior: Annotated[
        bool, Option("--keep-posterior", help="CEM and SEM weight rows by posteriors.")
    ] = False,
    shrinkage: Annotated[
        Literal["ridge", "liu_hkp", "liu_iterative", "lasso"] | None,
        Option(help="For collinear predictors; or the lasso, to select among many."),
    ] = None,
    lasso_penalty: Annotated[str, Option(help="auto, or glmnet's lambda.")] = "auto",
    variance_penalty: Annotated[
        str, Option(help="auto, or a number; 0 is plain maximum likelihood.")
    ] = "auto",
    equal_variance: Annotated[
        bool, Option("--equal-variance", help="One variance for all lines.")
    ] = False,
    init: Annotated[
        Literal["auto", "viele_tong", "random_partition"], Option(help="How to start.")
    ] = "auto",
    starts: Annotated[int | None, Option(min=1, help="The number of random starts.")] = None,
    max_iter: Annotated[int, Option(min=0, help="The most iterations.")] = 2000,
    tol: Annotated[float, Option(min=0, help="Stop at this gain in log-likelihood.")] = 1e-9,
    errors: Annotated[
        Literal["auto", "small_sample", "information", "sandwich", "bootstrap", "none"],
        Option(help="Where standard errors come from."),
    ] = "auto",
    bootstrap: Annotated[
        int, Option(min=10, max=100_000, help="Resamples, for errors and for --test.")
    ] = 500,
    level: Level = 0.95,
    test: Annotated[bool, Option("--test", help="Test K against K + 1 by the bootstrap.")] = False,
    along: Annotated[str | None, Option(help="The predictor of the main picture.")] = None,
    effects: Annotated[bool, Option("--effects", help="Add average marginal effects.")] = False,
    relate: Annotated[
        list[str] | None,
        Option(
            "--relate",
            "--describe",
            help="A column whose mean or shares to give for each component. Can be repeated.",
        ),
    ] = None,
    seed: Seed = 0,
    jobs: Annotated[int, Option(help="Threads; -1 is all.")] = -1,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    out: Annotated[Path | None, Option(help="A folder for the model, tables and report.")] = None,
    *,
    reading: Reading,
) -> None:
    """Fit a mixture of regressions to a table, and choose the number of components.

    \b
    Examples:
      mixreg fit tone.csv "tuned ~ stretchratio" -k 2
      mixreg fit sales.xlsx "log(units) ~ price + C(shop)" -k 1-4 --out sales
      mixreg fit data.csv "y ~ x" --concomitants "~ age" --criterion icl --json
      mixreg fit visits.csv "count ~ week + offset(log(days)) | patient" --family poisson
    """
    from mixreg.analysis import folder
    from mixreg.analysis.model import results_of
    from mixreg.analysis.report import Analysis
    from mixreg.analysis.steps import USUAL_ORDERS, fit_formula, parse_orders
    from mixreg.inference.summary import check_method, errors_of
    from mixreg.model.options import check_level
    from mixreg.support.progress import show_progress
    from mixreg.tables.columns import find_column

    orders = USUAL_ORDERS if components is None else parse_orders(components)
    check_level(level)
    is_sampled = bool(weights) and weight_type == "sampling"
    check_method(errors, algorithm == "em" and not shrinkage, is_sampled)
    if out:
        protect([file], [out / name for name in folder.FILES])
    with shown_warnings() as messages, show_progress():
        columns: dict[str, Any] = {
            "formula": formula if len(formula) > 1 else formula[0],
            "concomitants": concomitants,
            "shared": shared,
            "weights": weights,
            "groups": groups,
            "offset": offset,
            "trials": trials,
            "censoring": censoring,
            "random": random,
            "spread": spread,
            "choice_set": choice_set,
        }
        families = _listed(family) or ["gaussian"]
        arguments = dict(
            **columns,
            missing=missing,
            weight_type=weight_type,
            family=families if families[1:] else families[0],
            levels=_listed(levels),
            df=df,
            rounding=rounding,
            equal_random_covariance=equal_random_covariance,
            zero_component=zero_component,
            algorithm=algorithm,
            keep_posterior=keep_posterior,
            shrinkage=shrinkage,
            variance_penalty=_penalty("--variance-penalty", variance_penalty),
            lasso_penalty=_penalty("--lasso-penalty", lasso_penalty),
            equal_variance=equal_variance,
            init=init,
            n_init=starts or "auto",
            max_iter=max_iter,
            tol=tol,
            random_state=seed,
            n_jobs=jobs,
        )
        table = reading.for_fit(file, columns | {"relate": relate})
        related = [find_column(table, name) for name in relate or []]
        if test:
            _check_test(table, arguments, orders)
        choices: dict[str, Any] = {"criterion": criterion, "outliers": outliers, "shapes": shapes}
        model = fit_formula(data=table, n_components=orders, **choices, **arguments)
        results, source = results_of(model), "standard input" if file == "-" else Path(file).name
        found = errors_of(results.fit, errors, n_bootstrap=bootstrap)
        settings = vars(reading) | {"outliers": outliers}
        analysis = Analysis(source, results, found, seed, messages, settings, level)
        analysis = analysis.tested(bootstrap) if test else analysis
        analysis = analysis.extended(along, effects, related)
        if out:
            _write(folder.files_of(analysis), out)
    print(analysis.to_json() if as_json else analysis.to_text())


@with_reading_flags
def predict(
    model: Model,
    file: File,
    level: Level = 0.95,
    quantile: Annotated[
        list[float] | None, Option(help="Add this quantile. Can be repeated.")
    ] = None,
    sample: Annotated[
        bool, Option("--sample", help="Add a response drawn from the model.")
    ] = False,
    history: Annotated[
        str | None, Option(help="A table of the subjects' earlier rows, which tell their classes.")
    ] = None,
    seed: Seed = 0,
    out: CsvOut = None,
    *,
    reading: Reading,
) -> None:
    """Predict new rows, as CSV: the mean, an interval, and each component's line and weight.

    Where the response is present too, the density and memberships follow. A row with a missing
    predictor keeps its place, with empty cells.

    \b
    Examples:
      mixreg predict sales/model.json new.csv
      mixreg predict sales new.xlsx --quantile 0.1 --quantile 0.9 --out predictions.csv
    """
    from mixreg.analysis.exports import prediction_table

    with shown_warnings():
        fitted = load_model(model, [file, history], [out])
        table = reading.for_prediction(file, wording_of(fitted))
        earlier = None if history is None else reading.for_fit(history, wording_of(fitted))
        draw_seed = seed if sample else None
        found = prediction_table(fitted, table, level, quantile or [], draw_seed, earlier)
    deliver(found, out)
