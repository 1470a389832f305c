"""How much memory this process may use, and the refusal of work that needs more."""

import contextlib
import os
from pathlib import Path

from nobinxi.support.errors import InputError


def check_memory(needed: float, work: str, cure: str) -> None:
    """`needed` is in bytes."""
    limit, owner = memory_limit()
    if needed > limit:
        raise InputError(
            f"{work} needs {needed / 1e9:,.1f} GB of memory, and {owner} has "
            f"{limit / 1e9:,.1f}; {cure}"
        )


def memory_limit() -> tuple[float, str]:
    """In bytes, with whose limit it is."""
    limits = [(float("inf"), "")]
    with contextlib.suppress(AttributeError, ValueError, OSError):
        limits.append((os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), "this machine"))
    per_node, per_cpu, cpus = (
        2**20 * int(value) if (value := os.environ.get(f"SLURM_{name}", "")).isdecimal() else 0
        for name in ("MEM_PER_NODE", "MEM_PER_CPU", "CPUS_ON_NODE")
    )
    limits.append((per_node or per_cpu * cpus / 2**20, "this Slurm job"))
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with contextlib.suppress(ValueError, OSError):
            limits.append((int(Path("/sys/fs/cgroup", name).read_text()), "this container"))
    with contextlib.suppress(ImportError):
        import resource

        limits.append((resource.getrlimit(resource.RLIMIT_AS)[0], "this process, by its ulimit,"))
    return min(limit for limit in limits if limit[0] > 0)
