"""Says why tasks must run, in the words of the config.

Every result holds the recipe that made it. A task's reason is how its own recipe differs from
the nearest one that its stage has stored.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import reduce
from itertools import takewhile
from pathlib import Path
from typing import Any

from mixreg.runner.configuration import differences, leaves
from mixreg.runner.receipts import discrepancies, read_receipt
from mixreg.runner.tasks import Task

_LONGEST_VALUE = 30
_MOST_NAMED = 3
_FOLLOWS = "its inputs are remade"
_RESTATES = "the config or captions that it shows changed"
_NEW = "not computed yet"
_PARTLY_NEW = "some replications are not computed yet"


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")


def _config_key(setting: tuple[str, ...], value: Any, section: Mapping[tuple, Any]) -> str | None:
    """The key of the config that a setting was picked from: same value, and the most alike name."""

    def shared(key: tuple[str, ...]) -> int:
        pairs = zip(reversed(key), reversed(setting), strict=False)
        return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))

    candidates = [key for key, held in section.items() if held == value and shared(key)]
    return ".".join(max(candidates, key=shared)) if candidates else None


def _section(task: Task, config: Mapping[str, Any]) -> dict[tuple, Any]:
    own = reduce(lambda part, key: part.get(key, {}), task.section or (task.study,), config)
    shared = {key: config[key] for key in ("seed", "scale", "reading", "studies")}
    return {
        key: value
        for key, value in leaves(shared | dict(own)).items()
        if key[0] != "readings" or key[1] == config["reading"]
    }


def _changed_settings(task: Task, old: Any, new: Any, config: Mapping[str, Any]) -> Iterator[str]:
    section = _section(task, config)
    for setting, (before, after) in differences(old, new).items():
        if setting == ("sha256",):
            yield f"{new['path']} changed"
        elif key := _config_key(setting, after, section):
            shown = [json.dumps(value) for value in (before, after)]
            short = before is not None and max(map(len, shown)) <= _LONGEST_VALUE
            yield f"`{key}` changed" + (" from {} to {}".format(*shown) if short else "")
        elif task.section or not task.products:
            yield f"`{'.'.join(setting)}` changed"
        else:  # a table's layout, or what the report repeats of the whole run
            yield _RESTATES


def _changes(task: Task, old: Mapping[str, Any], config: Mapping[str, Any]) -> list[str]:
    new = json.loads(json.dumps(task.recipe))
    found = list(_changed_settings(task, old["settings"], new["settings"], config))
    for (role,) in differences(old["files"], new["files"]):
        found.append(f"{task.files[role].name if role in task.files else role} changed")
    for (name,), (before, after) in differences(old["packages"], new["packages"]).items():
        if before and after:
            found.append(f"{name} changed from {before} to {after}")
    edited = differences(old["code"], new["code"])
    # A file that has come or gone did so through an edit to one that imports it.
    names = [name for (name,), digests in edited.items() if all(digests)]
    if names := names or [name for (name,) in edited]:
        found.append(f"the code of {_listed(names)} changed")
    return list(dict.fromkeys(found))


def _stored_recipes(task: Task, in_use: Collection[Path]) -> list[Mapping[str, Any] | None]:
    """One for each key that the task's stage has results under, the newest first.

    A folder that is still `in_use` belongs to another cell or method, and is no earlier version.
    """
    # Parquet is slow to import, and a submitted job's Snakemake has no need of it.
    from mixreg.runner.storage import DamagedResultError, read_origin

    folder = Path(task.path).parent
    if task.products:
        paths = list(folder.glob("*.receipt"))
    else:
        others = {*folder.parent.glob(f"{task.name}-{'[0-9a-f]' * len(task.key)}")} - {*in_use}
        paths = [path for other in others for path in sorted(other.glob("*.parquet"))[:1]]
    recipes = []
    for path in sorted(paths, key=lambda path: -path.lstat().st_mtime):
        try:
            origin = read_origin(path)
        except (DamagedResultError, OSError):
            continue
        recipes.append(origin and origin["recipe"])
    return recipes


def _own_reasons(task: Task, config: Mapping[str, Any], in_use: Collection[Path]) -> list[str]:
    """Empty where nothing about the task itself has changed."""
    path = Path(task.path)
    if path.exists():
        if not task.products:
            return []
        receipt = read_receipt(path)
        return discrepancies(receipt) if receipt else ["its receipt is damaged"]
    if not task.products and any(path.parent.glob("*.parquet")):
        return [_PARTLY_NEW]
    stored = _stored_recipes(task, in_use)
    if not stored:
        return [_NEW]
    changes = [_changes(task, recipe, config) for recipe in stored if recipe]
    return min(changes, key=len) if changes else ["an earlier version of mixreg made its results"]


def explain(
    pending: Collection[Task], forced: Collection[Task], config: Mapping[str, Any]
) -> dict[Task, list[str]]:
    """The reasons of each pending task. `forced` are those that the user asked to have redone."""
    stages: dict[tuple, list[str]] = {}
    reasons = {}
    in_use = {Path(path).parent for task in pending for path in task.input_paths}
    for task in pending:
        stage = Path(task.path).parent, Path(task.path).exists()
        if stage not in stages:
            stages[stage] = _own_reasons(task, config, in_use)
        follows = any(each in pending for tasks in task.inputs.values() for each in tasks)
        otherwise = _FOLLOWS if follows else "it reads other results than last time"
        reasons[task] = stages[stage] or ["forced" if task in forced else otherwise]
    return reasons


def summary(reasons: Mapping[Task, Sequence[str]], changes_only: bool = False) -> list[str]:
    """A line for each owner and reason, with the rules that it makes run."""
    rules: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for task in sorted(reasons, key=lambda task: (task.depth, task.path)):
        for reason in reasons[task]:
            if not (changes_only and reason in (_FOLLOWS, _RESTATES, _NEW, _PARTLY_NEW)):
                rules[task.owner, reason][task.rule] = None
    order = sorted(rules, key=lambda pair: (pair[0] == "report", pair[0], pair[1] == _FOLLOWS))
    return [f"{owner}: {reason} ({', '.join(rules[owner, reason])})" for owner, reason in order]
