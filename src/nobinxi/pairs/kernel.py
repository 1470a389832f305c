"""The serial kernel: find the pairs of some of the points, and pass them to the tally.

Each vector of a group's neighbours meets four of its points at once, and the squared separations
that fall in range are packed into a buffer. The list and the buffer stay in the cache.
"""

from typing import NamedTuple

from nobinxi.pairs import simd
from nobinxi.pairs.buffer import (
    Scratch,
    empty_buffer,
    finish_layers,
    is_full,
    tiny,
)
from nobinxi.pairs.compiling import entry_point, helper, if_any, inlined, signed
from nobinxi.pairs.grid import Grid
from nobinxi.pairs.neighbours import GROUP_ROW, Group, Search, neighbour_search, next_group, squared
from nobinxi.pairs.registers import on_stack
from nobinxi.pairs.simd import LANES, Lanes
from nobinxi.pairs.tally import Intervals, Tally
from nobinxi.pairs.windows import Corner
from nobinxi.support.arrays import Vector

_NO_SIGHT, _AXIS, _MIDPOINT, _ENDS, _CYLINDER, _SLICES = range(6)
"""The lines of sight, which `buffer` describes. A cylinder is one slice of π about the z axis."""
_Points = tuple[Lanes, Lanes, Lanes, Lanes, Lanes]
"""Vectors of x, y, z, the weight and the `_norm`."""
_Shell = tuple[Lanes, Lanes, Lanes, Lanes]
"""The squares of the first and the last edge, and of the first and the last cut."""


class _Buffer(NamedTuple):
    """What a group's pairs are buffered with, beside the scratch space."""

    origin: Corner
    along: Vector
    outer: Vector
    sight: int
    intervals: Intervals
    tally: Tally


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
    """Tally the pairs between the points from `start` up to `stop` and the others.

    An empty array means the same as None, and is not compiled for again.
    """
    own, theirs = if_any(weights), if_any(other_weights)
    inner = scratch.spare[:0] if along is None else along
    ends = scratch.spare[:0] if outer is None else outer
    sight = _NO_SIGHT if not len(inner) else _AXIS if not len(ends) else _MIDPOINT
    if sight == _MIDPOINT and intervals.from_ends:
        sight = _ENDS
    if len(intervals.cuts):
        sight = _SLICES if len(inner) else _CYLINDER
    room, scale = on_stack(scratch.x, 4 * GROUP_ROW), search.length_scale
    shell = intervals.edges[0] / scale, search.reach
    while start < stop and not search.cancelled[0]:
        group = next_group(points, own, start, stop, search, max(shell[1], search.depth), room)
        origin = group.origin[0] * scale, group.origin[1] * scale, group.origin[2] * scale
        state = own, _Buffer(origin, inner, ends, sight, intervals, tally)
        if search.same_points:
            _pair_within(group, scratch, *state)
        _pair_neighbours(points, group, others, theirs, search, shell, scratch, state)
        start = group.end
    empty_buffer(own, if_any(inner), if_any(ends), intervals, tally, scratch)
    finish_layers(own, if_any(inner), intervals, tally)


@helper
def _pair_within(group: Group, scratch: Scratch, weights: Vector | None, to: _Buffer) -> None:
    """Buffer the pairs that a group's points make with one another."""
    _make_room(scratch, weights, to)
    filled, size, shell = scratch.filled[0], group.end - group.start, _shell(scratch, to)
    weighted = weights is not None
    for i in range(size):
        point = _repeated(group, i, to.origin)
        for j in range(i + 1, size, simd.lanes_of(group.x)):
            others = _loaded(group, j, to.origin)
            filled += _keep(weighted, to.sight, point, others, shell, filled, scratch, to)
    scratch.filled[0] = filled


@helper
def _pair_list(
    group: Group, listed: int, scratch: Scratch, weights: Vector | None, to: _Buffer
) -> None:
    """Buffer the pairs between a group and the listed neighbours."""
    for first in range(0, group.end - group.start, 4):
        _make_room(scratch, weights, to)
        # Each call with constants is inlined as a loop of its own, with only its own work.
        weighted, state = weights is not None, (group, first, listed, scratch, to)
        if to.sight == _NO_SIGHT:
            _pair_four_either(weighted, signed(_NO_SIGHT), *state)
        elif to.sight == _AXIS:
            _pair_four_either(weighted, signed(_AXIS), *state)
        elif to.sight == _MIDPOINT:
            _pair_four_either(weighted, signed(_MIDPOINT), *state)
        elif to.sight == _ENDS:
            _pair_four_either(weighted, signed(_ENDS), *state)
        elif to.sight == _CYLINDER:
            _pair_four_either(weighted, signed(_CYLINDER), *state)
        else:
            _pair_four_either(weighted, signed(_SLICES), *state)


_pair_neighbours = neighbour_search(_pair_list)


@inlined
def _pair_four_either(
    weighted: bool, sight: int, group: Group, first: int, listed: int, scratch: Scratch, to: _Buffer
) -> None:
    if weighted:
        _pair_four(bool(signed(1)), sight, group, first, listed, scratch, to)
    else:
        _pair_four(bool(signed(0)), sight, group, first, listed, scratch, to)


@inlined
def _pair_four(
    weighted: bool, sight: int, group: Group, first: int, listed: int, scratch: Scratch, to: _Buffer
) -> None:
    """Buffer the pairs between up to four points and the listed neighbours."""
    filled, shell = scratch.filled[0], _shell(scratch, to)
    four = (
        _repeated(group, first, to.origin), _repeated(group, first + 1, to.origin),
        _repeated(group, first + 2, to.origin), _repeated(group, first + 3, to.origin),
    )  # fmt: skip
    for j in range(0, listed, simd.lanes_of(group.x)):
        others = _loaded(scratch, j, to.origin)
        filled += _keep(weighted, sight, four[0], others, shell, filled, scratch, to)
        filled += _keep(weighted, sight, four[1], others, shell, filled, scratch, to)
        filled += _keep(weighted, sight, four[2], others, shell, filled, scratch, to)
        filled += _keep(weighted, sight, four[3], others, shell, filled, scratch, to)
    scratch.filled[0] = filled


@inlined
def _make_room(scratch: Scratch, weights: Vector | None, to: _Buffer) -> None:
    if is_full(scratch):
        empty_buffer(weights, if_any(to.along), if_any(to.outer), to.intervals, to.tally, scratch)


@inlined
def _shell(scratch: Scratch, to: _Buffer) -> _Shell:
    squares, cuts, like = to.intervals.squares, to.intervals.cuts, scratch.x
    low, high = (cuts[0], cuts[-1]) if len(cuts) else (0.0, 0.0)
    return (
        simd.filled(like, squares[0]),
        simd.filled(like, squares[-1]),
        simd.filled(like, low),
        simd.filled(like, high),
    )


@inlined
def _repeated(group: Group, i: int, origin: Corner) -> _Points:
    x, y = simd.filled(group.x, group.x[i]), simd.filled(group.x, group.y[i])
    z, weight = simd.filled(group.x, group.z[i]), simd.filled(group.x, group.weights[i])
    return x, y, z, weight, _norm(x, y, z, origin)


@inlined
def _loaded(listed: Group | Scratch, j: int, origin: Corner) -> _Points:
    x, y, z = simd.load(listed.x, j), simd.load(listed.y, j), simd.load(listed.z, j)
    return x, y, z, simd.load(listed.weights, j), _norm(x, y, z, origin)


@inlined
def _norm(x: Lanes, y: Lanes, z: Lanes, origin: Corner) -> Lanes:
    """|origin + x|² − |origin|², whose differences keep their digits far from the observer."""
    if simd.lanes_of(x) == LANES:  # double precision has no origin, and no registers to spare
        return squared(x, y, z)
    norm = x * (x + simd.filled(x, 2 * origin[0]))
    norm = simd.multiply_add(y, y + simd.filled(x, 2 * origin[1]), norm)
    return simd.multiply_add(z, z + simd.filled(x, 2 * origin[2]), norm)


@inlined
def _keep(
    weighted: bool,
    sight: int,
    point: _Points,
    others: _Points,
    shell: _Shell,
    at: int,
    scratch: Scratch,
    to: _Buffer,
) -> int:
    """Buffer those of a vector of pairs that are in range, and return how many they are.

    The midpoint's μ² is found here, where the CPU's divider would otherwise be idle. It is 0 for a
    pair of zero length, or with its midpoint at the origin.
    """
    dx, dy, dz = others[0] - point[0], others[1] - point[1], others[2] - point[2]
    across, along = simd.multiply_add(dy, dy, dx * dx), dz * dz
    square = across if sight == _CYLINDER else simd.multiply_add(dz, dz, across)
    gap, total = others[4] - point[4], others[4] + point[4]
    least = simd.filled(gap, tiny(to.outer))
    if simd.lanes_of(gap) > LANES:
        x, y, z = to.origin
        total = total + simd.filled(gap, 2 * (x * x + y * y + z * z))
    if sight == _SLICES:
        if to.intervals.from_origin:
            along = simd.smaller(gap * gap / simd.larger(total + total - square, least), square)
            across = square - along
        if to.intervals.projected:
            square = across
        else:
            along = along / simd.larger(square, least)
    kept = (square >= shell[0]) & (square < shell[1])
    if sight == _CYLINDER:
        kept = kept & (along < shell[3])
    elif sight == _SLICES:
        kept = kept & (along >= shell[2]) & (along < shell[3])
        simd.store_selected(to.along, at, along, kept)
    simd.store_selected(scratch.squares, at, square, kept)
    if weighted:
        simd.store_selected(scratch.products, at, point[3] * others[3], kept)
    if sight == _AXIS:
        simd.store_selected(to.along, at, dz, kept)
    elif sight == _MIDPOINT:
        scale = simd.larger(square * (total + total - square), least)
        cosine = simd.smaller(gap * gap / scale, simd.filled(gap, 1.0))
        simd.store_selected(to.along, at, cosine, kept)
    elif sight == _ENDS:
        simd.store_selected(to.along, at, gap, kept)
        simd.store_selected(to.outer, at, total, kept)
    return signed(simd.count_set(kept))
