"""Finding the best optimum without tuning.

docs/methods.md describes the search, and benchmarks/reliability.py measures the choices made here.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from mixreg.engine import ranking
from mixreg.fitting.arena import Arena
from mixreg.fitting.heats import GAP, LAP, NEAR, Heats, Race, can_reach
from mixreg.fitting.method import Method
from mixreg.fitting.problem import Fits
from mixreg.fitting.standards import Standards
from mixreg.model.mixture import Array, Mixture
from mixreg.support.progress import track

# Rows for each stage: at least the first number, and the second for each parameter.
_FEW, _SOME, _AMPLE, _MANY = (128, 10), (400, 25), (3000, 25), (20_000, 25)
_FRESH_ITERATIONS, _SWAP_ITERATIONS = 8, 4
_FINALISTS = 3
_FINE_TOLERANCE, _FINE_GAP = 1e-5, 0.005  # in log-likelihood
_CONFIRMATIONS = 2  # fresh starts that must find the leader again
_PATIENCE = 5  # rounds to wait for them
SMALL, _MODERATE = 500, 5000  # rows that always get the closer look, and that may
_ROWS_FOR_A_COUNT = 3  # to tell as much as one normal row
_CLOSE_ROUNDS = 4  # that must find nothing better, unless the first shows no rival at all
_KEPT = 6  # optima
_BENEFIT_OF_DOUBT = 1 / 3  # of a line's price: what a full search might add to a first round
_MOST_LAPS = 40


class Optima(NamedTuple):
    mixtures: Mixture  # (S,): close to distinct optima, the best first
    shortfalls: Array  # of their merits from the best's
    cut_short: bool = False  # if so, there is one mixture, which is only on its way to an optimum


class Contest(NamedTuple):
    """What a fit is up against, when it is of use only if it scores best."""

    criterion: Callable[[Standards, Fits, Fits], float]  # like BIC, of a fit and that of one line
    score: float  # the one to beat
    smaller: Mixture | None = None  # the fit with one line fewer, to start from
    outsider: bool = False  # whether that one was far from winning, too


def _with_a_copy(mixture: Mixture) -> Mixture:
    """The same law with one more line: the first, which takes half of the heaviest."""
    heaviest = int(mixture.weights[: mixture.n_lines].argmax())
    order = np.append(heaviest, np.arange(mixture.n_components))
    doubled, shares = mixture.reorder(order), np.where(order == heaviest, 0.5, 1.0)
    if doubled.gate is not None:
        doubled.gate[:, 0] += np.log(2 * shares)
    return replace(doubled, weights=doubled.weights * shares)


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
        self._unit, self._adaptive = standards.row_weight, reference_variance is None
        self._heats = Heats(standards, method, reference_variance)
        self._many = self._subsample(*_MANY)

    def run(self, n_starts: int, thorough: bool, contest: Contest | None = None) -> Optima:
        """Locate the best optimum by EM, and on small data its rivals."""
        heats = self._heats
        if contest is None:
            fresh = self._fresh(n_starts, set_reference=True)
            finalists = heats.best(heats.race(self._subsample(*_SOME), fresh), _FINALISTS)
            leader = heats.best(heats.race(self._many, finalists), 1)
        else:
            leader = self._qualify(n_starts, contest)
        rounds = chain([(leader, False)], self._defend(leader, n_starts))
        for turn, (leader, contested) in enumerate(rounds):  # noqa: B007
            if contest is not None and not self._contends(leader, contest, turn):
                return Optima(self._all.decode(leader), np.zeros(1), cut_short=True)
        small = SMALL * (_ROWS_FOR_A_COUNT if self._standards.structure.family.discrete else 1)
        if thorough and self._all.n_rows <= (_MODERATE if contested else small):
            return self._look_closer(leader, n_starts, contested)
        return Optima(self._all.decode(leader), np.zeros(1))

    def _qualify(self, n_starts: int, contest: Contest) -> Array:
        """The best start of one brief round: fresh ones, and the smaller fit with a line added."""
        heats, count = self._heats, math.ceil(n_starts / (8 if contest.outsider else 2))
        starts = self._fresh(count, set_reference=True)
        rows = self._subsample(*(_SOME if contest.outsider else _AMPLE))
        if contest.smaller is not None:
            if self._adaptive:
                own = self._standards.assess(contest.smaller).reference_variance
                heats.reference = min(own, heats.reference)
            grown = rows.grow(count, _with_a_copy(contest.smaller), self._generator)
            starts = np.concatenate([starts, heats.screen(rows, grown, _SWAP_ITERATIONS)])
        return heats.best(heats.sprint(rows, starts, LAP), 1)

    def _contends(self, leader: Array, contest: Contest, rounds: int) -> bool:
        """Run on, on all rows, until it is plain whether the leader can get near a win.

        It has the benefit of a doubt, which halves with each round of the search.
        """
        standards, rows = self._standards, self._all
        line_price = 0.5 * standards.price / standards.structure.n_lines
        doubt = max(_BENEFIT_OF_DOUBT * line_price / 2**rounds, NEAR)
        self._follow(leader[0], rows)
        reached = -np.inf
        for lap in range(_MOST_LAPS):
            runs = self._heats.sprint(rows, leader, LAP // 2 if lap else 0).runs
            fit = Fits(rows.decode(leader), runs)[0]
            lead = 0.5 * (contest.score - contest.criterion(standards, fit, rows.one_line)) + doubt
            before, reached = reached, float(fit.log_likelihood)
            if lead >= 0 or not can_reach(0.0, lead, (reached - before) / self._unit):
                return lead >= 0
        return True

    def _defend(self, leader: Array, n_starts: int) -> Iterator[tuple[Array, bool]]:
        """Each round's leader, and whether rivals came near, until one has stood enough tests."""
        heats, gap, k = self._heats, GAP * self._unit, self._standards.structure.n_lines
        wanted, confirmations, idle_rounds, contested = _CONFIRMATIONS, 0, 0, False
        for _ in track(range(4 * k + _PATIENCE), "Rounds of starts, at most"):
            self._follow(leader[0], self._many)
            finalists, found_again = self._challenge(leader, n_starts)
            final = heats.race(self._many, np.concatenate([leader, finalists]))
            winner = heats.shortlist(final, 1)
            leader, objectives = final.parameters[winner], final.runs["objective"]
            confirmations, idle_rounds = confirmations + found_again, idle_rounds + 1
            behind = abs(objectives[winner[0]] - objectives)
            contested = contested or bool(((gap < behind) & (behind < NEAR * self._unit)).any())
            yield leader, contested
            if behind[0] > gap:
                # A leader overturned is a sign of many optima, so its successor needs more proof.
                wanted, confirmations, idle_rounds = wanted + _CONFIRMATIONS, 0, 0
            elif confirmations >= wanted or idle_rounds == _PATIENCE:
                break

    def _challenge(self, leader: Array, n_starts: int) -> tuple[Array, int]:
        """A round's finalists, and how many of its fresh starts ended where the leader did."""
        some = self._subsample(*_SOME)  # anew: an optimum can be absent from one
        fresh = self._fresh(n_starts)
        heat = self._heats.race(
            some, np.concatenate([leader, fresh, self._swaps(some, leader, n_starts)])
        )
        held, *reached = heat.runs["objective"][: 1 + len(fresh)].tolist()
        found_again = sum(abs(other - held) <= GAP * self._unit for other in reached)
        return self._heats.best(heat, _FINALISTS), found_again

    def _look_closer(self, leader: Array, n_starts: int, contested: bool) -> Optima:
        """More rounds, in which each optimum is judged at its own reference variance.

        Under the leader's, the penalty would erase a rival that has a much tighter component.
        """
        heats, best, idle_rounds = self._heats, self._settle(leader), 0
        for turn in track(range(4 * _CLOSE_ROUNDS), "Rounds in search of rivals, at most"):
            leader, some = best.parameters[:1], self._subsample(*_SOME)
            self._follow(leader[0], self._all)
            if self._adaptive and turn % 2 == 0:
                heats.reference *= 1e-3
            starts = np.concatenate(
                [self._fresh(2 * n_starts), self._swaps(some, leader, 2 * n_starts)]
            )
            found = self._settle(heats.best(heats.race(some, starts), _KEPT))
            pool = Race(
                np.concatenate([best.parameters, found.parameters]),
                np.concatenate([best.runs, found.runs]),
                best.support,
            )
            kept = heats.shortlist(pool, _KEPT, _FINE_GAP)
            moved = abs(pool.runs["objective"][kept[0]] - pool.runs["objective"][0])
            best = Race(pool.parameters[kept], pool.runs[kept], pool.support)
            idle_rounds = 0 if moved > _FINE_GAP * self._unit else idle_rounds + 1
            behind = np.abs(best.runs["objective"][1:] - best.runs["objective"][0])
            contested = contested or not idle_rounds or (behind < 2 * NEAR * self._unit).any()
            if idle_rounds == _CLOSE_ROUNDS or not contested:
                break
        merits = ranking.merits(self._standards.judged(best.parameters), best.runs, best.support)
        return Optima(self._all.decode(best.parameters), (merits[0] - merits) / self._unit)

    def _settle(self, starts: Array) -> Race:
        return self._heats.settle(self._all, starts, _FINE_TOLERANCE, self._adaptive)

    def _fresh(self, n_starts: int, set_reference: bool = False) -> Array:
        few = self._subsample(*_FEW)
        proposed = few.propose(n_starts, None, self._generator)
        starts = self._heats.screen(few, proposed, _FRESH_ITERATIONS)
        if set_reference:
            self._follow(starts[0], few)
        return starts

    def _swaps(self, rows: Arena, leader: Array, n_starts: int) -> Array:
        swaps = rows.propose(math.ceil(n_starts / 2), leader[0], self._generator)
        return self._heats.screen(rows, swaps, _SWAP_ITERATIONS)

    def _follow(self, leader: Array, rows: Arena) -> None:
        if self._adaptive:
            self._heats.reference = self._heats.reference_of(leader, rows)

    def _subsample(self, least: int, for_each_parameter: int) -> Arena:
        structure = self._standards.structure
        n_parameters = structure.n_lines * (structure.n_coefficients + 1)
        return self._all.part(max(least, for_each_parameter * n_parameters), self._generator)
