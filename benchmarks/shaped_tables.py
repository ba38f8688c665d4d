"""Kinds of simulated table whose components have a shape. The true number of them is known."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from mixreg.model.mixture import Array

_SHARES = {1: [1.0], 2: [0.6, 0.4], 3: [0.4, 0.35, 0.25]}
_TRIALS = 30


class Rows(NamedTuple):
    random: np.random.Generator
    x: Array  # uniform from 0 to 10, or a subject's times
    label: Array  # the component, from 0
    subject: Array

    def pick(self, *values: float) -> Array:
        return np.array(values)[self.label]

    def normal(self) -> Array:
        return self.random.normal(size=len(self.x))

    def own(self, sigma: float) -> Array:
        """A normal effect for each subject."""
        return self.random.normal(0, sigma, self.subject.max() + 1)[self.subject]

    def lines(self) -> Array:
        """The first two cross, and the third is parallel to the first."""
        return self.pick(2, 20, 15) + self.pick(1.5, -1, 1.5) * self.x


@dataclass(frozen=True)
class ShapedKind:
    k: int
    n_units: int
    respond: Callable[[Rows], Array]
    options: Mapping[str, Any] = field(default_factory=dict)
    visits: int = 1

    def draw(self, seed: int) -> pd.DataFrame:
        random = np.random.default_rng([seed, self.k, self.n_units])
        subject = np.repeat(np.arange(self.n_units), self.visits)
        times = np.tile(np.linspace(0, 10, self.visits), self.n_units)
        x = times if self.visits > 1 else random.uniform(0, 10, self.n_units)
        label = random.choice(self.k, self.n_units, p=_SHARES[self.k])[subject]
        y = self.respond(Rows(random, x, label, subject))
        return pd.DataFrame({"x": x, "y": y, "id": subject, "n": _TRIALS, "label": label})


def _overdispersed(rows: Rows, log_mean: Array, theta: float) -> Array:
    return rows.random.poisson(np.exp(log_mean) * rows.random.gamma(theta, 1 / theta, len(rows.x)))


def _beta_binomial(rows: Rows) -> Array:
    chance = expit(rows.pick(-2, 1) + 0.1 * rows.x)
    return rows.random.binomial(_TRIALS, rows.random.beta(15 * chance, 15 * (1 - chance)))


def _skewed(rows: Rows) -> Array:
    return rows.lines() + rows.random.gamma(2, 0.7, len(rows.x))


def _heavy(rows: Rows) -> Array:
    return rows.lines() + 0.7 * rows.random.standard_t(3, len(rows.x))


def _widening(rows: Rows) -> Array:
    return rows.lines() + (0.3 + 0.25 * rows.x) * rows.normal()


def _curved(rows: Rows) -> Array:
    return rows.lines() + 0.2 * (rows.x - 5) ** 2 + rows.normal()


def _multiplied(rows: Rows) -> Array:
    return np.exp(rows.pick(0, 2.5) + 0.15 * rows.x + 0.5 * rows.normal())


def _levels(rows: Rows) -> Array:
    return rows.lines() + rows.own(2) + rows.normal()


def _slopes(rows: Rows) -> Array:
    return _levels(rows) + rows.own(0.3) * rows.x


def _counts(rows: Rows) -> Array:
    return _overdispersed(rows, rows.pick(1, 3.5) + 0.1 * rows.x, 3)


COUNTS, GROUPS = {"family": "poisson"}, {"groups": "id"}
TRIALS = {"family": "binomial", "trials": "n"}
SHAPED_KINDS = {
    "Skew, K=1": ShapedKind(1, 500, _skewed),
    "Skew, K=2": ShapedKind(2, 500, _skewed),
    "Skew, K=3": ShapedKind(3, 600, _skewed),
    "Exponential errors, K=1": ShapedKind(1, 300, lambda r: r.x + r.random.exponential(1, 300)),
    "Heavy tails, K=1": ShapedKind(1, 500, _heavy),
    "Heavy tails, K=2": ShapedKind(2, 500, _heavy),
    "A widening spread, K=1": ShapedKind(1, 500, _widening),
    "A widening spread, K=2": ShapedKind(2, 500, _widening),
    "A curve, K=1": ShapedKind(1, 400, _curved),
    "A curve, K=3": ShapedKind(3, 600, _curved),
    "A wave, K=1": ShapedKind(1, 400, lambda r: r.x + 2 * np.sin(r.x) + r.normal()),
    "One curved line and one straight, K=2": ShapedKind(
        2, 400, lambda r: np.where(r.label, 15 + 10 * r.x - r.x**2, 5 * r.x) + 3 * r.normal()
    ),
    "Lognormal, K=1": ShapedKind(1, 500, _multiplied),
    "Lognormal, K=2": ShapedKind(2, 500, _multiplied),
    "Rounded, K=1": ShapedKind(1, 500, lambda r: np.round(20 + 0.3 * r.x + 0.4 * r.normal())),
    "Lognormal fitted as gamma, K=1": ShapedKind(
        1, 500, lambda r: np.exp(0.1 * r.x + r.normal()), {"family": "gamma"}
    ),
    "Overdispersed counts, K=1": ShapedKind(1, 500, _counts, COUNTS),
    "Overdispersed counts, K=2": ShapedKind(2, 500, _counts, COUNTS),
    "Counts with extra zeros, K=1": ShapedKind(
        1, 400, lambda r: r.random.poisson(np.exp(1 + 0.1 * r.x)) * (r.normal() < 0.5), COUNTS
    ),
    "Overdispersed proportions, K=1": ShapedKind(1, 400, _beta_binomial, TRIALS),
    "Overdispersed proportions, K=2": ShapedKind(2, 400, _beta_binomial, TRIALS),
    "Subjects' levels, K=1": ShapedKind(1, 80, _levels, GROUPS, 6),
    "Subjects' levels, K=3": ShapedKind(3, 120, _levels, GROUPS, 6),
    "Subjects' slopes, K=1": ShapedKind(1, 80, _slopes, GROUPS, 6),
    "Subjects' slopes, K=2": ShapedKind(2, 100, _slopes, GROUPS, 6),
    "Subjects' levels in counts, K=1": ShapedKind(
        1, 60, lambda r: r.random.poisson(np.exp(1 + 0.1 * r.x + r.own(0.6))), COUNTS | GROUPS, 5
    ),
}


def null_treatment(seed: int, n_subjects: int) -> pd.DataFrame:
    """Half of the subjects get a treatment that does nothing."""
    kind = ShapedKind(1, n_subjects, lambda r: 50 + r.x + r.own(6) + 3 * r.normal(), GROUPS, 8)
    table = kind.draw(seed)
    return table.assign(arm=table["id"] % 2)
