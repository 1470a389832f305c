"""The radial functions and the spherical harmonics, in the form that the kernel evaluates."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from nobinxi.numerics.piecewise import Piecewise, interpolate
from nobinxi.pairs.tally import aligned_zeros
from nobinxi.support.arrays import Integers, Matrix, Vector

COLUMNS = 8
"""The kernel takes so many radial functions at once."""
DEGREE = 11
"""Pieces are halved until this degree holds the functions to `TOLERANCE`."""
TOLERANCE, MOST_PIECES = 1e-12, 2**12
ONE, X, Y, Z, FIRST_HARMONIC = range(5)
"""The kernel's rows: 1, a neighbour's direction, and then its harmonics from ℓ = 1 on."""


class Radial(NamedTuple):
    """The functions as powers of the distance from the middle of each piece."""

    edges: Vector
    middles: Vector
    powers: Vector
    """(piece, block of COLUMNS functions, power from the highest, function), flattened."""
    degree: int
    blocks: int
    piece_of_slice: Integers
    """For thin equal slices of the range, a piece that is not past the slice's first."""
    slices_per_length: float


class Harmonics(NamedTuple):
    """A recipe for each row: row = a × (row i) × (row j) + b × (row k) × (row l)."""

    factors: Matrix
    rows: Integers


def radial_table(functions: Piecewise) -> Radial:
    pieces = _of_low_degree(functions)
    edges, degree, blocks = pieces.edges, pieces.degree, math.ceil(pieces.size / COLUMNS)
    to_powers = np.zeros((degree + 1, degree + 1))
    for order, unit in enumerate(np.eye(degree + 1)):
        to_powers[: order + 1, order] = chebyshev.cheb2poly(unit)
    stretch = (2 / np.diff(edges))[:, None, None] ** np.arange(degree + 1)[:, None]
    powers = (to_powers @ pieces.series * stretch)[:, ::-1]
    powers = np.pad(powers, [(0, 0), (0, 0), (0, blocks * COLUMNS - pieces.size)])
    aligned = aligned_zeros(powers.size)
    aligned[:] = powers.reshape(-1, degree + 1, blocks, COLUMNS).swapaxes(1, 2).ravel()
    slices = 64 * (len(edges) - 1)
    width = (edges[-1] - edges[0]) / slices
    starts = edges[0] + (np.arange(slices + 1) - 1e-3) * width  # early, in case of rounding
    first = np.searchsorted(edges[1:-1], starts, side="right")
    middles = (edges[1:] + edges[:-1]) / 2
    return Radial(np.array(edges), middles, aligned, degree, blocks, first, float(1 / width))


def _of_low_degree(functions: Piecewise) -> Piecewise:
    largest, pieces = np.abs(functions.series).max(axis=(0, 1)), functions
    while (np.abs(pieces.series[:, DEGREE + 1 :]) > TOLERANCE * largest).any():
        if len(pieces.edges) > MOST_PIECES:
            return functions
        halved = np.union1d(pieces.edges, (pieces.edges[1:] + pieces.edges[:-1]) / 2)
        pieces = interpolate(functions, halved, DEGREE + 2)
    return Piecewise(pieces.edges, pieces.series[:, : DEGREE + 1])


@functools.cache
def harmonics_table(highest: int) -> Harmonics:
    """Real harmonics, ordered by ℓ and scaled so that Σ_m Y_ℓm(a) Y_ℓm(b) = P_ℓ(a · b).

    A negative m stands for the sine of |m| φ.
    """
    place: dict[tuple[int, int], int] = {(0, 0): ONE}
    factors, rows = [], []
    for order in range(1, highest + 1):
        for m in range(-order, order + 1):
            place[order, m] = FIRST_HARMONIC + len(rows)
            if order == 1:
                factors.append((1.0, 0.0))
                rows.append((ONE, (Y, Z, X)[m + 1], ONE, ONE))
            elif abs(m) == order:
                scale, sign = math.sqrt(1 - 1 / (2 * order)), 1 if m > 0 else -1
                factors.append((scale, -sign * scale))
                rows.append((X, place[order - 1, m - sign], Y, place[order - 1, sign - m]))
            else:
                norm = math.sqrt(order**2 - m**2)
                factors.append(((2 * order - 1) / norm, -math.sqrt((order - 1) ** 2 - m**2) / norm))
                rows.append((Z, place[order - 1, m], ONE, place.get((order - 2, m), ONE)))
    return Harmonics(np.reshape(factors, (-1, 2)), np.array(rows, np.int64).reshape(-1, 4))
