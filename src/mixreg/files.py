"""Writing files whole or not at all, and finding those that ship with the package."""

import hashlib
import os
import uuid
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def project_root() -> Path:
    """The folder with the Snakefile, config and data: inside the wheel, or the checkout."""
    bundle = _PACKAGE / "bundle"
    return bundle if bundle.is_dir() else _PACKAGE.parents[1]


def checksum(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def write_all(contents: dict[Path, bytes]) -> None:
    """Write every file under a hidden name, and rename them only once all are on disk."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                staged[path] = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
                with staged[path].open("wb") as file:
                    file.write(content)
                    file.flush()
                    os.fsync(file.fileno())
            except OSError as error:
                raise OSError(error.errno, error.strerror, str(path)) from error
        for path, partial in staged.items():
            partial.replace(path)
    finally:
        for partial in staged.values():
            if partial.exists():
                partial.unlink()
