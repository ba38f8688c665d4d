"""Responses with only a few values: components that they cannot identify, and separation."""

import math

import numpy as np

from mixreg.inference.attributes import entries_of
from mixreg.inference.checks.scene import Finding, Scene
from mixreg.model.component import Answers

_FEWEST_ANSWERS = 3  # quite different classes can give the same two-way table (Kruskal 1977)
_FLAT = 1e-3  # the curvature along standardised columns that leaves a parameter unbounded
_INVOLVED = 0.05  # a parameter's squared share in such directions


def _can_identify(answers: list[Answers], k: int) -> bool:
    """A unit's possible patterns of answers must be as many as the parameters that they fix.

    For binomials this is Teicher's (1963) rule of 2K - 1 trials.
    """
    patterns = math.prod(math.comb(repeats + levels - 1, repeats) for levels, repeats in answers)
    chances = k * (1 + sum(levels - 1 for levels, _ in answers))
    return patterns >= chances and sum(each.n_repeats for each in answers) >= _FEWEST_ANSWERS


def unidentified(scene: Scene) -> list[Finding]:
    part, k, family = scene.part, scene.mixture.n_components, scene.mixture.family
    answers = family.answers(part, scene.structure.names) if k > 1 else []
    if not answers or _can_identify(answers, k):
        return []
    most, unit = sum(each.n_repeats for each in answers), "row" if part.groups is None else "group"
    if family.given == "trials":
        cause = f"{k} binomial components are not identified by at most {most:g} trial(s) for each"
        cause, remedy = f"{cause} {unit}: that takes {2 * k - 1}", "groups or trials"
    else:
        cause = f"{k} components are not identified by at most {most} answer(s) for each subject"
        remedy = "groups, with more answers from each"
    message = (
        f"{cause}. Quite different classes fit as well, so do not interpret these. Give {remedy},"
        " or use fewer components."
    )
    return [Finding(message, disqualifying=True, withheld=tuple(scene.terms.names))]


def separated(scene: Scene) -> list[Finding]:
    """For any component: the parameters along which its likelihood has stopped bending."""
    part, table, values = scene.part, scene.structure.table, scene.mixture.values
    mass = part.of_units(scene.posterior).T * part.unit_weights / scene.standards.row_weight
    with np.errstate(all="ignore"):
        bends = scene.structure.component.curvature(values, part, table, table.basis(part), mass)
    bends, findings = np.nan_to_num(bends), []
    free = table.mask("present") & ~table.mask("positive")
    discrete = {name for name, (family, _) in scene.apart.items() if family.discrete}
    for key, row in table.rows.items():  # a continuous response's curvature depends on its units
        if key == "gate" or (row.response and row.response[1] not in discrete):
            free[:, table.places[key]] = False
    tied = table.mask("shared") & free
    suspects = [(f"component {k + 1}", k, own, bends[k]) for k, own in enumerate(free & ~tied)]
    for name, k, own, bend in [*suspects, ("the shared terms", 0, tied[0], bends.sum(axis=0))]:
        sizes, directions = np.linalg.eigh(bend[np.ix_(own, own)])
        involved = (directions[:, np.abs(sizes) < _FLAT] ** 2).sum(axis=1) > _INVOLVED
        if not involved.any():
            continue
        places = k * table.width + np.flatnonzero(own)[involved]
        entries = entries_of(scene.structure, scene.terms)
        if labels := entries.loc[entries["place"].isin(places), "term"].tolist():
            message = (
                f"Separation in {name}: some answer is predicted with certainty, or never given"
                f" (see {', '.join(labels[:5])}). Such a parameter is at its limit, and is shown"
                " where the fit stopped, so do not interpret its size. Merge levels, or use fewer"
                " terms or components."
            )
            findings.append(Finding(message, infinite=True))
    return findings
