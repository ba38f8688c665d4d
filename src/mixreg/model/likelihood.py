"""One mixture of any components on one sample, in NumPy. Answers have a column for each."""

import numpy as np

from mixreg.model.components import assemble
from mixreg.model.families.base import Family, Line, Rowwise
from mixreg.model.mixture import Array, Mixture, log_sum_exp
from mixreg.model.sample import Sample


def lines_at(mixture: Mixture, sample: Sample) -> Line:
    """A regression's lines at each row, as (n, lines), with any random effects at 0."""
    regression = assemble(mixture.family, mixture.arrays.keys() - {"random"}, zero=False)
    assert isinstance(regression, Family)
    line = regression.line(mixture[: mixture.n_lines].arrays, sample)
    return Line(*(np.atleast_2d(field).T for field in line))


def rowwise(mixture: Mixture, sample: Sample) -> Rowwise:
    """A regression's densities, slopes and weights at those lines."""
    assert isinstance(mixture.family, Family)
    return mixture.family.rowwise(sample.y[:, None], lines_at(mixture, sample))


def row_densities(mixture: Mixture, sample: Sample) -> Array:
    """(n, K): each row's log-density under each component, given its subject's earlier rows."""
    return mixture.component.row_densities(mixture.values, sample).T


def predictor_densities(mixture: Mixture, sample: Sample) -> Array | float:
    """What the observed predictors alone say for each component, if they have a law."""
    densities = mixture.component.predictor_densities(mixture.values, sample)
    return 0.0 if densities is None else densities.T


def log_joint(mixture: Mixture, sample: Sample) -> Array:
    """(units, K): the log of each component's weight times its density."""
    densities = mixture.component.log_density(mixture.values, sample).T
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
