"""The config's `datasets`: each is analysed as `mixreg fit` would, and a failure is recorded."""

import json
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd

from mixreg.analysis.folder import FILES, files_of
from mixreg.analysis.model import results_of
from mixreg.analysis.report import FORMAT_VERSION, Analysis
from mixreg.analysis.steps import USUAL_ORDERS, fit_formula, parse_orders
from mixreg.inference.summary import errors_of
from mixreg.runner.job import Job
from mixreg.support.errors import DataError, MixregError, MixregWarning
from mixreg.support.files import checksum
from mixreg.support.pages import render_page
from mixreg.tables import READING_OPTIONS
from mixreg.tables.columns import find_column
from mixreg.tables.mentions import model_text
from mixreg.tables.reading import read_table


def _analyse(job: Job) -> dict[str, bytes]:
    options = dict(job.settings)
    source, seed = options.pop("path"), options.pop("seed")
    orders = parse_orders(options.pop("components")) if "components" in options else USUAL_ORDERS
    if options.pop("sha256") is None:
        raise DataError(f"There is no readable file {source}. Check `path` in the config.")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MixregWarning)
        reading = {name: options.pop(name) for name in READING_OPTIONS if name in options}
        table = read_table(source, formula=model_text(options), **reading)
        related = [find_column(table, name) for name in options.pop("relate", [])]
        extras = options.pop("along", None), options.pop("effects", False), related
        model = fit_formula(data=table, n_components=orders, random_state=seed, **options)
        results, flags = results_of(model), reading | {"outliers": options.get("outliers")}
        analysis = Analysis(source, results, errors_of(results.fit), seed, [], flags)
        analysis = analysis.extended(*extras)
    messages = [str(warning.message) for warning in caught if warning.category is MixregWarning]
    return files_of(replace(analysis, warnings=messages))


def analyse(job: Job) -> pd.DataFrame:
    """The files of the analysis as one table, which Snakemake's cache can hold."""
    path, planned = Path(job.settings["path"]).expanduser(), job.settings["sha256"]
    if planned and checksum(path) != planned:
        raise MixregError(f"{path} changed while the workflow ran. Run it again.")
    status = {"format_version": FORMAT_VERSION, "status": "fitted", "reason": ""}
    try:
        files = _analyse(job)
    except MixregError as error:
        status |= {"status": "failed", "reason": str(error)}
        files = {
            "index.html": render_page(
                "fit.html", {"source": job.settings["path"], "problem": str(error)}
            )
        }
    files["status.json"] = json.dumps(status, indent=2).encode()
    return pd.DataFrame({"name": list(files), "content": list(files.values())})


def publish(job: Job) -> dict[str, bytes]:
    """Unpack an analysis for the runner, which writes its files."""
    folder, files = Path(job.settings["folder"]), dict(job.read("analysis").to_numpy())
    for name in set(FILES) - set(files):  # an earlier model must not pass for this one
        (folder / name).unlink(missing_ok=True)
    if reason := json.loads(files["status.json"])["reason"]:
        print(f"mixreg: {folder.name} was not fitted: {reason}", file=sys.stderr)
    return files
