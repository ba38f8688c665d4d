"""A task is one job of the workflow, named by everything that determines its result.

The name is part of the result's path. A stale result is therefore never mistaken for a current
one, whatever has happened to time stamps or to Snakemake's own records.
"""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from mixreg.runner.configuration import require
from mixreg.runner.software import versions_behind
from mixreg.runner.sources import module_sources, script_sources
from mixreg.support.files import checksum

READINGS = ("as_run", "as_printed")
_ALGORITHMS = ("em", "cem", "sem")
_checksum = cache(checksum)
_START_UP_SECONDS = 0.5
_COMPILE_SECONDS = 60.0  # any job may be the one that compiles the engine, or wait for that one
_SNAKEMAKE_MB = 500  # a submitted job runs inside a Snakemake process, or two under Slurm


class Cost(NamedTuple):
    """Measured on one core; docs/cluster.md says how."""

    seconds: float = 0.2  # for each replication, if the task has a block of them
    memory_mb: int = 500  # enough for a compile


@dataclass(frozen=True, eq=False)
class Task:
    rule: str
    study: str
    name: str
    function: str  # "module:function", below mixreg
    settings: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, Sequence["Task"]] = field(default_factory=dict)
    files: Mapping[str, Path] = field(default_factory=dict)  # counted by their contents
    block: range | None = None  # of replications
    cost: Cost = field(default_factory=Cost)
    # Files with fixed names. The task's own path is then a receipt, written after them.
    products: Sequence[str] = ()
    captions: Mapping[str, str] = field(default_factory=dict)  # by product, for Snakemake's report
    # The user's Python files. They count by their meaning, with all that they import.
    scripts: Mapping[str, Path] = field(default_factory=dict)
    # The keys that lead to its part of the config, if that is not the study's.
    section: tuple[str, ...] = ()
    # For a task with products: the name of its own rule, and then any that it shares with others.
    known_as: tuple[str, ...] = ()

    @cached_property
    def recipe(self) -> dict[str, Any]:
        """All that determines the result, but for its inputs. The result keeps a copy."""
        sources = module_sources(f"mixreg.{self.function.partition(':')[0]}")
        for path in self.scripts.values():
            sources |= script_sources(path)
        return {
            "function": self.function,
            "code": sources.files,
            "packages": versions_behind(sources.imports),
            "settings": self.settings,
            "files": {role: _checksum(path) for role, path in self.files.items()},
            "scripts": {role: str(path) for role, path in self.scripts.items()},
        }

    @cached_property
    def key(self) -> str:
        """The same for all blocks of one computation."""
        upstream = {
            role: [task.path if self.block is None else task.key for task in tasks]
            for role, tasks in self.inputs.items()
        }
        identity = json.dumps([self.recipe, upstream, self.products])
        return hashlib.sha256(identity.encode()).hexdigest()[:12]

    @cached_property
    def path(self) -> str:
        if self.products:
            return f"results/{self.study}/{self.rule}/{self.name}/{self.key}.receipt"
        part = "all" if self.block is None else f"{self.block.start:06}-{self.block.stop:06}"
        return f"results/{self.study}/{self.rule}/{self.name}-{self.key}/{part}.parquet"

    @property
    def rule_names(self) -> tuple[str, ...]:
        """Those by which Snakemake can be asked for it. The first is the rule that runs it."""
        return self.known_as or (f"{self.rule}_{self.name}" if self.products else self.rule,)

    @property
    def owner(self) -> str:
        """What the user knows it as a part of."""
        return ".".join(self.section) or self.study

    @cached_property
    def depth(self) -> int:
        return max((each.depth + 1 for tasks in self.inputs.values() for each in tasks), default=0)

    @property
    def seconds(self) -> float:
        return _START_UP_SECONDS + self.cost.seconds * (len(self.block) if self.block else 1)

    @property
    def minutes_to_ask(self) -> int:
        """Four times the measured need, to allow for slower nodes."""
        return math.ceil(4 * (_COMPILE_SECONDS + self.seconds) / 60)

    @property
    def memory_to_ask(self) -> int:
        return _SNAKEMAKE_MB + self.cost.memory_mb

    @property
    def input_paths(self) -> list[str]:
        return [task.path for tasks in self.inputs.values() for task in tasks]

    @property
    def order(self) -> str:
        """What the job needs to know besides its files. Snakemake's cache hashes this too."""
        return json.dumps(
            {
                "recipe": self.recipe,
                "key": self.key,
                "study": self.study,
                "block": [self.block.start, self.block.stop] if self.block else [0, 0],
                "inputs": {role: len(tasks) for role, tasks in self.inputs.items()},
            }
        )


@dataclass(frozen=True)
class Setup:
    """What a study plans its tasks from."""

    study: str
    design: Mapping[str, Any]  # the study's config file
    scale: str
    reading: str
    seed: int
    external: Path  # the folder of the authors' files

    @property
    def options(self) -> Mapping[str, Any]:
        return self.design["readings"][self.reading]

    @property
    def added_algorithms(self) -> dict[str, Mapping[str, Any]]:
        """By name, how each algorithm that the config adds differs from the paper's."""
        added = self.design["added_algorithms"]
        for name, changes in added.items():
            key = f"added_algorithms.{name}"
            require(name.lower() not in _ALGORITHMS, self.study, key, "give it a name of its own")
            suits = changes.get("algorithm", "em") == "em" or not changes.get("accelerate")
            require(suits, self.study, f"{key}.accelerate", "only `algorithm: em` can have it")
        return {name: {"algorithm": "em", **changes} for name, changes in added.items()}

    def blocks(self, replications: Mapping[str, int]) -> list[range]:
        """Block edges do not depend on the scale, so a larger scale reuses a smaller one's."""
        count, size = replications[self.scale], replications["block"]
        if self.reading == "as_printed":
            count = min(count, replications.get("most_as_printed", count))
        later = replications.get("later_block", size)  # long runs spend less on starting jobs
        edges = [*range(0, min(later, count), size), *range(later, count, later), count]
        # The standard scale may end within the first block. The smoke scale shares no blocks.
        if self.scale != "smoke" and (first := replications.get("first_block", count)) < count:
            edges = sorted({*edges, first})
        return [range(*pair) for pair in pairwise(edges)]

    def task(self, rule: str, name: str, function: str, settings: dict, **fields: Any) -> Task:
        function = f"studies.{self.study}.{function}"
        return Task(rule, self.study, name, function, {"seed": self.seed, **settings}, **fields)

    def follow(
        self, rule: str, name: str, function: str, settings: dict, cost: Cost, **inputs: list[Task]
    ) -> list[Task]:
        """One task for each block of the inputs."""
        return [
            self.task(
                rule,
                name,
                function,
                settings,
                inputs={role: [task] for role, task in zip(inputs, tasks, strict=True)},
                block=tasks[0].block,
                cost=cost,
            )
            for tasks in zip(*inputs.values(), strict=True)
        ]


class Part(NamedTuple):
    """Those of a study's tables, or of its figures, that are made from the same results."""

    name: str
    inputs: Mapping[str, list[Task]]
    exhibits: Sequence[str] = ()  # their names in about.yaml; by default all that no part names


class Simulation(NamedTuple):
    """How `mixreg.replications` computes one replication again."""

    fits: list[Task]
    samples: str = "replay:samples"  # the study's function that gives a fit's samples, by cell


@dataclass(frozen=True)
class StudyPlan:
    summaries: list[Task]  # of the paper's own methods; they feed the claims and the scorecard
    figure_inputs: Mapping[str, list[Task]] = field(default_factory=dict)
    figure_settings: Mapping[str, Any] = field(default_factory=dict)
    # Without parts, every table needs all the summaries, and every figure all the inputs too.
    table_parts: Sequence[Part] = ()
    figure_parts: Sequence[Part] = ()
    simulations: Mapping[str, Simulation] = field(default_factory=dict)  # a single one has no name
    on_stand_in: bool = False  # whether some of the authors' data is replaced

    @property
    def recorded(self) -> list[Task]:
        """All that the reports need. These are committed, so they hold no row of real data."""
        return [*self.summaries, *(task for tasks in self.figure_inputs.values() for task in tasks)]


def pick(source: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    """A task gets only the keys it uses, so that editing another does not rerun it."""
    return {key: source[key] for key in keys}


def input_checksums(tasks: Iterable[Task]) -> dict[str, str]:
    """Of every file that these tasks, or those before them, read."""
    paths = {path for task in upstream(tasks).values() for path in task.files.values()}
    return {f"{path.parent.name}/{path.name}": checksum(path) for path in sorted(paths)}


def upstream(tasks: Iterable[Task]) -> dict[str, Task]:
    """These tasks and all that come before them, by path."""
    found: dict[str, Task] = {}
    waiting = list(tasks)
    while waiting:
        task = waiting.pop()
        if task.path not in found:
            found[task.path] = task
            waiting += [earlier for tasks in task.inputs.values() for earlier in tasks]
    return found
