"""The general sweep and M-step in the one EM loop, and their face to Python."""

from pathlib import Path
from typing import Any

import numpy as np

from mixreg.engine import buffers
from mixreg.engine.buffers import aligned_zeros
from mixreg.engine.driver import COMPILING, share_runs
from mixreg.engine.general import update
from mixreg.engine.general.layout import BLOCK_SLOTS, N_SCORES, Model, Sums, Table, Work
from mixreg.engine.general.sweep import sweep
from mixreg.engine.jit import Entry
from mixreg.engine.lanes import PIECE, WIDTH
from mixreg.engine.layout import BLOCK, SLOPES, Array, Settings
from mixreg.engine.loop import build_advance

_advance = build_advance(update.objective, update.retreat, update.maximise)


def iterate_general(
    table: Table,
    parameters: Array,
    model: Model,
    settings: Settings,
    runs: Array,
    work: Work,
    sums: Sums,
    span: tuple[int, int],
) -> None:
    for index in range(span[0], span[1]):
        going = True
        while going:
            sweep(table, parameters[index], model, settings, runs[index], work, sums)
            going = _advance(table, parameters[index], model, settings, runs[index], work, sums)


_iterate = Entry(
    iterate_general,
    COMPILING.format("engine for families, groups and shared terms"),
    sources=Path(__file__).parent.glob("*.py"),
)


def _allocate(table: Table, shape: tuple[int, ...], model: Model, p: int) -> tuple[Work, Sums]:
    n_responses, n_gate = len(model.regressions), model.unit_settings.n_gate
    n_components, n_lines = shape[0] // n_responses, model.n_lines * n_responses
    kept = len(table.units) if n_gate or len(table.owners) or model.held else BLOCK
    units = buffers.allocate(0, n_components, model.unit_settings)[0]
    side = p + 1 if len(model.chain) else 0
    work = Work(
        iterates=np.zeros((4, *shape)),
        previous=np.zeros(shape),
        blocks=aligned_zeros(n_lines, BLOCK, p + BLOCK_SLOTS, WIDTH),
        partial=aligned_zeros(n_lines, p + 2, p + 2, PIECE),
        gate=np.zeros((n_components, SLOPES + n_gate)),
        units=units._replace(membership=aligned_zeros(kept, n_components, WIDTH)),
        systems=np.zeros((n_lines + 2, p + 2, p + 2)),
        steps=np.zeros((n_lines + 1, p + 2)),
        missing=np.zeros(p + 1, np.int64),
        errors=np.zeros((1, p + 1, WIDTH)),
        spreads=np.zeros((n_lines, BLOCK, side, side)),
    )
    square = (shape[0], p + 2, p + 2)
    shapes: list[Any] = [square, shape[0], 2, (shape[0], N_SCORES), square]
    return work, Sums(*map(np.zeros, shapes))


def iterate(
    table: Table,
    parameters: Array,
    model: Model,
    settings: Settings,
    runs: Array,
    n_threads: int,
    memberships: Array | None = None,
) -> None:
    """Run EM in place from `parameters`, of shape (starts, responses times components, columns).

    With `memberships`, packed for each start, only the lines and their spreads are fitted.
    """
    model = model._replace(held=memberships is not None)

    def task(span: tuple[int, int]) -> None:
        work, sums = _allocate(table, parameters.shape[1:], model, settings.n_predictors)
        if memberships is None:
            _iterate(table, parameters, model, settings, runs, work, sums, span)
            return
        for start in range(*span):
            work.units.membership[:] = memberships[start]
            _iterate(table, parameters, model, settings, runs, work, sums, (start, start + 1))

    share_runs(task, len(runs), len(table.rows) * WIDTH, n_threads)
