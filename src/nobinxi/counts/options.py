"""How pairs are counted, as one value that is checked when it is made."""

import os
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from nobinxi.counts.moments import PairMoments
from nobinxi.counts.sight import SIGHTS
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.limits import HIGHEST_MULTIPOLE, MOST_REGIONS, MOST_THREADS
from nobinxi.support.progress import on_terminal
from nobinxi.support.units import LENGTH

METHODS = ("exact", "mesh")
PRECISIONS = ("double", "single")


@dataclass(frozen=True, kw_only=True, eq=False)
class CountOptions:
    """The options of `measure` that reach the counters. Its docstring explains each."""

    multipoles: Sequence[int] | None = None
    line_of_sight: str | None = None
    method: str | None = None
    """None is exact, unless the distance of a survey is sought."""
    cell: float | None = None
    precision: str = "double"
    random_splits: int = 1
    random_pairs: PairMoments | None = None
    jackknife: int | None = None
    shard: tuple[int, int] = (0, 1)
    threads: int | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        checks.one_of(self.method or "exact", "`method`", METHODS)
        checks.one_of(self.precision, "precision", PRECISIONS)
        if self.on_mesh and self.precision == "single":
            raise InputError(
                "single precision is for exact counts, and this one is on a mesh, which is faster "
                "still; leave the precision out"
            )
        checks.whole_number(self.random_splits, "splits")
        shard_count = checks.whole_number(self.shard[1], "the number of shards")
        shard = checks.whole_number(self.shard[0], "the shard", least=0, most=shard_count - 1)
        vars(self)["shard"] = shard, shard_count
        if self.multipoles is not None:
            # Randoms need twice the order of the multipoles that they serve.
            vars(self)["multipoles"] = checks.multipoles(self.multipoles, 2 * HIGHEST_MULTIPOLE)
        if self.line_of_sight is not None:
            checks.one_of(self.line_of_sight, "line_of_sight", SIGHTS)
        if self.jackknife is not None:
            checks.whole_number(self.jackknife, "jackknife", least=2, most=MOST_REGIONS)
        if self.threads is not None:
            checks.whole_number(self.threads, "threads", most=MOST_THREADS)
        if self.cell is not None:
            vars(self)["cell"] = checks.positive(self.cell, "cell", LENGTH)
            if self.method == "exact":
                raise InputError('a `cell` needs `method="mesh"`')
        if self.on_mesh and shard_count > 1:
            raise InputError("a mesh is not counted in shards; leave them out, or count exactly")

    @property
    def on_mesh(self) -> bool:
        return self.method == "mesh"

    @property
    def highest(self) -> int:
        """The highest multipole."""
        return self.multipoles[-1] if self.multipoles else 0

    @property
    def workers(self) -> int:
        """The number of threads to use."""
        return self.threads or usable_cores()

    @property
    def shows_progress(self) -> bool:
        return on_terminal() if self.progress is None else self.progress


Options = TypeVar("Options", bound=CountOptions)


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
