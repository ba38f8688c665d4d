"""EM under the lasso. Each component's step is that of glmnet, with its memberships as weights.

The columns are standardised over all rows. Intercepts and shared terms are not penalised.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mixreg.engine import buffers
from mixreg.engine.layout import Status
from mixreg.fitting.method import Method
from mixreg.fitting.problem import Fits
from mixreg.fitting.standards import Standards
from mixreg.model.component import log_sum_exp
from mixreg.model.families.base import Family, Line
from mixreg.model.mixture import Array, Mixture
from mixreg.model.parameters import standardising
from mixreg.model.penalties import Lasso, VariancePenalty

_ENTRANTS = 10  # columns that may join a component in one iteration
_LONGEST_STEP = 2.0  # in a log or a logit, where a full one can overshoot without bound
_ROWS_FOR_A_TERM = 5  # in a component whose variance can be believed
_SPARE_ROWS = 3


class Strength(NamedTuple):
    """Of the penalty: glmnet's lambda, or else the z-score at which a column enters."""

    value: Array | float
    is_score: bool = False


@dataclass
class _State:
    lines: Array  # (K, 1 + p), for the standardised columns
    variances: Array
    gate: Array  # (K, 1 + g), likewise


class LassoProblem:
    """`standards.structure` has every term that a component may select."""

    def __init__(self, standards: Standards, method: Method, reference: float | None) -> None:
        """Without a `reference` variance, the variance penalty pulls towards the tightest."""
        self.standards, self.method, self._reference = standards, method, reference
        sample, structure = self.sample, self.structure = standards.sample, standards.structure
        assert isinstance(structure.family, Family)
        self._family = structure.family
        self._given = self._family.default_given if sample.given is None else sample.given
        self._trials = self._given if self._family.given == "trials" else 1.0
        weights = sample.row_weights * self._trials
        means = np.average(sample.x, 0, weights)
        spreads = np.sqrt(np.average((sample.x - means) ** 2, 0, weights))
        varies = np.ptp(sample.x[weights > 0], axis=0) > 0
        self._scales = np.append(1.0, np.where(varies, spreads, 1.0))
        self._origin = np.append(0.0, means * structure.can_centre)
        self.design = (sample.design - self._origin) / self._scales
        self._allowed = structure.present & np.append(True, varies)
        self._penalised = np.append(False, ~structure.shared[1:])
        self._ties = structure.table.ties[:, structure.table.places["coefficients"]]
        self._gate_basis = standardising(sample.columns("gate"), structure.n_gate, centre=True)
        self._gate_design = sample.gate_design @ self._gate_basis

    def _encode(self, mixture: Mixture) -> _State:
        lines = mixture.coefficients * self._scales
        lines[:, 0] += mixture.coefficients @ self._origin
        gate = np.zeros((len(lines), self.structure.n_gate))
        gate[:, : mixture.values["gate"].shape[1]] = mixture.values["gate"]
        return _State(lines, mixture.variances.copy(), np.linalg.solve(self._gate_basis, gate.T).T)

    def _decode(self, state: _State, penalties: Array) -> Mixture:
        lines = state.lines / self._scales
        lines[:, 0] -= lines @ self._origin
        weights = np.exp(self._log_prior(state)) @ self.sample.unit_weights / self.sample.size
        values = {"coefficients": lines, "variances": state.variances, "lasso": penalties}
        return self.structure.mixture(values | {"gate": state.gate @ self._gate_basis.T}, weights)

    def _log_prior(self, state: _State) -> Array:
        logits = state.gate @ self._gate_design.T
        return logits - log_sum_exp(logits, 0)

    def _line(self, state: _State) -> Line:
        used = state.lines.any(axis=0)
        eta = state.lines[:, used] @ self.design[:, used].T
        eta = eta if self.sample.offset is None else eta + self.sample.offset
        return Line(eta, self._given, state.variances[:, None], 0.0)

    def _move_lines(self, state: _State, slopes: Array, bends: Array, costs: Array) -> float:
        """One step for all components at once, since they may share terms. Returns its gain.

        Only the columns that are in, or that most want to be, take part.
        """
        pulls, costs = slopes @ self.design, costs[:, None] * self._penalised
        wants = np.where(self._allowed & (state.lines == 0), np.abs(pulls) - costs, 0.0)
        last = np.sort(wants)[:, [-min(_ENTRANTS, wants.shape[1])]]
        working = (state.lines != 0) | ((wants > 0) & (wants >= last))
        working |= self._allowed & ~self._penalised
        places = np.searchsorted(free := np.unique(self._ties[working]), self._ties)
        products, (pull, cost, now) = np.zeros((len(free), len(free))), np.zeros((3, len(free)))
        for k, own in enumerate(working):
            columns, at = self.design[:, own], places[k, own]
            products[np.ix_(at, at)] += (columns.T * bends[k]) @ columns
            pull[at] += pulls[k, own]
            cost[at], now[at] = costs[k, own], state.lines[k, own]
        best, lines = Lasso.step(products, pull, now, cost), np.zeros_like(state.lines)
        lines[working] = best[places[working]]
        if self._family.link != "identity":
            matters = bends > 1e-6 * bends.max(axis=1, keepdims=True)
            longest = np.abs((lines - state.lines) @ self.design.T)[matters].max(initial=0)
            if longest > _LONGEST_STEP:
                lines = state.lines + (lines - state.lines) * _LONGEST_STEP / longest
        state.lines = lines
        return float(0.5 * (best - now) @ products @ (best - now))

    def _move_variances(self, state: _State, mass: Array) -> None:
        squares = (mass * (self.sample.y - self._line(state).eta) ** 2).sum(axis=1)
        rows, terms = mass.sum(axis=1), np.count_nonzero(state.lines, axis=1)
        if self.structure.equal_variance:
            squares, rows = (np.full(len(rows), each.mean()) for each in (squares, rows))
        believed = rows >= np.minimum(_ROWS_FOR_A_TERM * (terms + 1), rows.max())
        reference = self._reference or (squares / rows)[believed].min()
        variances = VariancePenalty(self.method.penalty, reference).step(squares, rows)
        state.variances = np.maximum(variances, self.standards.least_variance)

    def _move_gate(self, state: _State, mass: Array) -> None:
        """The weights, or a Newton step in the concomitants' coefficients."""
        z, weights = self._gate_design, self.sample.unit_weights
        if z.shape[1] == 1 or len(mass) == 1:
            state.gate[:, 0] = np.log(mass.sum(axis=1) / mass[0].sum())
            return
        prior = np.exp(self._log_prior(state))[1:]
        doubt = (np.eye(len(prior))[..., None] - prior) * prior[:, None] * weights
        bends = np.block([[(z.T * pair) @ z for pair in row] for row in doubt])
        pull = ((mass[1:] - prior * weights) @ z).ravel()
        step = np.linalg.solve(bends + 1e-6 * np.eye(len(bends)), pull).reshape(len(prior), -1)
        state.gate[1:] += step / max(np.abs(step @ z.T).max() / _LONGEST_STEP, 1.0)

    def fit(self, start: Mixture, strength: Strength, tolerance: float, max_iter: int) -> Fits:
        """One run. Its mixture has each component's lambda, under the key "lasso"."""
        state, sample, unit = self._encode(start), self.sample, self.standards.row_weight
        runs, reached, gain = buffers.new_runs(()), -np.inf, np.inf
        runs["status"] = Status.MAX_ITER
        for iteration in range(max_iter + 1):
            with np.errstate(all="ignore"):
                densities, slopes, bends = self._family.rowwise(sample.y, self._line(state))
            joint = sample.sum_by_unit(densities, -1) + self._log_prior(state)
            total = log_sum_exp(joint, 0)
            before, reached = reached, float(total @ sample.unit_weights)
            mass = sample.on_rows(of_units := np.exp(joint - total) * sample.unit_weights, -1)
            sizes, bends = (mass * self._trials).sum(axis=1) / state.variances, mass * bends
            # A z-score is a column's pull over the root of its information.
            scale = np.sqrt(bends.sum(axis=1) * unit) if strength.is_score else sizes
            # A penalty that falls with sigma would let a small component fit its rows exactly.
            terms = np.count_nonzero(state.lines, axis=1) + _SPARE_ROWS
            least = terms if strength.is_score and len(mass) > 1 else 1
            if not np.isfinite(reached):
                runs["status"] = Status.NOT_FINITE
            elif (mass.sum(axis=1) < least * unit).any():
                runs["status"] = Status.SMALL_CLASS
            elif max(gain, abs(reached - before)) < tolerance + 1e-14 * abs(reached):
                runs["status"] = Status.CONVERGED
            if runs["status"] != Status.MAX_ITER or iteration == max_iter:
                break
            gain = self._move_lines(state, mass * slopes["eta"], bends, strength.value * scale)
            self._move_gate(state, of_units)
            if self._family.dispersion:
                self._move_variances(state, mass)
        costs = strength.value * scale
        mixture = self._decode(state, costs / np.maximum(sizes, 1e-300))
        penalty = Lasso(costs[:, None] * self._penalised * self._scales)
        runs["log_likelihood"], runs["objective"] = reached, reached - penalty.value(mixture)
        runs["iterations"] = iteration
        return Fits(mixture, runs)

    def selected(self, mixture: Mixture) -> Standards:
        """For the model in which each component has only the terms that it selected."""
        present = self.structure.present & ((mixture.coefficients != 0) | ~self._penalised)
        return Standards(self.sample, replace(self.structure, present=present))
