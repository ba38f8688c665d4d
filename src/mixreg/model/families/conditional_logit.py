"""Choices, by McFadden's conditional logit. A row is an alternative, and is 1 if it was chosen.

Within its choice set, an alternative's chance is in proportion to exp(x'b). The sample's part
"choice_set" numbers the sets, and each lies within one unit.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixreg.model.categorical import LARGEST_LOG_ODDS, Levels
from mixreg.model.component import Answers, Component, Derivatives, History, Names, Score, linear
from mixreg.model.parameters import Parameter, ParameterTable, Stored
from mixreg.model.sample import Array, RowNamer, Sample
from mixreg.support.errors import DataError


def _by_set(sample: Sample) -> Sample:
    """The same rows, with the sets as their groups. A unit that was resampled twice has two."""
    assert sample.groups is not None
    sets = sample.parts["choice_set"][:, 0].astype(np.int64)
    keys = sample.groups.astype(np.int64) * (sets.max() + 1) + sets
    return replace(sample, groups=np.unique(keys, return_inverse=True)[1])


class _Contests(NamedTuple):
    """The likelihood needs only how each rejected alternative differs from the chosen one."""

    rivals: Sample  # those differences, with the sets as groups
    sets: Sample  # the chosen rows, with the units as groups
    chosen: Array  # their places
    pulls: Sample  # the rivals again, with minus their differences, and the units as groups


def _contests(sample: Sample) -> _Contests:
    sets = sample.derived(_by_set)
    assert sets.groups is not None and sample.groups is not None
    order = sets.groups.argsort(kind="stable")
    chosen = order[sample.y[order] == 1]
    alone = sets.on_rows(np.bincount(sets.groups) == 1)  # it is its own rival, and cannot win
    rows = order[((sample.y == 0) | alone)[order]]
    winners = chosen[sets.groups[rows]]
    offset = np.zeros(len(sample)) if sample.offset is None else sample.offset
    offset = offset[rows] - offset[winners] - LARGEST_LOG_ODDS * alone[rows]
    x = sample.x[rows] - sample.x[winners]
    rivals = Sample(x, sample.y[rows], offset=offset, groups=sets.groups[rows])
    pulls = Sample(-x, rivals.y, groups=sample.groups[rows])
    return _Contests(rivals, sample[chosen], chosen, pulls)


class ConditionalLogit(Component):
    name = "conditional_logit"
    link = "logit"
    discrete = True
    has_intercept = False
    needs = ("choice_set",)
    excludes = ("a zero component",)
    valid_range = "1 for the alternative chosen, and 0 for the others"

    def parameters(self, names: Names) -> dict[str, Parameter]:
        line = Parameter("coefficient", shape=(len(names["x"]),), columns="x", tested=True)
        return {"coefficients": line}

    def start(self, sample: Sample, names: Names) -> dict[str, Array | float]:
        return {}

    def outside(self, y: Array, given: Array | float) -> Array:
        return (y != 0) & (y != 1) & ~np.isnan(y)

    def check(self, sample: Sample, name_row: RowNamer) -> None:
        sets = sample.derived(_by_set)
        chosen = sets.on_rows(sets.sum_by_unit(sample.y))
        if (wrong := (chosen != 1) & ~np.isnan(chosen)).any():
            row = int(wrong.argmax())
            raise DataError(
                f"The choice set of {name_row(row)} has {int(chosen[row]) or 'no'} chosen"
                " alternatives, and needs exactly one. Correct or drop that set. If none may be"
                " chosen, give each set a row for that."
            )

    def check_estimable(self, sample: Sample, names: Names) -> None:
        if len(names["x"]) < 2:
            raise DataError(
                "No term differs between the alternatives of a choice set, so there is nothing to"
                " fit. Add an attribute of the alternatives, or check the column of choice sets."
            )

    def separable(self, sample: Sample, columns: Array, with_intercept: bool) -> Array:
        """Only differences within a set count."""
        return super().separable(sample.derived(_contests).rivals, columns, False)

    def answers(self, sample: Sample, names: Names) -> list[Answers]:
        """Repeated choices tell more than their count suggests, as their alternatives differ."""
        single = sample.derived(_by_set).n_units == sample.n_units
        return [Answers(2, 1)] if single else []

    def _terms(self, values: Stored, contests: _Contests) -> tuple[Array, Array]:
        """Each set's log-density, and each rival's chance."""
        rivals, lines = contests.rivals, values["coefficients"]
        odds = lines[..., 1:].reshape(-1, rivals.x.shape[1]) @ rivals.x.T
        odds += rivals.offset
        np.exp(np.minimum(odds, LARGEST_LOG_ODDS, out=odds), out=odds)
        odds = odds.reshape(*lines.shape[:-1], -1)
        chances = 1 / (1 + rivals.sum_by_unit(odds, -1))
        odds *= rivals.on_rows(chances, -1)
        return np.log(chances), odds

    def row_densities(self, values: Stored, sample: Sample) -> Array:
        """A set's density stands on its chosen row."""
        contests = sample.derived(_contests)
        densities = np.zeros((*values["coefficients"].shape[:-1], len(sample)))
        densities[..., contests.chosen] = self._terms(values, contests)[0]
        return densities

    def derivatives(self, values: Stored, sample: Sample, table: ParameterTable) -> Derivatives:
        contests = sample.derived(_contests)
        densities, chances = self._terms(values, contests)
        score = Score(chances, contests.pulls.design, rows=contests.pulls)
        return contests.sets.sum_by_unit(densities, -1), {"coefficients": score}

    def _chances(self, values: Stored, sample: Sample) -> Array:
        sets, eta = sample.derived(_by_set), linear(values["coefficients"], sample.x)
        eta = eta if sample.offset is None else eta + sample.offset
        odds = np.exp(eta - sets.on_rows(sets.sum_by_unit(eta, -1, np.maximum), -1))
        return odds / sets.on_rows(sets.sum_by_unit(odds, -1), -1)

    def distribution(
        self, values: Stored, sample: Sample, history: History | None = None
    ) -> Levels:
        return Levels.of_two(self._chances(values, sample))

    def draw(
        self,
        values: Stored,
        sample: Sample,
        labels: Array,
        generator: np.random.Generator,
        history: History | None = None,
    ) -> Array:
        """One alternative of each set: the first to arrive, if each does so at its own rate."""
        sets, rates = sample.derived(_by_set), self._chances(values, sample)
        speeds = rates[labels, np.arange(len(sample))] / generator.exponential(size=len(sample))
        return (speeds == sets.on_rows(sets.sum_by_unit(speeds, 0, np.maximum))).astype(float)


FAMILY = ConditionalLogit()
