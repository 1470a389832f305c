"""The serial kernel: the sums over the triplets that meet at some of the points.

A point's neighbours are packed, and taken in chunks that fit the first cache. A chunk's harmonics
are found a vector of neighbours at a time, and its radial functions a vector of functions at a
time. Their product is then a small matrix product, whose totals stay in registers.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from nobinxi.pairs import registers, simd
from nobinxi.pairs.compiling import entry_point, helper, inlined, signed
from nobinxi.pairs.grid import GROUP, Grid
from nobinxi.pairs.neighbours import GROUP_ROW, Group, Search, neighbour_search, next_group, squared
from nobinxi.pairs.simd import LANES, Lanes
from nobinxi.pairs.tally import aligned_zeros
from nobinxi.pairs.windows import window_space
from nobinxi.support.arrays import Array, Integers, Vector
from nobinxi.triplets.tables import COLUMNS, FIRST_HARMONIC, ONE, Harmonics, Radial, X, Y, Z

LIST, CHUNK = 1048, 72
BLOCK = 6
"""The rows of the matrix product that are summed at once. With COLUMNS, they fill 12 registers."""


class Workspace(NamedTuple):
    """One task's list of neighbours, and the arrays that it works in."""

    x: Vector
    y: Vector
    z: Vector
    weights: Vector
    windows: Integers
    packed: Vector
    """Four rows of LIST, with the dx, dy, dz and weight of one point's neighbours in range."""
    r: Vector
    pieces: Integers
    rows: Vector
    """Rows of CHUNK: see `tables`."""
    functions: Vector
    """(neighbour, function): w f_j(r)."""
    moments: Array
    """For each point of the group: a row of A_j for each harmonic from ℓ = 0, and then, from
    `self_row` on, the rows of Σ w² f_j f_k."""
    self_row: int
    size: int


def new_workspace(grid: Grid, radial: Radial, harmonics: Harmonics, size: int) -> Workspace:
    width, rows = radial.blocks * COLUMNS, math.ceil(len(harmonics.rows) / BLOCK) * BLOCK
    moments = aligned_zeros(GROUP * (1 + rows + size + BLOCK) * width).reshape(GROUP, -1)
    x, y, z, weights = aligned_zeros(4 * LIST).reshape(4, -1)
    table = aligned_zeros((FIRST_HARMONIC + rows) * CHUNK)
    table[ONE * CHUNK : (ONE + 1) * CHUNK] = 1
    return Workspace(
        x, y, z, weights, window_space(grid), aligned_zeros(4 * LIST), aligned_zeros(CHUNK),
        np.zeros(CHUNK, np.int64), table, aligned_zeros((CHUNK + 1) * width), moments, 1 + rows, size,
    )  # fmt: skip


@registers.instruction(lambda *_: registers.EightType())
def _load_columns(builder: Any, array: Any, index: Any) -> Any:
    kind = registers.EightType().layout()
    return builder.load(registers.address(builder, array, index, kind), align=8)


@entry_point
def sum_run(
    grid: Grid,
    weights: Vector,
    start: int,
    stop: int,
    search: Search,
    squares: tuple[float, float],
    radial: Radial,
    harmonics: Harmonics,
    work: Workspace,
    pairs: Vector,
    triplets: Array,
) -> None:
    """Add the points from `start` up to `stop` to `pairs` (j) and `triplets` (ℓ, j and k)."""
    room, shell = registers.on_stack(work.x, 4 * GROUP_ROW), (radial.edges[0], radial.edges[-1])
    while start < stop and not search.cancelled[0]:
        group = next_group(grid, weights, start, stop, search, shell[1], room)
        _visit(grid, group, grid, weights, search, shell, work, (squares, radial, harmonics))
        for i in range(group.end - start):
            _add_point(group.weights[i], work.moments[i], work, pairs, triplets)
        start = group.end


@helper
def _meet(
    group: Group,
    listed: int,
    work: Workspace,
    squares: tuple[float, float],
    radial: Radial,
    harmonics: Harmonics,
) -> None:
    """Add the listed neighbours to the moments of each point of the group."""
    width = radial.blocks * COLUMNS
    for i in range(group.end - group.start):
        count, moments = _pack(group, i, listed, squares, work), work.moments[i]
        for first in range(0, count, CHUNK):
            chunk = min(CHUNK, count - first)
            _find_harmonics(first, chunk, harmonics, work)
            _find_pieces(chunk, radial, work)
            for column in range(0, width, COLUMNS):
                _find_functions(first, chunk, column, radial, work, moments)
            for column in range(0, width, COLUMNS):
                functions = work.functions[column:]
                for row in range(1, work.self_row, BLOCK):
                    left, totals = work.rows[(FIRST_HARMONIC - 1 + row) * CHUNK :], row * width
                    _add_product(left, CHUNK, 1, functions, width, chunk, moments, totals + column)
                # This one is symmetric, so only the blocks that hold some j ≤ k are needed.
                for row in range(0, min(work.size, column + COLUMNS), BLOCK):
                    left, totals = work.functions[row:], (work.self_row + row) * width
                    _add_product(left, 1, width, functions, width, chunk, moments, totals + column)


_visit = neighbour_search(_meet)


@inlined
def _pack(group: Group, i: int, listed: int, squares: tuple[float, float], work: Workspace) -> int:
    x, y, z = simd.broadcast(group.x[i]), simd.broadcast(group.y[i]), simd.broadcast(group.z[i])
    least, limit, count = simd.broadcast(squares[0]), simd.broadcast(squares[1]), 0
    for j in range(0, listed, LANES):
        dx, dy, dz = simd.load(work.x, j) - x, simd.load(work.y, j) - y, simd.load(work.z, j) - z
        square = squared(dx, dy, dz)
        in_range = (square >= least) & (square < limit)
        simd.store_selected(work.packed, count, dx, in_range)
        simd.store_selected(work.packed, count + LIST, dy, in_range)
        simd.store_selected(work.packed, count + 2 * LIST, dz, in_range)
        simd.store_selected(work.packed, count + 3 * LIST, simd.load(work.weights, j), in_range)
        count += simd.count_set(in_range)
    return count


@inlined
def _find_harmonics(first: int, count: int, harmonics: Harmonics, work: Workspace) -> None:
    packed, rows = work.packed[first:], work.rows
    for at in range(0, count, LANES):
        dx, dy = simd.load(packed, at), simd.load(packed, at + LIST)
        dz = simd.load(packed, at + 2 * LIST)
        r = simd.square_root(squared(dx, dy, dz))
        over_r = simd.broadcast(1.0) / r
        simd.store(work.r, at, r)
        simd.store(rows, X * CHUNK + at, dx * over_r)
        simd.store(rows, Y * CHUNK + at, dy * over_r)
        simd.store(rows, Z * CHUNK + at, dz * over_r)
    for row in range(len(harmonics.rows)):
        a, b = simd.broadcast(harmonics.factors[row, 0]), simd.broadcast(harmonics.factors[row, 1])
        own = harmonics.rows[row]
        i, j, k, n = own[0] * CHUNK, own[1] * CHUNK, own[2] * CHUNK, own[3] * CHUNK
        for at in range(0, count, LANES):
            second = b * simd.load(rows, k + at) * simd.load(rows, n + at)
            value = simd.multiply_add(a * simd.load(rows, i + at), simd.load(rows, j + at), second)
            simd.store(rows, (FIRST_HARMONIC + row) * CHUNK + at, value)


@inlined
def _find_pieces(count: int, radial: Radial, work: Workspace) -> None:
    """Find each neighbour's piece, and replace its r by the distance from that piece's middle."""
    low, last = radial.edges[0], len(radial.middles) - 1
    for i in range(count):
        r = work.r[i]
        piece = radial.piece_of_slice[np.uint64(signed((r - low) * radial.slices_per_length))]
        while r >= radial.edges[np.uint64(piece + 1)] and piece < last:
            piece += 1
        work.pieces[i], work.r[i] = piece, r - radial.middles[np.uint64(piece)]


@inlined
def _horner(value: Lanes, offset: Lanes, radial: Radial, at: int) -> Lanes:
    return simd.multiply_add(value, offset, _load_columns(radial.powers, at))


@inlined
def _find_functions(
    first: int, count: int, column: int, radial: Radial, work: Workspace, moments: Vector
) -> None:
    """One block of w f_j(r) for each neighbour. Their sum is the moment of ℓ = 0."""
    width, terms, pieces, r = radial.blocks * COLUMNS, radial.degree + 1, work.pieces, work.r
    total, weights = _load_columns(moments, column), work.packed[3 * LIST + first :]
    # Three neighbours at once hide the latency. Any past the count are left over, and not used.
    for i in range(0, count, 3):
        ia, ib = (pieces[i] * width + column) * terms, (pieces[i + 1] * width + column) * terms
        ic = (pieces[i + 2] * width + column) * terms
        a, b = _load_columns(radial.powers, ia), _load_columns(radial.powers, ib)
        c = _load_columns(radial.powers, ic)
        ra, rb, rc = simd.filled(a, r[i]), simd.filled(a, r[i + 1]), simd.filled(a, r[i + 2])
        for at in range(COLUMNS, terms * COLUMNS, COLUMNS):
            a, b = _horner(a, ra, radial, ia + at), _horner(b, rb, radial, ib + at)
            c = _horner(c, rc, radial, ic + at)
        for j, value in enumerate((a, b, c)):
            if i + j < count:
                weighted = value * simd.filled(a, weights[i + j])
                simd.store(work.functions, (i + j) * width + column, weighted)
                total = total + weighted
    simd.store(moments, column, total)


@inlined
def _add_times(total: Lanes, left: Vector, at: int, right: Lanes) -> Lanes:
    return simd.multiply_add(simd.filled(right, left[np.uint64(at)]), right, total)


@inlined
def _add_product(
    left: Vector,
    down: int,
    across: int,
    right: Vector,
    width: int,
    count: int,
    totals: Vector,
    start: int,
) -> None:
    """Add BLOCK rows of `left` times COLUMNS of `right`, whose rows are `width` long, to `totals`.

    `down` and `across` are the steps between the rows and the columns of `left`.
    """
    a, b = _load_columns(totals, start), _load_columns(totals, start + width)
    c, d = _load_columns(totals, start + 2 * width), _load_columns(totals, start + 3 * width)
    e, f = _load_columns(totals, start + 4 * width), _load_columns(totals, start + 5 * width)
    for i in range(count):
        row, at = _load_columns(right, i * width), i * across
        a, b = _add_times(a, left, at, row), _add_times(b, left, at + down, row)
        c, d = _add_times(c, left, at + 2 * down, row), _add_times(d, left, at + 3 * down, row)
        e, f = _add_times(e, left, at + 4 * down, row), _add_times(f, left, at + 5 * down, row)
    for index, total in enumerate((a, b, c, d, e, f)):
        simd.store(totals, start + index * width, total)


@helper
def _add_point(
    weight: float, moments: Vector, work: Workspace, pairs: Vector, triplets: Array
) -> None:
    """Add one point's triplets, less each neighbour taken twice, and clear its moments."""
    width = len(pairs)
    for j in range(work.size):
        pairs[j] += weight * moments[j]
        for column in range(j // COLUMNS * COLUMNS, width, COLUMNS):
            twice = _load_columns(moments, (work.self_row + j) * width + column)
            for order in range(len(triplets)):
                total = simd.filled(twice, 0.0) - twice
                for row in range(order**2 * width, (order + 1) ** 2 * width, width):
                    total = _add_times(total, moments, row + j, _load_columns(moments, row + column))
                sums, at = triplets[order], j * width + column
                scale = simd.filled(twice, weight)
                simd.store(sums, at, simd.multiply_add(scale, total, _load_columns(sums, at)))
    for at in range(len(moments)):
        moments[at] = 0.0
