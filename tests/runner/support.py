"""Ways to run the workflow, or single tasks of it, from a test."""

import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import chdir
from pathlib import Path

import pandas as pd
import yaml

from mixreg.runner.plan import Plan
from mixreg.runner.run_task import run
from mixreg.runner.storage import read_result
from tests.support import ROOT

# The quickest study, in three blocks.
TINY = {
    "studies": ["concomitant"],
    "scale": "smoke",
    "concomitant": {"replications": {"smoke": 12, "block": 4}},
}


def configure(directory, config):
    (directory / "config").mkdir(parents=True, exist_ok=True)
    (directory / "config" / "config.yaml").write_text(yaml.safe_dump(config))
    return directory


def environment(**changes):
    """This process's environment, without the authors' files unless they are asked for."""
    return {k: v for k, v in os.environ.items() if k != "MIXREG_EXTERNAL_DATA"} | {
        k: str(v) for k, v in changes.items()
    }


def command(directory, *arguments):
    return [
        sys.executable,
        "-m",
        "mixreg",
        "reproduce",
        "--directory",
        str(directory),
        *map(str, arguments),
    ]


def reproduce(directory, *arguments, fails=False, prefix=(), **variables):
    """Run `mixreg reproduce`, and return all that it printed."""
    result = subprocess.run(
        [*prefix, *command(directory, *arguments)],
        env=environment(**variables),
        capture_output=True,
        text=True,
        check=False,
    )
    assert bool(result.returncode) == fails, result.stdout + result.stderr
    return result.stdout + result.stderr


def start(directory, *arguments, output=subprocess.DEVNULL, **variables):
    """`mixreg reproduce` in the background, in a process group of its own."""
    return subprocess.Popen(
        command(directory, *arguments),
        env=environment(**variables),
        start_new_session=True,
        stdout=output,
        stderr=output,
    )


def with_site(folder, code):
    """The variables that make every Python run `code` first."""
    folder.mkdir(parents=True)
    (folder / "sitecustomize.py").write_text(code)
    return {"PYTHONPATH": f"{folder}{os.pathsep}{ROOT / 'src'}"}


def without_flock(folder):
    """As on a file system that has no locks."""
    refusal = "def flock(*_): raise OSError(errno.ENOSYS, 'Function not implemented')"
    return with_site(folder, f"import errno, fcntl\n{refusal}\nfcntl.flock = flock")


def pending(directory, *arguments, **variables):
    """The (study, rule) of every job that a run would start."""
    printed = reproduce(directory, *arguments, "--", "--dry-run", "--quiet", "host", **variables)
    return re.findall(r"^\s+output: results/(\w+)/(\w+)/", printed, re.MULTILINE)


def reasons(directory, *arguments, **variables):
    """The lines with which a dry run ends."""
    printed = reproduce(directory, "--", "--dry-run", *arguments, **variables)
    return re.findall(r"^    (\S.*)", printed.partition("Reasons:")[2], re.MULTILINE)


def copy_project(target):
    """A copy whose code a test may edit. Returns the variables that make a run use it."""
    for name in (
        "src",
        "workflow",
        "profiles",
        "config",
        "notebooks",
        "data/raw",
        "data/published",
        "reports/recorded",
    ):
        shutil.copytree(ROOT / name, target / name, copy_function=shutil.copy)
    for name in ("Snakefile", "data/external.yaml"):
        shutil.copy(ROOT / name, target / name)
    return {"PYTHONPATH": target / "src"}


def edit(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def replications(directory):
    """Every fit of the tiny study, in a fixed order."""
    fits = pd.concat(map(read_result, directory.glob("results/concomitant/fit/*/*.parquet")))
    fits["label"] = fits["label"].map(bytes)
    return fits.sort_values(["model", "cell", "replication"], ignore_index=True)


def execute(task):
    """Run a task, and those it needs, in this process."""
    if not Path(task.path).exists():
        for earlier in (each for tasks in task.inputs.values() for each in tasks):
            execute(earlier)
        paths = [*map(Path, task.input_paths), *task.files.values()]
        run(json.loads(task.order), paths, [Path(path) for path in (task.path, *task.products)])


def score_study(directory, study, design=None, **config):
    """One study's scorecard and summary, without Snakemake."""
    with chdir(directory):
        plan = Plan({"studies": [study], "scale": "smoke", study: design or {}, **config})
        execute(plan.papers.scorecard)
        scorecard = pd.read_csv(plan.papers.scorecard.products[0]).query("study == @study")
        return scorecard, pd.concat(
            read_result(Path(task.path)) for task in plan.papers.scorecard.inputs[study]
        )
