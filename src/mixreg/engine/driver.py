"""The engine's face to Python: packs rows, allocates buffers and shares the work among threads.

How work is divided depends on its size alone, so every number of threads gives the same bits.
"""

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np

from mixreg.engine import loop, starts, sweep
from mixreg.engine.acceleration import GROWTH
from mixreg.engine.jit import Entry
from mixreg.engine.lanes import WIDTH
from mixreg.engine.layout import BLOCK, RUN, Array, Run, Settings, Totals, Workspace

_COMPILING = "compiling the {}. This happens once per machine and takes under a minute."
_iterate_runs = Entry(loop.iterate_runs, _COMPILING.format("engine"))
_draw_starts = Entry(starts.draw_starts)
_sweep = Entry(sweep.sweep.py_func, _COMPILING.format("engine for large data"))
_advance = Entry(loop.advance.py_func)

# From this many rows on, threads share each sweep; below it, they share the runs.
_SHARED_SWEEP_ROWS = 200_000
_MOST_PARTS = 64
# Rows times runs in one compiled call: between calls, threads take new work and Ctrl-C is heard.
_ROWS_PER_CALL = 100_000


def _aligned_zeros(*shape: int) -> Array:
    """Zeros on cache lines of their own: no load straddles two, and no two threads share one."""
    buffer = np.zeros(math.prod(shape) + 16)
    offset = -buffer.__array_interface__["data"][0] % 64 // 8
    return buffer[offset : offset + math.prod(shape)].reshape(shape)


def pack(columns: list[tuple[Array, Array]]) -> Array:
    """Pack columns, each a pair of (data sets, rows, columns) values and centres to subtract."""
    n_sets, n_rows, _ = columns[0][0].shape
    n_slots = sum(values.shape[2] for values, _ in columns)
    whole, rest = divmod(n_rows, WIDTH)
    data = _aligned_zeros(n_sets, whole + (rest > 0), n_slots, WIDTH)
    slot = 0
    for values, centre in columns:
        target = data[:, :, slot : slot + values.shape[2]]
        slot += values.shape[2]
        grouped = values[:, : whole * WIDTH].reshape(n_sets, whole, WIDTH, values.shape[2])
        np.subtract(grouped.swapaxes(2, 3), centre[:, None, :, None], out=target[:, :whole])
        if rest:
            # Padding repeats a real row, so that its scores are finite; its weight is set below.
            tail = np.minimum(np.arange(whole * WIDTH, (whole + 1) * WIDTH), n_rows - 1)
            target[:, -1] = values[:, tail].swapaxes(1, 2) - centre[:, :, None]
    if rest:
        data[:, -1, columns[0][0].shape[2] + 1, rest:] = 0.0
    return data


def new_runs(shape: tuple[int, ...]) -> Array:
    runs = np.zeros(shape, RUN)
    runs["limit"] = -np.inf
    runs["max_step"] = GROWTH
    return runs


def _buffers(data: Array, parameters: Array, settings: Settings) -> tuple[Workspace, Totals]:
    n_components, p = parameters.shape[2], settings.n_predictors
    size = max(p + 2, n_components, (n_components - 1) * settings.n_gate + 1)
    work = Workspace(
        block=_aligned_zeros(BLOCK, sweep.block_slots(p, n_components), WIDTH),
        partial=_aligned_zeros(n_components, p + 2, p + 2, WIDTH // 2),
        membership=_aligned_zeros(data.shape[1] if settings.n_gate else 0, n_components, WIDTH),
        iterates=_aligned_zeros(4, *parameters.shape[2:]),
        matrices=_aligned_zeros(2, size, size),
        vectors=_aligned_zeros(3, size),
    )
    moments = _aligned_zeros(n_components, p + 2, p + 2)
    return work, Totals(moments, _aligned_zeros(n_components), _aligned_zeros(2))


def _spans(count: int, n_parts: int) -> list[tuple[int, int]]:
    return list(pairwise(count * part // n_parts for part in range(n_parts + 1)))


class _Team:
    """The calling thread and its helpers, which each take the next task when they are free."""

    def __init__(self, n_threads: int) -> None:
        self.n_helpers = n_threads - 1
        self.pool = ThreadPoolExecutor(self.n_helpers) if self.n_helpers else None

    def share(self, task: Callable[[int], None], n_tasks: int) -> None:
        waiting = iter(range(n_tasks))

        def work() -> None:
            try:
                for index in waiting:
                    task(index)
            finally:
                deque(waiting, maxlen=0)  # after an error or Ctrl-C, nobody takes another

        helpers = [self.pool.submit(work) for _ in range(self.n_helpers)] if self.pool else []
        work()
        for helper in helpers:
            helper.result()


def draw_starts(
    data: Array, n_rows: int, parameters: Array, seeds: Array, settings: Settings
) -> None:
    _draw_starts(data, n_rows, parameters, seeds, settings, _buffers(data, parameters, settings)[0])


def iterate(
    data: Array, parameters: Array, pilots: Array, settings: Settings, runs: Array, n_threads: int
) -> None:
    """Run EM in place from `parameters`, of shape (data sets, starts, components, columns)."""
    team = _Team(n_threads)
    try:
        if data.shape[1] * WIDTH >= _SHARED_SWEEP_ROWS:
            _share_sweeps(data, parameters, pilots, settings, runs, team)
            return
        n_calls = max(runs.size * data.shape[1] * WIDTH // _ROWS_PER_CALL, 1)
        spans = _spans(runs.size, min(max(n_calls, 16 * team.n_helpers), runs.size))

        def task(part: int) -> None:
            buffers = _buffers(data, parameters, settings)
            _iterate_runs(data, parameters, pilots, settings, runs, *buffers, spans[part])

        team.share(task, len(spans))
    finally:
        if team.pool:
            team.pool.shutdown()


def _share_sweeps(
    data: Array,
    parameters: Array,
    pilots: Array,
    settings: Settings,
    runs: Array,
    team: _Team,
) -> None:
    n_parts = min(2 * (data.shape[1] * WIDTH // _SHARED_SWEEP_ROWS), _MOST_PARTS)
    spans = _spans(data.shape[1], n_parts)
    work, totals = _buffers(data, parameters, settings)
    parts = [_buffers(data[:, :0], parameters, settings) for _ in spans]
    parts = [(own._replace(membership=work.membership), sums) for own, sums in parts]

    def finish(rows: Array, current: Array, pilot: Array, run: Run) -> None:
        going = True
        while going:
            team.share(lambda i: _sweep(rows, spans[i], current, settings, run, *parts[i]), n_parts)
            for field, summed in enumerate(totals):
                np.sum([sums[field] for _, sums in parts], axis=0, out=summed)
            going = _advance(rows, current, pilot, settings, run, work, totals)

    for which, start in np.ndindex(runs.shape):
        finish(data[which], parameters[which, start], pilots[which], runs[which, start])
