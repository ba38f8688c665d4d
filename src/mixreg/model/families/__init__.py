"""The values of `family`. Each module but `base` holds one, as `FAMILY`, under its own name."""

import pkgutil
from importlib import import_module
from typing import TYPE_CHECKING

from mixreg.support.errors import ConfigError

if TYPE_CHECKING:  # --help lists the names, and must not wait for NumPy
    from mixreg.model.component import Component

NAMES = tuple(module.name for module in pkgutil.iter_modules(__path__) if module.name != "base")


def family_named(name: str) -> "Component":
    if not isinstance(name, str) or name not in NAMES:
        raise ConfigError(f"family must be one of {', '.join(NAMES)}, got {name!r}.")
    return import_module(f"{__name__}.{name}").FAMILY
