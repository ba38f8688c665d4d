# Connects the rules to the plan: a job finds its task by the path that it writes.

import os
import re
import sys

from mixreg.runner.bridge import STOPPED, Bridge, Narrator, caption_file, stop
from mixreg.runner.plan import plan_or_exit
from mixreg.runner.run_task import STAMP_VARIABLE
from mixreg.runner.sources import package_stamp
from mixreg.runner.submissions import cancel_on_termination

if any(method.name == "CONDA" for method in workflow.deployment_settings.deployment_method):
    stop(
        "jobs run in the Python that runs Snakemake, so conda deployment is not offered. Leave out "
        "--sdm conda. To use conda, install mixreg in an environment and activate that."
    )

os.environ[STAMP_VARIABLE] = package_stamp()
plan = plan_or_exit(config)
bridge = Bridge(plan, workflow)
if workflow.is_main_process:
    logger.addFilter(Narrator(bridge))

# Jobs use Snakemake's own Python. As a param, its path would split the shared cache by user.
os.environ["MIXREG_PYTHON"] = sys.executable
RUN_TASK = (
    '"$MIXREG_PYTHON" -P -m mixreg.runner.run_task {params.order:q} --threads {threads} '
    "--inputs {input.read:q} --outputs {output:q} --log {log:q}"
)

# A submitted job plans again, and must find the same code, data and caches.
OPTIONAL = ("MIXREG_EXTERNAL_DATA", "MIXREG_CACHE_DIR", "SNAKEMAKE_OUTPUT_CACHE", "PYTHONPATH")


envvars:
    "MIXREG_PYTHON",
    *[name for name in OPTIONAL if name in os.environ],


wildcard_constraints:
    study=r"\w+",
    stage=r"\w+",
    name=r"[^/]+",
    part=r"[^/]+",


def result_of(stage):
    """The paths of one rule's results."""
    return f"results/{{study}}/{{stage,{stage}}}/{{name}}/{{part}}.parquet"


def task_of(wildcards):
    return bridge.task_at("results/{study}/{stage}/{name}/{part}.parquet".format(**wildcards))


def inputs_of(task):
    """Inputs count through the task's key, not their time stamps, unless they are being redone."""
    earlier = [each for tasks in task.inputs.values() for each in tasks]
    results = [each.path if bridge.is_redone(each) else ancient(each.path) for each in earlier]
    return results + [ancient(str(path)) for path in task.files.values()]


def no_environment(wildcards):
    """A result's key holds the versions of Snakemake's own environment, so jobs take no other."""
    return None


def everything_from(tasks):
    return [path for task in tasks for path in (task.path, *task.products)]


def other_reports():
    """A pattern for the files in reports/ that only another run can write."""
    ours = [path.removeprefix("reports/") for path in everything_from(plan.papers.on_request)]
    beginnings = "|".join(map(re.escape, [f"{plan.papers.label}/", *ours]))
    return rf"(?!{beginnings})(?:smoke|standard|paper)(?:-as-printed)?/.+"


def for_snakemake_report(task):
    """The task's products, with those that `snakemake --report` should show marked."""
    place = {"category": task.study, "subcategory": task.rule}
    shown = {
        path: report(path, caption=caption_file(text), **place)
        for path, text in task.captions.items()
    }
    return [shown.get(path, path) for path in task.products]


def describe(task):
    """The docstring of the rule that is made for one task."""
    code, function = task.function.split(":")
    read = [each.rule for tasks in task.inputs.values() for each in tasks]
    files = dict.fromkeys(path.suffix for path in task.files.values())
    return (
        f"Reads: the results of {', '.join(dict.fromkeys(read)) or 'no rule'}"
        f"{''.join(f', {suffix} files' for suffix in files)}. "
        f"Writes: {os.path.commonpath(task.products)}, and a receipt. "
        f"Code: `{function}` in src/mixreg/{code.replace('.', '/')}.py."
    )
