"""The versions of other packages: those that a task's key holds, and those its result records."""

import platform
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata

Record = Mapping[str, list[str]]  # each name with every version of it that had a part in a result

# These store, lock, check or display. An upgrade of one changes no number, and reruns nothing.
_PLUMBING = {"filelock", "jsonschema", "platformdirs", "pyarrow", "rich", "threadpoolctl", "yaml"}
# Packages that do another's arithmetic for it.
_BENEATH = {
    "formulaic": ["scipy"],
    "numba": ["llvmlite"],
    "scikit-learn": ["scipy"],
    "seaborn": ["matplotlib", "scipy"],
    "statsmodels": ["scipy"],
}
_DISTRIBUTIONS = {"sklearn": "scikit-learn"}  # spares a search of every installed package
_providers = cache(metadata.packages_distributions)


@cache
def _version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return None


def _installed(names: Iterable[str]) -> dict[str, str]:
    return {name: number for name in sorted(set(names)) if (number := _version(name))}


def versions_behind(imports: Iterable[str]) -> dict[str, str]:
    """The installed packages that can change what code with these imports computes."""
    names = ["numpy"]
    for module in set(imports) - _PLUMBING:
        name = _DISTRIBUTIONS.get(module, module)
        names += [name] if _version(name) else _providers().get(module, [])
    return _installed([*names, *(each for name in names for each in _BENEATH.get(name, []))])


def replaced(packages: Mapping[str, str]) -> list[str]:
    """Those that are no longer installed in these versions."""
    return [name for name, number in packages.items() if _version(name) != number]


def merge(records: Iterable[Record]) -> dict[str, list[str]]:
    merged: dict[str, set[str]] = {}
    for each in records:
        for name, numbers in each.items():
            merged.setdefault(name, set()).update(numbers)
    return {name: sorted(merged[name]) for name in sorted(merged)}


def record(packages: Mapping[str, str], earlier: Iterable[Record]) -> dict[str, list[str]]:
    """What this process computes with, and what its inputs were computed with."""
    own = {"Python": platform.python_version(), "processor": platform.machine()}
    own |= _installed(["mixreg", "pyarrow"]) | dict(packages)
    return merge([{name: [number] for name, number in own.items()}, *earlier])
