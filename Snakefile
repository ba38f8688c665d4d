# Reproduces five papers on mixtures of linear regressions. docs/architecture.md has the tour.
#
#   results/STUDY/RULE/NAME-KEY/FIRST-LAST.parquet   one block of replications
#   logs/STUDY/RULE/NAME-KEY/FIRST-LAST.log          its time and memory, or its traceback
#   reports/SCALE/                                   what people read
#
# KEY is a digest of the code, settings and inputs behind a result, so a change to any of them asks
# for a new file. mixreg.reproduction.plan lists the tasks; the rules say how each kind is run.

import os
import sys

from snakemake.utils import min_version

min_version("9.10")


include: "workflow/rules/common.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/real_data.smk"
include: "workflow/rules/reporting.smk"


onsuccess:
    for page in everything_from(plan.targets):
        if page.endswith("index.html") and os.path.exists(page):
            print(f"mixreg: see {os.path.abspath(page)}", file=sys.stderr)


onerror:
    print("mixreg: a job failed; its cause is above. Finished work is kept.", file=sys.stderr)


rule all:
    default_target: True
    input:
        everything_from(plan.targets),


rule all_fits:
    input:
        plan.paths("fit", "cross_validate"),


rule all_summaries:
    input:
        plan.paths("aggregate"),


rule all_datasets:
    input:
        everything_from(plan.datasets),


rule all_notebooks:
    input:
        everything_from(plan.notebooks),
