"""Finds the code behind a stage by following its imports, without running any."""

import ast
import hashlib
import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from mixreg.support.digest import source_digest, syntax_tree
from mixreg.support.errors import ConfigError

PACKAGE = Path(__file__).resolve().parents[1]
# It loads its names on first use, so importing it runs none of their code.
_LAZY = PACKAGE / "__init__.py"
_ANY = "?"  # a module whose name is computed, so that it may be any of its package


@dataclass(frozen=True)
class Sources:
    files: Mapping[str, str]  # the digest of each file of mixreg's or the user's
    imports: frozenset[str]  # the other packages that they import, but for Python's own

    def __or__(self, other: "Sources") -> "Sources":
        return Sources({**self.files, **other.files}, self.imports | other.imports)


@dataclass(frozen=True)
class _Import:
    level: int  # of leading dots
    parts: tuple[str, ...]


def _text(part: ast.expr) -> str:
    """A piece of a module's name. Its own package is a leading dot, and the unknown is _ANY."""
    value = getattr(part, "value", None)
    if isinstance(part, ast.Constant) and isinstance(value, str):
        return value
    return "" if getattr(value, "id", None) in ("__name__", "__package__") else _ANY


def _named_in_call(node: ast.Call) -> str | None:
    """The module of `import_module("name")`, or as much as an f-string tells of it."""
    callee = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
    if callee not in ("import_module", "__import__") or not node.args:
        return None
    name = node.args[0]
    text = "".join(map(_text, name.values if isinstance(name, ast.JoinedStr) else [name]))
    known, unknown, _ = text.partition(_ANY)
    if not unknown:
        return text
    return f"{known.rpartition('.')[0]}.{_ANY}" if "." in known else None


@cache
def _imports(tree: ast.Module) -> set[_Import]:
    found = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            for alias in node.names:
                parts = tuple(alias.name.split("."))
                # `import a.b` binds `a`, through which any of its names can be reached.
                found |= {
                    _Import(0, parts),
                    _Import(0, (*parts[: None if alias.asname else 1], "*")),
                }
        elif isinstance(node, ast.ImportFrom):
            module = node.module.split(".") if node.module else []
            found |= {_Import(node.level, (*module, alias.name)) for alias in node.names}
        elif isinstance(node, ast.Call) and (name := _named_in_call(node)):
            bare = name.lstrip(".")
            found.add(_Import(len(name) - len(bare), (*bare.split("."), "*")))
    return found


def _along(folder: Path, parts: Sequence[str]) -> Iterator[Path]:
    """The files that importing a dotted name from `folder` runs: its packages, then its module."""
    for part in parts:
        if part == _ANY:
            yield from folder.rglob("*.py")
            return
        folder /= part
        module = folder.with_name(f"{part}.py")
        if (folder / "__init__.py").is_file():
            yield folder / "__init__.py"
        elif module.is_file():
            yield module
            return


def _public_homes(name: str) -> Iterator[Path]:
    """Where mixreg's public `name` is defined. For `*`, or a name not declared, all such places."""
    declared = [each.parts for each in _imports(syntax_tree(_LAZY)) if each.parts[0] == "mixreg"]
    declared = [parts for parts in declared if _ANY not in parts]
    for parts in [parts for parts in declared if parts[-1] == name != "*"] or declared:
        yield from _along(PACKAGE, parts[1:])


def _resolve(wanted: _Import, importer: Path, folders: Sequence[Path]) -> list[Path]:
    if wanted.level:
        folder, parts = importer.parents[min(wanted.level, len(importer.parents)) - 1], wanted.parts
    elif wanted.parts[0] == PACKAGE.name:
        folder, parts = PACKAGE, wanted.parts[1:]
    else:
        return next(filter(None, (list(_along(folder, wanted.parts)) for folder in folders)), [])
    files = list(_along(folder, parts))
    if folder == PACKAGE:
        return files or [file for name in parts[:1] for file in _public_homes(name)]
    return [*folder.glob("__init__.py"), *files]


def _name(path: Path) -> str:
    inside = path.is_relative_to(PACKAGE)
    return Path(os.path.relpath(path, PACKAGE.parent if inside else os.curdir)).as_posix()


@cache
def _needs(tree: ast.Module, path: Path) -> tuple[set[Path], set[str]]:
    """For mixreg's own files, which look in no folder of the user's."""
    return _look_up(tree, path, [])


def _look_up(tree: ast.Module, path: Path, folders: Sequence[Path]) -> tuple[set[Path], set[str]]:
    """The files and the other packages that one file imports.

    What a package loads by a computed name counts for those who use the package itself, and not for
    those who only pass through it to one of its modules.
    """
    files, others = set[Path](), set[str]()
    for wanted in _imports(tree):
        if _ANY in wanted.parts and path.name == "__init__.py":
            continue
        found = _resolve(wanted, path, folders)
        if not (found or wanted.level):
            others.add(wanted.parts[0])
        files.update(found)
        if found and (used := found[-1]).name == "__init__.py":
            computed = (each for each in _imports(_parsed(used)) if _ANY in each.parts)
            files.update(file for each in computed for file in _resolve(each, used, folders))
    return files, others


def _parsed(path: Path) -> ast.Module:
    try:
        return syntax_tree(path)
    except SyntaxError as error:
        raise ConfigError(
            f"{_name(path)}, line {error.lineno}, is not valid Python: {error.msg}."
        ) from error


def _follow(roots: Sequence[Path], folders: Sequence[Path]) -> Sources:
    seen, waiting, imports = set(roots), list(roots), set()
    while waiting:
        path = waiting.pop()
        tree = _parsed(path)
        own = path.is_relative_to(PACKAGE)
        files, others = _needs(tree, path) if own else _look_up(tree, path, folders)
        waiting += files - seen
        seen |= files
        imports |= others
    digests = {_name(path): source_digest([path])[:12] for path in seen}
    others = imports - sys.stdlib_module_names - {PACKAGE.name}
    return Sources(dict(sorted(digests.items())), frozenset(others))


@cache
def module_sources(name: str) -> Sources:
    """A module of mixreg, and all that it imports at any depth. `mixreg` is the whole library."""
    files = _resolve(_Import(0, (*name.split("."), "*")), _LAZY, [])
    if not files:
        raise ValueError(f"{name} is not a module of mixreg")
    return _follow(files, [])


def script_folders(path: Path) -> list[Path]:
    """Where a user's file finds its own modules: beside it, then in the working folder."""
    return [path.resolve().parent, Path.cwd()]


def script_sources(path: Path) -> Sources:
    """A user's Python file, with its own modules and what it uses of mixreg."""
    if not path.is_file():
        raise ConfigError(f"There is no Python file {path}. Check its path in the config.")
    return _follow([path.resolve()], script_folders(path))


def package_stamp() -> str:
    """A checksum of mixreg's code as it is written. While that holds, so does every digest."""
    paths = sorted(PACKAGE.rglob("*.py"))
    return hashlib.sha256(b"\0".join(path.read_bytes() for path in paths)).hexdigest()
