"""List the neighbours of a small group of points, which share that list.

The group and its list are in the precision of the list's arrays. In single precision, positions
are taken from the group's first point before they are rounded, so a large box loses no digits.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nobinxi.pairs import simd
from nobinxi.pairs.compiling import helper, inlined, signed
from nobinxi.pairs.grid import GROUP, Grid, cell_along
from nobinxi.pairs.simd import LANES, Lanes
from nobinxi.pairs.windows import Corner, find_windows
from nobinxi.support.arrays import Matrix, Vector

GROUP_ROW = GROUP + 2 * LANES
"""The room for one coordinate of a group. Past its end they are NaN, which is never in range."""
LIST_SPARE = 4 * LANES
"""A list counts as full when it has no more room than this."""
LONGEST_GROUP = 4
"""In single precision, a group's points lie within so many times the reach of its first."""


class Search(NamedTuple):
    """Which pairs to find."""

    shifts: Matrix
    """The periodic images to visit. With `same_points`, the first is no shift at all."""
    same_points: bool
    slack: float
    """A margin on every window, which covers the rounding of coordinates."""
    cancelled: NDArray[np.bool_]
    reach: float
    depth: float = 0.0
    """Above 0, pairs lie in a cylinder of this half length along z, whose radius is the `reach`."""
    length_scale: float = 1.0
    weight_scale: float = 1.0
    """Lengths and weights are multiplied by these as they are listed."""


class Group(NamedTuple):
    """The points of a grid from `start` up to `end`, as they are listed."""

    start: int
    end: int
    origin: Corner
    x: Vector
    y: Vector
    z: Vector
    weights: Vector


@inlined
def next_group(
    grid: Grid, weights: Vector | None, start: int, stop: int, search: Search, reach: float,
    room: Vector,
) -> Group:  # fmt: skip
    """The group that begins at `start`, written into `room`, which has four of GROUP_ROW."""
    end, origin = min(start + GROUP, stop, _end_of_column(grid, start)), (0.0, 0.0, 0.0)
    if simd.lanes_of(room) > LANES:
        origin = grid.x[start], grid.y[start], grid.z[start]
        end = _end_of_nearby(grid, origin, LONGEST_GROUP * reach, start, end)
    row = GROUP_ROW
    x, y, z, w = room[:row], room[row : 2 * row], room[2 * row : 3 * row], room[3 * row :]
    for i in range(GROUP_ROW):
        x[i] = y[i] = z[i] = w[i] = math.nan
    for i in range(end - start):
        x[i] = (grid.x[start + i] - origin[0]) * search.length_scale
        y[i] = (grid.y[start + i] - origin[1]) * search.length_scale
        z[i] = (grid.z[start + i] - origin[2]) * search.length_scale
        w[i] = 1.0 if weights is None else weights[start + i] * search.weight_scale
    return Group(start, end, origin, x, y, z, w)


@inlined
def _end_of_column(grid: Grid, point: int) -> int:
    row = cell_along(grid.x[point], grid.low[0], grid.cells_per_length[0], grid.shape[0])
    along = cell_along(grid.y[point], grid.low[1], grid.cells_per_length[1], grid.shape[1])
    return signed(grid.starts[(row * grid.shape[1] + along + 1) * grid.shape[2]])


@inlined
def _end_of_nearby(grid: Grid, place: Corner, most: float, start: int, end: int) -> int:
    for i in range(start, end):
        dx, dy, dz = grid.x[i] - place[0], grid.y[i] - place[1], grid.z[i] - place[2]
        if dx * dx + dy * dy + dz * dz > most * most:
            return i
    return end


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
def _as_listed(corner: Corner, group: Group, scale: float) -> tuple[Lanes, Lanes, Lanes]:
    return (
        simd.filled(group.x, (corner[0] - group.origin[0]) * scale),
        simd.filled(group.x, (corner[1] - group.origin[1]) * scale),
        simd.filled(group.x, (corner[2] - group.origin[2]) * scale),
    )


@inlined
def squared(dx: Lanes, dy: Lanes, dz: Lanes) -> Lanes:
    return simd.multiply_add(dz, dz, simd.multiply_add(dy, dy, dx * dx))


def neighbour_search(meet: Callable[..., None]) -> Callable[..., None]:
    """A search that calls `meet(group, listed, found, *state)` for each list of neighbours.

    `found` has the list's `x`, `y`, `z` and `weights`, and room for the `windows`. A vector of NaN
    follows the `listed` neighbours.
    """

    @helper
    def visit(
        points: Grid,
        group: Group,
        others: Grid,
        weights: Vector | None,
        search: Search,
        shell: tuple[float, float],
        found: Any,
        state: tuple[Any, ...],
    ) -> None:
        hollow, reach = max(shell[0] - search.slack, 0.0), shell[1] + search.slack
        depth = search.depth + search.slack if search.depth else 0.0
        box, scale = _bounding_box(points, group.start, group.end), search.length_scale
        near = _as_listed(_moved(box[0], (0.0, 0.0, -depth)), group, scale)
        far = _as_listed(_moved(box[1], (0.0, 0.0, depth)), group, scale)
        limit, nowhere = simd.filled(found.x, (reach * scale) ** 2), simd.filled(found.x, math.nan)
        per_x, rows, windows = others.cells_per_length[0], others.shape[0], found.windows
        listed, full = 0, len(found.x) - LIST_SPARE
        for image in range(len(search.shifts)):
            shift = search.shifts[image, 0], search.shifts[image, 1], search.shifts[image, 2]
            low, high = _moved(box[0], shift), _moved(box[1], shift)
            if not _within_reach(low, high, others, reach + depth):
                continue
            # Unshifted, a pair belongs to whichever of its points comes first in the grid.
            first, behind = (group.end, 0.0) if search.same_points and image == 0 else (0, reach)
            origin = _moved(group.origin, shift)
            first_row = cell_along(low[0] - behind, others.low[0], per_x, rows)
            last_row = cell_along(high[0] + reach, others.low[0], per_x, rows)
            for row in range(first_row, last_row + 1):
                entries = find_windows(others, row, low, high, hollow, reach, depth, first, windows)
                for entry in range(0, entries, 2):
                    j, stop = windows[entry], windows[entry + 1]
                    while j < stop:
                        while j < stop and listed < full:
                            x = simd.load_relative(found.x, others.x, j, (origin[0], scale))
                            y = simd.load_relative(found.x, others.y, j, (origin[1], scale))
                            z = simd.load_relative(found.x, others.z, j, (origin[2], scale))
                            x = simd.keep_first(stop - j, x, nowhere)
                            dx = simd.beyond(x, near[0], far[0])
                            dy = simd.beyond(y, near[1], far[1])
                            close = squared(dx, dy, simd.beyond(z, near[2], far[2])) < limit
                            simd.store_selected(found.x, listed, x, close)
                            simd.store_selected(found.y, listed, y, close)
                            simd.store_selected(found.z, listed, z, close)
                            if weights is not None:
                                frame = 0.0, search.weight_scale
                                weight = simd.load_relative(found.x, weights, j, frame)
                                simd.store_selected(found.weights, listed, weight, close)
                            listed += simd.count_set(close)
                            j += simd.lanes_of(found.x)
                        if listed >= full:
                            simd.store(found.x, listed, nowhere)
                            meet(group, listed, found, *state)
                            listed = 0
        if listed:
            simd.store(found.x, listed, nowhere)
            meet(group, listed, found, *state)

    return visit
