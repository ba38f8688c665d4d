# Reproduces five papers on mixtures of linear regressions. docs/architecture.md has the tour.
#
#   results/STUDY/RULE/NAME-KEY/FIRST-LAST.parquet   one block of replications
#   logs/STUDY/RULE/NAME-KEY/FIRST-LAST.log          its time and memory, or its traceback
#   reports/SCALE/                                   what people read
#
# KEY is a digest of the code, packages, settings and inputs behind a result, so a change to any of
# them asks for a new file. src/mixreg/runner/plan.py lists the tasks; the rules say how each
# kind is run. `snakemake --list-rules` describes them, and `snakemake -n` says why each will run.

import sys

from snakemake.utils import min_version

min_version("9.27")


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/simulation.smk"
include: "workflow/rules/real_data.smk"
include: "workflow/rules/reporting.smk"


onstart:
    cancel_on_termination()
    bridge.announce(logger)


onsuccess:
    for place in bridge.built():
        print(f"mixreg: see {place}", file=sys.stderr)


onerror:
    print(STOPPED, file=sys.stderr)


rule all:
    """Everything for the studies, data sets and experiments that the config lists.

    Reads: the rules for tables, figures, the scorecard, the report, data sets and experiments.
    Writes, through them: reports/SCALE/, reports/datasets/ and reports/experiments/.
    Code: src/mixreg/runner/plan.py.
    """
    default_target: True
    input:
        everything_from(plan.targets),


rule all_fits:
    """The costly part alone.

    Reads: `fit` and `cross_validate`.
    Writes, through them: results/STUDY/.
    Code: src/mixreg/runner/plan.py.
    """
    input:
        plan.paths("fit", "cross_validate"),


rule all_summaries:
    """The estimates, without tables or figures.

    Reads: `aggregate`.
    Writes, through it: results/STUDY/aggregate/.
    Code: src/mixreg/runner/plan.py.
    """
    input:
        plan.paths("aggregate"),


rule all_papers:
    """The papers alone.

    Reads: the rules for tables, figures, the scorecard and the report.
    Writes, through them: reports/SCALE/.
    Code: src/mixreg/runner/plan.py.
    """
    input:
        everything_from(plan.papers.targets),


rule all_datasets:
    """Your own tables alone.

    Reads: `dataset_report_NAME`, for each entry under `datasets`.
    Writes, through those: reports/datasets/NAME/.
    Code: src/mixreg/runner/plan.py.
    """
    input:
        everything_from(plan.datasets),


rule all_experiments:
    """Your own simulation studies alone.

    Reads: `experiment_report_NAME`, for each entry under `experiments`.
    Writes, through those: reports/experiments/NAME/.
    Code: src/mixreg/experiments/plan.py.
    """
    input:
        everything_from(plan.experiments),


rule all_notebooks:
    """The notebooks, executed. They need the `notebooks` extra.

    Reads: `notebook_NAME`, for each file in notebooks/.
    Writes, through those: reports/notebooks/.
    Code: src/mixreg/runner/plan.py.
    """
    input:
        everything_from(plan.notebooks),
