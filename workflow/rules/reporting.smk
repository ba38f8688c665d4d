# What people read. These files have fixed names, so each job ends by writing a receipt that is
# named for its key. Without the current receipt, the files count as out of date.

from mixreg.reproduction.receipts import void_broken

if workflow.is_main_process:
    void_broken(plan.publications)


use rule generate as claims with:
    output:
        table=result_of("claims"),
    localrule: True


for task in plan.publications:

    rule:
        name:
            plan.rule_name(task)
        input:
            inputs_of(task),
        output:
            task.path,
            for_snakemake_report(task),
        log:
            f"logs/{task.study}/{task.rule}/{task.name}.log",
        localrule: True
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=task.cost.memory_mb,
            runtime=minutes_for(task),
        params:
            order=lambda wildcards, output: plan.tasks[output[0]].order,
        shell:
            RUN_TASK
