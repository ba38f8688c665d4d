"""How much of a run is done and how long the rest will take, from the tasks' costs."""

from collections import Counter
from collections.abc import Mapping

from mixreg.runner.tasks import Task

# The costs are trusted as much as this much work of the run itself, so one odd job sways little.
_TRUST_SECONDS = 40.0
_MOST_ASSUMED_DONE = 0.9  # of a job that has not ended


def in_words(seconds: float) -> str:
    if seconds < 55:
        return f"{max(5, 5 * round(seconds / 5))} seconds"
    if seconds < 100 * 60:
        minutes = round(seconds / 60)
        return f"{minutes} minute{'s' * (minutes != 1)}"
    return f"{seconds / 3600:.1f} hours"


class Workload:
    """Jobs go by Snakemake's numbers, and times are those of any one clock."""

    def __init__(self, tasks: Mapping[int, Task], slots: int) -> None:
        self.tasks, self.slots = dict(tasks), slots
        self._waiting = dict(tasks)  # all that have not succeeded, whether or not they are running
        self._started: dict[int, float] = {}
        self._expected = self._taken = _TRUST_SECONDS

    def start(self, job: int, now: float) -> None:
        if job in self._waiting:
            self._started[job] = now

    def fail(self, job: int) -> None:
        self._started.pop(job, None)

    def finish(self, job: int, now: float) -> None:
        if task := self._waiting.pop(job, None):
            self._expected += task.seconds
            self._taken += now - self._started.pop(job, now)

    @property
    def n_done(self) -> int:
        return len(self.tasks) - len(self._waiting)

    @property
    def _pace(self) -> float:
        return self._taken / self._expected

    def _costs_left(self, now: float) -> dict[Task, float]:
        left = {}
        for job, task in self._waiting.items():
            spent = (now - self._started.get(job, now)) / self._pace
            left[task] = task.seconds - min(spent, _MOST_ASSUMED_DONE * task.seconds)
        return left

    def share_done(self, now: float) -> float:
        total = sum(task.seconds for task in self.tasks.values())
        return 1 - sum(self._costs_left(now).values()) / total if total else 1.0

    def seconds_left(self, now: float) -> float:
        """The work shared among the slots, or the longest chain of jobs if that takes longer."""
        left, chains = self._costs_left(now), dict[Task, float]()
        for task in sorted(left, key=lambda task: task.depth):
            before = (chains.get(each, 0) for tasks in task.inputs.values() for each in tasks)
            chains[task] = left[task] + max(before, default=0)
        return self._pace * max(sum(left.values()) / self.slots, *chains.values(), 0)

    def running(self) -> str:
        names = Counter(f"{self.tasks[job].owner} {self.tasks[job].rule}" for job in self._started)
        return ", ".join(name + f" ({count})" * (count > 1) for name, count in names.most_common(3))
