"""The engine's face to Python: packs rows and shares the work among threads.

How work is divided depends on its size alone, so every number of threads gives the same bits.
"""

from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Self

import numpy as np

from mixreg.engine import loop, sweep
from mixreg.engine.buffers import Buffers, aligned_zeros, allocate
from mixreg.engine.jit import Entry
from mixreg.engine.lanes import WIDTH
from mixreg.engine.layout import Array, Run, Settings
from mixreg.engine.normal import starts
from mixreg.engine.normal.remainder import NOBODY

COMPILING = "compiling the {}. This happens once per machine and takes about 15 seconds."
_iterate_runs = Entry(loop.iterate_runs, COMPILING.format("engine"))
_draw_starts = Entry(starts.draw_starts)
_sweep = Entry(sweep.sweep.py_func, COMPILING.format("engine for large data"))
_advance = Entry(loop.advance_once)

# From this many rows on, threads share each sweep; below it, they share the runs.
_SHARED_SWEEP_ROWS = 200_000
_MOST_PARTS = 64
# Rows times runs in one compiled call: between calls, threads take new work and Ctrl-C is heard.
_ROWS_PER_CALL = 100_000


def pack(columns: list[tuple[Array, Array]]) -> Array:
    """Pack columns, each a pair of (data sets, rows, columns) values and centres to subtract."""
    n_sets, n_rows, _ = columns[0][0].shape
    n_slots = sum(values.shape[2] for values, _ in columns)
    whole, rest = divmod(n_rows, WIDTH)
    data = aligned_zeros(n_sets, whole + (rest > 0), n_slots, WIDTH)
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


def _spans(count: int, n_parts: int) -> list[tuple[int, int]]:
    return list(pairwise(count * part // n_parts for part in range(n_parts + 1)))


class _Team:
    """The calling thread and its helpers, which each take the next task when they are free."""

    def __init__(self, n_threads: int) -> None:
        self.n_helpers = n_threads - 1
        self.pool = ThreadPoolExecutor(self.n_helpers) if self.n_helpers else None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self.pool:
            self.pool.shutdown()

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
    _draw_starts(data, n_rows, parameters, seeds, settings, allocate(0, 1, settings)[0])


def iterate(
    data: Array,
    parameters: Array,
    pilots: Array,
    settings: Settings,
    runs: Array,
    n_threads: int,
    spare: Buffers | None = None,
) -> None:
    """Run EM in place from `parameters`, of shape (data sets, starts, components, columns).

    A caller with many small tasks saves time by lending the same `spare` buffers to each.
    """
    n_rows = data.shape[1] * WIDTH
    if n_rows >= _SHARED_SWEEP_ROWS:
        with _Team(n_threads) as team:
            _share_sweeps(data, parameters, pilots, settings, runs, team)
        return

    def task(span: tuple[int, int]) -> None:
        lent = spare if span == (0, runs.size) else None
        work, totals = lent or allocate(data.shape[1], parameters.shape[2], settings)
        _iterate_runs(data, parameters, pilots, settings, runs, work, totals, span)

    share_runs(task, runs.size, n_rows, n_threads)


def share_runs(
    task: Callable[[tuple[int, int]], None], n_runs: int, n_rows: int, n_threads: int
) -> None:
    """Call `task` on spans that cover the runs."""
    n_calls = min(max(n_runs * n_rows // _ROWS_PER_CALL, 16 * (n_threads - 1)), n_runs)
    if n_calls <= 1:
        task((0, n_runs))
        return
    spans = _spans(n_runs, n_calls)
    with _Team(min(n_threads, n_calls)) as team:
        team.share(lambda part: task(spans[part]), n_calls)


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
    work, totals = allocate(data.shape[1], parameters.shape[2], settings)
    parts = [allocate(0, parameters.shape[2], settings) for _ in spans]
    parts = [(own._replace(membership=work.membership), sums) for own, sums in parts]

    def finish(rows: Array, current: Array, pilot: Array, run: Run) -> None:
        def sweep_part(i: int) -> None:
            _sweep(rows, spans[i], NOBODY.component, current, settings, run, *parts[i])

        going = True
        while going:
            team.share(sweep_part, n_parts)
            for field, summed in enumerate(totals):
                np.sum([sums[field] for _, sums in parts], axis=0, out=summed)
            going = _advance(rows, current, pilot, settings, run, work, totals)

    for which, start in np.ndindex(runs.shape):
        finish(data[which], parameters[which, start], pilots[which], runs[which, start])
