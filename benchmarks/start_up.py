"""The command line, in CPU seconds from start to exit: median (range)"""

import os
import resource
import subprocess
import sys
import tempfile

import numpy as np

from benchmarks.common import show, spread
from mixreg.support.files import project_root


def _seconds(cache: str, *arguments: object) -> float:
    command = [sys.executable, "-m", "mixreg", *map(str, arguments)]
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    variables = os.environ | {"MIXREG_CACHE_DIR": cache}
    subprocess.run(command, env=variables, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    data = project_root() / "data/raw"
    normal = ["fit", data / "tonedata.csv", "tuned ~ stretchratio"]
    counts = ["fit", data / "NPreg.csv", "yp ~ x", "--family"]
    commands = {  # in this order, each with the number of times to run it
        "The first `mixreg fit`, 150 rows, which compiles": (normal, 1),
        "The first fit of another family": ([*counts, "poisson"], 1),
        "The first fit of a third family": ([*counts, "negative_binomial"], 1),
        "`mixreg fit`, 150 rows, once compiled": (normal, 3),
        "`mixreg --help`": (["--help"], 3),
    }
    with tempfile.TemporaryDirectory() as cache:
        rows = [
            [name, spread(np.array([_seconds(cache, *arguments) for _ in range(repeats)]))]
            for name, (arguments, repeats) in commands.items()
        ]
    show(["Command", "CPU seconds"], rows)
