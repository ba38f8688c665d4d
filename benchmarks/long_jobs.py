"""The costliest jobs at ten replications, in CPU seconds beside commit c50a98f: median (range)"""

from benchmarks.common import show
from benchmarks.release import HEADER, in_turn, row

CASES = {"`algorithms`: EM's folds": "folds", "`order_selection`: the main fits": "orders"}
PAIRS = 5


def _pair(case: str) -> list[float]:
    """In new processes, since one can be a few per cent faster than the next for all its life."""
    with in_turn(replications=10) as time_both:
        return time_both(case)


def main() -> None:
    show(HEADER, [row(name, [_pair(case) for _ in range(PAIRS)]) for name, case in CASES.items()])
