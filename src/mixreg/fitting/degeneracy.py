"""Components that have collapsed or starved, described in terms of the data."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixreg.engine.ranking import Doubt
from mixreg.fitting.standards import Standards, resolution
from mixreg.model import likelihood
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure

EXAMINED_ROWS = 100_000
_EXACT = 30  # times the resolution of the response
_BY_CHANCE = 4.0  # standard deviations: the search picks the most crowded of many values
_NEAREST_VALUES = 3  # on each side of a value, whose gaps show the step of a rounded response


def point_mass(y: Array) -> str:
    """Describe a value that holds much of an otherwise continuous response."""
    ordered, fewest = np.sort(y), max(math.ceil(0.25 * len(y)), 10)
    if len(y) < fewest or not (ordered[fewest - 1 :] == ordered[: 1 - fewest]).any():
        return ""
    values, counts = np.unique(ordered, return_counts=True)
    value, most = values[counts.argmax()], counts.max()
    if len(values) < 0.5 * (len(y) - most):
        return ""
    return f"{most / len(y):.0%} of the rows have a response of exactly {value:g}"


def _line_through_most(x: Array, y: Array, near: Array) -> Array:
    """Each row's distance from the line that passes closest to most of the rows `near`."""
    origin, reach = x[near[0]], np.ptp(x[near], axis=0)
    design = np.column_stack([np.ones(len(y)), (x - origin) / np.where(reach > 0, reach, 1.0)])
    y, close = y - y[near[0]], near
    for _ in range(4):
        gaps = np.abs(y - design @ np.linalg.lstsq(design[close], y[close])[0])
        last = min(max(len(near) * 2 // 3, design.shape[1]), len(near) - 1)
        close = near[gaps[near] <= np.sort(gaps[near])[last]]
    return gaps


def _rounding_step(y: Array, gaps: Array, on_line: Array, variance: float) -> float:
    """The step of the response's grid, if that explains why these rows are on a line; else 0.

    It does if the other rows are tied too, and if those on the line outnumber those a step to
    either side by no more than a normal law's peak allows: the line's own law if that is wide
    enough to reach them, and otherwise that of all the other rows.
    """
    others = np.delete(y, on_line)
    if len(np.unique(others)) > 0.5 * len(others) or not len(others):
        return 0.0
    values = np.unique(y)
    place = np.searchsorted(values, np.median(y[on_line]))
    steps = np.diff(values[max(place - _NEAREST_VALUES, 0) : place + _NEAREST_VALUES + 1])
    step = float(np.quantile(steps, 0.5, method="lower"))
    gaps = np.delete(gaps, on_line)
    if not (beside := (gaps < 1.5 * step).sum()):
        return 0.0
    spread = variance if variance > (step / 2) ** 2 else np.mean(gaps**2)
    share, total = 1 / (1 + 2 * math.exp(-0.5 * step**2 / spread)), len(on_line) + beside
    excess = (len(on_line) - share * total) / math.sqrt(total * share * (1 - share) + 1e-300)
    return step if excess < _BY_CHANCE else 0.0


class Spike(NamedTuple):
    """A line that most of its rows are exactly on."""

    component: int
    variance: float
    cause: str
    step: float  # of the response's grid, if rounding is all that puts them there; else 0


def _spikes_of_one(
    structure: Structure, part: Sample, mixture: Mixture, posterior: Array
) -> Iterator[Spike]:
    """Rows that are merely close do not count: a wide line has many of a tight line's near it."""
    family = mixture.family
    usable = structure.exact_rows(part.y, part.given) & ~np.isnan(part.x.sum(axis=1))
    if not usable.any():
        return
    eta, posterior = likelihood.lines_at(mixture, part).eta[usable], posterior[usable]
    y, rows = family.linearise(part.y, part.given)[usable], np.flatnonzero(usable)
    level = y if part.offset is None else y - part.offset[usable]
    exact, fewest = _EXACT * resolution(y), structure.n_coefficients + 3
    for k, variance in enumerate(mixture.variances[: mixture.n_lines]):
        margin = max(0.1 * math.sqrt(variance), exact)
        near, least = np.flatnonzero(np.abs(y - eta[:, k]) <= margin), 0.5 * posterior[:, k].sum()
        if len(near) < fewest or posterior[near, k].sum() < least:
            continue
        gaps = _line_through_most(part.x[usable], level, near)
        on_line = near[gaps[near] <= exact]
        if len(on_line) >= fewest and posterior[on_line, k].sum() >= least:
            step = _rounding_step(y, gaps, on_line, variance)
            yield Spike(k, variance, _describe_exact(part, rows[on_line]), step)


def _spikes(
    structure: Structure, part: Sample, mixture: Mixture, posterior: Array
) -> dict[str, list[Spike]]:
    """For each response that has a spread, by its name if there are several."""
    found: dict[str, list[Spike]] = {}
    for name, response in mixture.family.responses(structure.names).items():
        family, arrays, rows = response.component.alone(mixture.arrays, part)
        if family.dispersion and not family.discrete:
            found[name] = []
        if name in found and isinstance(family, Family):
            own = Mixture.of({**arrays, "weights": mixture.weights}, family, mixture.zero)
            found[name] += _spikes_of_one(replace(structure, family=family), rows, own, posterior)
    return found


def exact_rows(standards: Standards, part: Sample, mixture: Mixture, posterior: Array) -> list[str]:
    """For each line, describe the rows exactly on it, if they are more than rounding explains."""
    causes = [""] * mixture.n_lines
    for name, spikes in _spikes(standards.structure, part, mixture, posterior).items():
        for spike in spikes:
            if not spike.step:
                causes[spike.component] = f"in {name}, {spike.cause}" if name else spike.cause
    return causes


def rounding_floors(standards: Standards, mixture: Mixture) -> Array:
    """For each of the component's `spreads`, in its unit: the floor that it needs if a line has
    collapsed onto a rounded response's grid, and otherwise 0.

    A value on a grid has a probability of about its density times the step. At this variance a
    normal density makes that 1, so any narrower line would gain what no law can give.
    """
    if mixture.family.discrete or mixture.n_lines == 1 or not standards.has_tied_responses:
        return np.zeros(1)
    part, floors = standards.sample.thinned(EXAMINED_ROWS), []
    found = _spikes(standards.structure, part, mixture, likelihood.posterior(mixture, part))
    units = mixture.family.spreads(mixture.values).values()
    for spikes, unit in zip(found.values(), units, strict=False):
        each = [(spike.step**2 / (2 * math.pi), spike.variance) for spike in spikes]
        floors.append(max((floor for floor, now in each if now < floor), default=0) / np.max(unit))
    return np.array(floors or [0.0])


def _describe_exact(part: Sample, on_line: Array) -> str:
    x, y = part.x[on_line], part.y[on_line]
    copies = np.unique(np.column_stack([x, y]), axis=0, return_counts=True)[1]
    if x.size and copies.max() > 0.5 * copies.sum():
        return f"{copies.max() / len(part):.0%} of the rows are tied copies of one point"
    if np.ptp(y) == 0:
        return f"{(part.y == y[0]).mean():.0%} of the rows have a response of exactly {y[0]:g}"
    return f"{len(on_line) / len(part):.0%} of the rows lie exactly on one line"


def too_few(standards: Standards, rows: float) -> str:
    family = standards.structure.family
    spread = "" if family.dispersion is None else f" and a {family.dispersion.name}"
    return (
        f"rests on about {rows:.1f} distinct rows, too few for its"
        f" {standards.support.n_coefficients} coefficients{spread}. Use fewer components or"
        " columns, and look for an outlier or tied rows."
    )


def failure(standards: Standards, mixture: Mixture, status: str) -> str:
    """Why no run ended well, from the last iterate of the best of them."""
    start = f"No acceptable fit with {mixture.n_lines} component(s) was found: "
    if status == "small_variance":
        weights, variances = (
            mixture.weights[: mixture.n_lines],
            mixture.variances[: mixture.n_lines],
        )
        k = int((weights * (standards.exact(mixture) | (variances == variances.min()))).argmax())
        if standards.assess(mixture).doubts[k] == Doubt.STARVED:
            return f"{start}a component {too_few(standards, standards.rows(mixture)[k])}"
        part = standards.sample.thinned(EXAMINED_ROWS)
        cause = exact_rows(standards, part, mixture, likelihood.posterior(mixture, part))[k]
        return (
            f"{start}a component's variance collapsed to zero because"
            f" {cause or point_mass(part.y) or 'it fits some rows exactly'}. Use the variance"
            " penalty, equal variances or fewer components."
        )
    if status == "not_finite":
        return f"{start}the likelihood overflowed. Check the starting values and the data's scale."
    return f"{start}a component lost its rows. Use fewer components or columns, or more starts."
