"""The M-step: one scoring step in every parameter, and a retreat if that was too long."""

import math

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
    lines, start = parameters[: model.n_lines], SLOPES + settings.n_predictors + settings.n_gate + 1
    value = sums.likelihood[0] - gate_penalty(work.gate, 0)
    if settings.penalty > 0.0:
        for line in lines:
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
def _solve(model: Model, work: Work, sums: Sums) -> None:
    """Weighted least squares for all lines at once. Each step is in its line's `order`."""
    n_shared, pooled, shared = model.n_shared, work.systems[-1], work.steps[-1]
    pooled.fill(0.0)
    for k in range(model.n_lines):
        system, n_own = work.systems[k], model.n_own[k]
        _eliminate(sums.moments[k], model.order[k], n_own, n_own + n_shared, system)
        for a in range(n_shared + 1):
            for b in range(a + 1):
                pooled[a, b] += system[n_own + a, n_own + b]
    solve_bordered(pooled, 0, n_shared, work.systems[-2], shared)
    for k in range(model.n_lines):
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
def _length(line: Array, k: int, model: Model, work: Work) -> float:
    """The share of its step that a line may take: far from its rows, scoring overshoots."""
    moved = size = 0.0
    order, step = model.order[k][: model.n_own[k] + model.n_shared], work.steps[k]
    for a, one in enumerate(order):
        for b, other in enumerate(order):
            moved += step[a] * model.gram[one, other] * step[b]
            size += line[INTERCEPT + one] * model.gram[one, other] * line[INTERCEPT + other]
    return min(1.0, (_REACH + 0.5 * math.sqrt(abs(size))) / math.sqrt(abs(moved)))


@kernel
def _move_lines(lines: Array, model: Model, work: Work) -> None:
    common = 1.0
    if model.curved and model.n_shared:
        for k, line in enumerate(lines):
            common = min(common, _length(line, k, model, work))
    for k, line in enumerate(lines):
        length = _length(line, k, model, work) if model.curved and not model.n_shared else common
        for a in range(model.n_own[k] + model.n_shared):
            line[INTERCEPT + model.order[k, a]] += length * work.steps[k, a]


@kernel
def _rescale(
    lines: Array, column: int, scores: Array, pooled: bool, bounded: bool, bounds: Array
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
    lines, gate = parameters[: model.n_lines], SLOPES + settings.n_predictors
    tail, n_units = gate + settings.n_gate, 0.0
    for size in sums.sizes:
        if settings.assignment != Assignment.SOFT and size <= settings.min_class:
            return Status.SMALL_CLASS.value
        n_units += size
    _solve(model, work, sums)
    _move_lines(lines, model, work)
    for k, line in enumerate(lines):
        variance, moments = line[VARIANCE], sums.moments[k]
        if len(model.chain) and not joint.update(
            moments, variance, line[tail + 1 :], settings.penalty, model, work
        ):
            return Status.SMALL_VARIANCE.value
        sums.scores[k, 0] += settings.penalty * (run.reference_variance / variance - 1.0)
        sums.scores[k, 1] += settings.penalty
        for j in range(len(moments)):  # the acceleration expects them without the dispersion
            moments[j, j] *= variance
    _rescale(
        lines, VARIANCE, sums.scores[:, :2], settings.equal_variance, model.curved, model.bounds[0]
    )
    _rescale(lines, tail, sums.scores[:, 2:], True, True, model.bounds[1])
    if not model.held:
        for k, component in enumerate(parameters):
            # A point mass may do best with no weight at all, and the lines must still be fitted.
            least = 0.0 if k < model.n_lines else settings.min_weight
            component[WEIGHT] = max(sums.sizes[k] / n_units, least)
        if settings.n_gate > 0:
            update_gate(table.units, work.gate, model.unit_settings, work.units)
            for k, component in enumerate(parameters):
                for j in range(settings.n_gate):
                    component[gate + j] = work.gate[k, SLOPES + j]
    return fault(parameters, settings)
