"""Finding the best optimum without tuning.

docs/methods.md describes the search, and benchmarks/reliability.py measures the choices made here.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mixreg.engine import ranking
from mixreg.engine.ranking import Support
from mixreg.fitting.arena import Arena
from mixreg.fitting.method import Method
from mixreg.fitting.standards import Standards
from mixreg.model.mixture import Array, Mixture

# Rows for each stage: at least the first number, and the second for each parameter.
_FEW, _SOME, _MANY = (128, 10), (400, 25), (20_000, 25)
_FRESH_ITERATIONS, _SWAP_ITERATIONS, _LONG_ITERATIONS = 8, 4, 300
_FINALISTS = 3
_TOLERANCE = 0.01  # in log-likelihood, as are the next four
_FINE_TOLERANCE = 1e-5
_GAP = 0.2  # between runs that count as different optima
_FINE_GAP = 0.005
_NEAR = 5.0  # an optimum this close to the leader calls for a closer look
_CONFIRMATIONS = 2  # fresh starts that must find the leader again
_PATIENCE = 5  # rounds to wait for them
_SMALL, _MODERATE = 500, 5000  # rows that always get the closer look, and that may
_CLOSE_ROUNDS = 4  # that must find nothing better, unless the first shows no rival at all
_KEPT = 6  # optima


class _Race(NamedTuple):
    """Finished runs on some rows."""

    parameters: Array
    runs: Array
    support: Support


class Optima(NamedTuple):
    mixtures: Mixture  # (S,): close to distinct optima, the best first
    shortfalls: Array  # of their merits from the best's


class Search:
    """Many short runs on a few rows choose a few long runs on more, round after round."""

    def __init__(
        self,
        standards: Standards,
        arena: Arena,
        method: Method,
        reference_variance: float | None,
        generator: np.random.Generator,
    ) -> None:
        """Without a reference variance, the penalty pulls towards the leader's."""
        self._standards, self._all, self._generator = standards, arena, generator
        self._unit = standards.row_weight
        em = replace(method, algorithm="em", shrinkage=None, stop="absolute")
        self._long = replace(em, tolerance=_TOLERANCE * self._unit, max_iter=_LONG_ITERATIONS)
        self._fresh_method = replace(self._long, max_iter=_FRESH_ITERATIONS)
        self._swap_method = replace(self._long, max_iter=_SWAP_ITERATIONS)
        self._adaptive = reference_variance is None
        self._reference = reference_variance or standards.least_variance
        self._many = self._subsample(*_MANY)

    def run(self, n_starts: int, thorough: bool) -> Optima:
        """Locate the best optimum by EM, and on small data its rivals."""
        gap = _GAP * self._unit
        fresh = self._fresh(n_starts, set_reference=True)
        heat = self._race(self._subsample(*_SOME), fresh)
        leader = self._best(self._race(self._many, self._best(heat, _FINALISTS)), 1)
        wanted, confirmations, idle_rounds, contested = _CONFIRMATIONS, 0, 0, False
        for _ in range(4 * self._standards.structure.n_lines + _PATIENCE):
            self._follow(leader[0], self._many)
            finalists, found_again = self._challenge(leader, n_starts)
            final = self._race(self._many, np.concatenate([leader, finalists]))
            winner = self._shortlist(final, 1)
            leader, objectives = final.parameters[winner], final.runs["objective"]
            confirmations, idle_rounds = confirmations + found_again, idle_rounds + 1
            behind = abs(objectives[winner[0]] - objectives)
            contested = contested or bool(((gap < behind) & (behind < _NEAR * self._unit)).any())
            if behind[0] > gap:
                # A leader overturned is a sign of many optima, so its successor needs more proof.
                wanted, confirmations, idle_rounds = wanted + _CONFIRMATIONS, 0, 0
            elif confirmations >= wanted or idle_rounds == _PATIENCE:
                break
        if thorough and self._all.n_rows <= (_MODERATE if contested else _SMALL):
            return self._look_closer(leader, n_starts, contested)
        return Optima(self._all.decode(leader), np.zeros(1))

    def _challenge(self, leader: Array, n_starts: int) -> tuple[Array, int]:
        """A round's finalists, and how many of its fresh starts ended where the leader did."""
        some = self._subsample(*_SOME)  # anew: an optimum can be absent from one
        fresh = self._fresh(n_starts)
        heat = self._race(
            some, np.concatenate([leader, fresh, self._swaps(some, leader, n_starts)])
        )
        held, *reached = heat.runs["objective"][: 1 + len(fresh)].tolist()
        found_again = sum(abs(other - held) <= _GAP * self._unit for other in reached)
        return self._best(heat, _FINALISTS), found_again

    def _look_closer(self, leader: Array, n_starts: int, contested: bool) -> Optima:
        """More rounds, in which each optimum is judged at its own reference variance.

        Under the leader's, the penalty would erase a rival that has a much tighter component.
        """
        best, idle_rounds = self._settle(leader), 0
        for turn in range(4 * _CLOSE_ROUNDS):
            leader, some = best.parameters[:1], self._subsample(*_SOME)
            self._follow(leader[0], self._all)
            if self._adaptive and turn % 2 == 0:
                self._reference *= 1e-3
            starts = np.concatenate(
                [self._fresh(2 * n_starts), self._swaps(some, leader, 2 * n_starts)]
            )
            found = self._settle(self._best(self._race(some, starts), _KEPT))
            pool = _Race(
                np.concatenate([best.parameters, found.parameters]),
                np.concatenate([best.runs, found.runs]),
                best.support,
            )
            kept = self._shortlist(pool, _KEPT, _FINE_GAP)
            moved = abs(pool.runs["objective"][kept[0]] - pool.runs["objective"][0])
            best = _Race(pool.parameters[kept], pool.runs[kept], pool.support)
            idle_rounds = 0 if moved > _FINE_GAP * self._unit else idle_rounds + 1
            behind = np.abs(best.runs["objective"][1:] - best.runs["objective"][0])
            contested = contested or not idle_rounds or (behind < 2 * _NEAR * self._unit).any()
            if idle_rounds == _CLOSE_ROUNDS or not contested:
                break
        merits = ranking.merits(self._standards.judged(best.parameters), best.runs, best.support)
        return Optima(self._all.decode(best.parameters), (merits[0] - merits) / self._unit)

    def _settle(self, starts: Array) -> _Race:
        """Run to the optimum. The objectives do not depend on the units of the response."""
        fine = replace(self._long, tolerance=_FINE_TOLERANCE * self._unit)
        if not (self._adaptive and fine.penalty):
            return self._race(self._all, starts, fine)
        for method in (self._long, fine):
            references = np.array([self._reference_of(start, self._all) for start in starts])
            runs = self._all.race(starts, method, references)
        runs["objective"] += fine.penalty * self._standards.structure.n_lines * np.log(references)
        return _Race(starts, runs, self._all.support)

    def _fresh(self, n_starts: int, set_reference: bool = False) -> Array:
        few = self._subsample(*_FEW)
        starts = self._screen(few, few.propose(n_starts, None, self._generator), self._fresh_method)
        if set_reference:
            self._follow(starts[0], few)
        return starts

    def _swaps(self, rows: Arena, leader: Array, n_starts: int) -> Array:
        swaps = rows.propose(math.ceil(n_starts / 2), leader[0], self._generator)
        return self._screen(rows, swaps, self._swap_method)

    def _reference_of(self, parameters: Array, rows: Arena) -> float:
        return ranking.assess(self._standards.judged(parameters), rows.support)[0]

    def _follow(self, leader: Array, rows: Arena) -> None:
        if self._adaptive:
            self._reference = self._reference_of(leader, rows)

    def _subsample(self, least: int, for_each_parameter: int) -> Arena:
        structure = self._standards.structure
        n_parameters = structure.n_lines * (structure.n_coefficients + 1)
        return self._all.part(max(least, for_each_parameter * n_parameters), self._generator)

    def _race(self, rows: Arena, starts: Array, method: Method | None = None) -> _Race:
        return _Race(starts, rows.race(starts, method or self._long, self._reference), rows.support)

    def _shortlist(self, race: _Race, count: int, gap: float = _GAP) -> Array:
        parameters = self._standards.judged(race.parameters)
        return ranking.shortlist(parameters, race.runs, race.support, count, gap * self._unit)

    def _best(self, race: _Race, count: int) -> Array:
        return race.parameters[self._shortlist(race, count)]

    def _screen(self, rows: Arena, starts: Array, method: Method) -> Array:
        """The best quarter, after short runs."""
        return self._best(self._race(rows, starts, method), math.ceil(len(starts) / 4))
