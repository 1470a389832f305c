"""The radial functions, as short power series on narrow cells of r.

A neighbour looks up its cell, and sums eight functions' series in one vector. The vectors of eight
neighbours are then transposed into a row for each function.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.chebyshev import cheb2poly
from numpy.typing import NDArray

from nobinxi.numerics.piecewise import Piecewise, interpolate
from nobinxi.pairs import simd
from nobinxi.pairs.compiling import inlined, signed
from nobinxi.pairs.simd import LANES, Lanes
from nobinxi.pairs.tally import aligned_zeros, prepare_intervals
from nobinxi.support.arrays import Array, Matrix, Vector

TERMS = 6
"""In each series, and twice as many in double precision."""
NOISE = 1e-14
"""The rounding error of a basis in double precision."""


class Radial(NamedTuple):
    """The functions, in the kernel's precision and its unit of length."""

    series: Array
    """(eight functions, cell, 8 × term): the powers of the offset from a cell's middle, in cells,
    from the highest down."""
    edges: Vector
    squares: Vector
    """For each edge, the least r² that reaches it."""
    ends: Vector
    """For each piece, the largest number that rounds down to its last cell."""


def series_on_cells(functions: Piecewise, dtype: np.dtype) -> Array:
    """`Radial.series`, on equal parts of each piece that are narrow enough for the precision."""
    edges, terms = functions.edges, TERMS * dtype.itemsize // 4
    tolerance = max(float(np.finfo(dtype).eps) / 2, NOISE * edges[-1] / (edges[-1] - edges[0]))
    for halvings in range(10):
        cuts = np.linspace(edges[:-1], edges[1:], 2**halvings, endpoint=False, axis=1)
        series = interpolate(functions, np.append(cuts, edges[-1]), terms + 1)
        sizes = np.abs(series.series).max(axis=0)
        if functions.degree < terms or (sizes[terms:] <= tolerance * sizes.max(axis=0)).all():
            break
    powers: Matrix = np.zeros((terms, terms))
    for order in range(terms):
        powers[: order + 1, order] = cheb2poly(np.eye(order + 1)[order]) * 2 ** np.arange(order + 1)
    padded = np.pad(
        powers[::-1] @ series.series[:, :terms], [(0, 0), (0, 0), (0, -series.size % 8)]
    )
    table = aligned_zeros(padded.size, dtype)
    table[:] = np.moveaxis(padded.reshape(len(padded), terms, -1, 8), 2, 0).ravel()
    return table.reshape(-1, len(padded), 8 * terms)


def radial_table(series: Array, edges: Vector) -> Radial:
    """A neighbour at no distance is out of range."""
    squares = prepare_intervals(edges, 1, over_r=False, dtype=series.dtype).squares
    ends = np.linspace(0, series.shape[1], len(edges), dtype=series.dtype)[1:]
    tiny = float(np.finfo(series.dtype).tiny)
    return Radial(series, edges, squares.clip(tiny), np.nextafter(ends, -ends))


@inlined
def place_among_cells(square: Lanes, r: Lanes, radial: Radial) -> Lanes:
    """The number of each neighbour's cell, plus its fraction of that cell; 0 if out of range."""
    place = zero = simd.filled(r, 0.0)
    cells = radial.series.shape[1] / len(radial.ends)
    for piece in range(len(radial.ends)):
        low, high = radial.edges[piece], radial.edges[piece + 1]
        inside = simd.larger(r - simd.filled(r, low), zero) * simd.filled(r, cells / (high - low))
        own = simd.smaller(
            inside + simd.filled(r, piece * cells), simd.filled(r, radial.ends[piece])
        )
        least, limit = radial.squares[piece], radial.squares[piece + 1]
        place = place + simd.kept_within(own, square, simd.filled(r, least), simd.filled(r, limit))
    return place


@inlined
def find_functions(
    count: int, places: Vector, weights: Vector, cells: NDArray[np.uint32], series: Array,
    rows: Vector,
) -> None:  # fmt: skip
    """Fill a row as long as `cells` with w f_j(r), for each function. `places` is used up."""
    half, row, each = simd.rounded(places, 0.5), len(cells), 8 * _terms(series)
    for i in range(count):
        cell = np.int32(places[i])
        cells[i], places[i] = cell * each, places[i] - simd.rounded(places, cell) - half
    for eight in range(len(series)):
        own = series[eight], cells, places
        for at in range(0, count, 8):
            functions = simd.transposed((
                _sum(at, *own), _sum(at + 1, *own), _sum(at + 2, *own), _sum(at + 3, *own),
                _sum(at + 4, *own), _sum(at + 5, *own), _sum(at + 6, *own), _sum(at + 7, *own),
            ))  # fmt: skip
            weight = simd.load_eight(weights, at)
            for j in range(8):
                simd.store(rows, (8 * eight + j) * row + at, functions[j] * weight)


@inlined
def _terms(series: Array) -> int:
    """A constant, so that the compiler unrolls the series."""
    return int(TERMS * 2 * LANES // simd.lanes_of(series))


@inlined
def _sum(neighbour: int, series: Matrix, cells: NDArray[np.uint32], offsets: Vector) -> Lanes:
    start, offset = cells[np.uint64(neighbour)], offsets[np.uint64(neighbour)]
    total = simd.load_eight(series, signed(start))
    for term in range(1, _terms(series)):
        coefficients = simd.load_eight(series, start + 8 * term)
        total = simd.multiply_add(total, simd.filled(total, offset), coefficients)
    return total
