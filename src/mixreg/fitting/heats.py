"""Races between starts, and how their results are ranked. `search` decides which to hold."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixreg.engine import ranking
from mixreg.engine.layout import WEIGHT, Status
from mixreg.engine.ranking import Support
from mixreg.fitting.arena import Arena
from mixreg.fitting.method import Method
from mixreg.fitting.standards import Standards
from mixreg.model.mixture import Array

GAP = 0.2  # in log-likelihood, between runs that count as different optima
NEAR = 5.0  # an optimum this close to the leader calls for a closer look
LAP = 8  # iterations, after which a run's pace is first judged
_TOLERANCE = 0.01  # in log-likelihood
_LONG_ITERATIONS = 300
_LAPS_TO_COME = 4  # EM slows down, so a run seldom gains more than this times its last lap's gain
_WORTH_LAPS = 30_000  # rows times parameters: below it, stopping to look costs more than it saves


class Race(NamedTuple):
    """Finished runs on some rows."""

    parameters: Array
    runs: Array
    support: Support


def can_reach(goal: float, reached: Array | float, gain: Array | float) -> Array | bool:
    """Whether runs that gained so much in their last lap may still get to the goal."""
    return reached + _LAPS_TO_COME * gain >= goal


class Heats:
    """Runs of EM under one penalty, whose `reference` variance the search may move."""

    def __init__(self, standards: Standards, method: Method, reference: float | None) -> None:
        """Without a reference the fit is the default one, and not plain maximum likelihood."""
        self._standards, self._unit = standards, standards.row_weight
        self.reference = reference or standards.least_variance
        self._wary = reference is None and standards.structure.family.discrete
        em = replace(method, algorithm="em", shrinkage=None, stop="absolute", gate_steps=1)
        self.method = replace(em, tolerance=_TOLERANCE * self._unit, max_iter=_LONG_ITERATIONS)

    def sprint(self, rows: Arena, starts: Array, iterations: int) -> Race:
        """Like every race, it moves the starts in place."""
        method = replace(self.method, max_iter=iterations)
        return Race(starts, rows.race(starts, method, self.reference), rows.support)

    def race(self, rows: Arena, starts: Array) -> Race:
        """Run to the optimum, in laps, dropping each run once it cannot get near the best."""
        if len(starts) == 1 or rows.n_rows * starts[0].size < _WORTH_LAPS:
            return self.sprint(rows, starts, _LONG_ITERATIONS)
        race, spent = self.sprint(rows, starts, LAP), LAP
        going = race.runs["status"] == Status.MAX_ITER
        while going.any() and spent < _LONG_ITERATIONS:
            before = race.runs["objective"].copy()
            starts[going], race.runs[going], _ = self.sprint(rows, starts[going], spent)
            reached, spent = race.runs["objective"], 2 * spent
            goal = reached[self.shortlist(race, 1)[0]] - NEAR * self._unit
            going &= race.runs["status"] == Status.MAX_ITER
            going &= can_reach(goal, reached, reached - before)
        return race

    def shortlist(self, race: Race, count: int, gap: float = GAP) -> Array:
        """A line of counts with a handful of rows wins only by more than `NEAR`.

        A longer list also keeps those that would have been on it otherwise, as they are rivals.
        """
        parameters, runs = self._standards.judged(race.parameters), race.runs
        plain = ranking.shortlist(parameters, runs, race.support, count, gap * self._unit)
        if not self._wary:
            return plain
        runs, handful = runs.copy(), self._standards.has_a_handful(parameters[..., WEIGHT])
        runs["objective"] -= NEAR * self._unit * handful
        wary = ranking.shortlist(parameters, runs, race.support, count, gap * self._unit)
        return wary if count == 1 else np.append(wary, plain[~np.isin(plain, wary)])

    def best(self, race: Race, count: int) -> Array:
        return race.parameters[self.shortlist(race, count)]

    def screen(self, rows: Arena, starts: Array, iterations: int) -> Array:
        """The best quarter, after short runs."""
        return self.best(self.sprint(rows, starts, iterations), math.ceil(len(starts) / 4))

    def reference_of(self, parameters: Array, rows: Arena) -> float:
        return ranking.assess(self._standards.judged(parameters), rows.support)[0]

    def settle(self, rows: Arena, starts: Array, tolerance: float, own_references: bool) -> Race:
        """Run to the optimum. The objectives do not depend on the units of the response."""
        fine = replace(self.method, tolerance=tolerance * self._unit)
        if not (own_references and fine.penalty):
            return Race(starts, rows.race(starts, fine, self.reference), rows.support)
        for method in (self.method, fine):
            references = np.array([self.reference_of(start, rows) for start in starts])
            runs = rows.race(starts, method, references)
        runs["objective"] += fine.penalty * self._standards.structure.n_lines * np.log(references)
        return Race(starts, runs, rows.support)
