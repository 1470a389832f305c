"""The innermost arithmetic: Chebyshev moments of a run of squared separations."""

from nobinxi.pairs import simd
from nobinxi.pairs.compiling import helper, inlined
from nobinxi.pairs.simd import LANES, ROOTS_USE_DIVIDER, STEP, Lanes
from nobinxi.support.arrays import Vector


@inlined
def _accumulate(sums: Vector, at: int, terms: Lanes) -> None:
    simd.store(sums, at, simd.load(sums, at) + simd.fold(terms))


@helper
def add_moments(
    squares: Vector,
    weights: Vector | None,
    start: int,
    end: int,
    low: float,
    high: float,
    over_r: bool,
    sums: Vector,
) -> None:
    """Add Σ w T_k(t), or Σ w T_k(t) / r, to the k-th vector of `sums`; t is −1 at low, 1 at high.

    Chebyshev polynomials cost what plain powers do, and lose no digits at a high degree.
    """
    centre, scale = simd.broadcast_wide((low + high) / 2), simd.broadcast_wide(2 / (high - low))
    zero, last = simd.broadcast_wide(0.0), len(sums) - LANES
    ahead = simd.inverse_root(simd.load_wide(squares, start)) if over_r else zero
    for at in range(start, end, STEP):
        square = simd.load_wide(squares, at)
        if over_r:
            even = ahead if ROOTS_USE_DIVIDER else simd.inverse_root(square)
            if ROOTS_USE_DIVIDER and at + STEP < end:  # it works while the recurrence runs
                ahead = simd.inverse_root(simd.load_wide(squares, at + STEP))
            offset = simd.multiply_subtract(square, even, centre)
        else:
            even, offset = simd.broadcast_wide(1.0), simd.square_root(square) - centre
        if weights is not None:
            even = even * simd.load_wide(weights, at)
        t = offset * scale
        if end - at < STEP:
            t = simd.keep_first_wide(end - at, t, zero)
            even = simd.keep_first_wide(end - at, even, zero)
        twice_t, odd = t + t, even * t
        _accumulate(sums, 0, even)
        for order in range(LANES, last + 1, 2 * LANES):
            _accumulate(sums, order, odd)
            if order == last:
                break
            even = simd.multiply_subtract(twice_t, odd, even)
            _accumulate(sums, order + LANES, even)
            if order + LANES == last:
                break
            odd = simd.multiply_subtract(twice_t, even, odd)
