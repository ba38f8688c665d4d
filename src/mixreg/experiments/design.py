"""An experiment's entry in the config, checked and laid out as cells and methods."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from mixreg.experiments import truths
from mixreg.runner.configuration import check, load_file, read_schema
from mixreg.support.errors import ConfigError

_DEFAULTS = {"replications": 200, "block": 50, "test_rows": 1000, "target": 0.8, "margin": 0.05}
_OWN_COLUMNS = "method baseline measure parameter value se pairs reason count"
_MOST_CELLS = 1000


@dataclass(frozen=True)
class Cell:
    levels: tuple[str, ...]  # one for each factor
    truth: Mapping[str, Any]


@dataclass(frozen=True)
class NamedMethod:
    options: Mapping[str, Any]  # all that a fit depends on
    criterion: str | None  # it only picks among the fits, so methods that differ in it share them

    @property
    def scripts(self) -> dict[str, Path]:
        path = self.options.get("function", "").rpartition(":")[0]
        return {"method": Path(path).expanduser()} if path else {}


@dataclass(frozen=True)
class Experiment:
    name: str
    entry: Mapping[str, Any]  # with the defaults
    factors: list[str]
    cells: list[Cell]
    methods: dict[str, NamedMethod]


@contextmanager
def located(where: str) -> Iterator[None]:
    """Put the place in the config before the message of any mistake."""
    try:
        yield
    except ConfigError as error:
        raise ConfigError(f"{where}: {error}") from error


def chosen_entries(config: Mapping[str, Any]) -> dict[str, Any]:
    """The user's experiments; or those asked for by name, which may be shipped ones."""
    own, wanted = config["experiments"], config.get("only_experiments")
    check(own, read_schema("experiments"), "config/config.yaml", ["experiments"])
    if wanted is None:
        return dict(own)
    known = load_file("experiments", Path(), {}) | own
    if unknown := [name for name in wanted if name not in known]:
        raise ConfigError(f"There is no experiment {unknown[0]}. Name one of {', '.join(known)}.")
    return {name: known[name] for name in wanted}


def _levels(factor: str, levels: Any, where: str) -> dict[str, Mapping[str, Any]]:
    """What each level changes in the truth, by the level's label."""
    if isinstance(levels, Mapping):
        if factor in _OWN_COLUMNS.split():
            raise ConfigError(f"{where}: the results have a column {factor}. Rename the factor.")
        return {str(label): changes for label, changes in levels.items()}
    schema = read_schema("experiments")
    schema = schema["$defs"]["truth"] | {"$defs": schema["$defs"]}
    for level in levels:
        check({factor: level}, schema, where, ["vary"])
    return {
        level if isinstance(level, str) else json.dumps(level): {factor: level} for level in levels
    }


def _cells(entry: Mapping[str, Any], where: str) -> list[Cell]:
    factors = {name: _levels(name, levels, where) for name, levels in entry["vary"].items()}
    cells, idle, used = list[Cell](), dict[str, str](), set[str]()
    for labels in product(*factors.values()):
        if len(cells) == _MOST_CELLS:
            raise ConfigError(f"{where}: `vary` makes over {_MOST_CELLS} cells. Use fewer levels.")
        changes = [levels[label] for levels, label in zip(factors.values(), labels, strict=True)]
        keys = [key for change in changes for key in change]
        if twice := [key for key in keys if keys.count(key) > 1]:
            raise ConfigError(f"{where}: two factors both set `{twice[0]}`. Leave it to one.")
        given = entry["truth"] | {key: value for each in changes for key, value in each.items()}
        at = ", ".join(f"{name} = {label}" for name, label in zip(factors, labels, strict=True))
        with located(f"{where}.truth" + (f", at {at}" if at else "")):
            cells.append(Cell(labels, truths.complete(given)))
        reasons = truths.idle_keys(given)
        idle |= {key: reasons[key] for key in given if key in reasons}
        used |= given.keys() - reasons.keys()
    if unused := [key for key in idle if key not in used]:
        raise ConfigError(
            f"{where}.truth: `{unused[0]}` has no effect, as {idle[unused[0]]}. Leave it out."
        )
    return cells


def _method(given: Mapping[str, Any]) -> NamedMethod:
    options = dict(sorted(given.items()))
    if "function" in options:
        path, _, name = options["function"].rpartition(":")
        if not (path.endswith(".py") and name.isidentifier()):
            raise ConfigError("give `function` as a file and a name in it, like my_method.py:fit.")
        if others := [key for key in options if key not in ("function", "options", "intervals")]:
            raise ConfigError(f"`{others[0]}` would not reach a function. Put it under `options`.")
    elif "options" in options:
        raise ConfigError("`options` go to a `function`. Give mixreg's own options directly.")
    if options.get("shapes") == "fit":  # only the K that it chooses is fitted with its shapes
        return NamedMethod(options, None)
    if (criterion := options.pop("criterion", None)) is not None:
        from mixreg.inference.orders import criterion_name  # slow to import

        criterion = criterion_name(criterion)
    return NamedMethod(options, criterion)


def read_experiment(name: str, given: Mapping[str, Any], seed: int) -> Experiment:
    where = f"experiments.{name}"
    try:
        json.dumps(given, allow_nan=False)
    except (TypeError, ValueError) as error:
        raise ConfigError(
            f"{where} has a date, or a number that is not finite. Put quotes around a date."
        ) from error
    usual = {"description": "", "vary": {}, "seed": seed, "baseline": next(iter(given["methods"]))}
    entry: dict[str, Any] = _DEFAULTS | usual | dict(given)
    if entry["baseline"] not in entry["methods"]:
        raise ConfigError(f"{where}.baseline must be one of {', '.join(entry['methods'])}.")
    methods = {}
    for label, options in entry["methods"].items():
        with located(f"{where}.methods.{label}"):
            methods[label] = _method(options or {})
    return Experiment(name, entry, list(entry["vary"]), _cells(entry, where), methods)
