"""Count unweighted pairs in a few bins by comparing them all with each edge.

Each r² is rounded to a 16-bit integer, its level. Comparing levels is faster than adding each pair
to its bin. Rounding never reverses the order of two numbers, so the full comparison is needed only
when a pair rounds to an edge's own level.
"""

import numpy as np
from numpy.typing import NDArray

from nobinxi.pairs import simd
from nobinxi.pairs.compiling import helper, inlined, signed
from nobinxi.support.arrays import Integers, Vector

MOST_BINS = 32
"""With more, it is faster to add each pair to its bin."""
PADDING = 128
"""The levels are padded to a multiple of this, so that the vector loop leaves no remainder."""
TOP_LEVEL = 32_000
WIDE_BIN = 0.8
"""An outer bin across which r² falls by this factor holds so many pairs that they go first."""


@inlined
def _level(square: float, least: float, levels_per_square: float) -> np.int16:
    return np.int16(np.int32((square - least) * levels_per_square))


@inlined
def _keep_below(squares: Vector, count: int, edge: float) -> int:
    """Pack the pairs below the edge at the front, and return their number."""
    limit, lanes, kept = simd.filled(squares, edge), simd.lanes_of(squares), signed(0)
    simd.store(squares, count, limit)
    for i in range(0, count, lanes):
        square = simd.load(squares, i)
        simd.store_selected(squares, kept, square, square < limit)
        kept += simd.count_set(square < limit)
    return kept


@helper
def add_counts(
    squares: Vector,
    count: int,
    edge_squares: Vector,
    levels: NDArray[np.int16],
    counts: Integers,
    alone: bool,
) -> None:
    """Count the first `count` pairs, which all lie between the first edge and the last.

    If this layer is `alone`, they are overwritten, and so is a vector after them.
    """
    last = len(counts)
    while alone and last > 1 and count and edge_squares[last - 1] < WIDE_BIN * edge_squares[last]:
        below = _keep_below(squares, count, edge_squares[last - 1])
        counts[last - 1] += count - below
        last, count = last - 1, below
    least = simd.rounded(squares, edge_squares[0])
    per_square = simd.rounded(squares, TOP_LEVEL / (edge_squares[last] - edge_squares[0]))
    padded = (count + PADDING - 1) // PADDING * PADDING
    for i in range(count):
        levels[i] = _level(squares[i], least, per_square)
    levels[count:padded] = -1
    counts[0] += count
    for edge in range(1, last if count else 0):
        square = simd.rounded(squares, edge_squares[edge])
        level = _level(square, least, per_square)
        higher, closest = np.uint16(0), np.uint16(1)
        for i in range(padded):
            gap = np.uint16(level - levels[i])  # wraps to a set top bit for a higher level
            higher, closest = np.uint16(higher + (gap >> 15)), min(closest, gap)
        above = signed(higher)
        if closest == 0:
            above = 0
            for i in range(count):
                above += squares[i] >= square
        counts[edge - 1] -= above
        counts[edge] += above
