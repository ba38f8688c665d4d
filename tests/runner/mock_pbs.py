"""A scheduler for tests, whose jobs are local processes. It is run as qsub, qstat or qdel.

Beside the commands lie a folder for each job, and `hold`: while that exists, jobs stay queued.
"""

import os
import signal
import subprocess
import sys
from pathlib import Path

NAME, HOME = Path(sys.argv[0]).name, Path(sys.argv[0]).parent


def qsub(*arguments):
    job = HOME / f"{len(list(HOME.glob('*.mock')))}.mock"
    job.mkdir()
    (job / "arguments").write_text(" ".join(arguments))
    if not (HOME / "hold").exists():
        process = subprocess.Popen(
            [
                "sh",
                "-c",
                'sh "$0"; echo $? > "$1.new"; mv "$1.new" "$1"',
                arguments[-1],
                job / "exit",
            ],
            env={name: os.environ[name] for name in ("PATH", "HOME")},  # as on a node
            stdout=(job / "output").open("w"),
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
        (job / "pid").write_text(str(process.pid))
    print(job.name)


def qstat(*arguments):
    job = HOME / arguments[-1]
    if (job / "forgotten").exists():
        sys.exit(f"qstat: Unknown Job Id {job.name}")
    if not (job / "exit").exists():
        print(f"Job Id: {job.name}\n    job_state = {'R' if (job / 'pid').exists() else 'Q'}")
    elif "-x" in arguments:
        print(f"    job_state = F\n    Exit_status = {(job / 'exit').read_text()}")
    else:
        sys.exit(f"qstat: {job.name} Job has finished, use -x or -H")


def qdel(*names):
    for job in (HOME / name for name in names):
        if not (job / "exit").exists():
            if (job / "pid").exists():
                os.killpg(int((job / "pid").read_text()), signal.SIGKILL)
            (job / "exit").write_text("271")


if __name__ == "__main__":
    {"qsub": qsub, "qstat": qstat, "qdel": qdel}[NAME](*sys.argv[1:])
