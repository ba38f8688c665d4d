"""Components that only trace the shape of one population: its skew, its spread or its curve.

Each of these is fitted as one line with a parameter or two more, and set against the components.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixreg.inference.checks.scene import Finding, Scene
from mixreg.model import likelihood
from mixreg.model.mixture import Array, Mixture
from mixreg.model.sample import Sample

_ROWS = 2000
_PRICE = 1.25  # of a parameter, in log-likelihood: a little above what chance gains
_OVERLAP = 0.1  # of the smaller of two components
_ROUGH = 1.12  # for skew is fitted to least squares' residuals, which blur a sharp edge
_MARGIN = 2.5  # by which a shape may gain more than its moments suggest
_DISTINCT = 0.96  # the mean certainty of classes that no smooth law of errors could imitate
_SHIFTS = np.geomspace(0.002, 5, 12)[
    :, None
]  # of the least residual from 0, in standard deviations
_ADVICE = {
    "skewed errors": 'Try a log of the response, or family="gamma"',
    "a spread that changes along the line": 'Try a log of the response, or family="gamma"',
    "a curve": "Try a square or a spline, such as bs(x, df=4), or a log of the response",
}


class _Story(NamedTuple):
    name: str
    score: float  # the log-likelihood, less the price of its parameters
    residuals: Array


def _residuals(design: Array, y: Array, weights: Array) -> Array:
    """The columns are standardised, and a trace of ridge covers any that are collinear."""
    weighted = design.T * weights
    products = weighted @ design
    products.flat[:: len(products) + 1] += 1e-12 * products[0, 0]
    centred = y - y[0]
    return centred - design @ np.linalg.solve(products, weighted @ centred)


def _normal(values: Array, weights: Array) -> Array:
    """The log-likelihood of the best normal law, along the last axis."""
    total = weights.sum()
    variance = (values - (values @ weights / total)[..., None]) ** 2 @ weights / total
    return -0.5 * total * (1 + np.log(2 * np.pi * np.maximum(variance, 1e-300)))


def _skew_gain(residuals: Array, weights: Array) -> float:
    """What a shifted log or cube root adds: lognormal errors, and very nearly gamma ones."""
    errors = residuals / residuals.std() * np.sign(weights @ residuals**3)
    shifted = errors - errors.min() + _SHIFTS
    logs = np.log(shifted)
    lognormal = _normal(logs, weights) - logs @ weights
    gamma = _normal(3 * np.cbrt(shifted), weights) - 2 / 3 * logs @ weights
    return float(max(lognormal.max(), gamma.max()) - _normal(errors, weights))


def _standardised(columns: Array) -> Array:
    centred = columns - columns.mean(axis=0)
    return centred / np.maximum(np.sqrt((centred * centred).mean(axis=0)), 1e-300)


def _changing_spread(
    design: Array, y: Array, weights: Array, residuals: Array, along: Array
) -> _Story:
    """The log of the variance follows a column that rises with it, and that column's log."""
    basis = np.column_stack([np.ones(len(y)), along, np.log(along - along.min() + 0.1)])
    logs = np.full(len(y), np.log(np.mean(residuals**2)))
    for _ in range(8):  # Fisher scoring, as for a gamma regression of the squares
        working = logs + np.minimum(residuals**2 * np.exp(-logs), 20) - 1
        logs = working - _residuals(basis, working, weights)
        residuals = _residuals(design, y, weights * np.exp(logs.min() - logs))
    standardised = residuals * np.exp(-0.5 * logs)
    score = _normal(standardised, weights) - 0.5 * weights @ logs - 2 * _PRICE
    return _Story("a spread that changes along the line", float(score), standardised)


def _could_gain(explained: float, n: float, needed: float) -> bool:
    """Whether a shape whose moments explain this share of some variance is worth fitting."""
    return _MARGIN * 0.5 * n * explained / max(1 - explained, 1e-9) + _MARGIN > needed


def _stories(part: Sample, overlapping: bool, to_beat: float) -> Iterator[_Story]:
    """Scores are net of the parameters beyond one line's. Hopeless stories are not fitted."""
    weights, y = part.row_weights, part.y if part.offset is None else part.y - part.offset
    design, n = np.column_stack([np.ones(len(y)), _standardised(part.x)]), weights.sum()
    residuals = _residuals(design, y, weights)
    if (sigma := residuals.std()) <= 1e-12 * np.abs(y).max():
        return
    plain, errors = float(_normal(residuals, weights)), residuals / sigma
    ways = np.column_stack([design[:, 1:], _standardised(y - residuals)]) if part.x.size else part.x
    needed = to_beat - plain
    for columns in (ways[:, :-1], ways[:, -1:] if ways.shape[1] > 2 else ways[:, :0]):
        squares = columns * columns
        bends = _standardised(
            np.hstack([squares, (squares - (squares * squares).mean(axis=0)) * columns])
        )
        explained = min(((weights * errors @ bends / n) ** 2).sum(), 1)
        if 0 < columns.shape[1] < len(y) / 10 and _could_gain(explained, n, needed):
            left = _residuals(np.hstack([design, bends]), y, weights)
            yield _Story("a curve", float(_normal(left, weights)) - bends.shape[1] * _PRICE, left)
    if not overlapping:
        return
    skewness = weights @ (errors * errors * errors) / n
    skewed = _could_gain(skewness**2 / (6 + skewness**2), n, needed)
    if skewed:
        gain = _ROUGH * _skew_gain(residuals, weights)
        yield _Story("skewed errors", plain + gain - _PRICE, residuals)
    links = weights * _standardised(np.abs(errors)) @ ways / n
    if links.size and (skewed or _could_gain((links**2).max(), n, needed)):
        way = np.abs(links).argmax()
        spread = _changing_spread(design, y, weights, residuals, np.sign(links[way]) * ways[:, way])
        yield spread._replace(
            score=spread.score + max(_skew_gain(spread.residuals, weights) - _PRICE, 0)
        )


def _clusters(posterior: Array) -> list[Array]:
    """All components, and then each smaller set that overlap one another."""
    common = posterior.T @ posterior
    sizes = posterior.sum(axis=0)
    linked = common > _OVERLAP * np.minimum.outer(sizes, sizes)
    for _ in range(len(linked).bit_length()):
        linked = linked @ linked
    sets = {tuple(np.flatnonzero(row)) for row in linked if 1 < row.sum() < len(linked)}
    return [np.arange(len(linked)), *map(np.array, sorted(sets))]


def _only(mixture: Mixture, components: Array) -> Mixture:
    kept = mixture[components]
    return replace(kept, weights=kept.weights / kept.weights.sum())


def single_line(scene: Scene) -> list[Finding]:
    mixture, structure, whole = scene.mixture, scene.structure, scene.part.thinned(_ROWS)
    suitable = (
        mixture.family.name == "gaussian"
        and mixture.gate is None
        and not structure.zero
        and structure.is_compiled
    )
    if not suitable or not (
        whole.groups is None and whole.given is None and structure.modelled is None
    ):
        return []
    whole = replace(whole, weights=whole.row_weights / scene.standards.row_weight)
    posterior = (
        scene.posterior if len(whole) == len(scene.part) else likelihood.posterior(mixture, whole)
    )
    labels, certainty = posterior.argmax(axis=1), posterior.max(axis=1)
    for components in _clusters(posterior):
        every = len(components) == mixture.n_lines
        own = slice(None) if every else np.isin(labels, components)
        if len(part := whole[own]) < 4 * (structure.n_coefficients + 2):
            continue
        if every and len(part) == len(scene.standards.sample):
            reached = float(scene.solution.fit.log_likelihood) / scene.standards.row_weight
        else:
            reached = likelihood.log_likelihood(_only(mixture, components), part)
        each = structure.own.sum() / mixture.n_lines + 2 - structure.equal_variance
        to_beat, overlapping = (
            reached - _PRICE * each * (len(components) - 1),
            certainty[own].mean() < _DISTINCT,
        )
        best = max(
            _stories(part, overlapping, to_beat), key=lambda story: story.score, default=None
        )
        if best and best.score > to_beat:
            numbers = ", ".join(str(k + 1) for k in components)
            return [
                Finding(
                    f"Components {numbers} {'overlap, and ' if overlapping else ''}may not be"
                    f" classes: one line with {best.name} fits their rows as well, so they may"
                    f" only trace that shape. {_ADVICE[best.name]}."
                )
            ]
    return []
