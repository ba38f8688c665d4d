"""The process that `warm.server` starts. Its argument is the listening socket's descriptor."""

import gc
import signal
import socket
import sys
import warnings

from mixreg.runner import run_task, warm

if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the jobs and for Snakemake
    # The only other thread is an allocator's.
    warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
    gc.set_threshold(100_000)
    warm.limit_threads("1")
    warm.serve(socket.socket(fileno=int(sys.argv[1])), run_task.main)
