"""The command line that fits a model, from the arguments of `fit_formula` and `read_table`."""

import shlex
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mixreg.model.options import Options

_DEFAULTS = vars(Options()) | {"missing": "drop", "n_components": None, "random_state": 0}
_DEFAULTS |= {"keep_rows": False, "fill_merged": True, "labels": True, "declared_missing": True}
_DEFAULTS |= {"outliers": "set_aside"}
_FLAGS = {
    "n_components": "-k",
    "n_init": "--starts",
    "random_state": "--seed",
    "skip_lines": "--skip-line",
}
_REPEATED = ("family", "levels", "na", "text", "skip_lines")  # a list is one flag for each item


def _flags(arguments: Mapping[str, Any]) -> Iterator[list[str]]:
    """Each flag with any value. Defaults are left out, and so is what no flag can hold."""
    for name, given in arguments.items():
        flag = _FLAGS.get(name, f"--{name.replace('_', '-')}")
        if name in _REPEATED and isinstance(given, list | tuple):
            yield from ([flag, str(each)] for each in given)
        elif name in ("formula", "n_jobs") or not np.isscalar(given):
            continue
        elif given != _DEFAULTS.get(name):
            switch = flag if given else f"--no-{flag[2:]}"
            yield [switch] if isinstance(given, bool) else [flag, str(given)]


def _words(arguments: Mapping[str, Any]) -> list[str]:
    formula = arguments.get("formula", [])
    formulas = [formula] if isinstance(formula, str) else list(formula)
    return formulas + [word for flag in _flags(arguments) for word in flag]


def command_for(source: str, arguments: Mapping[str, Any], settings: Mapping[str, Any]) -> str:
    further = ["=".join(flag) for flag in _flags(settings)]  # as in --na=-999
    return shlex.join(["mixreg", "fit", source, *_words(arguments), *further])


def changes_between(old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """The formula and the flags that differ."""
    changed = {name: v for name, v in new.items() if not np.array_equal(v, old.get(name, ()))}
    return shlex.join(_words(changed))
