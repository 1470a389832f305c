"""Find the runs of a grid's points that may lie within reach of a small box."""

import math
from typing import TypeAlias

import numpy as np

from nobinxi.pairs.compiling import helper, inlined, signed
from nobinxi.pairs.grid import CROWDED, Grid, cell_along
from nobinxi.pairs.simd import LANES
from nobinxi.support.arrays import Integers, Vector

Corner: TypeAlias = tuple[float, float, float]


def window_space(grid: Grid) -> Integers:
    """Room for the start and end of two runs in each column of one row."""
    return np.empty(4 * grid.shape[1], np.int64)


@inlined
def _gaps(low: float, high: float, cell: int, origin: float, width: float) -> tuple[float, float]:
    """The least and the greatest distance along one axis from a span to a cell."""
    start = origin + cell * width
    end = start + width
    return max(start - high, low - end, 0.0), max(end - low, high - start)


@inlined
def _first_reaching(z: Vector, height: float, first: int, end: int) -> int:
    while first < end:
        middle = (first + end) >> 1
        first, end = (middle + 1, end) if z[middle] < height else (first, middle)
    return first


@inlined
def _indices_around(grid: Grid, column: int, height: float) -> tuple[int, int]:
    """Indices such that a column's points before the first lie below the height, and those
    from the second on do not."""
    along = cell_along(height, grid.low[2], grid.cells_per_length[2], grid.shape[2])
    cell = column * grid.shape[2] + along
    first, end = signed(grid.starts[np.uint64(cell)]), signed(grid.starts[np.uint64(cell + 1)])
    if grid.crowded and end - first > CROWDED:
        first = end = _first_reaching(grid.z, height, first, end)
    return first, end


@helper
def find_windows(
    grid: Grid,
    row: int,
    low: Corner,
    high: Corner,
    hollow: float,
    reach: float,
    depth: float,
    first_point: int,
    windows: Integers,
) -> int:
    """List (start, end) for one row of columns, and return the number of entries written.

    The runs hold every point from `first_point` on whose distance from some place in the box
    is between `hollow` and `reach`, or with a `depth` every point in such a cylinder.
    """
    near_x, far_x = _gaps(low[0], high[0], row, grid.low[0], 1 / grid.cells_per_length[0])
    spare = reach * reach - near_x * near_x
    if spare < 0:
        return 0
    reach_y, width_y = math.sqrt(spare), 1 / grid.cells_per_length[1]
    first = cell_along(low[1] - reach_y, grid.low[1], grid.cells_per_length[1], grid.shape[1])
    last = cell_along(high[1] + reach_y, grid.low[1], grid.cells_per_length[1], grid.shape[1])
    written = 0
    for along in range(first, last + 1):
        column = row * grid.shape[1] + along
        near_y, far_y = _gaps(low[1], high[1], along, grid.low[1], width_y)
        reach_z = depth if depth else math.sqrt(max(spare - near_y * near_y, 0.0))
        start = max(_indices_around(grid, column, low[2] - reach_z)[0], first_point)
        end = _indices_around(grid, column, high[2] + reach_z)[1]
        inside = hollow * hollow - far_x * far_x - far_y * far_y
        if inside > 0 and not depth and end - start > 6 * LANES:
            hollow_z = math.sqrt(inside)
            skip_from = max(_indices_around(grid, column, high[2] - hollow_z)[1], start)
            skip_to = _indices_around(grid, column, low[2] + hollow_z)[0]
            if skip_to - skip_from > 2 * LANES:
                windows[written], windows[written + 1] = start, skip_from
                written += 2
                start = skip_to
        windows[written], windows[written + 1] = start, end
        written += 2 * (end > start)
    return written
