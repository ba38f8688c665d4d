"""The M-step: one scoring step in every parameter, and a retreat if that was too long."""

import math
from typing import Any

from mixreg.engine.gate import gate_penalty, update_gate
from mixreg.engine.general import joint
from mixreg.engine.general.layout import Model, Sums, Table, Work
from mixreg.engine.jit import inlined, kernel
from mixreg.engine.layout import (
    INTERCEPT,
    SLOPES,
    VARIANCE,
    WEIGHT,
    Array,
    Assignment,
    Run,
    Settings,
    Status,
)
from mixreg.engine.linalg import ALIASED, copy, solve_bordered
from mixreg.engine.update import fault, variance_penalty

_HALVINGS = 30
_REACH = 2.0  # of one step in the linear predictor, beyond half its present size


@inlined
def objective(
    parameters: Array, model: Model, settings: Settings, run: Run, work: Work, sums: Sums
) -> float:
    start = SLOPES + settings.n_predictors + settings.n_gate + 1
    value = sums.likelihood[0] - gate_penalty(work.gate, 0)
    for k, line in enumerate(parameters[: len(work.blocks)]):
        if settings.penalty > 0.0 and model.regressions[k // model.n_lines].penalised:
            value -= variance_penalty(line[VARIANCE], settings, run)
            value -= settings.penalty * joint.penalty(line[start:], model)
    return value


@inlined
def retreat(reached: float, parameters: Array, settings: Settings, run: Run, work: Work) -> bool:
    """Halve a step that lowered the objective. Every step sets out uphill, so this ends."""
    slack = 1e-13 * abs(run.objective)
    if (
        run.iterations == 0
        or reached >= run.objective - slack
        or settings.assignment != Assignment.SOFT
        or run.halvings > _HALVINGS
    ):
        run.halvings = 0
        return False
    run.halvings += 1
    for k in range(len(parameters)):
        for j in range(parameters.shape[1]):
            parameters[k, j] = 0.5 * (parameters[k, j] + work.previous[k, j])
    if run.halvings > _HALVINGS:
        copy(work.previous, parameters)
    return True


@inlined
def _eliminate(moments: Array, order: Array, n_own: int, size: int, system: Array) -> None:
    """Gather a line's normal equations, and eliminate its own coefficients from the rest."""
    for a in range(size + 1):
        one = order[a] if a < size else len(moments) - 1
        for b in range(a + 1):
            other = order[b] if b < size else one
            system[a, b] = moments[max(one, other), min(one, other)]
    for j in range(n_own):
        sound = system[j, j] > ALIASED * moments[order[j], order[j]]
        system[j, j] = 1.0 / system[j, j] if sound else 0.0
        for a in range(j + 1, size + 1):
            factor = system[a, j] * system[j, j]
            for b in range(j + 1, a + 1):
                system[a, b] -= factor * system[b, j]


@kernel
def _solve(first: int, n_shared: int, model: Model, work: Work, sums: Sums) -> None:
    """Weighted least squares for one response's lines at once, which begin at `first`.

    Each step is in its line's `order`.
    """
    pooled, shared = work.systems[-1], work.steps[-1]
    pooled.fill(0.0)
    for k in range(first, first + model.n_lines):
        system, n_own = work.systems[k], model.n_own[k]
        _eliminate(sums.moments[k], model.order[k], n_own, n_own + n_shared, system)
        for a in range(n_shared + 1):
            for b in range(a + 1):
                pooled[a, b] += system[n_own + a, n_own + b]
    solve_bordered(pooled, 0, n_shared, work.systems[-2], shared)
    for k in range(first, first + model.n_lines):
        system, step, n_own = work.systems[k], work.steps[k], model.n_own[k]
        size = n_own + n_shared
        for a in range(n_shared):
            step[n_own + a] = shared[a]
        for j in range(n_own - 1, -1, -1):
            value = system[size, j]
            for a in range(j + 1, size):
                value -= system[a, j] * step[a]
            step[j] = value * system[j, j]


@inlined
def _length(line: Array, k: int, n_shared: int, model: Model, work: Work) -> float:
    """The share of its step that a line may take: far from its rows, scoring overshoots."""
    moved = size = 0.0
    order, step = model.order[k][: model.n_own[k] + n_shared], work.steps[k]
    for a, one in enumerate(order):
        for b, other in enumerate(order):
            moved += step[a] * model.gram[one, other] * step[b]
            size += line[INTERCEPT + one] * model.gram[one, other] * line[INTERCEPT + other]
    return min(1.0, (_REACH + 0.5 * math.sqrt(abs(size))) / math.sqrt(abs(moved)))


@kernel
def _move_lines(parameters: Array, first: int, regression: Any, model: Model, work: Work) -> None:
    common, n_shared, curved = 1.0, regression.n_shared, regression.curved
    if curved and n_shared:
        for k in range(first, first + model.n_lines):
            common = min(common, _length(parameters[k], k, n_shared, model, work))
    for k in range(first, first + model.n_lines):
        line = parameters[k]
        length = _length(line, k, 0, model, work) if curved and not n_shared else common
        for a in range(model.n_own[k] + n_shared):
            line[INTERCEPT + model.order[k, a]] += length * work.steps[k, a]


@kernel
def _rescale(
    lines: Array, column: int, scores: Array, pooled: bool, bounded: bool, bounds: tuple
) -> None:
    """Fisher scoring for a spread, from each line's score and information in its logarithm.

    For a normal variance that is the exact maximum, given the line before its step.
    """
    for k, line in enumerate(lines):
        score = information = 0.0
        for other in range(len(lines)):
            if pooled or other == k:
                score += scores[other, 0]
                information += scores[other, 1]
        if information > 0.0:
            value = line[column] * max(1.0 + score / information, 1e-3)
            if bounded:
                value = min(value, max(10.0 * line[column], 1.0))
            line[column] = min(max(value, bounds[0]), bounds[1])


@kernel
def maximise(
    table: Table,
    parameters: Array,
    model: Model,
    settings: Settings,
    run: Run,
    work: Work,
    sums: Sums,
) -> int:
    """Update `parameters` in place, from the sums of a sweep at them. Returns their fault."""
    copy(parameters, work.previous)
    gate = SLOPES + settings.n_predictors
    tail, n_units = gate + settings.n_gate, 0.0
    for size in sums.sizes:
        if settings.assignment != Assignment.SOFT and size <= settings.min_class:
            return Status.SMALL_CLASS.value
        n_units += size
    for response, own in enumerate(model.regressions):
        first, end = response * model.n_lines, (response + 1) * model.n_lines
        _solve(first, own.n_shared, model, work, sums)
        _move_lines(parameters, first, own, model, work)
        lines, scores = parameters[first:end], sums.scores[first:end]
        penalty = settings.penalty if own.penalised else 0.0
        for k, line in enumerate(lines):
            variance, moments = line[VARIANCE], sums.moments[first + k]
            if len(model.chain) and not joint.update(
                moments, variance, line[tail + 1 :], penalty, model, work
            ):
                return Status.SMALL_VARIANCE.value
            scores[k, 0] += penalty * (run.reference_variance / variance - 1.0)
            scores[k, 1] += penalty
            for j in range(len(moments)):  # the acceleration expects them without the dispersion
                moments[j, j] *= variance
        bounds = own.least_dispersion, own.most_dispersion
        _rescale(lines, VARIANCE, scores[:, :2], settings.equal_variance, own.curved, bounds)
        _rescale(lines, tail, scores[:, 2:], True, True, (own.least_tail, own.most_tail))
    if not model.held:
        for k, component in enumerate(parameters):
            # A point mass may do best with no weight at all, and the lines must still be fitted.
            least = 0.0 if k < len(work.blocks) else settings.min_weight
            component[WEIGHT] = max(sums.sizes[k] / n_units, least)
        if settings.n_gate > 0:
            update_gate(table.units, work.gate, model.unit_settings, work.units)
            for k in range(len(work.gate)):
                for j in range(settings.n_gate):
                    parameters[k, gate + j] = work.gate[k, SLOPES + j]
    return fault(parameters, settings)
