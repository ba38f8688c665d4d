"""Runs Snakemake in a working folder, with the settings that make reruns and restarts safe."""

import io
import os
import shutil
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence
from contextlib import nullcontext, redirect_stderr
from functools import partial
from pathlib import Path
from typing import Any

import yaml

from mixreg.runner.configuration import load_configuration
from mixreg.runner.submissions import run_supervised
from mixreg.support.errors import ConfigError, MixregError
from mixreg.support.files import project_root, write_all
from mixreg.support.locks import locked

PROFILES = project_root() / "workflow" / "profiles"
_LEAST_FREE_BYTES = 20_000_000
_OWN_FOLDER = Path("results") / ".run"


def _profile_folder(profile: str) -> Path:
    folder = PROFILES / profile if (PROFILES / profile).is_dir() else Path(profile).resolve()
    if not folder.exists():
        shipped = ", ".join(sorted(path.name for path in PROFILES.iterdir()))
        raise ConfigError(f"There is no profile {profile}. Name one of {shipped}, or a folder.")
    return folder


def _prepare(directory: Path) -> None:
    if shutil.disk_usage(directory).free < _LEAST_FREE_BYTES:
        raise MixregError(
            f"The disk of {directory} is full. Free some space and run the same command again."
        )
    for folder in ("results", "reports", "logs"):  # what a killed job was in the middle of writing
        for leftover in (directory / folder).rglob(".*.part"):
            leftover.unlink(missing_ok=True)
    for name in ("MIXREG_EXTERNAL_DATA", "MIXREG_CACHE_DIR"):  # jobs start in another folder
        if path := os.environ.get(name):
            os.environ[name] = str(Path(path).expanduser().resolve())


def _parse(command: list[str], verbose: bool) -> tuple[ArgumentParser, Namespace]:
    """Snakemake's arguments, with our display unless the user asks for an output of Snakemake's."""
    from snakemake.cli import parse_args
    from snakemake.settings.enums import Quietness
    from snakemake_interface_logger_plugins.registry import LoggerPluginRegistry

    from mixreg.runner import display

    LoggerPluginRegistry().register_plugin("snakemake_logger_plugin_mixreg", display)
    said = io.StringIO()
    try:
        with nullcontext() if verbose else redirect_stderr(said):
            parser, arguments = parse_args(command)
    except SystemExit:
        sys.stderr.write(said.getvalue())
        raise
    chosen = arguments.verbose or arguments.printshellcmds or arguments.logger
    if not (verbose or chosen or {"--quiet", "-q"} & set(command)):
        if arguments.dryrun:
            arguments.quiet = {Quietness.RULES, Quietness.HOST, Quietness.REASON}
        else:
            arguments.logger = ["mixreg"]
    return parser, arguments


def _run_snakemake(command: list[str], verbose: bool, ledger: Path) -> bool:
    from snakemake.cli import args_to_api
    from snakemake.exceptions import print_exception

    try:
        parser, arguments = _parse(command, verbose)
        run = partial(args_to_api, arguments, parser)
        if arguments.executor == "cluster-generic" and not arguments.dryrun:
            return run_supervised(arguments, ledger, run)
        return run()
    except Exception as error:  # as Snakemake's own command does
        print_exception(error)
        return False


def launch(
    directory: Path,
    changes: Mapping[str, Any],
    cores: int | None,
    profile: str,
    extra: Sequence[str],
    verbose: bool = False,
) -> bool:
    """Whether the run succeeded. `changes` override the config; `extra` goes to Snakemake."""
    directory = directory.resolve()
    load_configuration(directory, changes)  # a mistake stops the run before anything is written
    overrides, extra = directory / _OWN_FOLDER / "overrides.yaml", list(extra)
    for flag in {"--configfile", "--configfiles"} & set(extra):  # a second flag would replace ours
        extra.insert(extra.index(flag) + 1, str(overrides))
    command = [
        *("--configfile", str(overrides), "--snakefile", str(project_root() / "Snakefile")),
        *("--workflow-profile", str(_profile_folder(profile))),
        *(["--cores", str(cores)] if cores else []),
        *("--directory", str(directory)),
        # Every output is written whole or not at all, and the lock below replaces Snakemake's.
        *("--nolock", "--ignore-incomplete"),
        *extra,
    ]
    overrides.parent.mkdir(parents=True, exist_ok=True)
    with locked(overrides.with_name("lock"), patience=0) as held:
        if not held:
            raise MixregError(
                f"Another run is working in {directory}. Wait for it, or choose another "
                "--directory."
            )
        _prepare(directory)
        write_all({overrides: yaml.safe_dump(dict(changes)).encode()})
        return _run_snakemake(command, verbose, overrides.with_name("submitted"))


def copy_configuration(directory: Path) -> list[Path]:
    """Write the shipped config files that `directory` lacks, and list them."""
    shipped = sorted(
        path for path in (project_root() / "config").iterdir() if path.suffix in (".yaml", ".md")
    )
    missing = {directory / "config" / path.name: path.read_bytes() for path in shipped}
    missing = {path: content for path, content in missing.items() if not path.exists()}
    write_all(missing)
    return list(missing)
