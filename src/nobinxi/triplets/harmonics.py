"""Real spherical harmonics, scaled so that Σ_m Y_ℓm(a) Y_ℓm(b) = P_ℓ(a · b).

Row ℓ² + ℓ ± m is first summed as z^(ℓ−m) times the real or imaginary part of (x + iy)^m, which
takes one product for each neighbour. Those sums are then combined into harmonics, once for a point.
"""

import itertools
import math

import numpy as np
from numpy.polynomial.legendre import leg2poly, legder

from nobinxi.pairs import simd
from nobinxi.pairs.compiling import inlined
from nobinxi.pairs.simd import LANES, Lanes
from nobinxi.support.arrays import Array, Matrix, Vector


def harmonics_table(highest: int) -> Array:
    """(ℓ, m, k): the coefficient of z^k in Y_ℓm."""
    table = np.zeros((highest + 1,) * 3)
    for m, order in itertools.combinations_with_replacement(range(highest + 1), 2):
        scale = math.sqrt((2 if m else 1) / math.perm(order + m, 2 * m))
        table[order, m, : order - m + 1] = scale * leg2poly(legder(np.eye(order + 1)[order], m))
    return table


@inlined
def store_powers(
    direction: tuple[Lanes, ...], highest: int, rows: Vector, at: int, row: int
) -> None:
    """Fill each row of length `row` from `at` on, but for the first, which always holds ones."""
    x, y, z = direction
    power = z
    for order in range(1, highest + 1):
        simd.store(rows, (order**2 + order) * row + at, power)
        power = power * z
    real, imaginary = x, y
    for m in range(1, highest + 1):
        cosine, sine = real, imaginary
        for order in range(m, highest + 1):
            simd.store(rows, (order**2 + order + m) * row + at, cosine)
            simd.store(rows, (order**2 + order - m) * row + at, sine)
            cosine, sine = cosine * z, sine * z
        real, imaginary = (
            simd.multiply_subtract(real, x, imaginary * y),
            simd.multiply_add(real, y, imaginary * x),
        )


@inlined
def combine_powers(moments: Matrix, table: Array) -> None:
    """In place, since a harmonic takes only its own row and those of lower ℓ."""
    width = moments.shape[1]
    for order in range(len(table) - 1, 1, -1):
        for m in range(-order, order + 1):
            for j in range(0, width, LANES):
                total = simd.filled(moments, 0.0)
                for lower in range(order, abs(m) - 1, -2):
                    factor = simd.filled(moments, table[order, abs(m), lower - abs(m)])
                    power = simd.load(moments, (lower**2 + lower + m) * width + j)
                    total = simd.multiply_add(factor, power, total)
                simd.store(moments, (order**2 + order + m) * width + j, total)
