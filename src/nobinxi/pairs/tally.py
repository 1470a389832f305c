"""Sort a buffer of squared separations into intervals, and total their counts and moments.

For moments, the buffer is halved again and again until each run holds one interval's pairs.
A few unweighted bins go to the histogram. For other bins, r² is cut into thin equal slices, nearly
all of which lie within one bin; only a pair in a slice that an edge cuts is compared with edges.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from nobinxi.pairs import histogram
from nobinxi.pairs.chebyshev import add_moments
from nobinxi.pairs.compiling import helper, inlined, signed
from nobinxi.pairs.halving import split_at
from nobinxi.pairs.simd import LANES, STEP
from nobinxi.support.arrays import Array, Integers, Vector

CUT = -1
_NONE = np.empty(0)
SATURATED = np.iinfo(np.uint32).max
"""The count of a slice that takes no more pairs, because it is cut or would overflow."""


class Intervals(NamedTuple):
    """What to tally, in the form that compiled code needs."""

    edges: Vector
    squares: Vector
    """For each edge, the least r² whose square root reaches it."""
    degree: int
    over_r: bool
    of_slice: NDArray[np.int32]
    """The interval that holds each slice, or CUT."""
    slices_per_square: float
    from_ends: bool = False
    """Whether a line of sight from the origin goes to a pair's ends, and not its midpoint."""
    cuts: Vector = _NONE
    """The squares of π or of μ that part the layers, if those are slices and not multipoles."""
    projected: bool = False
    """Whether the edges are of r_p, and the cuts of π."""
    from_origin: bool = False


class Tally(NamedTuple):
    """One task's running totals, with a first axis for the multipoles, and its scratch space."""

    counts: Integers
    sums: Array
    """The sums of the moments, with the axes (interval, order, lane) flattened into one."""
    slice_counts: NDArray[np.uint32]
    slice_weights: Array
    levels: NDArray[np.int16]
    slices: NDArray[np.uint32]
    """The slice of each pair in the buffer."""
    halves: Array
    """Two rows of squares and two of weights, between which the halving goes back and forth."""
    pending: Integers
    """The runs still to be halved: first and last edge, start, end and depth."""


def prepare_intervals(
    edges: Vector,
    degree: int,
    *,
    over_r: bool,
    from_ends: bool = False,
    dtype: DTypeLike = np.float64,
) -> Intervals:
    squares = edges**2
    for _ in range(2):
        below = np.nextafter(squares, 0)
        squares = np.where(np.sqrt(below) >= edges, below, squares)
    # Rounded up, an edge is as likely to gain a rounded r² as to lose one.
    nearest = squares.astype(dtype)
    squares = np.where(nearest < squares, np.nextafter(nearest, np.inf), nearest).astype(float)
    slices = 1 if degree else min(100 * (len(edges) - 2), 2**16) + 1
    per_square = float((slices - 1) / (squares[-1] - squares[0] or 1))
    # The kernel finds a pair's slice by this same formula. It never decreases with r², so rounding
    # cannot put a pair in the wrong interval.
    cut = ((squares[1:-1] - squares[0]) * per_square).astype(np.intp)
    of_slice = np.cumsum(np.bincount(cut, minlength=slices)).astype(np.int32)
    of_slice[cut] = CUT
    return Intervals(np.array(edges), squares, degree, over_r, of_slice, per_square, from_ends)


def aligned_zeros(size: int, dtype: DTypeLike = np.float64) -> Vector:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(size + 16, dtype)
    skip = -spare.ctypes.data % 64 // spare.itemsize
    return spare[skip : skip + size]


def new_tally(
    intervals: Intervals,
    buffer_size: int,
    *,
    weighted: bool,
    layers: int = 1,
    dtype: DTypeLike = np.float64,
) -> Tally:
    def rows(count: int, size: int, dtype: DTypeLike = np.float64) -> Array:
        return aligned_zeros(count * size, dtype).reshape(count, size)

    count = len(intervals.edges) - 1
    closed = np.where(intervals.of_slice == CUT, SATURATED, 0).astype(np.uint32)
    return Tally(
        np.zeros((layers, count), np.int64),
        rows(layers, count * (intervals.degree + 1) * LANES),
        np.tile(closed, (layers, 1)),
        rows(layers, len(closed) * (weighted or layers > 1)),
        aligned_zeros((buffer_size + histogram.PADDING) // 4 + 1).view(np.int16),
        np.empty(buffer_size, np.uint32),
        rows(4, (buffer_size + 2 * STEP) * (count > 1 and intervals.degree > 0), dtype),
        np.empty((count + 1, 5), np.int64),
    )


def totals(tally: Tally, intervals: Intervals) -> tuple[Integers, Array]:
    """The count in each interval, and each multipole's moments in it."""
    sums = tally.sums.reshape(len(tally.sums), -1, intervals.degree + 1, LANES)
    return tally.counts.sum(axis=0) if len(intervals.cuts) else tally.counts[0], sums.sum(axis=3)


@inlined
def layer_of(tally: Tally, layer: int) -> Tally:
    """One multipole's part, which is what the functions below take."""
    return Tally(
        tally.counts[layer], tally.sums[layer], tally.slice_counts[layer],
        tally.slice_weights[layer], tally.levels, tally.slices, tally.halves, tally.pending,
    )  # fmt: skip


@helper
def add_pairs(
    squares: Vector,
    weights: Vector | None,
    count: int,
    intervals: Intervals,
    tally: Tally,
    alone: bool,
) -> None:
    """Tally the first `count` pairs, which all lie between the first edge and the last.

    If no other layer needs the buffer, this one is `alone`, and may overwrite it.
    """
    if len(tally.counts) == 1 or intervals.degree > 0:
        _add_by_halving(squares, weights, count, intervals, tally)
    elif weights is None and len(tally.counts) <= histogram.MOST_BINS:
        histogram.add_counts(squares, count, intervals.squares, tally.levels, tally.counts, alone)
    else:
        _add_to_slices(squares, weights, count, intervals, tally)


@helper
def finish(weights: Vector | None, intervals: Intervals, tally: Tally) -> None:
    """Add the counts and weights that were gathered in slices to their intervals' totals."""
    if len(tally.counts) == 1 or intervals.degree > 0:
        return
    for index in range(len(intervals.of_slice)):
        interval, count = intervals.of_slice[index], tally.slice_counts[index]
        if interval != CUT:
            tally.counts[interval] += count
            if weights is not None:
                tally.sums[interval * LANES] += tally.slice_weights[index]
    if weights is None:
        for interval in range(len(tally.counts)):
            tally.sums[interval * LANES] = tally.counts[interval]


@inlined
def _bisect(squares: Vector, square: float) -> int:
    interval, above = 0, len(squares) - 1
    while above - interval > 1:
        middle = (interval + above) >> 1
        interval, above = (middle, above) if square >= squares[middle] else (interval, middle)
    return interval


@helper
def _add_to_slices(
    squares: Vector, weights: Vector | None, count: int, intervals: Intervals, tally: Tally
) -> None:
    slices, slice_counts, slice_weights = tally.slices, tally.slice_counts, tally.slice_weights
    least, per_square = intervals.squares[0], intervals.slices_per_square
    for i in range(count):
        slices[i] = np.int32((squares[i] - least) * per_square)
    for i in range(count):
        index = slices[i]
        so_far = slice_counts[index]
        if so_far != SATURATED:
            slice_counts[index] = so_far + 1
            if weights is not None:
                slice_weights[index] += weights[i]
        else:
            interval = _bisect(intervals.squares, squares[i])
            tally.counts[interval] += 1
            if weights is not None:
                tally.sums[interval * LANES] += weights[i]


@helper
def _add_by_halving(
    squares: Vector, weights: Vector | None, count: int, intervals: Intervals, tally: Tally
) -> None:
    pending, halves, edges = tally.pending, tally.halves, intervals.edges
    size, waiting = (intervals.degree + 1) * LANES, 0
    first, last, start, end, depth = signed(0), len(tally.counts), signed(0), count, signed(0)
    while True:
        run = halves[depth & 1] if depth else squares
        if weights is None:  # noqa: SIM108 (numba drops a branch only in this form)
            run_weights = None
        else:
            run_weights = halves[2 + (depth & 1)] if depth else weights
        if last - first > 1 and end > start:
            # Halfway in r² is about halfway in pairs, also for log intervals.
            middle = _bisect(
                intervals.squares, (intervals.squares[first] + intervals.squares[last]) / 2
            )
            middle, depth = min(middle + 1, last - 1), depth + 1
            cut = split_at(
                intervals.squares[middle], run, run_weights, start, end,
                halves[depth & 1], halves[2 + (depth & 1)],
            )  # fmt: skip
            for field, value in enumerate((middle, last, cut, end, depth)):
                pending[waiting, field] = value
            last, end, waiting = middle, cut, waiting + 1
            continue
        if end > start:
            tally.counts[first] += end - start
            sums = tally.sums[first * size : last * size]
            low, high = edges[first], edges[last]
            add_moments(run, run_weights, start, end, low, high, intervals.over_r, sums)
        if not waiting:
            return
        waiting -= 1
        next_run = pending[waiting]
        first, last, start, end, depth = (
            next_run[0],
            next_run[1],
            next_run[2],
            next_run[3],
            next_run[4],
        )
