# The stages that studies are built from. Most jobs are one block of replications.


# Draws samples, or the parameters and seeds that they are rebuilt from. Later rules reuse this one.
rule generate:
    input:
        lambda wildcards: inputs_of(task_of(wildcards)),
    output:
        table=result_of("generate"),
    log:
        "logs/{study}/{stage}/{name}/{part}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards, attempt: attempt * task_of(wildcards).cost.memory_mb,
        runtime=lambda wildcards, attempt: attempt * minutes_for(task_of(wildcards)),
    params:
        order=lambda wildcards: task_of(wildcards).order,
    shell:
        RUN_TASK


# Fits with one algorithm or penalty.
use rule generate as fit with:
    output:
        table=result_of("fit"),
    cache: "omit-software"


# Refits on folds, and predicts the rows held out.
use rule generate as cross_validate with:
    output:
        table=result_of("cross_validate"),
    cache: "omit-software"


# Computes the order-selection criteria from stored fits.
use rule generate as criteria with:
    output:
        table=result_of("criteria"),


# Summarises an experiment's replications, with Monte Carlo errors.
use rule generate as aggregate with:
    output:
        table=result_of("aggregate"),
