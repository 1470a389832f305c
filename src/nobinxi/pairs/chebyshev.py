"""The innermost arithmetic: Chebyshev moments of a run of squared separations."""

from nobinxi.pairs import simd
from nobinxi.pairs.compiling import helper, inlined
from nobinxi.pairs.simd import LANES, ROOTS_USE_DIVIDER, STEP, Lanes
from nobinxi.support.arrays import Matrix, Vector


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
            # Start the next roots now, so that the CPU's divider works while the recurrence runs.
            if ROOTS_USE_DIVIDER and at + STEP < end:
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


@inlined
def _accumulate_three(sums: Matrix, at: int, terms: Lanes, second: Lanes, fourth: Lanes) -> None:
    _accumulate(sums[0], at, terms)
    simd.store(sums[1], at, simd.fold_product(terms, second, simd.load(sums[1], at)))
    if len(sums) > 2:
        simd.store(sums[2], at, simd.fold_product(terms, fourth, simd.load(sums[2], at)))


@helper
def add_three_multipoles(
    squares: Vector,
    weights: Vector | None,
    along: Vector,
    outer: Vector | None,
    end: int,
    low: float,
    high: float,
    sums: Matrix,
) -> None:
    """Do `add_moments` with `over_r` for ℓ = 0, 2 and 4 at once, sharing 1/r and the T_k.

    With only two rows of `sums`, ℓ = 4 is left out.

    `along` is each pair's dz, or its μ² if there is an `outer`.
    """
    centre, scale = simd.broadcast_wide((low + high) / 2), simd.broadcast_wide(2 / (high - low))
    zero, last = simd.broadcast_wide(0.0), sums.shape[1] - LANES
    ahead = simd.inverse_root(simd.load_wide(squares, 0))
    for at in range(0, end, STEP):
        square, even = simd.load_wide(squares, at), ahead
        t = simd.multiply_subtract(square, even, centre) * scale
        cosine = simd.load_wide(along, at)
        if outer is None:
            cosine = (cosine * even) * (cosine * even)
        if weights is not None:
            even = even * simd.load_wide(weights, at)
        if end - at < STEP:
            t = simd.keep_first_wide(end - at, t, zero)
            even = simd.keep_first_wide(end - at, even, zero)
            cosine = simd.keep_first_wide(end - at, cosine, zero)
        second = _linear(cosine, 3 / 2, 1 / 2)
        fourth = simd.multiply_subtract(
            _linear(cosine, 35 / 8, 30 / 8), cosine, simd.broadcast_wide(-3 / 8)
        )
        twice_t, odd = t + t, even * t
        _accumulate_three(sums, 0, even, second, fourth)
        ahead = simd.inverse_root(simd.load_wide(squares, min(at + STEP, end)))
        for order in range(LANES, last + 1, 2 * LANES):
            _accumulate_three(sums, order, odd, second, fourth)
            if order == last:
                break
            even = simd.multiply_subtract(twice_t, odd, even)
            _accumulate_three(sums, order + LANES, even, second, fourth)
            odd = simd.multiply_subtract(twice_t, even, odd)


@inlined
def _linear(x: Lanes, slope: float, less: float) -> Lanes:
    return simd.multiply_subtract(x, simd.broadcast_wide(slope), simd.broadcast_wide(less))
