"""K-fold cross-validation, and the rules by which the papers predict a held-out row."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mixreg.fitting.problem import Problem
from mixreg.model.mixture import Array, Mixture

RULES = ("mean", "posterior", "drawn")


class Fold(NamedTuple):
    held_out: Array  # row numbers
    train: Problem
    test: Problem


def split(problem: Problem, n_folds: int) -> Iterator[Fold]:
    """Deal the rows into folds in turn; shuffle first unless they are in random order."""
    folds = np.arange(problem.x.shape[1]) % n_folds
    for fold in range(n_folds):
        held_out = np.flatnonzero(folds == fold)
        yield Fold(held_out, problem.rows(folds != fold), problem.rows(held_out))


def predict(mixture: Mixture, test: Problem, rule: str, uniforms: Array | None = None) -> Array:
    """Predict by the mixture's mean, or from one component's line.

    "posterior" takes the most probable component, which looks at the response it predicts.
    "drawn" takes the component in which each of `uniforms` falls.
    """
    if rule == "mean":
        return mixture.mean(test.x, test.concomitants)
    if rule == "posterior":
        labels = mixture.log_joint(test.x, test.y, test.concomitants).argmax(axis=-1)
    elif rule == "drawn" and uniforms is not None:
        labels = mixture.draw_labels(uniforms, test.concomitants)
    else:
        raise ValueError(f"rule must be one of {RULES}, got {rule!r}")
    return mixture.respond(test.x, labels)
