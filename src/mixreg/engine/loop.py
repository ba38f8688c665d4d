"""The one EM loop: sweep the rows, then `advance`, until `advance` says that the run is over."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

from mixreg.engine import update
from mixreg.engine.acceleration import GROWTH, leap
from mixreg.engine.jit import inlined
from mixreg.engine.layout import (
    VARIANCE,
    Array,
    Run,
    Settings,
    Status,
    Stop,
    Totals,
    Workspace,
)
from mixreg.engine.linalg import copy
from mixreg.engine.normal import remainder
from mixreg.engine.sweep import sweep
from mixreg.engine.update import ACCEPTABLE

Kernel: TypeAlias = Callable[..., Any]

_FIRST_STEP, _SECOND_STEP, _LEAPT = 0, 1, 2


@inlined
def _converged(objective: float, settings: Settings, run: Run) -> bool:
    """Apply the stopping rule to a new value of the objective, and remember it."""
    gain, earlier_gain, earlier_limit = objective - run.objective, run.gain, run.limit
    run.objective, run.gain = objective, gain
    if run.plain_steps < 1:
        return False
    if settings.stop == Stop.ABSOLUTE:
        # Where the objective cannot truly fall, a fall means that only rounding error is left.
        change = max(gain, 0.0) if settings.monotone and run.iterations > 1 else abs(gain)
        return change < settings.tolerance
    if settings.stop == Stop.RELATIVE:
        return abs(gain) < settings.tolerance * abs(objective - gain)
    if run.plain_steps < 2:
        return False
    # Aitken's estimate of where the objective is heading (Boehning et al. 1994).
    run.limit = objective + (gain * gain / (earlier_gain - gain) if gain != earlier_gain else 0.0)
    if settings.stop == Stop.AITKEN:
        return abs(run.limit - earlier_limit) < settings.tolerance
    return (
        abs(run.limit - objective) < settings.tolerance
        and run.variance_change < settings.variance_tolerance
    )


def build_advance(objective_of: Kernel, retreat: Kernel, maximise: Kernel) -> Kernel:
    """The step between two sweeps, around one kind of model's objective and M-step.

    `retreat` may shorten a step that lowered the objective, and says whether it did. The rows, the
    model and the buffers are only passed on, so each kind of model has its own.
    """

    @inlined
    def advance(
        rows: Any,
        parameters: Array,
        model: Any,
        settings: Settings,
        run: Run,
        work: Any,
        totals: Any,
    ) -> bool:
        """Act on a sweep at `parameters`. Returns whether they changed and need another.

        When a run ends, for whatever reason, `run` describes the parameters left in place.
        """
        proposal, path = work.iterates[0], work.iterates[1:]
        objective = objective_of(parameters, model, settings, run, work, totals)
        if run.phase == _LEAPT:
            if not objective >= run.objective:  # the safeguard that keeps the objective monotone
                copy(path[2], parameters)
                run.max_step, run.phase = max(run.step / GROWTH, GROWTH), _FIRST_STEP
                return True
            if run.step == run.max_step:
                run.max_step *= GROWTH
            run.plain_steps = 0
        elif retreat(objective, parameters, settings, run, work):
            return True

        run.log_likelihood, run.classification = totals.likelihood[0], totals.likelihood[1]
        if _converged(objective, settings, run):
            run.status = Status.CONVERGED.value
            return False
        if not math.isfinite(objective):
            run.status = Status.NOT_FINITE.value
            return False
        if run.iterations >= run.max_iter:
            run.status = Status.MAX_ITER.value
            return False
        copy(parameters, proposal)
        run.status = maximise(rows, proposal, model, settings, run, work, totals)
        if run.status != ACCEPTABLE:
            return False
        run.iterations += 1
        run.plain_steps += 1
        run.variance_change = 0.0
        for k in range(len(parameters)):
            change = abs(proposal[k, VARIANCE] - parameters[k, VARIANCE])
            run.variance_change = max(run.variance_change, change)

        if settings.accelerate and run.phase == _SECOND_STEP:
            copy(parameters, path[1])
            copy(proposal, path[2])
            run.phase = _LEAPT if leap(path, parameters, settings, run, totals) else _FIRST_STEP
            return True
        if settings.accelerate:
            copy(parameters, path[0])
            run.phase = _FIRST_STEP if run.phase == _LEAPT else _SECOND_STEP
        copy(proposal, parameters)
        return True

    return advance


_advance = build_advance(update.objective, update.retreat, update.maximise)


def advance_once(
    rows: Array,
    parameters: Array,
    pilot: Array,
    settings: Settings,
    run: Run,
    work: Workspace,
    totals: Totals,
) -> bool:
    """For callers in Python. Numba cannot cache a closure over other kernels."""
    return _advance(rows, parameters, pilot, settings, run, work, totals)


def iterate_runs(
    data: Array,
    parameters: Array,
    pilots: Array,
    settings: Settings,
    runs: Array,
    work: Workspace,
    totals: Totals,
    span: tuple[int, int],
) -> None:
    """Take to their end the runs in `span`, numbered by data set and then by start."""
    for index in range(span[0], span[1]):
        which, start = divmod(index, runs.shape[1])
        rows, current, run = data[which], parameters[which, start], runs[which, start]
        going, spared = True, remainder.NOBODY
        while going:
            sweep(rows, (0, len(rows)), spared.component, current, settings, run, work, totals)
            if spared.component < 0:
                spared = remainder.choose(current, settings, run, totals, work.whole)
            elif not remainder.restore(spared, current, totals, work.whole):
                spared = remainder.NOBODY
                continue  # to the same sweep, in full
            going = _advance(rows, current, pilots[which], settings, run, work, totals)
