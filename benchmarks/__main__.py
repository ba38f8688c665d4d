"""`python -m benchmarks [NAME ...]`. Run it on an idle machine."""

import importlib
import os
import sys

NAMES = (
    "whole_job",
    "iteration",
    "families",
    "kinds",
    "optimum",
    "reliability",
    "growth",
    "scaling",
    "start_up",
    "reading",
    "order_selection",
    "order",
    "shapes",
    "random_effects",
    "coverage",
    "reporting",
    "penalty",
)

for pool in ("OMP", "OPENBLAS", "MKL"):  # every peer gets one core, R included
    os.environ[f"{pool}_NUM_THREADS"] = "1"
if unknown := set(sys.argv[1:]) - set(NAMES):
    sys.exit(f"There is no benchmark {unknown.pop()}. Choose from {', '.join(NAMES)}.")
for name in sys.argv[1:] or NAMES:
    benchmark = importlib.import_module(f"benchmarks.{name}")
    print(f"\n## {benchmark.__doc__}\n", flush=True)
    benchmark.main()
