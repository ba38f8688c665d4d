"""What can be wrong with a fit, said in terms of the data."""

from mixreg.inference.checks import (
    alternatives,
    companions,
    components,
    failures,
    few_values,
    inputs,
    levels,
)
from mixreg.inference.checks.scene import Finding, Scene


def flaws(scene: Scene) -> list[Finding]:
    """The findings that can rule a K out. Every K that is compared needs them."""
    return components.degenerate(scene) + few_values.unidentified(scene)


def findings(scene: Scene, found_flaws: list[Finding]) -> list[Finding]:
    first = (
        companions.misread(scene)
        + inputs.left_out(scene)
        + inputs.weights(scene)
        + inputs.wild_rows(scene)
    )
    first += found_flaws + components.separated_gate(scene) + components.at_limits(scene)
    first += inputs.response(scene, found_flaws)
    first += failures.unconverged(scene)
    if scene.options.tol == 0 or scene.solution.cut_short:  # then it is no optimum
        return first
    first += failures.needless_zeros(scene) or failures.below_nested(scene)
    if scene.mixture.n_lines == 1:
        return first
    # One reason to doubt the components is enough, and these go from the gravest to the mildest.
    doubts = alternatives.unsupported(scene)
    doubts += alternatives.rival(scene) if doubts and not found_flaws else []
    doubts += alternatives.empty(scene, found_flaws)
    doubts += failures.lone_subjects(scene) + failures.classes_of_predictors(scene)
    if not (doubts or found_flaws):
        doubts = alternatives.surplus(scene)
        doubts = levels.unidentified_terms(scene) + doubts or alternatives.rival(scene)
    return first + doubts
