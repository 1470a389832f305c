"""Clear the lock that a killed Snakemake left behind, where that is certain to be safe."""

import fcntl
import os
import shutil
import socket
import sys
from pathlib import Path


def clear_stale_lock(state: Path = Path(".snakemake")) -> None:
    """Every run holds a file lock that the system drops when it dies. If no run holds it, and the
    last one was on this host, Snakemake's own lock has no owner. Another host's may well have."""
    state.mkdir(exist_ok=True)
    alive = os.open(state / "nobinxi-alive", os.O_RDWR | os.O_CREAT)  # stays open until exit
    host, locks = socket.gethostname().encode(), state / "locks"
    locked = locks.is_dir() and any(locks.iterdir())
    try:
        fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
        alone = True
    except OSError:  # a run is alive, or this file system cannot lock
        alone = False
    if locked and alone and os.pread(alive, 1024, 0) == host:
        print("Removing the lock of a run that was killed.", file=sys.stderr)
        shutil.rmtree(locks)
    elif locked:
        print(
            "This folder is locked. If no other run is using it: ./reproduce --unlock",
            file=sys.stderr,
        )
    else:
        os.ftruncate(alive, 0)
        os.pwrite(alive, host, 0)
    if alone:
        fcntl.flock(alive, fcntl.LOCK_SH)
    else:
        try:
            fcntl.flock(alive, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError:
            os.close(alive)
