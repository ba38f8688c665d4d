"""A design as plain data, and back. Whatever comes back is checked: it comes from a file."""

import types
from dataclasses import asdict, fields, is_dataclass
from typing import Any, get_args, get_origin

from mixreg.formula import second_format
from mixreg.formula.kinds import ColumnKinds
from mixreg.formula.matrices import GRAMMAR, Matrices, Memory
from mixreg.formula.remembered import restore
from mixreg.formula.structure import (
    CHOICE_SET,
    IDENTIFIERS,
    PREDICTORS,
    RANDOM,
    SPREAD,
    ModelParts,
    Wording,
)


def conform(value: Any, kind: Any) -> Any:
    """The value, with dataclasses rebuilt, or a TypeError if it is not of this type."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin is types.UnionType:
        for option in inner:
            if isinstance(value, get_origin(option) or option):
                return conform(value, option)
    elif isinstance(kind, type) and is_dataclass(kind):
        if isinstance(value, dict):
            return kind(
                **{each.name: conform(value[each.name], each.type) for each in fields(kind)}
            )
    elif kind is Any or isinstance(value, origin or kind):
        if origin is dict:
            return {key: conform(item, inner[1]) for key, item in value.items()}
        return [conform(item, inner[0]) for item in value] if origin is list else value
    raise TypeError(f"the design has a {type(value).__name__} where it needs {kind}")


def check_levels(levels: dict[str, list[str]]) -> None:
    if any(len(set(names)) < len(names) for names in levels.values()):
        raise ValueError("a factor has one level twice")


def describe(wording: Wording, aliases: dict[str, str], matrices: Matrices) -> dict[str, Any]:
    return {
        "grammar": matrices.grammar,
        **asdict(wording),
        "aliases": dict(aliases),
        "columns": asdict(matrices.kinds),
        "learnt": asdict(matrices.memory),
    }


def rebuild(content: dict[str, Any], n_dropped: int) -> tuple[Wording, dict[str, str], Matrices]:
    if (grammar := content["grammar"]) not in (2, GRAMMAR):
        raise ValueError(f"its formula's grammar is not number 2 or {GRAMMAR}, so upgrade mixreg")
    wording = conform(dict.fromkeys((RANDOM, SPREAD, CHOICE_SET)) | content, Wording)
    aliases = conform(content["aliases"], dict[str, str])
    kinds, memory = conform(content["columns"], ColumnKinds), conform(content["learnt"], Memory)
    memory.states = {key: restore(state) for key, state in memory.states.items()}
    read_parts = ModelParts if grammar == GRAMMAR else second_format.read_as_before
    structure = read_parts(wording, lambda name: aliases.get(name, name))
    matrices = Matrices(structure, kinds, memory, is_loaded=True, grammar=grammar)
    check_levels(kinds.levels)
    check_levels(memory.levels)
    kinds.calendar.check()
    width = len(memory.labels[PREDICTORS])
    read = {n for part, names in matrices.reads.items() if part not in IDENTIFIERS for n in names}
    if not (
        read == {*kinds.numeric, *kinds.levels}
        and set(kinds.calendar.dates) <= set(kinds.numeric)
        and len(memory.shared_columns) == width
        and [len(mask) for mask in memory.component_columns] == [1 + width] * len(wording.formulas)
    ):
        raise ValueError("its formula and its columns are inconsistent")
    if kinds.outcomes is not None and not len(kinds.outcomes) == len(set(kinds.outcomes)) >= 2:
        raise ValueError("its response's levels are inconsistent")
    matrices.check_size(1)
    if grammar < GRAMMAR:
        faults = second_format.misreadings(wording, matrices, n_dropped)
        matrices.warn(second_format.as_warnings(faults))
    return wording, aliases, matrices
