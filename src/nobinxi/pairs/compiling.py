"""Compile with numba, through a cache that cannot go stale, race or need a writable folder."""

import functools
import hashlib
import sys
import threading
import types
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np

from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

_numba: Any = numba  # its decorators and settings carry no usable annotations
# Compiled code allocates nothing, and counting references to its arrays would take half its time.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_HELPER_OPTIONS = {**_OPTIONS, "no_cpython_wrapper": True}

signed = cast(Callable[[Any], int], np.int64)
"""A cast to int64. Numba would compile a callee again for an unsigned or a literal argument."""


def cpu_features() -> frozenset[str]:
    """The features that numba compiles for: the host's, unless its settings say otherwise."""
    listed = _numba.config.CPU_FEATURES
    if listed is None:
        try:
            listed = llvmlite.binding.get_host_cpu_features().flatten()
        except RuntimeError:
            listed = ""
        if not _numba.config.ENABLE_AVX:
            listed = listed.replace("+avx", "-avx")
    return frozenset(name[1:] for name in listed.split(",") if name.startswith("+"))


def helper(function: Function) -> Function:
    """Mark a function that only compiled code calls."""
    # Left unsaid, it would be inlined if its first caller is.
    return cast(Function, _numba.njit(forceinline=False, **_HELPER_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Mark a helper that sits in a hot loop."""
    return cast(Function, _numba.njit(forceinline=True, **_HELPER_OPTIONS)(function))


@inlined
def if_any(values: Vector | None) -> Vector | None:
    """None for an empty array. Numba then tests it as the code runs, and compiles once for both."""
    if values is None:
        return None
    return values if len(values) else None


def entry_point(function: Function) -> Function:
    """Mark a function that Python calls. It is compiled on first use and releases the GIL."""
    variants: dict[tuple[object, ...], Callable[..., Any]] = {}
    compiling = threading.Lock()

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        variant = tuple(map(_kind, arguments))
        with compiling:
            if variant not in variants:
                variants[variant] = _compile(function, tuple(map(_numba.typeof, arguments)))
        return variants[variant](*arguments)

    return cast(Function, call)


def _kind(argument: Any) -> object:
    """What a function is compiled again for: a missing argument, or another precision."""
    first = argument[0] if isinstance(argument, tuple) else argument
    return first.dtype.char if isinstance(first, np.ndarray) else argument is None


def _compile(function: Callable[..., Any], signature: tuple[Any, ...]) -> Any:
    if _numba.config.DISABLE_JIT:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, but the kernels are written in the processor's own vector "
            "instructions and cannot run as plain Python; unset it"
        )
    # Numba names cache files after the function, watches only that function's own file, and
    # lets two processes overwrite each other's entries in a shared index. A name for each
    # combination of sources, CPU and signature leaves every index with one possible entry.
    key = hashlib.sha256()
    folders = {Path(function.__code__.co_filename).parent, Path(__file__).parent}
    for source in sorted(source for folder in folders for source in folder.glob("*.py")):
        key.update(source.read_bytes())
    cpu = _numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    key.update(repr((numba.__version__, cpu, sorted(cpu_features()), signature)).encode())
    named = types.FunctionType(function.__code__, function.__globals__)
    named.__qualname__ = f"{function.__name__}_{key.hexdigest()[:16]}"
    with _numba.core.event.install_listener("numba:compile", _NOTICE):
        try:
            return _numba.njit(signature, cache=True, **_OPTIONS)(named)
        except Exception:
            # No writable folder, a full disk or a damaged file. A real fault raises again here.
            return _numba.njit(signature, **_OPTIONS)(named)


class _Notice(_numba.core.event.Listener):  # type: ignore[misc]
    """Tells a person at a terminal, once, why nothing seems to happen."""

    told = False

    def on_start(self, _event: object) -> None:
        if not self.told and sys.stderr is not None and sys.stderr.isatty():
            print(
                "nobinxi: compiling for this CPU, which takes some seconds, once", file=sys.stderr
            )
        self.told = True

    def on_end(self, _event: object) -> None:
        """Do nothing. Numba requires a listener to have this method."""


_NOTICE = _Notice()
