"""Sort a buffer of squared separations into intervals, and total their counts and moments.

One interval goes straight to the moment loop, and a few unweighted bins to the histogram.
Otherwise r² is cut into thin equal slices, nearly all of which lie within one interval; only a
pair in a slice that an edge cuts is compared with the edges.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nobinxi.pairs import histogram
from nobinxi.pairs.chebyshev import add_moments
from nobinxi.pairs.compiling import helper, inlined, signed
from nobinxi.pairs.simd import LANES, STEP
from nobinxi.support.arrays import Integers, Matrix, Vector

BUCKET = 128
"""Pairs that an interval collects before their moments are taken."""
BUCKET_STRIDE = BUCKET + 8  # not a power of two, or all buckets would share a few cache sets
CUT = -1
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


class Tally(NamedTuple):
    """One task's running totals and scratch space."""

    counts: Integers
    sums: Vector
    """(interval × order × lane), flat."""
    levels: NDArray[np.int16]
    slices: NDArray[np.uint32]
    """The slice of each pair in the buffer."""
    slice_counts: NDArray[np.uint32]
    slice_weights: Vector
    bucket_squares: Vector
    bucket_weights: Vector


def prepare_intervals(edges: Vector, degree: int, *, over_r: bool) -> Intervals:
    squares = edges**2
    for _ in range(2):
        below = np.nextafter(squares, 0)
        squares = np.where(np.sqrt(below) >= edges, below, squares)
    slices = min(200 * (len(edges) - 2), 2**16) + 1
    per_square = float((slices - 1) / (squares[-1] - squares[0]))
    # The kernel's own arithmetic, which never decreases with r², so the table is exact.
    cut = ((squares[1:-1] - squares[0]) * per_square).astype(np.intp)
    of_slice = np.cumsum(np.bincount(cut, minlength=slices)).astype(np.int32)
    of_slice[cut] = CUT
    return Intervals(np.array(edges), squares, degree, over_r, of_slice, per_square)


def aligned_zeros(size: int) -> Vector:
    """Zeros that start on a cache line, so that no vector straddles two."""
    spare = np.zeros(size + 8)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + size]


def new_tally(intervals: Intervals, buffer_size: int, *, weighted: bool) -> Tally:
    count = len(intervals.edges) - 1
    bucketed = count * BUCKET_STRIDE + STEP if count > 1 and intervals.degree > 0 else 0
    return Tally(
        np.zeros(count, np.int64),
        aligned_zeros(count * (intervals.degree + 1) * LANES),
        aligned_zeros((buffer_size + histogram.PADDING) // 4 + 1).view(np.int16),
        np.empty(buffer_size, np.uint32),
        np.zeros(len(intervals.of_slice), np.uint32),
        np.zeros(len(intervals.of_slice) * weighted),
        aligned_zeros(bucketed),
        np.zeros(bucketed * weighted),
    )


def totals(tally: Tally, intervals: Intervals) -> tuple[Integers, Matrix]:
    """The count in each interval, and its moments."""
    return tally.counts, tally.sums.reshape(-1, intervals.degree + 1, LANES).sum(axis=2)


@helper
def begin(intervals: Intervals, tally: Tally) -> None:
    for index in range(len(intervals.of_slice)):
        tally.slice_counts[index] = SATURATED if intervals.of_slice[index] == CUT else 0


@helper
def add_pairs(
    squares: Vector, weights: Vector | None, count: int, intervals: Intervals, tally: Tally
) -> None:
    """Tally the first `count` pairs, which all lie between the first edge and the last."""
    if len(tally.counts) == 1:
        tally.counts[0] += count
        _add_to_interval(squares, weights, signed(0), count, signed(0), intervals, tally)
        return
    if weights is None and intervals.degree == 0 and len(tally.counts) <= histogram.MOST_BINS:
        histogram.add_counts(squares, count, intervals.squares, tally.levels, tally.counts)
        return
    slices, least, per_square = tally.slices, intervals.squares[0], intervals.slices_per_square
    for i in range(count):
        slices[i] = np.int32((squares[i] - least) * per_square)
    if intervals.degree == 0:
        _add_to_slices(squares, weights, count, intervals, tally)
    else:
        _add_to_buckets(squares, weights, count, intervals, tally)


@helper
def finish(weights: Vector | None, intervals: Intervals, tally: Tally) -> None:
    """Move what waits in slices or buckets to the totals."""
    if len(tally.counts) == 1:
        return
    if intervals.degree > 0:
        for interval in range(len(tally.counts)):
            _empty_bucket(weights, interval, tally.counts[interval] % BUCKET, intervals, tally)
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
def _add_to_buckets(
    squares: Vector, weights: Vector | None, count: int, intervals: Intervals, tally: Tally
) -> None:
    counts, slices, of_slice = tally.counts, tally.slices, intervals.of_slice
    bucket_squares, bucket_weights = tally.bucket_squares, tally.bucket_weights
    for i in range(count):
        interval = signed(of_slice[slices[i]])
        if interval == CUT:
            interval = _bisect(intervals.squares, squares[i])
        waiting = counts[np.uint64(interval)] & BUCKET - 1
        counts[np.uint64(interval)] += 1
        slot = np.uint64(interval * BUCKET_STRIDE + waiting)
        bucket_squares[slot] = squares[i]
        if weights is not None:
            bucket_weights[slot] = weights[i]
        if waiting == BUCKET - 1:
            _empty_bucket(weights, interval, waiting + 1, intervals, tally)


@helper
def _empty_bucket(
    weights: Vector | None, interval: int, count: int, intervals: Intervals, tally: Tally
) -> None:
    squares, start = tally.bucket_squares, interval * BUCKET_STRIDE
    if weights is None:
        _add_to_interval(squares, None, start, count, interval, intervals, tally)
    else:
        _add_to_interval(squares, tally.bucket_weights, start, count, interval, intervals, tally)


@inlined
def _add_to_interval(
    squares: Vector,
    weights: Vector | None,
    start: int,
    count: int,
    interval: int,
    intervals: Intervals,
    tally: Tally,
) -> None:
    low, high = intervals.edges[interval], intervals.edges[interval + 1]
    size = (intervals.degree + 1) * LANES
    sums = tally.sums[interval * size : (interval + 1) * size]
    add_moments(squares, weights, start, start + count, low, high, intervals.over_r, sums)
