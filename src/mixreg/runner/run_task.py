"""Runs one task: `python -m mixreg.runner.run_task ORDER --inputs ... --outputs ...`."""

import argparse
import atexit
import gc
import importlib
import json
import os
import sys
import time
import traceback
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from mixreg.runner import software
from mixreg.runner.receipts import encode_receipt
from mixreg.runner.sources import module_sources, package_stamp, script_sources
from mixreg.support.errors import MixregError
from mixreg.support.files import checksum, explain, write_all

STAMP_VARIABLE = "MIXREG_PLANNED_CODE"  # the package's stamp when the run was planned


def _check_unchanged(order: dict[str, Any], files: dict[str, Path]) -> None:
    """A result must come from what its key names, so nothing may change after the planning."""
    recipe = order["recipe"]
    changed = [str(path) for role, path in files.items() if checksum(path) != recipe["files"][role]]
    changed += software.replaced(recipe["packages"])
    sources = [script_sources(Path(path)) for path in recipe["scripts"].values()]
    if os.environ.get(STAMP_VARIABLE) != package_stamp():
        sources.append(module_sources(f"mixreg.{recipe['function'].partition(':')[0]}"))
    for each in sources:
        changed += [name for name, now in each.files.items() if recipe["code"].get(name) != now]
    if changed:
        raise MixregError(f"{changed[0]} changed while the workflow ran. Run it again.")


def run(order: dict[str, Any], paths: list[Path], outputs: list[Path]) -> None:
    """The first output is the task's own path; any others are its products."""
    from mixreg.runner.job import Job
    from mixreg.runner.storage import DamagedResultError, encode_result, read_origin

    (own, *products), recipe, remaining = outputs, order["recipe"], iter(paths)
    inputs = {role: [next(remaining) for _ in range(n)] for role, n in order["inputs"].items()}
    files = dict(zip(recipe["files"], remaining, strict=True))
    _check_unchanged(order, files)
    module, function = recipe["function"].split(":")
    try:
        earlier = [read_origin(path) for paths in inputs.values() for path in paths]
        used = software.record(recipe["packages"], (each["software"] for each in earlier if each))
        scripts = {role: Path(path) for role, path in recipe["scripts"].items()}
        block = range(*order["block"])
        job = Job(order["study"], recipe["settings"], block, inputs, files, scripts, used)
        result = getattr(importlib.import_module(f"mixreg.{module}"), function)(job)
    except DamagedResultError as error:
        error.path.resolve().unlink(missing_ok=True)  # through a link into the shared cache too
        error.path.unlink(missing_ok=True)
        raise MixregError(f"{error} It was removed: run the same command to remake it.") from error
    origin = {"recipe": recipe, "software": used}
    if not products:
        write_all({own: encode_result(result, origin)})
        return
    # A file that the plan could not foresee goes beside the first, and is vouched for too.
    places = {name: products[0].with_name(name) for name in result}
    places |= {path.name: path for path in products}
    contents = {path: result[name] for name, path in places.items()}
    write_all(contents | {own: encode_receipt(contents, origin)})
    for superseded in set(own.parent.glob("*.receipt")) - {own}:
        superseded.unlink(missing_ok=True)


def _peak_memory_mb() -> int | None:
    try:
        import resource
    except ImportError:
        return None
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak >> (20 if sys.platform == "darwin" else 10)


def main(given: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("order", type=json.loads)
    parser.add_argument("--inputs", nargs="*", type=Path, default=[])
    parser.add_argument("--outputs", nargs="+", type=Path, required=True)
    parser.add_argument("--log", type=Path, required=True)
    parser.add_argument("--threads", default="1")
    arguments = parser.parse_args(given)
    for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA"):  # before NumPy and Numba are imported
        os.environ[f"{pool}_NUM_THREADS"] = arguments.threads
    # Imports make very many lasting objects, which a short job would spend much time searching.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    began = time.perf_counter()
    try:
        importlib.import_module(f"mixreg.{arguments.order['recipe']['function'].partition(':')[0]}")
        gc.freeze()
        run(arguments.order, arguments.inputs, arguments.outputs)
    except (Exception, SystemExit) as error:
        expected = isinstance(error, MixregError | OSError)
        cause = explain(error) if isinstance(error, OSError) else str(error)
        print(f"mixreg: {cause}" if expected else traceback.format_exc(), file=sys.stderr)
        status, record = 1, traceback.format_exc()
    else:
        usage = {
            "seconds": round(time.perf_counter() - began, 2),
            "cpu_seconds": round(time.process_time(), 2),
            "memory_mb": _peak_memory_mb(),
        }
        status, record = 0, json.dumps(usage) + "\n"
    try:
        write_all({arguments.log: record.encode()})
    except OSError as error:  # the result is safe, or the failure already told
        print(f"mixreg: {explain(error)}", file=sys.stderr)
    return status


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
