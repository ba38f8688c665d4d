"""Fits that stopped short of their optimum, or whose components are not classes of lines."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mixreg.inference.checks.scene import PRECISION, Finding, Scene
from mixreg.model import likelihood
from mixreg.model.mixture import Mixture, log_sum_exp
from mixreg.model.sample import Sample
from mixreg.model.structure import Structure

_FEWEST_SUBJECTS = 2.5  # expected in a class: one or two can be odd by themselves
_ROWS_FOR_A_COEFFICIENT = 10  # with fewer, complete rows could not show the lines anyway


def unconverged(scene: Scene) -> list[Finding]:
    """SEM, and a tolerance of 0, are meant to run until the iterations are used up."""
    run, options = scene.solution.fit, scene.options
    if scene.solution.cut_short:
        return [Finding("This K could not win, so its search was cut short. Fit it by itself.")]
    endless = options.algorithm == "sem" or options.tol == 0
    if run.status == "converged" or (run.status == "max_iter" and endless):
        return []
    advice = (
        "Raise max_iter, or use fewer components."
        if run.status == "max_iter"
        else "It stopped when a component lost all its rows. Use fewer components."
    )
    return [Finding(f"The fit had not converged after {run.iterations} iterations. {advice}")]


def _nested_models(scene: Scene) -> Iterator[tuple[str, Structure]]:
    """`alternatives` compares with one line, and with the default search's fit less a line."""
    structure, options, k = scene.structure, scene.options, scene.structure.n_lines
    if structure.zero and structure.family.discrete:
        yield "no zero component", replace(structure, zero=False)
    searched = options.is_maximum_likelihood and options.init == options.n_init == "auto"
    if k > 2 and structure.exchangeable and not searched:
        yield f"{k - 1} components", replace(structure, present=structure.present[1:])


def below_nested(scene: Scene) -> list[Finding]:
    own = float(scene.solution.fit.log_likelihood)
    for name, structure in _nested_models(scene):
        reached = scene.likelihood_of(scene.sample, structure)
        if reached > own + PRECISION * scene.standards.row_weight:
            message = (
                f"This is not the best fit: the model with {name} is a special case of this one,"
                f" yet scores higher (log-likelihood {reached:.2f} against {own:.2f}). Use that"
                " model, or EM with the default starts."
            )
            return [Finding(message)]
    return []


def needless_zeros(scene: Scene) -> list[Finding]:
    mixture, standards = scene.mixture, scene.standards
    if not mixture.zero or mixture.weights[-1] * standards.sample.size > 0.5 * standards.row_weight:
        return []
    return [
        Finding(
            "The zero component is empty: the lines explain all the zeros by themselves. Its weight"
            " is at the limit of 0, so do not interpret its error. Leave the zero component out."
        )
    ]


def lone_subjects(scene: Scene) -> list[Finding]:
    """A subject's many rows can pay for a line, but they are still a single case of it."""
    sample = scene.sample
    if sample.groups is None:
        return []
    posterior, findings = scene.whole_posterior, []
    weights = np.ones(sample.n_units) if sample.sampled else sample.unit_weights
    counts = weights @ sample.of_units(posterior) / scene.standards.row_weight
    for k, count in enumerate(counts[: scene.mixture.n_lines]):
        if 0.5 < count < min(_FEWEST_SUBJECTS, 0.5 * counts.max()):
            row = scene.name_row(int(posterior[:, k].argmax()))
            who = f"one subject, that of {row}" if count < 1.5 else f"two subjects, as in {row}"
            message = (
                f"Component {k + 1} rests on {who}. So few are no evidence of a class: check their"
                " rows, and compare the fit without them."
            )
            findings.append(Finding(message, component=k))
    return findings


def _conditional_likelihood(mixture: Mixture, sample: Sample) -> float:
    """A joint model's log-likelihood of the response, given the predictors."""
    predictors = sample.sum_by_unit(np.asarray(likelihood.predictor_densities(mixture, sample)))
    marginal = log_sum_exp(mixture.log_prior(sample.unit_concomitants) + predictors)
    return likelihood.log_likelihood(mixture, sample) - float(sample.unit_weights @ marginal)


def classes_of_predictors(scene: Scene) -> list[Finding]:
    """A joint model takes the predictors as normal in each component, and adds components to
    trace any other law. Its lines are real only if the complete rows need them all, by BIC."""
    structure, part, k = scene.structure, scene.part, scene.structure.n_lines
    if structure.modelled is None or not structure.exchangeable:
        return []
    complete = np.flatnonzero(~np.isnan(part.x.sum(axis=1) + part.y))
    if len(complete) < _ROWS_FOR_A_COEFFICIENT * structure.n_coefficients:
        return []
    sample, plain = part[complete], replace(structure, modelled=None)
    fewer = replace(plain, present=plain.present[1:])
    price = 0.5 * np.log(sample.size) * (plain.table.count - fewer.table.count)
    gain = _conditional_likelihood(scene.mixture, sample) - scene.likelihood_of(sample, fewer)
    if gain > price * scene.standards.row_weight:
        return []
    lines = "one line explains" if k == 2 else f"{k - 1} lines explain"
    return [
        Finding(
            "Some classes differ only in their predictors, and not in their lines: on the complete"
            f' rows, {lines} the response as well. With missing="model", a predictor that is'
            " skewed, bounded or repeated within subjects makes classes of its own. Transform it,"
            ' or choose K with missing="drop" (--missing drop).'
        )
    ]
