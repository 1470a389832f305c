"""The serial kernel: the sums over the triplets that meet at some of the points.

A point's neighbours are packed, and taken in chunks that fit the first cache. Each harmonic and
each function fills a row for the chunk. The moments are the products of those rows, a small matrix
product whose totals stay in registers. They are then added up in double precision.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from nobinxi.pairs import simd
from nobinxi.pairs.compiling import entry_point, helper, inlined
from nobinxi.pairs.grid import GROUP, Grid
from nobinxi.pairs.neighbours import GROUP_ROW, Group, Search, neighbour_search, next_group, squared
from nobinxi.pairs.registers import WIDTH, on_stack
from nobinxi.pairs.simd import LANES
from nobinxi.pairs.tally import aligned_zeros
from nobinxi.pairs.windows import window_space
from nobinxi.support.arrays import Array, Integers, Matrix, Vector
from nobinxi.triplets.blocks import load_block, load_column, plus_outer, store_block
from nobinxi.triplets.harmonics import combine_powers, store_powers
from nobinxi.triplets.radial import Radial, find_functions, place_among_cells

LIST, CHUNK = 4080, 128
"""A chunk must hold whole wide vectors."""
PACKED = LIST + CHUNK


class Workspace(NamedTuple):
    """One task's list of neighbours, and the arrays that it works in."""

    x: Vector
    y: Vector
    z: Vector
    weights: Vector
    windows: Integers
    packed: Vector
    """Four rows of PACKED, with the dx, dy, dz and weight of one point's neighbours in range."""
    rows: Vector
    """Rows of CHUNK: the harmonics and then, from `first_function` on, w f_j(r)."""
    first_function: int
    cells: NDArray[np.uint32]
    """The cell in r of each neighbour in a chunk."""
    partial: Matrix
    """For each function, a vector for each of one point's moments."""
    moments: Array
    """(point of the group, row, function): the sums over neighbours of their product."""


def new_workspace(grid: Grid, size: int, highest: int, dtype: np.dtype) -> Workspace:
    """The product takes three functions and four rows at once, so there are some to spare."""
    functions, first = _whole(size, 3), (highest + 1) ** 2
    count, width = _whole(first + size, 4), _whole(functions, LANES)
    x, y, z, weights = aligned_zeros(4 * LIST, dtype).reshape(4, -1)
    rows = aligned_zeros((count + 8) * CHUNK, dtype)
    rows[:CHUNK] = 1
    lanes = LANES * 8 // dtype.itemsize
    partial = aligned_zeros(functions * count * lanes, dtype).reshape(functions, -1)
    return Workspace(
        x, y, z, weights, window_space(grid), aligned_zeros(4 * PACKED, dtype), rows, first,
        np.zeros(CHUNK, np.uint32), partial,
        aligned_zeros(GROUP * count * width).reshape(GROUP, count, width),
    )  # fmt: skip


def _whole(count: int, step: int) -> int:
    return math.ceil(count / step) * step


@entry_point
def sum_run(
    grid: Grid,
    weights: Vector,
    start: int,
    stop: int,
    search: Search,
    shell: tuple[float, float],
    radial: Radial,
    harmonics: Array,
    work: Workspace,
    pairs: Vector,
    triplets: Array,
) -> None:
    """Add the points from `start` up to `stop` to `pairs` (j) and `triplets` (ℓ, j, k ≥ j).

    The last axis of `triplets` is as long as that of the moments.
    """
    room = on_stack(work.x, 4 * GROUP_ROW)
    while start < stop and not search.cancelled[0]:
        group = next_group(grid, weights, start, stop, search, shell[1], room)
        _visit(grid, group, grid, weights, search, shell, work, (radial, len(harmonics) - 1))
        for i in range(group.end - start):
            combine_powers(work.moments[i], harmonics)
            _add_point(group.weights[i], work.moments[i], work.first_function, pairs, triplets)
        start = group.end


@helper
def _meet(group: Group, listed: int, work: Workspace, radial: Radial, highest: int) -> None:
    """Add the listed neighbours to the moments of each point of the group."""
    lanes, rows, partial = simd.lanes_of(work.x), work.moments.shape[1], work.partial
    functions = work.rows[work.first_function * CHUNK :]
    for i in range(group.end - group.start):
        count, moments = _pack(group, i, listed, radial, work), work.moments[i]
        for first in range(0, count, CHUNK):
            chunk, packed = min(CHUNK, count - first), work.packed[first:]
            whole, weights = chunk + -chunk % (WIDTH * lanes), packed[3 * PACKED :]
            _find_directions(whole, packed, work.rows, radial, highest)
            find_functions(whole, packed, weights, work.cells, radial.series, functions)
            for j in range(0, len(partial), 3):
                # The products of two functions are symmetric, so half of them are left out.
                for row in range(0, min(work.first_function + j + 3, rows), 4):
                    _add_products(functions[j * CHUNK :], j, row, chunk, work)
        for j in range(len(partial) if count else 0):
            for row in range(rows):
                at = (j * rows + row) * lanes
                moments[row, j] += simd.total(simd.load(partial, at))
                simd.store(partial, at, simd.filled(partial, 0.0))


_visit = neighbour_search(_meet)


@inlined
def _pack(group: Group, i: int, listed: int, radial: Radial, work: Workspace) -> int:
    packed, count = work.packed, 0
    least, limit = simd.filled(packed, radial.squares[0]), simd.filled(packed, radial.squares[-1])
    x, y = simd.filled(packed, group.x[i]), simd.filled(packed, group.y[i])
    z = simd.filled(packed, group.z[i])
    for j in range(0, listed, simd.lanes_of(packed)):
        dx, dy, dz = simd.load(work.x, j) - x, simd.load(work.y, j) - y, simd.load(work.z, j) - z
        square = squared(dx, dy, dz)
        in_range = (square >= least) & (square < limit)
        simd.store_selected(packed, count, dx, in_range)
        simd.store_selected(packed, count + PACKED, dy, in_range)
        simd.store_selected(packed, count + 2 * PACKED, dz, in_range)
        simd.store_selected(packed, count + 3 * PACKED, simd.load(work.weights, j), in_range)
        count += simd.count_set(in_range)
    for row in range(4):  # the last wide vector is filled up with neighbours of no weight
        filler = simd.filled(simd.load_wide(packed, 0), 1.0 if row < 3 else 0.0)
        simd.store(packed, count + row * PACKED, filler)
    return count


@inlined
def _find_directions(
    count: int, packed: Vector, rows: Vector, radial: Radial, highest: int
) -> None:
    """Fill the harmonics' rows. Each neighbour's dx then becomes its place among the cells."""
    for at in range(0, count, WIDTH * simd.lanes_of(rows)):
        dx, dy = simd.load_wide(packed, at), simd.load_wide(packed, at + PACKED)
        dz = simd.load_wide(packed, at + 2 * PACKED)
        square = squared(dx, dy, dz)
        over_r = simd.inverse_root(square)
        simd.store(packed, at, place_among_cells(square, square * over_r, radial))
        store_powers((dx * over_r, dy * over_r, dz * over_r), highest, rows, at, CHUNK)


@inlined
def _add_products(functions: Vector, j: int, row: int, count: int, work: Workspace) -> None:
    """Add the products of three functions from `j` on with four rows from `row` on."""
    lanes = simd.lanes_of(work.rows)
    down, sums = work.partial.shape[1], work.partial[j, row * lanes :]
    block = load_block(sums, down, lanes)
    for at in range(0, count, lanes):
        block = plus_outer(
            block, load_column(functions, at, CHUNK), work.rows, row * CHUNK + at, CHUNK
        )
    store_block(sums, down, lanes, block)


@helper
def _add_point(
    weight: float, moments: Matrix, first_function: int, pairs: Vector, triplets: Array
) -> None:
    """Add one point's triplets, less each neighbour taken twice, and clear its moments."""
    (orders, size, width), own = triplets.shape, simd.filled(moments, weight)
    for j in range(size):
        pairs[j] += weight * moments[0, j]
        for k in range(j // LANES * LANES, size, LANES):
            twice = simd.load(moments, (first_function + j) * width + k)
            for order in range(orders):
                total = simd.filled(moments, 0.0) - twice
                for row in range(order**2, (order + 1) ** 2):
                    factor = simd.filled(moments, moments[np.uint64(row), j])
                    total = simd.multiply_add(factor, simd.load(moments, row * width + k), total)
                simd.add_to(triplets, (order * size + j) * width + k, own * total)
    for at in range(0, moments.size, LANES):
        simd.store(moments, at, simd.filled(moments, 0.0))
