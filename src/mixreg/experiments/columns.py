"""A sample's responses and further parts as columns of a table, and the model that reads them."""

from collections.abc import Sequence
from typing import Any

from mixreg.experiments.population import Population
from mixreg.formula.levels import from_codes
from mixreg.model.components.several import Several, own
from mixreg.model.sample import Array, Sample

_OF_TERMS = ("random", "spread")


def quoted(name: str) -> str:
    return f"`{name}`"


def right_side(terms: Sequence[str]) -> str:
    others = (quoted(term) for term in terms if term != "Intercept")
    return " + ".join([str(int("Intercept" in terms)), *others])


def _as_written(y: Array, levels: Sequence[str] | None) -> Any:
    return from_codes(y, levels) if levels else y


def response_columns(population: Population, sample: Sample, y: Array) -> dict[str, Any]:
    """`y` is the sample's own, less any cells that were lost."""
    family, names = population.mixture.family, population.parts
    if not isinstance(family, Several):
        return {population.response: _as_written(y, names.get("levels"))}
    columns = {}
    for number in family.families:
        (name,), parts = names[f"{number}.y"], own(sample.parts, number)
        columns[name] = _as_written(parts.pop("y")[:, 0], names.get(f"{number}.levels"))
        columns |= {f"{name} {part}": values[:, 0] for part, values in parts.items()}
    return columns


def term_columns(population: Population, sample: Sample) -> dict[str, Array]:
    """Those of the random effects and of the spread."""
    return {
        name: column
        for part in _OF_TERMS
        if part in sample.parts
        for name, column in zip(population.parts[part], sample.parts[part].T, strict=True)
        if name != "Intercept"
    }


def _formula(population: Population, family: Several, sample: Sample, number: int) -> str:
    names, parts = own(population.parts, number), own(sample.parts, number)
    name, terms = names["y"][0], list(names["terms"])
    left, trials = quoted(name), quoted(f"{name} trials")
    left = f"cbind({left}, {trials} - {left})" if "trials" in parts else left
    terms += ["Intercept"] * (not family.families[number].has_intercept)  # as a formula states it
    offset = f" + offset({quoted(f'{name} offset')})" * ("offset" in parts)
    return f"{left} ~ {right_side(terms)}{offset}"


def options_for_parts(population: Population, sample: Sample) -> dict[str, Any]:
    """What `fit_formula` needs to read those columns as the truth does."""
    family, names = population.mixture.family, population.parts
    options: dict[str, Any] = {p: f"~ {right_side(names[p])}" for p in _OF_TERMS if p in names}
    if "levels" in names:
        options["levels"] = list(names["levels"])
    if isinstance(family, Several):
        options["formula"] = [
            _formula(population, family, sample, number) for number in family.families
        ]
    return options
