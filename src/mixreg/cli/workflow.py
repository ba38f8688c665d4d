"""The commands around the workflow."""

from pathlib import Path
from typing import Annotated, Any, Literal

from typer import Argument, Exit, Option

Directory = Annotated[Path, Option(help="The working folder, for config, results and reports.")]
Pdf = Annotated[bool, Option("--pdf", help="Write the article as a PDF too. Needs the pdf extra.")]


def reproduce(
    snakemake_arguments: Annotated[
        list[str] | None, Argument(help="After --, for Snakemake.")
    ] = None,
    scale: Annotated[
        Literal["smoke", "standard", "paper"] | None, Option(help="How many replications.")
    ] = None,
    reading: Annotated[
        Literal["as_run", "as_printed"] | None,
        Option(help="Follow the published numbers, or the text."),
    ] = None,
    study: Annotated[list[str] | None, Option(help="Run only this study. Can be repeated.")] = None,
    experiment: Annotated[
        list[str] | None,
        Option(help="Run this experiment, yours or a shipped one, and no paper. Can be repeated."),
    ] = None,
    seed: Annotated[int | None, Option(min=0, help="The root seed.")] = None,
    directory: Directory = Path(),
    cores: Annotated[int | None, Option(min=1, help="Cores to use; all by default.")] = None,
    profile: Annotated[
        str, Option(help="local, slurm, generic, or the folder of your own.")
    ] = "local",
    verbose: Annotated[
        bool, Option("--verbose", "-v", help="Show Snakemake's own output, not a progress bar.")
    ] = False,
    pdf: Pdf = False,
) -> None:
    """Reproduce the papers, and score them in reports/SCALE/index.html.

    Only what is missing or out of date is run, with the config's own data sets and experiments.
    Options override config/config.yaml.

    \b
    Examples:
      mixreg reproduce --scale smoke
      mixreg reproduce --study algorithms --reading as_printed
      mixreg reproduce --scale paper --profile slurm
      mixreg reproduce --experiment choosing_k
      mixreg reproduce -- --dry-run    # what would run, and why
    """
    from mixreg.runner.launch import launch

    given: dict[str, Any] = {"scale": scale, "reading": reading, "seed": seed, "pdf": pdf or None}
    given["studies"] = list(dict.fromkeys(study or [])) if study or experiment else None
    given["only_experiments"] = experiment or None
    changes = {key: value for key, value in given.items() if value is not None}
    if not launch(directory, changes, cores, profile, snakemake_arguments or [], verbose):
        raise Exit(1)


def article(
    reading: Annotated[
        Literal["as_run", "as_printed"], Option(help="Whose tables and figures to write.")
    ] = "as_run",
    directory: Directory = Path(),
    pdf: Pdf = False,
) -> None:
    """Rebuild the article in reports/paper/ from the recorded run, without fitting anything."""
    from mixreg.runner.configuration import study_names
    from mixreg.runner.launch import launch

    changes = {"recorded": True, "reading": reading, "pdf": pdf, "studies": study_names()}
    if not launch(directory, changes, None, "local", ["all_papers"]):
        raise Exit(1)


def fetch_data(directory: Directory = Path()) -> None:
    """Download the authors' data files, and check their checksums.

    They go to data/external, or to the folder that MIXREG_EXTERNAL_DATA names. No other command
    uses the network.
    """
    from mixreg.reproduction.external import external_folder, fetch, manifest

    folder = directory / external_folder()
    for file, downloaded in fetch(manifest(), folder):
        print(f"{'downloaded' if downloaded else 'already here'}: {folder / file.name}")


def init_config(directory: Directory = Path()) -> None:
    """Write an editable copy of the config files. Those already there are kept."""
    from mixreg.runner.launch import copy_configuration

    written = copy_configuration(directory)
    print(
        "\n".join(f"wrote {path}" for path in written)
        or f"{directory / 'config'} has every file already."
    )
