"""The command line that fits a model, from the arguments of `fit_formula`."""

import shlex
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from mixreg.model.options import Options

_DEFAULTS = vars(Options()) | {"missing": "drop", "n_components": None, "random_state": 0}
_FLAGS = {"n_components": "-k", "n_init": "--starts", "random_state": "--seed", "n_jobs": None}


def _words(arguments: Mapping[str, Any]) -> list[str]:
    formula = arguments.get("formula", [])
    words = [formula] if isinstance(formula, str) else list(formula)
    for name, value in arguments.items():
        flag = _FLAGS.get(name, f"--{name.replace('_', '-')}")
        if name in ("family", "levels") and isinstance(value, list | tuple):
            words += [word for each in value for word in (f"--{name}", str(each))]
        if not flag or name == "formula" or not np.isscalar(value) or value == _DEFAULTS.get(name):
            continue
        if isinstance(value, bool):
            words.append(flag if value else f"--no-{flag[2:]}")
        else:
            words += [flag, str(value)]
    return words


def command_for(source: str, arguments: Mapping[str, Any], further: Sequence[str] = ()) -> str:
    """`further` has flags that are already written out, such as those for reading the file."""
    return shlex.join(["mixreg", "fit", source, *_words(arguments), *further])


def changes_between(old: Mapping[str, Any], new: Mapping[str, Any]) -> str:
    """The formula and the flags that differ."""
    changed = {name: value for name, value in new.items() if value is not old.get(name)}
    return shlex.join(_words({n: v for n, v in changed.items() if v != old.get(n)}))
