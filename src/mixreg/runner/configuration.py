"""Reads and checks the config files. A working folder's own files override the shipped ones."""

import difflib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml
from jsonschema import Draft202012Validator
from jsonschema.exceptions import ValidationError, best_match

from mixreg.support.errors import ConfigError
from mixreg.support.files import project_root


def read_yaml(path: Path) -> dict[str, Any]:
    try:
        content = yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except yaml.YAMLError as error:
        raise ConfigError(f"{path} is not valid YAML: {error}") from error
    if not isinstance(content, dict | None):
        raise ConfigError(f"{path} must hold keys and values, such as `scale: standard`.")
    return content or {}


def study_names() -> list[str]:
    return sorted(path.parent.name for path in Path(__file__).parents[1].glob("studies/*/plan.py"))


def _merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merge(merged[key], value) if both else value
    return merged


def leaves(tree: Mapping[str, Any]) -> dict[tuple[str, ...], Any]:
    """Nested keys as paths. A list counts as one value."""
    found: dict[tuple[str, ...], Any] = {}
    for key, value in tree.items():
        below = leaves(value) if isinstance(value, Mapping) else {(): value}
        found |= {(str(key), *path): leaf for path, leaf in below.items()}
    return found


def differences(
    old: Mapping[str, Any], new: Mapping[str, Any]
) -> dict[tuple[str, ...], tuple[Any, Any]]:
    """The old and the new value at each path where they differ. An absent one is None."""
    before, after = leaves(old), leaves(new)
    pairs = {path: (before.get(path), after.get(path)) for path in before | after}
    return {path: pair for path, pair in pairs.items() if pair[0] != pair[1]}


def _describe(error: ValidationError, above: Sequence[str]) -> str:
    where = [*above, *map(str, error.absolute_path)]
    if error.validator == "additionalProperties":
        instance: Any = error.instance
        schema: Any = error.schema
        known = list(schema["properties"])
        unknown = str(next(key for key in instance if key not in known))
        near = difflib.get_close_matches(unknown, known, 1)
        fix = f"Did you mean {near[0]}?" if near else f"The keys here are {', '.join(known)}."
        return f"unknown key {'.'.join([*where, unknown])}. {fix}"
    # A schema's description says in words what its pattern allows.
    wanted = error.schema.get("description") if isinstance(error.schema, dict) else None
    problem = f"{error.instance!r} is not {wanted}" if wanted else error.message
    return f"{'.'.join(where) or 'the top level'}: {problem}."


def read_schema(name: str) -> dict[str, Any]:
    schemas = project_root() / "workflow" / "schemas"
    schema = read_yaml(schemas / f"{name}.yaml")
    schema["$defs"] = read_yaml(schemas / "common.yaml") | schema.get("$defs", {})
    if name == "config":
        schema["properties"]["studies"]["items"] = {"enum": study_names()}
        schema["properties"] |= {study: {"type": "object"} for study in study_names()}
    return schema


def check(content: Any, schema: Mapping[str, Any], source: str, above: Sequence[str] = ()) -> None:
    """`above` has the keys that lead to the content in its source."""
    if error := best_match(Draft202012Validator(schema).iter_errors(content)):
        raise ConfigError(f"{source}: {_describe(error, above)}")


def load_file(name: str, directory: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    shipped, own = (folder / "config" / f"{name}.yaml" for folder in (project_root(), directory))
    content = _merge(_merge(read_yaml(shipped), read_yaml(own) if own.is_file() else {}), changes)
    check(content, read_schema(name), f"config/{name}.yaml")
    return content


def load_configuration(directory: Path, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The main config, with each study's design under the study's name."""
    config = load_file("config", directory, changes)
    return config | {
        name: load_file(name, directory, config.get(name, {})) for name in study_names()
    }


def require(holds: bool, study: str, key: str, problem: str) -> None:
    """For what a schema cannot say."""
    if not holds:
        raise ConfigError(f"config/{study}.yaml: {key}: {problem}.")


def check_mixture(design: Mapping[str, Any], weights: Any, study: str, key: str) -> None:
    lines, spreads = design["coefficients"], design.get("variances") or design["sigmas"]
    require(abs(sum(weights) - 1) < 1e-3, study, key, f"the weights {weights} must sum to 1")
    agree = len(lines) == len(spreads) == len(weights) and len(set(map(len, lines))) == 1
    require(agree, study, key, "give every component a weight, a spread and equally many terms")
