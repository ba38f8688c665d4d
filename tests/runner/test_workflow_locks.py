"""Locks. The other holder is on a file system without flock, as Lustre often is."""

import re
import socket
import subprocess
import sys

from mixreg.support import locks
from mixreg.support.locks import locked
from tests.runner.support import environment, without_flock

HOLD = """
import sys
from pathlib import Path
from mixreg.support import locks
locks._LEASE_SECONDS, locks._RENEWAL_SECONDS = float(sys.argv[2]), 0.05
with locks.locked(Path(sys.argv[1]), 0) as held:
    print(held, flush=True)
    sys.stdin.read()
"""


def holder(path, variables):
    process = subprocess.Popen(
        [sys.executable, "-c", HOLD, path, str(locks._LEASE_SECONDS)],
        env=environment(**variables),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )
    assert process.stdout.readline() == "True\n"
    return process


def test_a_lock_keeps_others_out_until_its_holder_is_killed(tmp_path):
    with holder(tmp_path / "lock", without_flock(tmp_path / "site")) as process:
        with locked(tmp_path / "lock", 0) as held:
            assert not held
        process.kill()
    with locked(tmp_path / "lock", 0) as held:
        assert held


def test_the_lease_of_a_dead_holder_on_another_machine_runs_out(tmp_path, monkeypatch):
    monkeypatch.setattr(locks, "_RENEWAL_SECONDS", 0.05)
    monkeypatch.setattr(locks, "_LEASE_SECONDS", 1.0)
    with holder(tmp_path / "lock", without_flock(tmp_path / "site")) as process:
        process.kill()
    marker = tmp_path / "lock.lease"
    text, count = re.subn(re.escape(socket.gethostname()), "elsewhere", marker.read_text())
    assert count
    marker.write_text(text)
    with locked(tmp_path / "lock", 0) as held:
        assert held
