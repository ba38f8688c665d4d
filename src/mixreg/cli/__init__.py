"""The command line. Commands import what they need when they run, so that --help is quick."""

import atexit
import gc
import os
import sys

import typer

from mixreg.cli import models, questions, workflow
from mixreg.support.errors import MixregError
from mixreg.support.files import explain

app = typer.Typer(
    help="Finite mixtures of regressions: fit your own data, or reproduce five papers.",
    epilog='\b\nExamples:\n  mixreg fit data.csv "y ~ x" -k 1-4 --out results\n'
    "  mixreg predict results/model.json new.csv\n  mixreg reproduce --scale smoke",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    models.fit,
    models.predict,
    questions.compare,
    questions.effects,
    questions.curves,
    questions.memberships,
    questions.relate,
    questions.covariance,
    workflow.reproduce,
    workflow.article,
    workflow.fetch_data,
    workflow.init_config,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"mixreg {version('mixreg')}")
        raise typer.Exit


@app.callback()
def _options(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, is_eager=True, help="Show the version."
    ),
) -> None:
    pass


def main() -> None:
    # Imports make very many lasting objects. Searching them for garbage, as they arrive and again
    # at exit, would take a quarter of a small fit's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if reconfigure := getattr(sys.stdout, "reconfigure", None):
        reconfigure(errors="backslashreplace")  # a column's name may be beyond the terminal
    try:
        app(prog_name="mixreg")
    except BrokenPipeError:
        os._exit(1)
    except MixregError as error:
        sys.exit(f"mixreg: error: {error}")
    except OSError as error:
        sys.exit(f"mixreg: error: {explain(error)}")
    except MemoryError:
        sys.exit("mixreg: error: Out of memory. Use fewer rows, columns or components.")
