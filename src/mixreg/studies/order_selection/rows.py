"""Rebuilds the main experiment's rows from stored truths and seeds (the paper's section 4.1)."""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd

from mixreg.model.mixture import Array, Mixture
from mixreg.runner.result_columns import read_mixture
from mixreg.studies.order_selection.distributions import correlated_uniforms, fleishman


class Specification(IntEnum):
    """The codes of Table 4."""

    CORRECT = 1
    SUPERFLUOUS = 2
    OMITTED = 3
    INTERACTION = 4
    COLLINEAR = 5
    HEAVY_TAILS = 6
    SKEWED = 7
    HETEROSKEDASTIC = 8


def _error_factors(x: Array, labels: Array, scaling: str) -> Array:
    """Factors that grow with x, rescaled within each component."""
    factors = np.exp(x.mean(axis=1) / 5 - 0.3)
    # Averaging over the whole sample leaves component k with 1 / pi_k times its variance.
    count = np.bincount(labels)[labels] if scaling == "component" else len(labels)
    return factors / np.sqrt(np.bincount(labels, factors**2)[labels] / count)


def draw_rows(
    truth: Mixture, kind: int, n_rows: int, seed: int, part: int, settings: Mapping[str, Any]
) -> tuple[Array, Array]:
    """The predictors that the analyst sees, and the response. Each `part` is a fresh sample."""
    population = settings["population"]
    generator = np.random.default_rng([seed, part])
    (low, high), p = population["x_range"], population["predictors"]
    if kind == Specification.COLLINEAR:
        x = low + (high - low) * correlated_uniforms(generator, n_rows, p, settings["correlation"])
    else:
        x = generator.uniform(low, high, (n_rows, p))
    labels = truth.draw_labels(generator.random(n_rows))
    errors = generator.standard_normal(n_rows)
    if kind == Specification.HEAVY_TAILS:
        errors = fleishman(errors, **settings["heavy_tails"])
    elif kind == Specification.SKEWED:
        errors = fleishman(errors, **settings["skewed"])
    elif kind == Specification.HETEROSKEDASTIC:
        errors *= _error_factors(x, labels, settings["heteroskedastic_scaling"])
    y = truth.respond(x, labels, errors)

    if kind == Specification.INTERACTION and settings["interaction"]:
        shared = np.random.default_rng([seed, 0])  # the same in every part
        least, most = population["coefficient_range"]
        effects = shared.uniform(least, most, truth.n_components)
        y += effects[labels] * x[:, 1] * x[:, 2]
    elif kind == Specification.SUPERFLUOUS:
        x = np.hstack(
            [x, generator.uniform(low, high, (n_rows, settings["superfluous_predictors"]))]
        )
    elif kind == Specification.OMITTED:
        x = x[:, :-1]
    return x, y


def rebuild(
    truths: pd.DataFrame, settings: Mapping[str, Any], validation: bool = False
) -> tuple[Array, Array]:
    """x as (D, n, p) and y as (D, n), for one cell's rows of the truths."""
    mixtures, kind = read_mixture(truths), truths["misspecification"].iloc[0]
    n_rows = settings["validation_rows"] if validation else truths["n"].iloc[0]
    samples = [
        draw_rows(mixtures[i], kind, n_rows, seed, 1 + validation, settings)
        for i, seed in enumerate(truths["seed"])
    ]
    return np.stack([x for x, _ in samples]), np.stack([y for _, y in samples])
