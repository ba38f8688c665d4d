"""Loads a Python file of the user's that a task lists under `scripts`."""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from mixreg.runner.sources import script_folders
from mixreg.support.errors import ConfigError


def load_script(path: Path) -> ModuleType:
    """Run the file as a module, whose imports find the same files that its digest covers."""
    folders = script_folders(path)
    sys.path[:0] = [str(folder) for folder in folders if str(folder) not in sys.path]
    # Bytecode is judged by size and whole seconds, so it can miss a quick edit.
    sys.dont_write_bytecode = True
    # The package is the file's folder, so that relative imports work.
    package = ModuleType(f"_mixreg_scripts_{abs(hash(folders[0]))}")
    package.__path__ = [str(folders[0])]
    sys.modules.setdefault(package.__name__, package)
    spec = spec_from_file_location(f"{package.__name__}.{path.stem}", path)
    if spec is None or spec.loader is None:
        raise ConfigError(f"{path} is not a Python file. Its name must end in .py.")
    module = sys.modules[spec.name] = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
