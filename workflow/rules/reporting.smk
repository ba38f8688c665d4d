# What people read. These files have fixed names, so each job ends by writing a receipt that is
# named for its key. Without the current receipt, the files count as out of date.


use rule generate as restore with:
    """Stands for a study's computations when the reports are rebuilt from the recorded run.

    Reads: a summary in reports/recorded/.
    Writes: results/STUDY/restore/.
    Code: src/mixreg/reproduction/record.py.
    """
    output:
        table=result_of("restore"),
    localrule: True


use rule generate as claims with:
    """Tests the conclusions that a paper states in words.

    Reads: the study's results of `aggregate`, and its tables in data/published/.
    Writes: results/STUDY/claims/, a row for each claim.
    Code: src/mixreg/studies/STUDY/claims.py.
    """
    output:
        table=result_of("claims"),
    localrule: True


# The tables and figures of each study, the scorecard, the report, and each data set, experiment
# and notebook.
for task in plan.publications:

    rule:
        """Writes one task's files with fixed names. `describe` fills in the particulars."""
        name:
            task.rule_names[0]
        input:
            read=lambda wildcards, task=task: inputs_of(task),
            prompt=lambda wildcards, task=task: bridge.fresh_file if bridge.is_redone(task) else [],
        output:
            task.path,
            for_snakemake_report(task),
        log:
            f"logs/{task.study}/{task.rule}/{task.name}.log",
        localrule: True
        conda:
            no_environment
        threads: 1
        resources:
            mem_mb=task.cost.memory_mb,
            runtime=task.minutes_to_ask,
        params:
            order=lambda wildcards, task=task: task.order,
        shell:
            RUN_TASK

    workflow.get_rule(task.rule_names[0]).docstring = describe(task)


for group, members in plan.groups.items():

    rule:
        """All of one study's tables, or all of its figures.

        Reads: the rules whose names begin with this one's.
        Writes, through them: reports/SCALE/tables/STUDY/ or reports/SCALE/figures/STUDY/.
        Code: src/mixreg/reproduction/exhibits.py.
        """
        name:
            group
        input:
            everything_from(members),


rule other_report:
    """Says how to make a file of another scale or reading, which one run cannot do.

    Reads and writes nothing.
    Code: `refuse_other_report` in src/mixreg/runner/bridge.py.
    """
    input:
        lambda wildcards: bridge.refuse_other_report(wildcards.file),
    output:
        "reports/{file}",
    log:
        "logs/{file}.log",
    wildcard_constraints:
        file=other_reports(),
