"""Split a run of pairs at one edge, a vector at a time, as quicksort does."""

from nobinxi.pairs import simd
from nobinxi.pairs.compiling import helper
from nobinxi.support.arrays import Vector


@helper
def split_at(
    edge: float,
    squares: Vector,
    weights: Vector | None,
    start: int,
    end: int,
    new_squares: Vector,
    new_weights: Vector,
) -> int:
    """Copy the run with the pairs below the edge first, and return where the others start."""
    lanes = simd.lanes_of(squares)
    front, back, whole = start, end, start + (end - start) % lanes
    for i in range(start, whole):
        is_below = squares[i] < edge
        place = front if is_below else back - 1
        new_squares[place] = squares[i]
        if weights is not None:
            new_weights[place] = weights[i]
        front, back = front + is_below, back - 1 + is_below
    # Each vector is stored at both ends of the gap, which is always whole vectors wide, so the
    # lanes that do not belong at an end land in the gap.
    limit = simd.filled(squares, edge)
    for i in range(whole, end, lanes):
        square = simd.load(squares, i)
        below = square < limit
        square = simd.selected_first(square, below)
        simd.store(new_squares, front, square)
        simd.store(new_squares, back - lanes, square)
        if weights is not None:
            weight = simd.selected_first(simd.load(weights, i), below)
            simd.store(new_weights, front, weight)
            simd.store(new_weights, back - lanes, weight)
        count = simd.count_set(below)
        front, back = front + count, back - lanes + count
    return front
