"""The radial functions and the spherical harmonics, in the form that the kernel evaluates."""

import functools
import math
from typing import NamedTuple

import numpy as np

from nobinxi.numerics.piecewise import Piecewise
from nobinxi.pairs.tally import prepare_intervals
from nobinxi.support.arrays import Array, Integers, Matrix, Vector

ONE, Y, Z, X, FIRST_RECIPE = range(5)
"""The kernel's first rows are the harmonics. Those of ℓ = 1 are a neighbour's direction."""


class Radial(NamedTuple):
    """The functions, in the kernel's precision and its unit of length."""

    series: Array
    """Chebyshev coefficients, (piece, function, order). The functions come in threes."""
    edges: Vector
    squares: Vector
    """For each edge, the least r² that reaches it."""
    used: Integers
    """For each piece, the range of the functions that are not zero on it."""


class Harmonics(NamedTuple):
    """For each harmonic from ℓ = 2 on: row = a × (row i) × (row j) + b × (row k) × (row n)."""

    highest: int
    factors: Matrix
    rows: Integers


def radial_table(functions: Piecewise, dtype: np.dtype, scale: float) -> Radial:
    """Lengths are multiplied by `scale`. A neighbour at no distance is out of range."""
    sizes = np.abs(functions.series) / np.abs(functions.series).max(axis=(0, 1))
    orders = np.flatnonzero(sizes.max(axis=(0, 2)) > np.finfo(dtype).eps / 2)[-1] + 1
    series = np.pad(functions.series[:, :orders], [(0, 0), (0, 0), (0, -functions.size % 3)])
    nonzero = np.count_nonzero(series, axis=1) > 0
    used = nonzero.argmax(axis=1) // 3 * 3, series.shape[2] - nonzero[:, ::-1].argmax(axis=1)
    edges = functions.edges * scale
    squares = prepare_intervals(edges, 1, over_r=False, dtype=dtype).squares
    squares = squares.clip(float(np.finfo(dtype).tiny))
    return Radial(series.swapaxes(1, 2).astype(dtype, "C"), edges, squares, np.stack(used, axis=1))


@functools.cache
def harmonics_table(highest: int) -> Harmonics:
    """Real harmonics, ordered by ℓ and scaled so that Σ_m Y_ℓm(a) Y_ℓm(b) = P_ℓ(a · b).

    A negative m stands for the sine of |m| φ.
    """
    place = {(0, 0): ONE, (1, -1): Y, (1, 0): Z, (1, 1): X}
    factors: list[tuple[float, float]] = []
    rows: list[tuple[int, ...]] = []
    for order in range(2, highest + 1):
        for m in range(-order, order + 1):
            place[order, m] = FIRST_RECIPE + len(rows)
            if abs(m) == order:
                scale, sign = math.sqrt(1 - 1 / (2 * order)), 1 if m > 0 else -1
                factors.append((scale, -sign * scale))
                rows.append((X, place[order - 1, m - sign], Y, place[order - 1, sign - m]))
            else:
                norm = math.sqrt(order**2 - m**2)
                factors.append(((2 * order - 1) / norm, -math.sqrt((order - 1) ** 2 - m**2) / norm))
                rows.append((Z, place[order - 1, m], ONE, place.get((order - 2, m), ONE)))
    return Harmonics(highest, np.reshape(factors, (-1, 2)), np.array(rows, np.int64).reshape(-1, 4))
