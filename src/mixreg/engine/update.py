"""The M-step, and the objective that it raises."""

import math

from mixreg.engine.callbacks import call
from mixreg.engine.gate import gate_penalty, update_gate
from mixreg.engine.jit import inlined
from mixreg.engine.layout import (
    INTERCEPT,
    VARIANCE,
    WEIGHT,
    Array,
    Assignment,
    Run,
    Settings,
    Status,
    Totals,
    Workspace,
)
from mixreg.engine.linalg import solve_bordered

ACCEPTABLE = -1


@inlined
def variance_penalty(variance: float, settings: Settings, run: Run) -> float:
    """One component's share of `VariancePenalty.value`. `maximise` takes that penalty's step."""
    return settings.penalty * (run.reference_variance / variance + math.log(variance))


@inlined
def objective(
    parameters: Array, pilot: Array, settings: Settings, run: Run, work: Workspace, totals: Totals
) -> float:
    """The log-likelihood, less the penalties."""
    penalty = gate_penalty(parameters, settings.n_predictors)
    if settings.penalty > 0.0:
        for k in range(len(parameters)):
            penalty += variance_penalty(parameters[k, VARIANCE], settings, run)
    return totals.likelihood[0] - penalty


@inlined
def retreat(
    reached: float, parameters: Array, settings: Settings, run: Run, work: Workspace
) -> bool:
    """An exact M-step is never too long."""
    return False


@inlined
def fault(parameters: Array, settings: Settings) -> int:
    """The status that rules these parameters out, or ACCEPTABLE."""
    for k in range(len(parameters)):
        if parameters[k, WEIGHT] < settings.min_weight:
            return Status.SMALL_WEIGHT.value
        if parameters[k, VARIANCE] <= settings.min_variance:
            return Status.SMALL_VARIANCE.value
        if not math.isfinite(parameters[k, VARIANCE]):
            return Status.NOT_FINITE.value
    return ACCEPTABLE


@inlined
def maximise(
    rows: Array,
    parameters: Array,
    pilot: Array,
    settings: Settings,
    run: Run,
    work: Workspace,
    totals: Totals,
) -> int:
    """Update `parameters` in place, from the totals of a sweep at them. Returns their fault."""
    first, last = 0 if settings.fit_intercept else 1, settings.n_predictors + 1
    step = work.vectors[0]
    n_rows = pooled_squares = pooled_count = 0.0
    for size in totals.sizes:
        if settings.assignment != Assignment.SOFT and size <= settings.min_class:
            return Status.SMALL_CLASS.value
        n_rows += size
    for k in range(len(parameters)):
        moments, coefficients = totals.moments[k], parameters[k, INTERCEPT:]
        if settings.step:
            arguments = moments, coefficients, pilot[k], first, work.matrices, work.vectors
            squares = call(settings.step, arguments)
        else:
            squares = solve_bordered(moments, first, last, work.matrices[0], step)
        for j in range(first, last):
            coefficients[j] += step[j]
        # A step that removes nearly all of the residual leaves only rounding error in `squares`.
        squares = max(squares, 1e-15 * moments[last, last])
        squares += 2.0 * settings.penalty * run.reference_variance
        count = moments[0, 0] + 2.0 * settings.penalty
        parameters[k, WEIGHT] = totals.sizes[k] / n_rows
        parameters[k, VARIANCE] = max(squares / count, settings.variance_floor)
        pooled_squares += squares
        pooled_count += count
    if settings.equal_variance:
        for k in range(len(parameters)):
            parameters[k, VARIANCE] = max(pooled_squares / pooled_count, settings.variance_floor)
    if settings.n_gate > 0:
        update_gate(rows, parameters, settings, work)
    return fault(parameters, settings)
