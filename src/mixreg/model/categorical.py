"""What the components have in common whose response is one of a few levels, coded 0, 1, 2, ..."""

import re
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mixreg.model.component import Answers, Component, History, Names
from mixreg.model.parameters import Stored
from mixreg.model.sample import Array, Sample
from mixreg.support.errors import DataError

LARGEST_LOG_ODDS = 300.0  # past it, a product of two chances would underflow


@dataclass(frozen=True)
class Levels:
    """The law of a code."""

    chances: Array  # (..., levels, rows)

    @classmethod
    def of_two(cls, chance: Array) -> "Levels":
        return cls(np.stack([1 - chance, chance], axis=-2))

    @property
    def _codes(self) -> Array:
        return np.arange(self.chances.shape[-2])[:, None]

    def mean(self) -> Array:
        return (self.chances * self._codes).sum(axis=-2)

    def cdf(self, y: Array) -> Array:
        return (self.chances * (self._codes <= y)).sum(axis=-2)

    def sf(self, y: Array) -> Array:
        return (self.chances * (self._codes > y)).sum(axis=-2)

    def ppf(self, share: Array) -> Array:
        return (self.chances.cumsum(axis=-2)[..., :-1, :] < share).sum(axis=-2).astype(float)


def counts(sample: Sample, names: Names) -> Array:
    """The weight of each level's rows, with half a row more so that its log is finite."""
    return np.bincount(sample.y.astype(int), sample.weights, len(names["levels"])) + 0.5


def guessed_order(family: Component, name: str, levels: Sequence[str]) -> list[str]:
    """A warning, for levels that nobody listed, if their order matters and is only alphabetical."""
    alphabetical = list(levels) in (sorted(levels), sorted(levels, key=str.casefold))
    numbers = all(re.fullmatch(r"[-+.\deE]*\d", level) for level in levels)
    if not (family.ordered and len(levels) > 2 and alphabetical) or numbers:
        return []
    return [
        f"The levels of {name} were taken in alphabetical order: {' < '.join(levels)}. The fit is"
        " wrong unless that is their true order. List them in order, with levels (--levels)."
    ]


class Categorical(Component):
    """`names["levels"]` has the levels, in the order of their codes."""

    link = "logit"
    discrete = True
    has_levels = True
    excludes: tuple[str, ...] = ("a zero component",)

    @abstractmethod
    def chances(self, values: Stored, sample: Sample) -> Array:
        """(..., K, levels, rows)"""

    def distribution(
        self, values: Stored, sample: Sample, history: History | None = None
    ) -> Levels:
        return Levels(self.chances(values, sample))

    def check_estimable(self, sample: Sample, names: Names) -> None:
        levels = names["levels"]
        seen = np.bincount(sample.y.astype(int), minlength=len(levels)) > 0
        if not seen.all():
            raise DataError(
                f"No row has the level {levels[int(seen.argmin())]!r}, so its chance cannot be"
                " estimated. Leave it out of levels, or merge it with another."
            )

    def answers(self, sample: Sample, names: Names) -> list[Answers]:
        return [Answers(len(names["levels"]), int(sample.sum_by_unit(np.ones(len(sample))).max()))]
