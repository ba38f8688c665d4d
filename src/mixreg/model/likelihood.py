"""One mixture on one sample, in NumPy: any family, with groups, offsets and missing cells."""

import numpy as np

from mixreg.model import joint
from mixreg.model.families.base import Line
from mixreg.model.mixture import Array, Mixture, log_sum_exp
from mixreg.model.sample import Sample

IMPOSSIBLE = -1e30  # stands for the log of 0, which would make sums undefined


def _completions(
    mixture: Mixture, x: Array, y: Array
) -> tuple[list[joint.Completion], list[Array]]:
    values = np.column_stack([x, y])
    sets = joint.patterns(values)
    each = [joint.equations_of(mixture, k) for k in range(mixture.n_lines)]
    return [joint.complete(equations, values, sets) for equations in each], sets


def lines_at(mixture: Mixture, sample: Sample) -> Line:
    """The lines at each row, as (n, lines). Missing predictors widen them."""
    if mixture.predictors is not None:
        completions, sets = _completions(mixture, sample.x, np.full(len(sample), np.nan))
        variances = np.empty((len(sample), mixture.n_lines))
        for place, rows in enumerate(sets):
            variances[rows] = [done.covariances[place][-1, -1] for done in completions]
        return Line(
            np.column_stack([done.values[:, -1] for done in completions]), 0.0, variances, 0.0
        )
    eta, given, dispersion, tail = (mixture[:-1] if mixture.zero else mixture).at(sample.x)
    return Line(
        eta if sample.offset is None else eta + sample.offset[:, None],
        given if sample.given is None else sample.given[:, None],
        dispersion,
        tail,
    )


def row_densities(mixture: Mixture, sample: Sample) -> Array:
    """(n, K): each row's log-density under each component."""
    if mixture.predictors is not None:
        completions = _completions(mixture, sample.x, sample.y)[0]
        return np.column_stack([done.log_density for done in completions])
    densities = mixture.family.log_density(sample.y[:, None], lines_at(mixture, sample))
    if not mixture.zero:
        return densities
    at_zero = sample.y == 0
    if not mixture.family.discrete:
        densities[at_zero] = IMPOSSIBLE
    return np.column_stack([densities, np.where(at_zero, 0.0, IMPOSSIBLE)])


def predictor_densities(mixture: Mixture, sample: Sample) -> Array | float:
    """What the observed predictors alone say for each component, if they have a law."""
    if mixture.predictors is None:
        return 0.0
    completions = _completions(mixture, sample.x, np.full(len(sample), np.nan))[0]
    return np.column_stack([done.log_density for done in completions])


def log_joint(mixture: Mixture, sample: Sample) -> Array:
    """(units, K): the log of each component's weight times its density."""
    densities = sample.sum_by_unit(row_densities(mixture, sample))
    return mixture.log_prior(sample.unit_concomitants) + densities


def normalised(scores: Array) -> Array:
    shares = np.exp(scores - scores.max(axis=-1, keepdims=True))
    return shares / shares.sum(axis=-1, keepdims=True)


def unit_posterior(mixture: Mixture, sample: Sample) -> Array:
    return normalised(log_joint(mixture, sample))


def posterior(mixture: Mixture, sample: Sample) -> Array:
    """(n, K). The rows of a group all get the group's."""
    return sample.on_rows(unit_posterior(mixture, sample))


def log_likelihood(mixture: Mixture, sample: Sample) -> float:
    parts = sample.chunks(mixture.n_components)
    return float(sum(part.unit_weights @ log_sum_exp(log_joint(mixture, part)) for part in parts))
