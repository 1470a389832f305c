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


@inlined
def _level(square: float, least: float, levels_per_square: float) -> np.int16:
    return np.int16(np.int32((square - least) * levels_per_square))


@helper
def add_counts(
    squares: Vector, count: int, edge_squares: Vector, levels: NDArray[np.int16], counts: Integers
) -> None:
    """Count the first `count` pairs, which all lie between the first edge and the last."""
    least = simd.rounded(squares, edge_squares[0])
    per_square = simd.rounded(squares, TOP_LEVEL / (edge_squares[-1] - edge_squares[0]))
    padded = (count + PADDING - 1) // PADDING * PADDING
    for i in range(count):
        levels[i] = _level(squares[i], least, per_square)
    levels[count:padded] = -1
    counts[0] += count
    for edge in range(1, len(counts)):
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
