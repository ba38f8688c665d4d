"""Components that have collapsed or starved, described in terms of the data."""

import math

import numpy as np

from mixreg.engine.ranking import Doubt
from mixreg.fitting.standards import Standards
from mixreg.model import likelihood
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample

EXAMINED_ROWS = 100_000
_EXACT = 1e-11  # of the largest response on the line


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


def _exactly_on_a_line(x: Array, y: Array) -> Array:
    """Mark the rows on a line that passes through most of them, to rounding error."""
    design = np.column_stack([np.ones(len(y)), (x - x[0]) / np.maximum(np.ptp(x, axis=0), 1e-300)])
    close = np.ones(len(y), bool)
    for _ in range(4):
        gaps = np.abs(y - design @ np.linalg.lstsq(design[close], y[close])[0])
        close = gaps <= np.sort(gaps)[min(max(len(y) * 2 // 3, design.shape[1]), len(y) - 1)]
    return gaps <= _EXACT * np.abs(y).max()


def exact_rows(standards: Standards, part: Sample, mixture: Mixture, posterior: Array) -> list[str]:
    """For each line, describe the rows exactly on it, if they are most of its own.

    Rows that are merely close do not count: a wide line has many of a tight line's near it.
    """
    structure, family, causes = standards.structure, mixture.family, [""] * mixture.n_lines
    if family.discrete:
        return causes
    usable = structure.exact_rows(part.y, part.given) & ~np.isnan(part.x.sum(axis=1))
    eta = likelihood.lines_at(mixture, part).eta
    y = family.linearise(part.y, part.given)
    for k in range(mixture.n_lines):
        margin = max(
            0.1 * math.sqrt(mixture.variances[k]), 1e-12 * np.abs(y[usable]).max(initial=0)
        )
        near = np.flatnonzero(usable & (np.abs(y - eta[:, k]) <= margin))
        least = 0.5 * posterior[usable, k].sum()
        if len(near) < structure.n_coefficients + 3 or posterior[near, k].sum() < least:
            continue
        shift = 0.0 if part.offset is None else part.offset[near]
        on_line = near[_exactly_on_a_line(part.x[near], y[near] - shift)]
        if len(on_line) >= structure.n_coefficients + 3 and posterior[on_line, k].sum() >= least:
            causes[k] = _describe_exact(part, on_line)
    return causes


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
