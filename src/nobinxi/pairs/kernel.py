"""The serial kernel: find the pairs of some of the points, and pass them to the tally.

Each vector of a group's neighbours meets four of its points at once, and the squared separations
that fall in range are packed into a buffer. The list and the buffer stay in the cache.
"""

from typing import Any

from nobinxi.pairs import simd
from nobinxi.pairs.buffer import BUFFER_FULL as BUFFER_FULL
from nobinxi.pairs.buffer import BUFFER_SIZE as BUFFER_SIZE
from nobinxi.pairs.buffer import LIST_FULL as LIST_FULL
from nobinxi.pairs.buffer import LIST_SIZE as LIST_SIZE
from nobinxi.pairs.buffer import Scratch, empty_buffer, finish_layers, is_full, tiny
from nobinxi.pairs.buffer import new_scratch as new_scratch
from nobinxi.pairs.compiling import entry_point, helper, inlined
from nobinxi.pairs.grid import Grid
from nobinxi.pairs.neighbours import GROUP_ROW, Group, neighbour_search, next_group, squared
from nobinxi.pairs.neighbours import Search as Search
from nobinxi.pairs.registers import on_stack
from nobinxi.pairs.simd import LANES, Lanes
from nobinxi.pairs.tally import Intervals, Tally
from nobinxi.pairs.windows import Corner
from nobinxi.support.arrays import Vector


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
    room, scale = on_stack(scratch.x, 4 * GROUP_ROW), search.length_scale
    shell = intervals.edges[0] / scale, intervals.edges[-1] / scale
    while start < stop and not search.cancelled[0]:
        group = next_group(points, weights, start, stop, search, shell[1], room)
        origin = group.origin[0] * scale, group.origin[1] * scale, group.origin[2] * scale
        state = origin, weights, intervals, tally, along, outer
        if search.same_points:
            _pair_within(group, scratch, *state)
        _pair_neighbours(points, group, others, other_weights, search, shell, scratch, state)
        start = group.end
    empty_buffer(weights, along, outer, intervals, tally, scratch)
    finish_layers(weights, along, intervals, tally)


@inlined
def _four_from(values: Vector, first: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    return (
        simd.filled(values, values[first]), simd.filled(values, values[first + 1]),
        simd.filled(values, values[first + 2]), simd.filled(values, values[first + 3]),
    )  # fmt: skip


@inlined
def _norm(x: Lanes, y: Lanes, z: Lanes, origin: Corner) -> Lanes:
    """|origin + x|² − |origin|², whose differences keep their digits far from the observer."""
    if simd.lanes_of(x) == LANES:  # double precision has no origin, and no registers to spare
        return squared(x, y, z)
    norm = x * (x + simd.filled(x, 2 * origin[0]))
    norm = simd.multiply_add(y, y + simd.filled(x, 2 * origin[1]), norm)
    return simd.multiply_add(z, z + simd.filled(x, 2 * origin[2]), norm)


@inlined
def _keep_angles(
    along: Any,
    outer: Vector,
    at: int,
    kept: Lanes,
    square: Lanes,
    norms: tuple[Lanes, Lanes],
    origin: Corner,
    from_ends: bool,
) -> None:
    """Store what the buffer needs of the pairs' angles, from their points' `_norm`.

    The midpoint's μ² is found here, where the CPU's divider would otherwise be idle. It is 0 for a
    pair of zero length, or with its midpoint at the origin.
    """
    gap, total = norms[0] - norms[1], norms[0] + norms[1]
    if simd.lanes_of(gap) > LANES:
        total = total + simd.filled(gap, 2 * (origin[0] ** 2 + origin[1] ** 2 + origin[2] ** 2))
    if from_ends:
        simd.store_selected(along, at, gap, kept)
        simd.store_selected(outer, at, total, kept)
    else:
        scale = simd.larger(square * (total + total - square), simd.filled(gap, tiny(outer)))
        cosine = simd.smaller(gap * gap / scale, simd.filled(gap, 1.0))
        simd.store_selected(along, at, cosine, kept)


@helper
def _pair_list(
    group: Group,
    listed: int,
    scratch: Scratch,
    origin: Corner,
    weights: Vector | None,
    intervals: Intervals,
    tally: Tally,
    along: Vector | None,
    outer: Vector | None,
) -> None:
    """Buffer the pairs between a group and the listed neighbours."""
    for first in range(0, group.end - group.start, 4):
        if is_full(scratch):
            empty_buffer(weights, along, outer, intervals, tally, scratch)
        state = group, first, listed, scratch, origin, weights, intervals, along, outer
        if outer is not None:  # noqa: SIM102 (numba drops a branch only in this form)
            if intervals.from_ends:  # a constant keeps this test out of the innermost loop
                _pair_four(True, *state)
                continue
        _pair_four(False, *state)


_pair_neighbours = neighbour_search(_pair_list)


@inlined
def _pair_four(
    from_ends: bool,
    group: Group,
    first: int,
    listed: int,
    scratch: Scratch,
    origin: Corner,
    weights: Vector | None,
    intervals: Intervals,
    along: Vector | None,
    outer: Vector | None,
) -> None:
    """Buffer the pairs between up to four points and the listed neighbours."""
    least = simd.filled(group.x, intervals.squares[0])
    limit, filled = simd.filled(group.x, intervals.squares[-1]), scratch.filled[0]
    x, y, z = _four_from(group.x, first), _four_from(group.y, first), _four_from(group.z, first)
    if weights is not None:
        w = _four_from(group.weights, first)
    if outer is not None:
        norms = (
            _norm(x[0], y[0], z[0], origin), _norm(x[1], y[1], z[1], origin),
            _norm(x[2], y[2], z[2], origin), _norm(x[3], y[3], z[3], origin),
        )  # fmt: skip
    for j in range(0, listed, simd.lanes_of(group.x)):
        xj, yj, zj = simd.load(scratch.x, j), simd.load(scratch.y, j), simd.load(scratch.z, j)
        wj, norm = simd.load(scratch.weights, j), _norm(xj, yj, zj, origin)
        for i in range(4):
            square = squared(xj - x[i], yj - y[i], zj - z[i])
            in_range = (square >= least) & (square < limit)
            simd.store_selected(scratch.squares, filled, square, in_range)
            if weights is not None:
                simd.store_selected(scratch.products, filled, w[i] * wj, in_range)
            if outer is not None:
                both = norm, norms[i]
                _keep_angles(along, outer, filled, in_range, square, both, origin, from_ends)
            elif along is not None:
                simd.store_selected(along, filled, zj - z[i], in_range)
            filled += simd.count_set(in_range)
    scratch.filled[0] = filled


@helper
def _pair_within(
    group: Group,
    scratch: Scratch,
    origin: Corner,
    weights: Vector | None,
    intervals: Intervals,
    tally: Tally,
    along: Vector | None,
    outer: Vector | None,
) -> None:
    """Buffer the pairs that a group's points make with one another."""
    if is_full(scratch):
        empty_buffer(weights, along, outer, intervals, tally, scratch)
    least, size = simd.filled(group.x, intervals.squares[0]), group.end - group.start
    limit, filled = simd.filled(group.x, intervals.squares[-1]), scratch.filled[0]
    for i in range(size):
        x, y = simd.filled(least, group.x[i]), simd.filled(least, group.y[i])
        z, w = simd.filled(least, group.z[i]), simd.filled(least, group.weights[i])
        for j in range(i + 1, size, simd.lanes_of(group.x)):
            xj, yj, zj = simd.load(group.x, j), simd.load(group.y, j), simd.load(group.z, j)
            square = squared(xj - x, yj - y, zj - z)
            in_range = (square >= least) & (square < limit)
            simd.store_selected(scratch.squares, filled, square, in_range)
            if weights is not None:
                product = w * simd.load(group.weights, j)
                simd.store_selected(scratch.products, filled, product, in_range)
            if outer is not None:
                both, ends = (
                    (_norm(xj, yj, zj, origin), _norm(x, y, z, origin)),
                    intervals.from_ends,
                )
                _keep_angles(along, outer, filled, in_range, square, both, origin, ends)
            elif along is not None:
                simd.store_selected(along, filled, zj - z, in_range)
            filled += simd.count_set(in_range)
    scratch.filled[0] = filled
