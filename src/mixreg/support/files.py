"""Writing files whole or not at all, and finding those that ship with the package."""

import errno
import glob
import hashlib
import os
import tempfile
import uuid
from contextlib import suppress
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def project_root() -> Path:
    """The folder with the Snakefile, config and data: inside the wheel, or the checkout."""
    bundle = _PACKAGE / "bundle"
    return bundle if bundle.is_dir() else _PACKAGE.parents[1]


def checksum(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def check_writable(path: Path) -> None:
    """Raise the error that writing this file would, before the work that leads up to it."""
    if path.is_dir():
        raise OSError(errno.EISDIR, os.strerror(errno.EISDIR), str(path))
    folder = next(folder for folder in path.absolute().parents if os.path.lexists(folder))
    if not folder.is_dir():
        raise OSError(errno.EEXIST, os.strerror(errno.EEXIST), str(folder))
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error


def _stage(path: Path, partial: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error


def _clear_partial_files(path: Path) -> None:
    """Those that a killed process left on its way to writing `path`."""
    for partial in path.parent.glob(f".{glob.escape(path.name)}.{'[0-9a-f]' * 8}.part"):
        with suppress(OSError):  # it may be another user's
            partial.unlink()


def write_all(contents: dict[Path, bytes]) -> None:
    """Write every file under a hidden name, and rename them only once all are on disk."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            _clear_partial_files(path)
            staged[path] = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
            _stage(path, staged[path], content)
        for path, partial in staged.items():
            while not _rename(partial, path):  # another writer of this file took it for a leftover
                _stage(path, partial, contents[path])
    finally:
        for partial in staged.values():
            with suppress(OSError):
                partial.unlink()


def _rename(partial: Path, path: Path) -> bool:
    try:
        partial.replace(path)
    except FileNotFoundError:
        return False
    return True


def explain(error: OSError) -> str:
    """A file-system failure in words, with its fix."""
    fixes = {
        errno.ENOSPC: "the disk is full. Free some space and run the same command again",
        errno.EDQUOT: "the disk quota is used up. Free some space and run the same command again",
        errno.EROFS: "the folder is read-only. Choose a folder that you can write to",
        errno.EACCES: "permission is denied. Check the permissions, or choose another place",
        errno.ENOENT: "it does not exist. Check the path",
        errno.EISDIR: "it is a folder. Name a file",
        errno.EEXIST: "a file is in the way of a folder. Choose another name",
    }
    cause = fixes.get(error.errno or 0, error.strerror or str(error))
    return f"Cannot use {error.filename or 'a file'}: {cause}."
