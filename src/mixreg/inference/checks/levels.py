"""Factors whose effects in each component the data cannot tell.

A level's rows show that level's lines, but not which component each line belongs to, so two lines
may be exchanged there. And where a level occurs in one component only, the other component's effect
is free to put its line on the same rows.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from mixreg.inference.checks.scene import Finding, Scene
from mixreg.model import likelihood
from mixreg.model.component import Names
from mixreg.model.families.base import Family
from mixreg.model.mixture import Array, log_sum_exp
from mixreg.model.sample import Sample

_ROWS = 5000  # examined, to save time
_CHEAP = 4.0  # a loss of log-likelihood that a likelihood-ratio test at about 1% would not reject
_PLAIN = 5 * _CHEAP  # evidence so strong that chance would not bring it under that
_WEIGHTS = np.linspace(0, 1, 50, endpoint=False)[:, None]  # tried for a component on one level
_CODED = re.compile(r"([^\[:]+)\[[^\]]*\]")


@dataclass(frozen=True)
class Factor:
    name: str
    columns: Array  # a mask over the intercept and the predictors; interactions included
    codes: Array
    labels: list[str]

    def levels_within(self, rows: Array) -> list[str]:
        """The levels whose rows are all marked."""
        return [label for code, label in enumerate(self.labels) if rows[self.codes == code].all()]


def factors_of(x: Array, names: list[str], levels: Names) -> Iterator[Factor]:
    """Columns named like `shop[T.B]` make up one factor, and any other of two values is one."""
    stems: dict[str, list[int]] = {}
    for j, name in enumerate(names[1:]):
        if coded := _CODED.fullmatch(name):
            stems.setdefault(coded[1], []).append(j)
        elif ":" not in name and len(set(x[:20, j].tolist())) <= 2:  # a glance, to save time
            stems[name] = [j]
    for stem, columns in stems.items():
        rows, codes = np.unique(x[:, columns], axis=0, return_inverse=True)
        if not 2 <= len(rows) <= len(columns) + 1:
            continue
        mentions = re.compile(rf"(^|:){re.escape(stem)}($|:|\[)")
        known = levels.get(re.sub(r"^\w+\((.*)\)$", r"\1", stem).strip("`"), ())
        uncoded = [level for level in known if f"{stem}[T.{level}]" not in names]
        base = f"the base level of {stem}" + (f" ({uncoded[0]})" if len(uncoded) == 1 else "")
        labels = []
        for row in rows:
            marked = [names[1 + j] for j, value in zip(columns, row, strict=True) if value]
            if names[1 + columns[0]] == stem:
                labels.append(f"{stem} = {row[0]:g}")
            else:
                labels.append(marked[0] if len(marked) == 1 else base)
        touched = np.array([False, *(bool(mentions.search(name)) for name in names[1:])])
        yield Factor(stem, touched, codes.ravel(), labels)


def _absent(scene: Scene, part: Sample, factor: Factor) -> list[str]:
    """The levels that show no sign of a component which the other levels show plainly.

    A level's evidence is the most that the component adds to its log-likelihood, at any weight.
    The level's own effect can put a line through any one row, so its best row is never enough.
    """
    mixture, levels = scene.mixture, np.arange(len(factor.labels))
    on_levels = (factor.codes[:, None] == levels) * part.row_weights[:, None]
    on_levels /= scene.standards.row_weight
    sizes, held = on_levels.sum(axis=0), likelihood.posterior(mixture, part).T @ on_levels
    densities, found = likelihood.row_densities(mixture, part), np.zeros(len(levels), bool)
    prior = np.broadcast_to(mixture.log_prior(part.concomitants), densities.shape)
    for k in np.flatnonzero(scene.structure.own[:, factor.columns].any(axis=1)):
        others = np.arange(mixture.n_components) != k
        rest = log_sum_exp((prior + densities)[:, others]) - log_sum_exp(prior[:, others])
        ratios = np.exp(np.minimum(densities[:, k] - rest, 2 * _CHEAP))  # or far rows would rule
        by_row = np.log1p(_WEIGHTS * (ratios - 1))
        gains, best = by_row @ on_levels, np.where(on_levels.T > 0, ratios, -1).argmax(axis=1)
        capped = np.log1p(_WEIGHTS * (np.minimum(ratios[best], np.exp(_CHEAP)) - 1))
        excess = (by_row[:, best] - capped) * np.minimum(on_levels[best, levels], 1)
        elsewhere = (gains.sum(axis=1, keepdims=True) - gains).max(axis=0) / (sizes.sum() - sizes)
        expected = (elsewhere * sizes > _PLAIN) | (elsewhere > 1)  # the second, for a small level
        found |= (held[k] < 0.5) | (expected & ((gains - excess).max(axis=0) < _CHEAP))
    return [factor.labels[level] for level in levels[found]]


def _can_swap(scene: Scene, part: Sample, factor: Factor) -> bool:
    """Whether exchanging two lines on a level costs little, and makes the effects more alike."""
    mixture, structure = scene.mixture, scene.structure
    centre = structure.can_centre * part.x.mean(axis=0)
    design = np.column_stack([np.ones(len(part)), part.x - centre])
    scale = np.maximum(np.abs(design).max(axis=0), 1e-300)
    design, lines = design / scale, likelihood.lines_at(mixture, part)
    precision = likelihood.rowwise(mixture, part).weight
    reached = likelihood.log_likelihood(mixture, part)
    for a, b in combinations(range(mixture.n_lines), 2):
        own, gap = structure.own[a] & structure.own[b], lines.eta[:, b] - lines.eta[:, a]
        if not own[factor.columns].any():
            continue
        # The least-squares change of coefficients that moves line a onto b, on each level alone.
        on_levels = gap[:, None] * (factor.codes[:, None] == np.arange(len(factor.labels)))
        changes = np.zeros((len(own), len(factor.labels)))
        changes[own] = np.linalg.lstsq(design[:, own], on_levels)[0]
        # How much of the gap between the lines is the factor's doing: now, and after each swap.
        gaps = np.column_stack([gap, gap[:, None] - 2 * design @ changes])
        rest = design[:, ~factor.columns]
        unlike = ((gaps - rest @ np.linalg.lstsq(rest, gaps)[0]) ** 2).mean(axis=0)
        if unlike[0] * np.mean(np.broadcast_to(precision, lines.eta.shape)[:, [a, b]]) < 0.5:
            continue  # under half a variance: the factor acts alike in both already
        for change in (changes / scale[:, None]).T[unlike[1:] < unlike[0]]:
            change[0] -= change[1:] @ centre
            swapped = mixture.coefficients.copy()
            swapped[a] += change
            swapped[b] -= change
            cost = reached - likelihood.log_likelihood(replace(mixture, coefficients=swapped), part)
            if cost < _CHEAP * scene.standards.row_weight:
                return True
    return False


def unidentified_terms(scene: Scene) -> list[Finding]:
    part, names, findings = scene.part.thinned(_ROWS), scene.terms.estimated_names, []
    if not isinstance(scene.mixture.family, Family):
        return []
    if scene.structure.modelled is not None:
        part = part[np.flatnonzero(~np.isnan(part.x.sum(axis=1) + part.y))]
    for factor in factors_of(part.x, names, scene.levels) if len(part) else ():
        withheld = tuple(np.array(names)[factor.columns].tolist())
        advice = (
            f"The effects of {factor.name} in each component are not identified, and their p-values"
            f' are withheld. Give it one effect for all components, with shared="~ {factor.name}"'
            " (--shared)"
        )
        if absent := _absent(scene, part, factor):
            message = (
                f"The components coincide on {', '.join(absent[:5])}, or one of them has no rows"
                f" there: the level may occur in only one. {advice}, or merge levels."
            )
            findings.append(Finding(message, withheld=withheld))
        elif _can_swap(scene, part, factor):
            message = (
                f"The levels of {factor.name} could swap components at almost no cost in"
                " likelihood, which makes false effects as large as the gap between the lines."
                f" {advice}."
            )
            findings.append(Finding(message, withheld=withheld))
    return findings
