"""Columns, weights and responses that do not suit the model."""

from dataclasses import replace

import numpy as np

from mixreg.fitting.degeneracy import point_mass
from mixreg.inference.checks.scene import Finding, Scene
from mixreg.model import likelihood
from mixreg.model.component import Component
from mixreg.model.mixture import Mixture
from mixreg.model.sample import Array, Sample

_FEWEST_ROWS = 30  # in fewer, chance can give one row most of a sum of squares, or mimic counts
_LEVERAGE = 0.95  # one row's share of a predictor's variance. Skew alone often gives it half.
_HIGHEST_RATING = 10
_LEAST_COUNT = 0.75  # in sd: whole numbers whose least is higher are rounded measurements
_USUAL_COUNT = 30  # with a higher median and no 0, they are more likely prices or the like
_DWARFING = 20  # the mean frequency past which weights are more likely a survey's


def left_out(scene: Scene) -> list[Finding]:
    if not scene.left_out:
        return []
    crowded = len(scene.terms.names) > len(scene.sample)
    return [
        Finding(
            f"Left out, with coefficients of 0: {', '.join(scene.left_out[:20])}. Each is constant,"
            " duplicated, or collinear with earlier columns"
            f"{' (there are more columns than rows)' if crowded else ''}."
        )
    ]


def weights(scene: Scene) -> list[Finding]:
    sample = scene.sample
    if sample.weights is None or sample.sampled:
        return []
    whole = np.allclose(sample.weights, sample.weights.round(), rtol=0, atol=1e-6)
    if whole and sample.size <= _DWARFING * sample.n_units:
        return []
    units = "rows" if sample.groups is None else "groups"
    return [
        Finding(
            f"The weights {'are very large for counts' if whole else 'are not whole numbers'}, yet"
            f" as frequencies they make n their sum, {sample.size:,.7g}, for {sample.n_units:,}"
            f" {units}. The errors and the choice of K rest on that n. Unless each weight counts"
            f' identical {units}, give weight_type="sampling" (--weight-type sampling).'
        )
    ]


def _dominant(squares: Array, share: float) -> set[int]:
    """The row, if any, that holds over this share of a column of squares."""
    return set(np.nonzero(squares > share * squares.sum(axis=0))[0].tolist())


def _dominant_residuals(scene: Scene, mixture: Mixture, posterior: Array | float) -> set[int]:
    """The rows that hold most of a normal line's squared residuals."""
    sample, lines = scene.sample, slice(mixture.n_lines)
    squares = posterior * (sample.y[:, None] - likelihood.lines_at(mixture, sample).eta) ** 2
    squares *= scene.structure.exact_rows(sample.y, sample.given)[:, None]
    rows = mixture.weights[lines] * len(sample)
    # Where most of a variance is only its floor, the residuals are rounding errors.
    real = squares.sum(axis=0) > 0.5 * rows * mixture.variances[lines]
    return _dominant(squares[:, real & (rows >= _FEWEST_ROWS)], 0.5)


def wild_rows(scene: Scene) -> list[Finding]:
    """One row that was kept, and outweighs all others: in some residuals, or in a predictor."""
    sample, mixture, rows = scene.sample, scene.mixture, set[int]()
    if scene.structure.modelled is not None:
        return []
    normal = mixture.family.name == "gaussian" and not scene.structure.parts
    if normal:  # a row that has taken a component for itself shows only against one line
        rows |= _dominant_residuals(scene, scene.solution.one_line.mixture, 1.0)
    if normal and scene.part is sample:
        rows |= _dominant_residuals(scene, mixture, scene.posterior[:, : mixture.n_lines])
    for column in sample.x.T if scene.part is sample else []:
        found = _dominant((column - column.mean()) ** 2, _LEVERAGE)
        if found and len(np.unique(column)) > 2:  # or it is a level that occurs once
            rows |= found
    return [
        Finding(
            f"One wild outlier, {scene.name_row(row)} (response {sample.y[row]:g}), outweighs all"
            " the other rows. It can capture or distort a component: check or drop it."
        )
        for row in sorted(rows)
    ]


def _suggested_family(y: Array) -> str:
    if len(y) < _FEWEST_ROWS or (y != y.round()).any():
        return ""
    is_rating = np.abs(y).max() <= _HIGHEST_RATING and 2 < len(np.unique(y)) <= _HIGHEST_RATING + 1
    if is_rating and y.min() != 0:
        return (
            f"looks like a rating from {y.min():g} to {y.max():g}, and normal components can each"
            ' hug one of its levels. If so, try family="ordinal" (--family ordinal)'
        )
    if y.min() < 0:
        return ""
    if y.max() == 1:
        return 'is 0 or 1, which is not normal. Try family="binomial" (--family binomial)'
    if y.min() > 0 and (y.min() > _LEAST_COUNT * y.std() or np.median(y) > _USUAL_COUNT):
        return ""
    return (
        "looks like counts, which normal errors describe badly. If so, try"
        ' family="poisson" or "negative_binomial" (--family poisson)'
    ) + '; for a rating, family="ordinal"' * bool(is_rating)


def response(scene: Scene, flaws: list[Finding]) -> list[Finding]:
    each = (_one_response(scene, name, *own, flaws) for name, own in scene.apart.items())
    return [Finding(message) for message in each if message]


def _one_response(
    scene: Scene, name: str, family: Component, part: Sample, flaws: list[Finding]
) -> str:
    if family.discrete:
        return ""
    y = part.y[replace(scene.structure, family=family).exact_rows(part.y, part.given)]
    if family.link == "identity" and (suggestion := _suggested_family(y)):
        return f"The response {f'{name} ' * bool(name)}{suggestion}."
    if any("degenerate" in finding.message for finding in flaws) or not (mass := point_mass(y)):
        return ""
    return (
        f"{mass}{f' in {name}' * bool(name)}. A continuous law cannot describe that. If it is a"
        " code for missing, give it with --na; for a mass at 0, add a zero component, and for a"
        " floor or ceiling, censoring."
    )
