"""The innermost arithmetic: Chebyshev moments of a run of squared separations.

A run is summed in the precision of its squares, and then added to totals in double precision.
"""

from nobinxi.pairs import simd
from nobinxi.pairs.compiling import helper, inlined
from nobinxi.pairs.registers import WIDTH, on_stack
from nobinxi.pairs.simd import LANES, ROOTS_USE_DIVIDER, Lanes
from nobinxi.support.arrays import Matrix, Vector


@inlined
def _clear(partial: Vector) -> None:
    for at in range(0, len(partial), simd.lanes_of(partial)):
        simd.store(partial, at, simd.filled(partial, 0.0))


@inlined
def _accumulate(partial: Vector, at: int, terms: Lanes) -> None:
    simd.store(partial, at, simd.load(partial, at) + simd.fold(terms))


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
    lanes, orders = simd.lanes_of(squares), len(sums) // LANES
    partial, step, last = on_stack(squares, orders * lanes), WIDTH * lanes, (orders - 1) * lanes
    _clear(partial)
    zero = simd.filled(simd.load_wide(squares, start), 0.0)
    centre, scale = simd.filled(zero, (low + high) / 2), simd.filled(zero, 2 / (high - low))
    ahead = simd.inverse_root(simd.load_wide(squares, start)) if over_r else zero
    for at in range(start, end, step):
        square = simd.load_wide(squares, at)
        if over_r:
            even = ahead if ROOTS_USE_DIVIDER else simd.inverse_root(square)
            # Start the next roots now, so that the CPU's divider works while the recurrence runs.
            if ROOTS_USE_DIVIDER and at + step < end:
                ahead = simd.inverse_root(simd.load_wide(squares, at + step))
            offset = simd.multiply_subtract(square, even, centre)
        else:
            even, offset = simd.filled(zero, 1.0), simd.square_root(square) - centre
        if weights is not None:
            even = even * simd.load_wide(weights, at)
        t = offset * scale
        if end - at < step:
            t, even = simd.keep_first(end - at, t, zero), simd.keep_first(end - at, even, zero)
        twice_t, odd = t + t, even * t
        _accumulate(partial, 0, even)
        for order in range(lanes, last + 1, 2 * lanes):
            _accumulate(partial, order, odd)
            if order == last:
                break
            even = simd.multiply_subtract(twice_t, odd, even)
            _accumulate(partial, order + lanes, even)
            if order + lanes == last:
                break
            odd = simd.multiply_subtract(twice_t, even, odd)
    for order in range(orders):
        simd.add_to(sums, order * LANES, simd.load(partial, order * lanes))


@inlined
def _accumulate_three(
    partial: Vector, at: int, terms: Lanes, second: Lanes, fourth: Lanes, layers: int
) -> None:
    """The three multipoles' sums lie side by side."""
    _accumulate(partial, at, terms)
    at += simd.lanes_of(partial)
    simd.store(partial, at, simd.fold_product(terms, second, simd.load(partial, at)))
    if layers > 2:
        at += simd.lanes_of(partial)
        simd.store(partial, at, simd.fold_product(terms, fourth, simd.load(partial, at)))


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
    lanes, layers, orders = simd.lanes_of(squares), len(sums), sums.shape[1] // LANES
    row, step = 3 * lanes, WIDTH * lanes
    partial, last = on_stack(squares, orders * row), (orders - 1) * row
    _clear(partial)
    ahead = simd.inverse_root(simd.load_wide(squares, 0))
    centre, scale = simd.filled(ahead, (low + high) / 2), simd.filled(ahead, 2 / (high - low))
    zero = simd.filled(ahead, 0.0)
    for at in range(0, end, step):
        square, even = simd.load_wide(squares, at), ahead
        t = simd.multiply_subtract(square, even, centre) * scale
        cosine = simd.load_wide(along, at)
        if outer is None:
            cosine = (cosine * even) * (cosine * even)
        if weights is not None:
            even = even * simd.load_wide(weights, at)
        if end - at < step:
            t, even = simd.keep_first(end - at, t, zero), simd.keep_first(end - at, even, zero)
            cosine = simd.keep_first(end - at, cosine, zero)
        second = _linear(cosine, 3 / 2, 1 / 2)
        fourth = simd.multiply_subtract(
            _linear(cosine, 35 / 8, 30 / 8), cosine, simd.filled(zero, -3 / 8)
        )
        twice_t, odd = t + t, even * t
        _accumulate_three(partial, 0, even, second, fourth, layers)
        if at + step < end:
            ahead = simd.inverse_root(simd.load_wide(squares, at + step))
        for order in range(row, last + 1, 2 * row):
            _accumulate_three(partial, order, odd, second, fourth, layers)
            if order == last:
                break
            even = simd.multiply_subtract(twice_t, odd, even)
            _accumulate_three(partial, order + row, even, second, fourth, layers)
            odd = simd.multiply_subtract(twice_t, even, odd)
    for layer in range(layers):
        for order in range(orders):
            simd.add_to(sums[layer], order * LANES, simd.load(partial, order * row + layer * lanes))


@inlined
def _linear(x: Lanes, slope: float, less: float) -> Lanes:
    return simd.multiply_subtract(x, simd.filled(x, slope), simd.filled(x, less))
