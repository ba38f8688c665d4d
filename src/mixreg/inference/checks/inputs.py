"""Columns, weights and responses that do not suit the model."""

from dataclasses import replace

import numpy as np

from mixreg.fitting.degeneracy import EXAMINED_ROWS, point_mass
from mixreg.inference.checks.scene import Finding, Scene
from mixreg.model import likelihood
from mixreg.model.component import Component
from mixreg.model.sample import Array, Sample

_FEWEST_ROWS = 30  # for a row to be called wild, or a response a count
_HIGHEST_RATING = 10
_DWARFING = 20  # the mean frequency past which weights are more likely a survey's


def left_out(scene: Scene) -> list[Finding]:
    if not scene.left_out:
        return []
    crowded = len(scene.terms.names) > len(scene.standards.sample)
    return [
        Finding(
            f"Left out, with coefficients of 0: {', '.join(scene.left_out[:20])}. Each is constant,"
            " duplicated, or collinear with earlier columns"
            f"{' (there are more columns than rows)' if crowded else ''}."
        )
    ]


def weights(scene: Scene) -> list[Finding]:
    sample = scene.standards.sample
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


def _dominant(squares: Array, share: float, least_total: float = 0.0) -> int | None:
    row = int(squares.argmax())
    return row if squares[row] > share * squares.sum() > least_total else None


def wild_rows(scene: Scene) -> list[Finding]:
    """One row that outweighs all others: in some normal line's residuals, or in a predictor."""
    sample, suspects = scene.standards.sample, []
    if len(sample) < _FEWEST_ROWS or scene.structure.modelled is not None:
        return []
    # In a large sample a row must stand out from the one-line fit to matter.
    whole, rounding = len(sample) <= EXAMINED_ROWS, 1e-20 * (sample.y @ sample.y)
    fits = [scene.solution.one_line.mixture, *([scene.mixture] if whole else [])]
    normal = scene.mixture.family.name == "gaussian" and not scene.structure.parts
    for mixture in fits if normal else []:
        lines = slice(mixture.n_lines)
        squares = (sample.y[:, None] - likelihood.lines_at(mixture, sample).eta) ** 2
        squares *= scene.structure.exact_rows(sample.y, sample.given)[:, None]
        if mixture is scene.mixture:
            squares *= scene.posterior[:, lines]
        rows = mixture.weights[lines] * len(sample)
        # A component whose sigma is only a floor has no residuals to speak of.
        large = (rows >= _FEWEST_ROWS) & (
            squares.sum(axis=0) > 0.5 * rows * mixture.variances[lines]
        )
        suspects += [_dominant(column, 0.5, rounding) for column in squares.T[large]]
    for column in sample.x.T if whole else []:
        row = _dominant((column - column.mean()) ** 2, 0.95)
        suspects.append(row if row is not None and len(np.unique(column)) > 2 else None)
    return [
        Finding(
            f"One wild outlier, {scene.name_row(row)} (response {sample.y[row]:g}), outweighs all"
            " the other rows. It can capture or distort a component: check or drop it."
        )
        for row in sorted({row for row in suspects if row is not None})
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
    # Rounded measurements are whole numbers too. Counts show by crowding against 0.
    if y.min() > 0 and (y.min() > 0.75 * y.std() or np.median(y) > 30):
        return ""
    return (
        "looks like counts, which normal errors describe badly. If so, try"
        ' family="poisson" or "negative_binomial" (--family poisson)'
    ) + '; for a rating, family="ordinal"' * bool(is_rating)


def response(scene: Scene, flaws: list[Finding]) -> list[Finding]:
    each = (_one_response(scene, name, *own, flaws) for name, own in scene.apart.items())
    return [finding for findings in each for finding in findings]


def _one_response(
    scene: Scene, name: str, family: Component, part: Sample, flaws: list[Finding]
) -> list[Finding]:
    if family.discrete:
        return []
    y = part.y[replace(scene.structure, family=family).exact_rows(part.y, part.given)]
    if family.link == "identity" and (suggestion := _suggested_family(y)):
        return [Finding(f"The response {f'{name} ' * bool(name)}{suggestion}.")]
    if any("degenerate" in finding.message for finding in flaws) or not (mass := point_mass(y)):
        return []
    return [
        Finding(
            f"{mass}{f' in {name}' * bool(name)}. A continuous law cannot describe that. If it is"
            " a code for missing, give it with --na; for a mass at 0, add a zero component, and for"
            " a floor or ceiling, censoring."
        )
    ]
