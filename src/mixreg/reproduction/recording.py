"""Records the finished summaries of a run at the paper scale. In the run's folder:

python -m mixreg.reproduction.recording --reading as_run --seed SEED [--study NAME]
"""

import argparse
import datetime
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from mixreg.reproduction.designs import departures, fixed_keys
from mixreg.reproduction.provenance import commit, processor_name
from mixreg.reproduction.record import pack
from mixreg.reproduction.recorded_plan import recorded_path
from mixreg.runner.plan import Plan
from mixreg.runner.storage import encode_result, read_origin, read_result
from mixreg.runner.tasks import Task, input_checksums
from mixreg.support.errors import MixregError
from mixreg.support.files import project_root, write_all

_ADVISED = ["correct_k", "recovered", "coefficient_error"]  # the measures that the article quotes


def _recorded(task: Task, config: dict[str, Any]) -> bytes:
    result, design = read_result(Path(task.path)), config[task.study]
    if any(departures(task.study, design, config["reading"])):
        raise MixregError(f"The config changes {task.study}. Record only the shipped readings.")
    if "stand_in" in result and (result["stand_in"] != "").any():
        raise MixregError(f"{task.study} ran on stand-in data. Run `mixreg fetch-data` first.")
    origin = {
        "seed": config["seed"],
        "design": fixed_keys(design),
        "inputs": input_checksums([task]),
        "software": (read_origin(Path(task.path)) or {})["software"],
        "processor": processor_name(),
        "commit": commit(),
        "date": str(datetime.date.today()),
    }
    return encode_result(pack(result), origin)


def experiment_results() -> pd.DataFrame:
    """What the article's advice needs of the shipped experiments."""
    frames = []
    for name in ("choosing_k", "search", "missing_cells"):
        rows = pd.read_csv(project_root() / "reports/experiments" / name / "summary.csv")
        factors = rows.loc[:, :"method"].iloc[:, :-1].astype(str)
        rows = rows.assign(experiment=name, cell=factors.agg(", ".join, axis=1))
        frames.append(rows[rows["measure"].isin(_ADVISED)])
    columns = ["experiment", "cell", "method", "measure", "value"]
    return pd.concat(frames, ignore_index=True)[columns]


def record(changes: dict[str, Any]) -> list[Path]:
    """Write each summary that the run has finished, and list the files."""
    plan = Plan({"scale": "paper", **changes})
    files = {
        recorded_path(plan.config["reading"], task): _recorded(task, plan.config)
        for study in plan.papers.studies.values()
        for task in study.recorded
        if Path(task.path).exists()
    }
    if not files:
        raise MixregError("This folder has no finished summary of that reading and seed.")
    files[recorded_path()] = encode_result(experiment_results())
    write_all(files)
    return list(files)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reading", required=True)
    parser.add_argument("--seed", type=int, required=True)
    parser.add_argument("--study", action="append", dest="studies", default=argparse.SUPPRESS)
    try:
        print(*record(vars(parser.parse_args())), sep="\n")
    except MixregError as error:
        sys.exit(f"mixreg: error: {error}")
