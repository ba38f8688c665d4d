"""Locks between processes that work on any file system, and that a dead holder cannot keep."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import filelock

_LEASE_SECONDS = 20.0
_RENEWAL_SECONDS = 1.0


def _last_renewal(marker: Path) -> int | None:
    try:
        return marker.stat().st_mtime_ns
    except FileNotFoundError:
        return None


@contextmanager
def locked(path: Path, patience: float) -> Iterator[bool]:
    """Hold `path`, and yield True; or yield False if another has it for `patience` seconds.

    The lock is a marker file that its holder keeps renewing. A holder on another machine is known
    to be dead only when its lease runs out, so the wait goes on until it shows a sign of life.
    """
    marker = path.with_name(f"{path.name}.lease")
    lease = filelock.SoftFileLease(
        marker, lease_duration=_LEASE_SECONDS, heartbeat_interval=_RENEWAL_SECONDS
    )
    deadline, first = time.monotonic() + patience, _last_renewal(marker)

    def is_in_vain() -> bool:
        return time.monotonic() > deadline and _last_renewal(marker) not in (first, None)

    with ExitStack() as held:
        try:
            held.enter_context(
                lease.acquire(timeout=patience + 2 * _LEASE_SECONDS, cancel_check=is_in_vain)
            )
        except filelock.Timeout:
            yield False
        else:
            yield True
