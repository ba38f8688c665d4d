"""What a long job is doing. Code reports through `track`, and `show_progress` displays it."""

import threading
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

Item = TypeVar("Item")

DELAY = 2.0  # seconds before anything is shown
_GLIMPSE = 0.5  # seconds: a step that is over sooner would only flicker


@dataclass(eq=False)
class _Step:
    description: str
    total: int
    done: int = 0
    began: float = field(default_factory=time.monotonic)


_STEPS: ContextVar[list[_Step] | None] = ContextVar("steps", default=None)


def _with_bar(items: Collection[Item], description: str) -> Iterable[Item]:
    from rich import console, progress

    return progress.track(items, description, console=console.Console(stderr=True))


def track(items: Collection[Item], description: str, asked: bool = False) -> Iterator[Item]:
    """Loop over the items as one step of the job. A `{}` in the description takes the item.

    Outside `show_progress`, a step has a bar of its own if its caller `asked` for one.
    """
    if (steps := _STEPS.get()) is None:
        yield from _with_bar(items, description) if asked else items
        return
    steps.append(step := _Step(description, len(items)))
    try:
        for step.done, item in enumerate(items):
            step.description = description.format(item)
            yield item
    finally:
        steps.remove(step)


def _picture(steps: list[_Step]) -> Any:
    from rich.progress_bar import ProgressBar
    from rich.table import Table
    from rich.text import Text

    grid = Table.grid(padding=(0, 1))
    for step in list(steps):
        if (seconds := time.monotonic() - step.began) > _GLIMPSE:
            bar = ProgressBar(step.total, step.done, width=24)
            grid.add_row(Text(step.description), bar, f"{step.done}/{step.total}, {seconds:.0f} s")
    return grid if grid.row_count else "Working"


@contextmanager
def show_progress() -> Iterator[None]:
    """Within this block, a job that takes over two seconds shows its steps on a terminal."""
    if _STEPS.get() is not None:
        yield
        return
    steps: list[_Step] = []

    def show() -> None:
        from rich.console import Console
        from rich.live import Live

        if (console := Console(stderr=True)).is_terminal or console.is_jupyter:
            options: dict[str, Any] = {"transient": True, "redirect_stdout": False}
            live = Live(console=console, get_renderable=lambda: _picture(steps), **options)
            display.enter_context(live)

    with ExitStack() as display:
        token, timer = _STEPS.set(steps), threading.Timer(DELAY, show)
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
            _STEPS.reset(token)
