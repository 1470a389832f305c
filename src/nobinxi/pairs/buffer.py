"""One task's buffer of pairs: what is kept of each, and how each multipole weighs it.

For multipoles about an axis, `along` holds each pair's dz. Seen from the origin there is also an
`outer`. Then `along` holds μ² at the pair's midpoint or, for its two ends, `along` and `outer` hold
the difference and the sum of their |x|². For slices, `along` holds π² or μ². What is not needed is
None.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from nobinxi.pairs import simd
from nobinxi.pairs.chebyshev import add_three_multipoles
from nobinxi.pairs.compiling import helper, if_any, inlined, signed
from nobinxi.pairs.grid import Grid
from nobinxi.pairs.neighbours import LIST_SPARE
from nobinxi.pairs.registers import on_stack
from nobinxi.pairs.simd import LANES, STEP
from nobinxi.pairs.tally import Intervals, Tally, add_pairs, aligned_zeros, finish, layer_of
from nobinxi.pairs.windows import window_space
from nobinxi.support.arrays import Integers, Vector

LIST_FULL = 320
LIST_SIZE = LIST_FULL + LIST_SPARE
BUFFER_FULL = 1400
HEADROOM = 4 * LIST_SIZE + 2 * STEP
"""The room to keep free in the buffer, for the most pairs that one step of the kernel can add."""
BUFFER_SIZE = BUFFER_FULL + HEADROOM
TINY = 1e-300


class Scratch(NamedTuple):
    """One task's list of neighbours and buffer of pairs."""

    x: Vector
    y: Vector
    z: Vector
    weights: Vector
    squares: Vector
    products: Vector
    spare: Vector
    filled: Integers
    """The number of pairs in the buffer, as an array of one so that compiled code can change it."""
    windows: Integers


def buffer_size(intervals: Intervals, dtype: DTypeLike = np.float64) -> int:
    """A buffer size that gives each interval enough pairs to keep the moment loop fast."""
    pairs = 512 * (len(intervals.edges) - 1) * (intervals.degree > 0)
    pairs = max(pairs, 256 * len(intervals.cuts))
    return HEADROOM + min(max(pairs, BUFFER_FULL), 2**16) * 8 // np.dtype(dtype).itemsize


def new_scratch(others: Grid, size: int = BUFFER_SIZE, dtype: DTypeLike = np.float64) -> Scratch:
    space = aligned_zeros(4 * LIST_SIZE + 3 * size, dtype)
    x, y, z, weights = space[: 4 * LIST_SIZE].reshape(4, -1)
    squares, products, spare = space[4 * LIST_SIZE :].reshape(3, -1)
    filled = np.zeros(1, np.int64)
    return Scratch(x, y, z, weights, squares, products, spare, filled, window_space(others))


@inlined
def is_full(scratch: Scratch) -> bool:
    return bool(scratch.filled[0] + HEADROOM >= len(scratch.squares))


@inlined
def tiny(like: Vector) -> Any:
    """A divisor to take in place of zero. In single precision, the lengths are near 1."""
    return simd.rounded(like, TINY if simd.lanes_of(like) == LANES else 1e-30)


@helper
def empty_buffer(
    weights: Vector | None,
    along: Vector | None,
    outer: Vector | None,
    intervals: Intervals,
    tally: Tally,
    scratch: Scratch,
) -> None:
    count, squares, layers = scratch.filled[0], scratch.squares, len(tally.sums)
    scratch.filled[0] = 0
    products = if_any(scratch.products[: 0 if weights is None else len(squares)])
    if along is not None:
        if len(intervals.cuts):
            _add_by_slice(weights, along, count, intervals, tally, scratch)
            return
        # L₂ is linear in μ², so it alone can take the mean μ² of a pair's two ends.
        most = 2 if intervals.from_ends else 3
        if len(tally.sums) <= most and len(intervals.edges) == 2 and intervals.over_r:
            _add_usual_multipoles(squares, products, along, outer, count, intervals, tally)
            return
    add_pairs(squares, products, count, intervals, layer_of(tally, signed(0)), layers == 1)
    if outer is not None:  # noqa: SIM102 (numba drops a branch only in this form)
        if intervals.from_ends:
            _add_from_ends(weights, along, outer, count, intervals, tally, scratch)
            return
    if along is not None:
        if outer is None:
            _square_cosines(squares, along, count)
        latest, before = scratch.products, scratch.spare
        for i in range(count):
            before[i] = 0.0
            if weights is None:
                latest[i] = 1.0
        for layer in range(1, len(tally.sums)):
            _next_legendre(2 * layer - 2, along, latest, before, count)
            latest, before = before, latest
            add_pairs(
                squares, if_any(latest), count, intervals, layer_of(tally, layer), layers == 1
            )


@helper
def _add_by_slice(
    weights: Vector | None,
    along: Any,
    count: int,
    intervals: Intervals,
    tally: Tally,
    scratch: Scratch,
) -> None:
    """Sort the pairs by their π² or μ² in `along`, and add each slice to its own layer."""
    layers, slices = len(tally.sums), tally.slices
    ends = on_stack(tally.pending, layers + 1)
    for layer in range(layers + 1):
        ends[layer] = 0
    for i in range(count):
        slices[i] = 0
    for layer in range(1, layers):
        cut = simd.rounded(along, intervals.cuts[layer])
        for i in range(count):
            slices[i] += np.uint32(along[i] >= cut)
    for i in range(count):
        ends[slices[i] + 1] += 1
    for layer in range(layers):
        ends[layer + 1] += ends[layer]
    for i in range(count):
        place = ends[slices[i]]
        ends[slices[i]] = place + 1
        scratch.spare[place], along[place] = scratch.squares[i], scratch.products[i]
    for layer in range(layers):
        start = ends[layer - 1] if layer else 0
        products = if_any(along[start : start if weights is None else len(along)])
        add_pairs(
            scratch.spare[start:],
            products,
            ends[layer] - start,
            intervals,
            layer_of(tally, layer),
            layers == 1,
        )


@inlined
def _add_usual_multipoles(
    squares: Vector,
    weights: Vector | None,
    along: Vector,
    outer: Vector | None,
    count: int,
    intervals: Intervals,
    tally: Tally,
) -> None:
    """The fast path for the usual case: ℓ = 0 and 2, or 0, 2 and 4, on a single interval."""
    low, high = intervals.edges[0], intervals.edges[1]
    for layer in range(len(tally.sums)):
        tally.counts[layer, 0] += count
    if outer is not None:  # noqa: SIM102 (numba drops a branch only in this form)
        if intervals.from_ends:
            _square_end_cosines(squares, along, outer, count)
            for i in range(count):
                along[i] = (along[i] + outer[i]) * simd.rounded(along, 0.5)
    add_three_multipoles(squares, weights, along, outer, count, low, high, tally.sums)


@helper
def _add_from_ends(
    weights: Vector | None,
    along: Any,
    outer: Vector,
    count: int,
    intervals: Intervals,
    tally: Tally,
    scratch: Scratch,
) -> None:
    """The multipoles above the monopole, with L_ℓ(μ) averaged over each pair's two ends."""
    squares, terms, layers = scratch.squares, scratch.spare, len(tally.sums)
    _square_end_cosines(squares, along, outer, count)
    for layer in range(1, len(tally.sums)):
        if layer == 1:
            for i in range(count):
                terms[i] = 3 / 4 * (along[i] + outer[i]) - 1 / 2
        elif layer == 2:
            for i in range(count):
                fourth, second = along[i] ** 2 + outer[i] ** 2, along[i] + outer[i]
                terms[i] = 35 / 16 * fourth - 15 / 8 * second + 3 / 8
        else:
            for i in range(count):
                terms[i] = (_legendre(2 * layer, along[i]) + _legendre(2 * layer, outer[i])) / 2
        if weights is not None:
            for i in range(count):
                terms[i] *= scratch.products[i]
        add_pairs(squares, if_any(terms), count, intervals, layer_of(tally, layer), layers == 1)


@helper
def finish_layers(
    weights: Vector | None, along: Vector | None, intervals: Intervals, tally: Tally
) -> None:
    finish(weights, intervals, layer_of(tally, signed(0)))
    if along is not None:
        for layer in range(1, len(tally.sums)):
            weighed = weights is not None or not len(intervals.cuts)
            finish(if_any(along[: len(along) * weighed]), intervals, layer_of(tally, layer))


@inlined
def _square_cosines(squares: Vector, along: Vector, count: int) -> None:
    """Replace each dz in `along` by μ². A pair of zero length has 0."""
    least, one = tiny(squares), simd.rounded(squares, 1.0)
    for i in range(count):
        cosine = along[i] * along[i] / (squares[i] if squares[i] > least else least)
        along[i] = cosine if cosine < one else one


@inlined
def _square_end_cosines(squares: Vector, along: Vector, outer: Vector, count: int) -> None:
    """Replace `along` and `outer` by μ² as seen at each end of the pair."""
    least, one = tiny(squares), simd.rounded(squares, 1.0)
    for i in range(count):
        square, gap, total = squares[i], along[i], outer[i]
        less, more, twice = gap - square, gap + square, square + square
        along[i] = min(less * less / max(twice * (total - gap), least), one)
        outer[i] = min(more * more / max(twice * (total + gap), least), one)


@inlined
def _recurrence(n: int) -> tuple[float, float, float]:
    """The three numbers in L_{n+2} = scale ((μ² − shift) L_n − back L_{n−2})."""
    scale = (2 * n + 1) * (2 * n + 3) / ((n + 1) * (n + 2))
    shift = (2 * n * n + 2 * n - 1) / ((2 * n - 1) * (2 * n + 3))
    return scale, shift, n * (n - 1) / ((2 * n + 1) * (2 * n - 1))


@inlined
def _legendre(order: int, cosine_squared: float) -> float:
    latest, before = 1.0, 0.0
    for n in range(0, order, 2):
        scale, shift, back = _recurrence(n)
        latest, before = scale * ((cosine_squared - shift) * latest - back * before), latest
    return latest


@inlined
def _next_legendre(n: int, cosines: Vector, latest: Vector, before: Vector, count: int) -> None:
    """Replace w L_{n−2}(μ) in `before` by w L_{n+2}(μ), given w L_n(μ) in `latest`."""
    scale, shift, back = _recurrence(n)
    for i in range(count):
        before[i] = scale * ((cosines[i] - shift) * latest[i] - back * before[i])
