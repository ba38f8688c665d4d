# The stages that studies are built from. Most jobs are one block of replications, and
# src/mixreg/studies/STUDY/plan.py names the function and the settings of each.


# Later rules reuse this one.
rule generate:
    """Draws samples, or the parameters and seeds that they are rebuilt from.

    Reads: the design in config/STUDY.yaml, and the real data that it resamples.
    Writes: results/STUDY/generate/.
    Code: src/mixreg/studies/STUDY/generate.py.
    """
    input:
        read=lambda wildcards: inputs_of(task_of(wildcards)),
    output:
        table=result_of("generate"),
    log:
        "logs/{study}/{stage}/{name}/{part}.log",
    conda:
        no_environment
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: attempt * task_of(wildcards).memory_to_ask,
        runtime=lambda wildcards, attempt: attempt * task_of(wildcards).minutes_to_ask,
    params:
        order=lambda wildcards: task_of(wildcards).order,
    shell:
        RUN_TASK


use rule generate as fit with:
    """Fits the samples, with one or several of a study's methods.

    Reads: a block of `generate`, `xclara` or `bone`.
    Writes: results/STUDY/fit/, a row for each fit.
    Code: src/mixreg/studies/STUDY/fit*.py. For `experiments`, src/mixreg/experiments/fit.py, which
    draws its own samples.
    """
    output:
        table=result_of("fit"),
    cache: "omit-software"


use rule generate as cross_validate with:
    """Refits on folds, and predicts the rows held out.

    Reads: a block of `generate`; for SEM in `algorithms`, EM's `fit` too.
    Writes: results/STUDY/cross_validate/, a row of prediction errors for each sample.
    Code: `cross_validate` in src/mixreg/studies/STUDY/fit.py.
    """
    output:
        table=result_of("cross_validate"),
    cache: "omit-software"


use rule generate as criteria with:
    """Computes the order-selection criteria, without refitting.

    Reads: a block of `generate` and of `fit`.
    Writes: results/order_selection/criteria/, a row for each sample and K.
    Code: src/mixreg/studies/order_selection/criteria.py.
    """
    output:
        table=result_of("criteria"),


use rule generate as aggregate with:
    """Summarises an experiment's replications, with Monte Carlo errors.

    Reads: every block of its `fit`, `cross_validate` or `criteria`.
    Writes: results/STUDY/aggregate/, a row for each cell of a table.
    Code: src/mixreg/studies/STUDY/summarise*.py, or src/mixreg/experiments/summarise.py.
    """
    output:
        table=result_of("aggregate"),
