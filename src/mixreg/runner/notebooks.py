"""Executes a notebook, and renders it as a page."""

import os
import sys
from pathlib import Path

from mixreg.runner.job import Job
from mixreg.support.errors import ConfigError
from mixreg.support.pages import render_page


def execute(job: Job) -> dict[str, bytes]:
    try:
        import nbformat
        from nbclient import NotebookClient
        from nbconvert import HTMLExporter
    except ImportError as error:
        raise ConfigError(
            'The notebooks need Jupyter. Run `make setup-all`, or: pip install ".[notebooks]"'
        ) from error
    path = job.files["notebook"]
    # The kernel must be this environment's Python, and must find this run's results.
    os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    os.environ["MIXREG_RESULTS"] = str(Path("results").resolve())
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(
        notebook, timeout=600, resources={"metadata": {"path": str(path.parent)}}
    ).execute()
    cells = HTMLExporter(template_name="basic").from_notebook_node(notebook)[0]
    context = {"name": path.stem.replace("_", " "), "cells": cells}
    return {f"{path.stem}.html": render_page("notebook.html", context)}
