"""Forks a local run's jobs from one process that has imported the large libraries.

Those imports cost more than most jobs of a short run do. The process that Snakemake starts for a
job hands its work over, and waits for the exit status. With no server, it does the work itself.
"""

import gc
import json
import os
import select
import signal
import socket
import struct
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

_ADDRESS_VARIABLE = "MIXREG_WARM_ADDRESS"
_KILLED = 128 + 9
# A job still imports its stage afresh, so an edit to that is never hidden.
_MODULES = {
    "pandas": ["pandas", "pyarrow.parquet", "pyarrow.pandas_compat"],
    "numba": ["numba"],
    "seaborn": ["seaborn", "matplotlib.backends.backend_pdf", "fontTools.subset"],
}


def limit_threads(count: str) -> None:
    """To be called before NumPy and Numba are imported."""
    for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
        os.environ[f"{pool}_NUM_THREADS"] = count


@contextmanager
def server() -> Iterator[None]:
    """Serve the jobs started meanwhile. Only on Linux are these libraries safe to fork."""
    if sys.platform != "linux":
        yield
        return
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind("")  # an address without a file, so a kill leaves nothing behind
        listener.listen(socket.SOMAXCONN)
        os.environ[_ADDRESS_VARIABLE] = listener.getsockname().hex()
        command = [sys.executable, "-P", "-m", f"{__name__}_server", str(listener.fileno())]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=[listener.fileno()])
    with process:  # which closes its input, as our death would too
        yield


def hand_over(arguments: Sequence[str], packages: Sequence[str]) -> int | None:
    """The exit status of the job, or None if no server took it."""
    if _ADDRESS_VARIABLE not in os.environ:
        return None
    job = {
        "arguments": arguments,
        "packages": packages,
        "env": dict(os.environ),
        "cwd": str(Path.cwd()),
    }
    with socket.socket(socket.AF_UNIX) as connection, connection.makefile("rb") as answers:
        try:
            connection.connect(bytes.fromhex(os.environ[_ADDRESS_VARIABLE]))
            if not _is_ours(connection):
                return None
            socket.send_fds(connection, [b" "], [1, 2])
            connection.sendall(json.dumps(job).encode() + b"\n")
            if not answers.readline():
                return None
        except OSError:
            return None
        return int(answers.readline() or _KILLED)


def _is_ours(connection: socket.socket) -> bool:
    """Any user of the machine can reach an address that has no file."""
    peer = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, struct.calcsize("iII"))
    return struct.unpack("iII", peer)[1] == os.geteuid()


@cache
def _preload(package: str) -> None:
    with suppress(Exception):  # the job will meet the same fault, and report it
        modules = [import_module(name) for name in _MODULES.get(package, [])]
        if package == "numba":
            modules[0].njit(lambda: 0)()  # it loads most of itself on first use
    gc.freeze()


def _become(job: dict[str, Any], connection: socket.socket, main: Callable[..., int]) -> NoReturn:
    status = 1
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        connection.sendall(b"taken\n")
        os.chdir(job["cwd"])
        os.environ.update(job["env"])
        del os.environ[_ADDRESS_VARIABLE]
        if "numpy.random" in sys.modules:  # or unseeded code would draw alike in every job
            sys.modules["numpy.random"].seed()
        status = main(job["arguments"])
        sys.stdout.flush()
        sys.stderr.flush()
    finally:
        with suppress(OSError):
            connection.sendall(b"%d\n" % status)
        os._exit(status)


def serve(listener: socket.socket, main: Callable[..., int]) -> None:
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection, suppress(OSError, ValueError):
            if not _is_ours(connection):
                continue
            streams = socket.recv_fds(connection, 1, 2)[1]
            with connection.makefile("rb") as request:
                job = json.loads(request.readline())
            for package in job["packages"]:
                _preload(package)
            if not os.fork():
                listener.close()
                for number, stream in enumerate([os.open(os.devnull, os.O_RDONLY), *streams]):
                    os.dup2(stream, number)
                _become(job, connection, main)
            for stream in streams:
                os.close(stream)
            while os.waitpid(-1, os.WNOHANG)[0]:
                pass
    with suppress(ChildProcessError):
        while True:
            os.wait()
