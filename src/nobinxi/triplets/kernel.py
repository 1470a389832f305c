"""The serial kernel: the sums over the triplets that meet at some of the points.

A point's neighbours are packed, and taken in chunks that fit the first cache. Each harmonic and
each function fills a row for the chunk. The moments are the products of those rows, a small matrix
product whose totals stay in registers. They are then added up in double precision.
"""

import math
from typing import NamedTuple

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
from nobinxi.triplets.tables import FIRST_RECIPE, ONE, Harmonics, Radial, X, Y, Z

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
    terms: Vector
    """A wide vector for each Chebyshev polynomial."""
    partial: Vector
    """A vector for each of one point's moments."""
    moments: Array
    """(point of the group, function, row): the sums over neighbours of their product."""


def new_workspace(grid: Grid, radial: Radial, harmonics: Harmonics) -> Workspace:
    """The product takes three functions and four rows at once, so there are some to spare."""
    (_, functions, terms), dtype = radial.series.shape, radial.series.dtype
    first = max((harmonics.highest + 1) ** 2, FIRST_RECIPE)
    count = math.ceil((first + functions) / 4) * 4
    x, y, z, weights = aligned_zeros(4 * LIST, dtype).reshape(4, -1)
    rows = aligned_zeros(count * CHUNK, dtype)
    rows[ONE * CHUNK : (ONE + 1) * CHUNK] = 1
    return Workspace(
        x, y, z, weights, window_space(grid), aligned_zeros(4 * PACKED, dtype), rows, first,
        aligned_zeros(terms * CHUNK, dtype), aligned_zeros(functions * count * 2 * LANES, dtype),
        aligned_zeros(GROUP * functions * count).reshape(GROUP, functions, count),
    )  # fmt: skip


@entry_point
def sum_run(
    grid: Grid,
    weights: Vector,
    start: int,
    stop: int,
    search: Search,
    shell: tuple[float, float],
    radial: Radial,
    harmonics: Harmonics,
    work: Workspace,
    pairs: Vector,
    triplets: Array,
) -> None:
    """Add the points from `start` up to `stop` to `pairs` (j) and `triplets` (ℓ, j, k ≥ j)."""
    room = on_stack(work.x, 4 * GROUP_ROW)
    while start < stop and not search.cancelled[0]:
        group = next_group(grid, weights, start, stop, search, shell[1], room)
        _visit(grid, group, grid, weights, search, shell, work, (radial, harmonics))
        for i in range(group.end - start):
            _add_point(group.weights[i], work.moments[i], work.first_function, pairs, triplets)
        start = group.end


@helper
def _meet(group: Group, listed: int, work: Workspace, radial: Radial, harmonics: Harmonics) -> None:
    """Add the listed neighbours to the moments of each point of the group."""
    lanes, (_, functions, rows) = simd.lanes_of(work.x), work.moments.shape
    for i in range(group.end - group.start):
        count = _pack(group, i, listed, radial, work)
        for first in range(0, count, CHUNK):
            chunk = min(CHUNK, count - first)
            for at in range(0, chunk, WIDTH * lanes):
                _find_directions(work.packed[first + at :], work.rows[at:])
            for at in range(0, chunk, WIDTH * lanes):
                _find_functions(work.packed[first + at :], work.rows[at:], radial, work)
            _find_harmonics(chunk, harmonics, work.rows)
            for j in range(0, functions, 3):
                for row in range(0, rows, 4):
                    _add_products(j, row, chunk, work)
        moments, partial = work.moments[i], work.partial
        for j in range(functions if count else 0):
            for row in range(rows):
                at = (j * rows + row) * lanes
                moments[j, row] += simd.total(simd.load(partial, at))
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
def _find_directions(packed: Vector, rows: Vector) -> None:
    """Of one wide vector of neighbours, whose dx and dy then become r² and r."""
    dx, dy = simd.load_wide(packed, 0), simd.load_wide(packed, PACKED)
    dz = simd.load_wide(packed, 2 * PACKED)
    square = squared(dx, dy, dz)
    over_r = simd.inverse_root(square)
    simd.store(rows, X * CHUNK, dx * over_r)
    simd.store(rows, Y * CHUNK, dy * over_r)
    simd.store(rows, Z * CHUNK, dz * over_r)
    simd.store(packed, 0, square)
    simd.store(packed, PACKED, square * over_r)


@inlined
def _find_functions(packed: Vector, rows: Vector, radial: Radial, work: Workspace) -> None:
    """The weighted functions of one wide vector of neighbours."""
    square, lanes, terms = simd.load_wide(packed, 0), simd.lanes_of(packed), work.terms
    zero, step = simd.filled(square, 0.0), WIDTH * lanes
    (pieces, size, orders), functions = radial.series.shape, rows[work.first_function * CHUNK :]
    for j in range(size):
        simd.store(functions, j * CHUNK, zero)
    for piece in range(pieces):
        low, high = radial.edges[piece], radial.edges[piece + 1]
        t = simd.load_wide(packed, PACKED) - simd.filled(zero, (low + high) / 2)
        t = t * simd.filled(zero, 2 / (high - low))
        least, limit = radial.squares[piece], radial.squares[piece + 1]
        weights = simd.load_wide(packed, 3 * PACKED)
        latest = simd.kept_within(weights, square, simd.filled(t, least), simd.filled(t, limit))
        before, twice_t = latest * t, t + t
        for order in range(orders):
            simd.store(terms, order * step, latest)
            latest, before = simd.multiply_subtract(twice_t, latest, before), latest
        for j in range(radial.used[piece, 0], radial.used[piece, 1], 3):
            for part in range(0, step, 4 * lanes):
                series, sums = radial.series[piece, j:], functions[j * CHUNK + part :]
                _add_series(series, terms[part:], step, sums)


@inlined
def _add_series(series: Matrix, terms: Vector, step: int, sums: Vector) -> None:
    """Add three functions' Chebyshev series to four vectors of each of their rows."""
    lanes = simd.lanes_of(terms)
    block = load_block(sums, CHUNK, lanes)
    for order in range(series.shape[1]):
        factors = (
            simd.filled(terms, series[0, order]), simd.filled(terms, series[1, order]),
            simd.filled(terms, series[2, order]),
        )  # fmt: skip
        block = plus_outer(block, factors, terms, order * step, lanes)
    store_block(sums, CHUNK, lanes, block)


@inlined
def _find_harmonics(count: int, harmonics: Harmonics, rows: Vector) -> None:
    for row in range(len(harmonics.rows)):
        like, own, factors = simd.load_wide(rows, 0), harmonics.rows[row], harmonics.factors[row]
        a, b = simd.filled(like, factors[0]), simd.filled(like, factors[1])
        i, j, k, n = own[0] * CHUNK, own[1] * CHUNK, own[2] * CHUNK, own[3] * CHUNK
        for at in range(0, count, WIDTH * simd.lanes_of(rows)):
            second = b * simd.load_wide(rows, n + at)
            if k != ONE:
                second = second * simd.load_wide(rows, k + at)
            first = a * simd.load_wide(rows, i + at)
            value = simd.multiply_add(first, simd.load_wide(rows, j + at), second)
            simd.store(rows, (FIRST_RECIPE + row) * CHUNK + at, value)


@inlined
def _add_products(j: int, row: int, count: int, work: Workspace) -> None:
    """Add the products of three functions from `j` on with four rows from `row` on."""
    lanes, functions = simd.lanes_of(work.rows), work.rows[(work.first_function + j) * CHUNK :]
    down = work.moments.shape[2] * lanes
    sums = work.partial[j * down + row * lanes :]
    block = load_block(sums, down, lanes)
    for at in range(0, count, lanes):
        block = plus_outer(
            block, load_column(functions, at, CHUNK), work.rows, row * CHUNK + at, CHUNK
        )
    store_block(sums, down, lanes, block)


@helper
def _add_point(
    weight: float, moments: Array, first_function: int, pairs: Vector, triplets: Array
) -> None:
    """Add one point's triplets, less each neighbour taken twice, and clear its moments."""
    for j in range(len(pairs)):
        pairs[j] += weight * moments[j, ONE]
        for k in range(j, len(pairs)):
            for order in range(len(triplets)):
                total = -moments[j, first_function + k]
                for row in range(order**2, (order + 1) ** 2):
                    total += moments[j, row] * moments[k, row]
                triplets[order, j, k] += weight * total
    for j in range(len(moments)):
        for row in range(moments.shape[1]):
            moments[j, row] = 0.0
