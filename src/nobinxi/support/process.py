"""Shortcuts for a process that does one task and ends: the command, or a job of the workflow.

They would be wrong inside someone else's program, so the library never takes them by itself.
"""

import atexit
import contextlib
import ctypes
import gc
import sys
import threading
from collections.abc import Iterator

_LEAN = threading.Event()
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3
_BLAS = "scipy.linalg.cython_blas"


def run_lean() -> None:
    """Importing numba makes a million lasting objects. Searching them for garbage, as they are
    made and again at the exit, takes longer than counting a box."""
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    _LEAN.set()


def reuse_memory() -> None:
    """Have glibc keep a freed mesh's memory for the next, as new memory is slow to come."""
    with contextlib.suppress(OSError, AttributeError, TypeError):  # another C library
        for option in (_TRIM_THRESHOLD, _MMAP_THRESHOLD):
            ctypes.CDLL(None).mallopt(option, 2**30)


def is_lean() -> bool:
    return _LEAN.is_set()


@contextlib.contextmanager
def without_blas() -> Iterator[None]:
    """Numba imports SciPy to see whether it has a BLAS, which the kernels never call."""
    if not is_lean() or _BLAS in sys.modules:
        yield
        return
    sys.modules[_BLAS] = None  # type: ignore[assignment]
    try:
        yield
    finally:
        del sys.modules[_BLAS]
