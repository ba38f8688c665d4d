"""Where the recorded run is kept, and tasks that read it in place of computing."""

from pathlib import Path

from mixreg.runner.tasks import StudyPlan, Task
from mixreg.support.errors import ConfigError
from mixreg.support.files import project_root


def recorded_path(reading: str = "", task: Task | None = None) -> Path:
    """Where a task's result is recorded; by default, those of the shipped experiments."""
    name = f"{reading}/{task.study}/{task.name}" if task else "experiments"
    return project_root() / "reports" / "recorded" / f"{name}.parquet"


def restored_plan(plan: StudyPlan, reading: str) -> StudyPlan:
    """The plan, with the recorded run in place of every computation."""

    def restore(task: Task) -> Task:
        if not (path := recorded_path(reading, task)).is_file():
            raise ConfigError(f"{path} is missing. Restore it, or run `mixreg reproduce`.")
        function = "reproduction.record:restore"
        return Task("restore", task.study, task.name, function, files={"recorded": path})

    inputs = {role: list(map(restore, tasks)) for role, tasks in plan.figure_inputs.items()}
    return StudyPlan(list(map(restore, plan.summaries)), inputs, plan.figure_settings)
