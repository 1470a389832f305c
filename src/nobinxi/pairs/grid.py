"""Sort points into columns in x and y, each cut into thin cells in z."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nobinxi.pairs.compiling import entry_point, inlined
from nobinxi.pairs.simd import LANES
from nobinxi.support.arrays import Matrix, Vector

GROUP = 24
"""How many consecutive points of a column share one list of neighbours.

The columns' width is chosen so that such a group fills roughly a cube.
"""
CROWDED = 64
"""A cell with more points than this is sorted in z, and searched by bisection."""


class Grid(NamedTuple):
    """Points sorted by cell. The grid covers only their bounding box, to skip empty space."""

    x: Vector
    y: Vector
    z: Vector
    starts: NDArray[np.uint32]
    """The first point of each cell, z fastest, and then the number of points."""
    shape: tuple[int, int, int]
    low: tuple[float, float, float]
    high: tuple[float, float, float]
    cells_per_length: tuple[float, float, float]
    crowded: bool


def build_grid(
    positions: Matrix, weights: Vector | None, reach: float
) -> tuple[Grid, Vector | None]:
    """The grid for a search out to `reach`, and the weights in its order."""
    count = len(positions)
    positions = frozen(positions)
    low, high = _bounds(positions)
    extent = np.maximum(np.subtract(high, low), reach)
    shape = _choose_shape(count, extent, reach)
    per_x, per_y, per_z = (float(cells / side) for cells, side in zip(shape, extent, strict=True))
    per_length = per_x, per_y, per_z

    cells = np.empty(count, np.uint32)
    starts = np.zeros(math.prod(shape) + 2, np.uint32)
    crowded = _assign_cells(positions, shape, low, per_length, cells, starts) > CROWDED
    order = np.argsort(positions[:, 2], kind="stable") if crowded else None

    # Vector loads run past the last point.
    x, y, z = np.zeros((3, count + 2 * LANES))
    sorted_weights = None if weights is None else np.zeros(count + 2 * LANES)
    weights = None if weights is None else frozen(weights)
    _fill_cells(
        positions, weights, order, cells, starts, np.empty_like(cells), x, y, z, sorted_weights
    )
    return Grid(x, y, z, starts[:-1], shape, low, high, per_length, crowded), sorted_weights


def frozen(array: Matrix) -> Matrix:
    """A read-only view, since numba would compile again for a writable one."""
    view = np.ascontiguousarray(array).view()
    view.setflags(write=False)
    return view


def _choose_shape(count: int, extent: Vector, reach: float) -> tuple[int, int, int]:
    """Cell counts along each axis; their product never exceeds a few per point."""
    separation = float(np.prod(np.cbrt(extent))) / count ** (1 / 3)
    one_point_each = math.sqrt(extent[0] * extent[1] / count)
    width = max(min(GROUP ** (1 / 3) * separation, reach), 2 * one_point_each)
    along_x, along_y = (int(min(max(side / width, 1), count)) for side in extent[:2])
    return along_x, along_y, max(count // (along_x * along_y), 1)


@inlined
def cell_along(coordinate: float, low: float, cells_per_length: float, cells: int) -> int:
    """The cell that holds a coordinate, or the nearest one."""
    return int(min(max((coordinate - low) * cells_per_length, 0.0), cells - 1.0))


@entry_point
def _bounds(positions: Matrix) -> tuple[tuple[float, float, float], tuple[float, float, float]]:
    low = high = (positions[0, 0], positions[0, 1], positions[0, 2])
    for i in range(len(positions)):
        x, y, z = positions[i, 0], positions[i, 1], positions[i, 2]
        low = (min(low[0], x), min(low[1], y), min(low[2], z))
        high = (max(high[0], x), max(high[1], y), max(high[2], z))
    return low, high


@entry_point
def _assign_cells(
    positions: Matrix,
    shape: tuple[int, int, int],
    low: tuple[float, float, float],
    per_length: tuple[float, float, float],
    cells: NDArray[np.uint32],
    starts: NDArray[np.uint32],
) -> int:
    """Find each point's cell and put cell c's start in starts[c + 1]. Return the largest count."""
    for i in range(len(positions)):
        cell = 0
        for axis in range(3):
            along = cell_along(positions[i, axis], low[axis], per_length[axis], shape[axis])
            cell = cell * shape[axis] + along
        cells[i] = cell
    for i in range(len(positions)):
        starts[cells[i] + 2] += 1
    largest = total = 0
    for cell in range(len(starts)):
        largest = max(largest, starts[cell])
        total += starts[cell]
        starts[cell] = total
    return largest


@entry_point
def _fill_cells(
    positions: Matrix,
    weights: Vector | None,
    order: NDArray[np.intp] | None,
    cells: NDArray[np.uint32],
    starts: NDArray[np.uint32],
    rows: NDArray[np.uint32],
    x: Vector,
    y: Vector,
    z: Vector,
    sorted_weights: Vector | None,
) -> None:
    """A stable counting sort, which moves cell c's start from starts[c + 1] to starts[c]."""
    for step in range(len(positions)):
        i = step if order is None else order[step]
        slot = starts[cells[i] + 1]
        starts[cells[i] + 1] = slot + 1
        rows[slot] = i
    # Fetching a point misses the cache once, where placing its coordinates would thrice.
    for slot in range(len(rows)):
        i = rows[slot]
        x[slot], y[slot], z[slot] = positions[i, 0], positions[i, 1], positions[i, 2]
        if weights is not None and sorted_weights is not None:
            sorted_weights[slot] = weights[i]
