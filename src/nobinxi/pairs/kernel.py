"""The serial kernel: find the pairs of some of the points, and pass them to the tally.

A small group of points shares one list of the neighbours near its bounding box. Each vector of
that list meets four of the points at once, and the squared separations that fall in range are
packed into a buffer. The list and the buffer are small enough to stay in the cache.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nobinxi.pairs import simd
from nobinxi.pairs.buffer import BUFFER_FULL as BUFFER_FULL
from nobinxi.pairs.buffer import BUFFER_SIZE as BUFFER_SIZE
from nobinxi.pairs.buffer import (
    HEADROOM,
    LIST_FULL,
    TINY,
    Scratch,
    empty_buffer,
    finish_layers,
)
from nobinxi.pairs.buffer import LIST_SIZE as LIST_SIZE
from nobinxi.pairs.buffer import new_scratch as new_scratch
from nobinxi.pairs.compiling import entry_point, helper, inlined, signed
from nobinxi.pairs.grid import GROUP, Grid, cell_along
from nobinxi.pairs.simd import LANES, Lanes
from nobinxi.pairs.tally import Intervals, Tally
from nobinxi.pairs.windows import Corner, find_windows
from nobinxi.support.arrays import Matrix, Vector


class Search(NamedTuple):
    """Which pairs to find."""

    shifts: Matrix
    """The periodic images to visit. With `same_points`, the first is no shift at all."""
    same_points: bool
    slack: float
    """A margin on every window, which covers the rounding of coordinates."""
    cancelled: NDArray[np.bool_]


@entry_point
def count_run(
    points: Grid,
    weights: Vector | None,
    others: Grid,
    other_weights: Vector | None,
    start: int,
    stop: int,
    search: Search,
    intervals: Intervals,
    tally: Tally,
    scratch: Scratch,
    along: Vector | None,
    outer: Vector | None,
) -> None:
    """Tally the pairs between the points from `start` up to `stop` and the others."""
    while start < stop and not search.cancelled[0]:
        end = min(start + GROUP, stop, _end_of_column(points, start))
        if search.same_points:
            _pair_within(points, weights, start, end, intervals, tally, scratch, along, outer)
        _pair_group(
            points,
            weights,
            start,
            end,
            others,
            other_weights,
            search,
            intervals,
            tally,
            scratch,
            along,
            outer,
        )
        start = end
    empty_buffer(weights, along, outer, intervals, tally, scratch)
    finish_layers(weights, along, intervals, tally)


@inlined
def _end_of_column(grid: Grid, point: int) -> int:
    row = cell_along(grid.x[point], grid.low[0], grid.cells_per_length[0], grid.shape[0])
    along = cell_along(grid.y[point], grid.low[1], grid.cells_per_length[1], grid.shape[1])
    return signed(grid.starts[(row * grid.shape[1] + along + 1) * grid.shape[2]])


@inlined
def _bounding_box(grid: Grid, start: int, end: int) -> tuple[Corner, Corner]:
    low = high = (grid.x[start], grid.y[start], grid.z[start])
    for i in range(start + 1, end):
        low = (min(low[0], grid.x[i]), min(low[1], grid.y[i]), min(low[2], grid.z[i]))
        high = (max(high[0], grid.x[i]), max(high[1], grid.y[i]), max(high[2], grid.z[i]))
    return low, high


@inlined
def _moved(corner: Corner, shift: Corner) -> Corner:
    return corner[0] + shift[0], corner[1] + shift[1], corner[2] + shift[2]


@inlined
def _within_reach(low: Corner, high: Corner, grid: Grid, reach: float) -> bool:
    square = 0.0
    for axis in range(3):
        square += max(grid.low[axis] - high[axis], low[axis] - grid.high[axis], 0.0) ** 2
    return square <= reach * reach


@inlined
def _broadcast_point(corner: Corner) -> tuple[Lanes, Lanes, Lanes]:
    return simd.broadcast(corner[0]), simd.broadcast(corner[1]), simd.broadcast(corner[2])


@inlined
def _square(dx: Lanes, dy: Lanes, dz: Lanes) -> Lanes:
    return simd.multiply_add(dz, dz, simd.multiply_add(dy, dy, dx * dx))


@inlined
def _keep_angles(
    along: Any,
    outer: Vector,
    at: int,
    kept: Lanes,
    square: Lanes,
    norms: tuple[Lanes, Lanes],
    from_ends: bool,
) -> None:
    """Store what the buffer needs of the pairs' angles, from their points' |x|².

    The midpoint's μ² is found here, where the CPU's divider would otherwise be idle. It is 0 for a
    pair of zero length, or with its midpoint at the origin.
    """
    gap, total = norms[0] - norms[1], norms[0] + norms[1]
    if from_ends:
        simd.store_selected(along, at, gap, kept)
        simd.store_selected(outer, at, total, kept)
    else:
        scale = simd.larger(square * (total + total - square), simd.broadcast(TINY))
        simd.store_selected(along, at, simd.smaller(gap * gap / scale, simd.broadcast(1.0)), kept)


@helper
def _pair_group(
    points: Grid,
    weights: Vector | None,
    start: int,
    end: int,
    others: Grid,
    other_weights: Vector | None,
    search: Search,
    intervals: Intervals,
    tally: Tally,
    scratch: Scratch,
    along: Vector | None,
    outer: Vector | None,
) -> None:
    """List the neighbours of one group in every image, and pair them with it."""
    hollow, reach = max(intervals.edges[0] - search.slack, 0.0), intervals.edges[-1] + search.slack
    box = _bounding_box(points, start, end)
    near, far = _broadcast_point(box[0]), _broadcast_point(box[1])
    limit, nowhere = simd.broadcast(reach * reach), simd.broadcast(math.nan)
    per_x, rows = others.cells_per_length[0], others.shape[0]
    listed = 0
    for image in range(len(search.shifts)):
        shift = search.shifts[image, 0], search.shifts[image, 1], search.shifts[image, 2]
        low, high = _moved(box[0], shift), _moved(box[1], shift)
        if not _within_reach(low, high, others, reach):
            continue
        # Unshifted, a pair belongs to whichever of its points comes first in the grid.
        first_point, behind = (end, 0.0) if search.same_points and image == 0 else (0, reach)
        back = _broadcast_point(shift)
        first_row = cell_along(low[0] - behind, others.low[0], per_x, rows)
        for row in range(first_row, cell_along(high[0] + reach, others.low[0], per_x, rows) + 1):
            windows = scratch.windows
            entries = find_windows(others, row, low, high, hollow, reach, first_point, windows)
            for entry in range(0, entries, 2):
                j, stop = windows[entry], windows[entry + 1]
                while j < stop:
                    while j < stop and listed < LIST_FULL:
                        x = simd.keep_first(stop - j, simd.load(others.x, j) - back[0], nowhere)
                        y, z = simd.load(others.y, j) - back[1], simd.load(others.z, j) - back[2]
                        dx, dy = simd.beyond(x, near[0], far[0]), simd.beyond(y, near[1], far[1])
                        close = _square(dx, dy, simd.beyond(z, near[2], far[2])) < limit
                        simd.store_selected(scratch.x, listed, x, close)
                        simd.store_selected(scratch.y, listed, y, close)
                        simd.store_selected(scratch.z, listed, z, close)
                        if other_weights is not None:
                            weight = simd.load(other_weights, j)
                            simd.store_selected(scratch.weights, listed, weight, close)
                        listed += simd.count_set(close)
                        j += LANES
                    if listed >= LIST_FULL:
                        _pair_list(
                            points,
                            weights,
                            start,
                            end,
                            listed,
                            intervals,
                            tally,
                            scratch,
                            along,
                            outer,
                        )
                        listed = 0
    if listed:
        _pair_list(points, weights, start, end, listed, intervals, tally, scratch, along, outer)


@inlined
def _broadcast_four(values: Vector, start: int, end: int) -> tuple[Lanes, ...]:
    """Four values, each across a vector. Past the end they are NaN, which is never in range."""
    return (
        simd.broadcast(values[start]),
        simd.broadcast(values[start + 1] if start + 1 < end else math.nan),
        simd.broadcast(values[start + 2] if start + 2 < end else math.nan),
        simd.broadcast(values[start + 3] if start + 3 < end else math.nan),
    )


@helper
def _pair_list(
    points: Grid,
    weights: Vector | None,
    start: int,
    end: int,
    listed: int,
    intervals: Intervals,
    tally: Tally,
    scratch: Scratch,
    along: Vector | None,
    outer: Vector | None,
) -> None:
    """Buffer the pairs between a group and the listed neighbours."""
    simd.store(scratch.x, listed, simd.broadcast(math.nan))
    for first in range(start, end, 4):
        if scratch.filled[0] + HEADROOM >= len(scratch.squares):
            empty_buffer(weights, along, outer, intervals, tally, scratch)
        if outer is not None:  # noqa: SIM102 (numba drops a branch only in this form)
            if intervals.from_ends:  # a constant keeps this test out of the innermost loop
                _pair_four(
                    points, weights, first, end, listed, intervals, scratch, along, outer, True
                )
                continue
        _pair_four(points, weights, first, end, listed, intervals, scratch, along, outer, False)


@inlined
def _pair_four(
    points: Grid,
    weights: Vector | None,
    first: int,
    end: int,
    listed: int,
    intervals: Intervals,
    scratch: Scratch,
    along: Vector | None,
    outer: Vector | None,
    from_ends: bool,
) -> None:
    """Buffer the pairs between up to four points and the listed neighbours."""
    least, limit = simd.broadcast(intervals.squares[0]), simd.broadcast(intervals.squares[-1])
    filled = scratch.filled[0]
    x, y, z = (
        _broadcast_four(points.x, first, end),
        _broadcast_four(points.y, first, end),
        _broadcast_four(points.z, first, end),
    )
    if weights is not None:
        w = _broadcast_four(weights, first, end)
    if outer is not None:
        norms = (
            _square(x[0], y[0], z[0]), _square(x[1], y[1], z[1]),
            _square(x[2], y[2], z[2]), _square(x[3], y[3], z[3]),
        )  # fmt: skip
    for j in range(0, listed, LANES):
        xj, yj, zj = simd.load(scratch.x, j), simd.load(scratch.y, j), simd.load(scratch.z, j)
        wj, norm = simd.load(scratch.weights, j), _square(xj, yj, zj)
        for i in range(4):
            square = _square(xj - x[i], yj - y[i], zj - z[i])
            in_range = (square >= least) & (square < limit)
            simd.store_selected(scratch.squares, filled, square, in_range)
            if weights is not None:
                simd.store_selected(scratch.products, filled, w[i] * wj, in_range)
            if outer is not None:
                _keep_angles(along, outer, filled, in_range, square, (norm, norms[i]), from_ends)
            elif along is not None:
                simd.store_selected(along, filled, zj - z[i], in_range)
            filled += simd.count_set(in_range)
    scratch.filled[0] = filled


@helper
def _pair_within(
    grid: Grid,
    weights: Vector | None,
    start: int,
    end: int,
    intervals: Intervals,
    tally: Tally,
    scratch: Scratch,
    along: Vector | None,
    outer: Vector | None,
) -> None:
    """Buffer the pairs that a group's points make with one another."""
    if scratch.filled[0] + HEADROOM >= len(scratch.squares):
        empty_buffer(weights, along, outer, intervals, tally, scratch)
    filled = scratch.filled[0]
    least, limit = simd.broadcast(intervals.squares[0]), simd.broadcast(intervals.squares[-1])
    for i in range(start, end):
        x, y, z = _broadcast_point((grid.x[i], grid.y[i], grid.z[i]))
        for j in range(i + 1, end, LANES):
            xj = simd.keep_first(end - j, simd.load(grid.x, j), simd.broadcast(math.nan))
            yj, zj = simd.load(grid.y, j), simd.load(grid.z, j)
            square = _square(xj - x, yj - y, zj - z)
            in_range = (square >= least) & (square < limit)
            simd.store_selected(scratch.squares, filled, square, in_range)
            if weights is not None:
                product = simd.broadcast(weights[i]) * simd.load(weights, j)
                simd.store_selected(scratch.products, filled, product, in_range)
            if outer is not None:
                both = _square(xj, yj, zj), _square(x, y, z)
                _keep_angles(along, outer, filled, in_range, square, both, intervals.from_ends)
            elif along is not None:
                simd.store_selected(along, filled, zj - z, in_range)
            filled += simd.count_set(in_range)
    scratch.filled[0] = filled
