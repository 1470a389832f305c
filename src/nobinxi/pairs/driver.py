"""Share a count among threads, in tasks that do not depend on how many threads there are."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from nobinxi.pairs.buffer import buffer_size, new_scratch
from nobinxi.pairs.grid import Grid, build_grid
from nobinxi.pairs.kernel import count_run
from nobinxi.pairs.neighbours import Search
from nobinxi.pairs.runs import plan_runs
from nobinxi.pairs.tally import Intervals, aligned_zeros, new_tally, prepare_intervals, totals
from nobinxi.support.arrays import Array, Integers, Matrix, Vector
from nobinxi.support.progress import progress_bar

Result = TypeVar("Result")
Task = TypeVar("Task")
GOLDEN_RATIO = (1 + 5**0.5) / 2
"""The fractional parts of its multiples spread most evenly."""


class Points(NamedTuple):
    positions: Matrix
    weights: Vector | None


def sum_pairs(
    sets: Sequence[Points],
    pairings: Sequence[tuple[int, int]],
    period: Vector | None,
    edges: Vector,
    degree: int,
    *,
    over_r: bool,
    threads: int,
    progress: bool,
    shard: tuple[int, int] = (0, 1),
    layers: int = 1,
    midpoint: bool = False,
    endpoint: bool = False,
    cuts: Vector | None = None,
    projected: bool = False,
    precision: str = "double",
) -> Iterator[tuple[tuple[int, int], Integers, Array]]:
    """Yield parts of the counts and moments of each pairing of two sets, in a fixed order.

    A set paired with itself gives each distinct pair once. Either all sets have weights or none.
    The moments have a layer for each of ℓ = 0, 2, …, about the z axis, or as seen from the
    origin: along each pair's `midpoint`, or as the mean over its two ends with `endpoint`.
    With `cuts` they have a layer for each slice of μ instead or, if the edges are of the
    `projected` r_p, for each slice of π.
    """
    dtype, reach, depth = np.dtype(precision), float(edges[-1]), 0.0
    if cuts is not None and projected:
        reach, depth = (math.hypot(reach, cuts[-1]), 0.0) if midpoint else (reach, float(cuts[-1]))

    def prepared(scale: float, dtype: DTypeLike) -> Intervals:
        intervals = prepare_intervals(
            edges * scale, degree, over_r=over_r, from_ends=endpoint, dtype=dtype
        )
        if cuts is None:
            return intervals
        squares = (
            (cuts * scale) ** 2 if projected else np.where(cuts < 1, cuts**2, 2)
        )  # μ = 1 is kept
        return intervals._replace(cuts=squares, projected=projected, from_origin=midpoint)

    unscaled = prepared(1.0, np.float64)
    size = buffer_size(unscaled, dtype)
    built = (build_grid(*points, reach=reach) for points in sets)
    grids = [(grid, np.empty(0) if weights is None else weights) for grid, weights in built]
    weighted, single = sets[0].weights is not None, precision == "single"
    heaviest = [np.abs(weights).max(initial=0) for _, weights in grids] if single else []
    cancelled = np.zeros(1, np.bool_)

    tasks: list[tuple[int, int, Search, int, int]] = []
    work = []
    for first, second in pairings:
        grid, others = grids[first][0], grids[second][0]
        if search := plan_search(grid, others, period, reach, cancelled, grid is others, depth):
            for start, stop, estimate in plan_runs(grid, others, reach, shard, depth):
                if single:
                    weight = np.sqrt(heaviest[first] * heaviest[second])
                    task = len(tasks) + shard[0] / shard[1]
                    search = in_own_units(search, task, reach, weight)
                tasks.append((first, second, search, start, stop))
                work.append(estimate)

    def run(task: tuple[int, int, Search, int, int]) -> tuple[tuple[int, int], Integers, Array]:
        first, second, search, start, stop = task
        scale = search.length_scale
        intervals = prepared(scale, dtype) if single else unscaled
        tally = new_tally(intervals, size, weighted=weighted, layers=layers, dtype=dtype)
        scratch = new_scratch(grids[second][0], size, dtype)
        along = aligned_zeros(size * (layers > 1 or (cuts is not None and not depth)), dtype)
        outer = aligned_zeros(len(along) * (midpoint or endpoint), dtype)
        count_run(
            *grids[first], *grids[second], start, stop, search, intervals, tally, scratch,
            along, outer,
        )  # fmt: skip
        counts, moments = totals(tally, intervals)
        return (first, second), counts, moments * (scale**over_r / search.weight_scale**2)

    yield from in_threads(run, tasks, work, cancelled, threads, "pairs" if progress else None)


def in_own_units(search: Search, task: float, reach: float, weight: float) -> Search:
    """Units in which r_max and the weights are near 1, and which differ from task to task.

    An edge or a weight that is rounded to float32 errs the same way for every pair, which would
    show in a large box. In other units it errs another way, so these errors average out.
    """
    stretch = 1 + task * GOLDEN_RATIO % 1
    weight_scale = stretch / weight if weight else 1.0
    return search._replace(length_scale=stretch / reach, weight_scale=weight_scale)


def in_threads(
    run: Callable[[Task], Result],
    tasks: Sequence[Task],
    work: Sequence[float],
    cancelled: np.ndarray,
    threads: int,
    counted: str | None,
) -> Iterator[Result]:
    """Yield the tasks' results in order. A progress bar shows if what is `counted` is named."""
    pool = ThreadPoolExecutor(threads)
    bar = progress_bar(f"counting {counted}", sum(work) + 1, shown=bool(counted), delay=1)
    try:
        with bar as advance:
            for result, done in zip(pool.map(run, tasks), work, strict=True):
                advance(done)
                yield result
    finally:
        cancelled[0] = True  # after Ctrl-C, running tasks stop at their next group
        pool.shutdown(cancel_futures=True)


def plan_search(
    grid: Grid,
    others: Grid,
    period: Vector | None,
    reach: float,
    cancelled: np.ndarray,
    same_points: bool,
    depth: float = 0.0,
) -> Search | None:
    """The periodic images that can hold a pair; None if the two sets are too far apart."""
    steps = np.array([(0, 0, 0)] if period is None else _image_steps(same_points), np.float64)
    shifts = steps if period is None else steps * period
    low, high = grid.low + shifts, grid.high + shifts
    slack = 1e-5 * (reach + depth) + 1e-14 * float(
        np.abs([low, high]).max() + np.abs(others.high).max()
    )
    gaps = np.maximum(np.maximum(others.low - high, low - others.high), 0)
    near = np.linalg.norm(gaps, axis=1) <= reach + depth + slack
    return (
        Search(shifts[near], same_points, slack, cancelled, float(reach), depth)
        if near.any()
        else None
    )


def _image_steps(same_points: bool) -> list[tuple[int, ...]]:
    """The shifts to the periodic images, in box sides, starting with no shift.

    Within one set, opposite shifts would find the same pairs, so only one of them is kept.
    """
    steps = itertools.product((0, 1, -1), repeat=3)
    return [step for step in steps if not same_points or step >= (0, 0, 0)]
