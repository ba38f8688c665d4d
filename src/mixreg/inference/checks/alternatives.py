"""Other answers that fit as well: fewer components, or other lines."""

from dataclasses import replace

import numpy as np

from mixreg.fitting.labels import by_membership
from mixreg.fitting.solver import RIVAL_SHORTFALL
from mixreg.inference.checks.scene import Finding, Scene
from mixreg.model import likelihood
from mixreg.model.families.base import Family
from mixreg.model.mixture import Mixture

_RIVAL_MOVES = 0.1  # the share of the rows that a rival must class differently to be another answer
_ROWS_FOR_A_REFIT = 20_000  # past this, the refit would cost more time than the warning is worth
_DISTINCT = 0.8  # a component whose rows have a higher mean posterior overlaps no other
_RECOVERED = 3  # the factor by which a refit can shrink the loss from dropping such a component


def unsupported(scene: Scene) -> list[Finding]:
    """One line does as well by BIC."""
    structure, solution, k = scene.structure, scene.solution, scene.mixture.n_lines
    price = np.log(scene.sample.size)
    bic = price * structure.table.count - 2 * solution.fit.log_likelihood
    one_line = price * structure.one_line().table.count - 2 * solution.one_line.log_likelihood
    if bic < one_line:
        return []
    return [
        Finding(
            f"One line explains these data as well as the {k} components asked for (BIC"
            f" {one_line:.1f} against {bic:.1f}). All {k} are returned, but they may only be"
            " splitting noise; compare a range of K."
        )
    ]


def empty(scene: Scene, flaws: list[Finding]) -> list[Finding]:
    counts = np.bincount(scene.posterior.argmax(axis=1), minlength=scene.mixture.n_components)
    known = {finding.component for finding in flaws}
    return [
        Finding(
            f"Component {k + 1} has no rows of its own: every row more probably belongs to another."
            " It is likely to be surplus. Try fewer components, or compare a range of K.",
            component=k,
        )
        for k in range(scene.mixture.n_lines)
        if counts[k] == 0 and k not in known
    ]


def surplus(scene: Scene) -> list[Finding]:
    """The component that is least missed, if the others do as well by BIC once refitted."""
    structure, mixture, k = scene.structure, scene.mixture, scene.mixture.n_lines
    sample, comparable = scene.part, structure.exchangeable and scene.options.is_maximum_likelihood
    if k < 3 or len(sample) > _ROWS_FOR_A_REFIT or not comparable:  # `unsupported` covers K = 2
        return []
    fewer = replace(structure, present=structure.present[1:])
    price = 0.5 * np.log(sample.size) * (structure.table.count - fewer.table.count)
    # The log-likelihood that is lost if a component goes, and the others share its weight.
    others = np.maximum(1 - sample.of_units(scene.posterior)[:, :k], 1e-30)
    losses = sample.size * np.log1p(-mixture.weights[:k]) - sample.unit_weights @ np.log(others)
    least = int(losses.argmin())
    own = scene.posterior[:, least]
    if losses[least] > _RECOVERED * price and own @ own > _DISTINCT * own.sum():
        return []  # no other component could take over its rows, so the refit is spared
    start = mixture.reorder(np.delete(np.arange(mixture.n_components), least))
    start = replace(start, weights=start.weights / start.weights.sum())
    if scene.solution.fit.log_likelihood - scene.likelihood_of(sample, fewer, start) > price:
        return []
    return [
        Finding(
            f"Component {least + 1} is likely to be surplus: without it, {k - 1} components do"
            " better by BIC. Try fewer components, or compare a range of K."
        )
    ]


def _in_brief(mixture: Mixture, names: list[str]) -> str:
    """Each line's first few coefficients, if it is a regression, and its weight."""
    shown = list(enumerate(names[:3])) if isinstance(mixture.family, Family) else []
    return "; ".join(
        "".join(f"{name} {mixture.coefficients[k, j]:.3g}, " for j, name in shown)
        + f"weight {mixture.weights[k]:.2f}"
        for k in range(mixture.n_lines)
    )


def rival(scene: Scene) -> list[Finding]:
    """Another optimum that the search met, with no doubtful component and other classes."""
    optima, part = scene.solution.optima, scene.part
    if optima is None or not scene.options.is_maximum_likelihood:
        return []
    for place in np.flatnonzero(optima.shortfalls < RIVAL_SHORTFALL)[1:]:
        other = optima.mixtures[place]
        if any(scene.standards.assess(other).doubts):
            continue
        posterior = likelihood.posterior(other, part)
        order = by_membership(posterior, scene.posterior)
        gaps = np.abs(posterior[:, order] - scene.posterior).sum(axis=1)
        moved = 0.5 * np.average(gaps, weights=part.weights)
        if moved < _RIVAL_MOVES:
            continue
        lines = _in_brief(other.reorder(order), scene.terms.estimated_names)
        return [
            Finding(
                "A rival optimum fits almost as well with other lines (log-likelihood"
                f" {likelihood.log_likelihood(other, part):.2f} against"
                f" {scene.solution.fit.log_likelihood:.2f}), and classes about {moved:.0%} of the"
                f" rows differently: {lines}. The standard errors do not cover that doubt. Equal"
                " variances or fewer components may settle it."
            )
        ]
    return []
