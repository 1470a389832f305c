"""The loops over a mesh's nodes that a line of sight from the origin repeats for each harmonic."""

import numpy as np

from nobinxi.numerics.mesh import Field
from nobinxi.pairs.compiling import entry_point


@entry_point
def times_polar(
    rows: Field, used: Field, across: Field, z: Field, series: Field, order: int, out: Field
) -> None:
    """The `used` rows times a `Harmonic` without its `turning`. `across` is each row's x² + y²."""
    for i in range(len(used)):
        row, values, square = out[i], rows[used[i]], across[used[i]] + np.float32(1e-6)
        for k in range(len(row)):
            row[k] = series[0]
        for term in range(1, len(series)):
            for k in range(len(row)):
                row[k] = row[k] * z[k] * z[k] / (square + z[k] * z[k]) + series[term]
        for _ in range((order + 1) // 2):
            for k in range(len(row)):
                row[k] /= square + z[k] * z[k]
        for k in range(len(row)):
            row[k] *= values[k] * (z[k] if order % 2 else np.float32(1))


@entry_point
def add_products(one: Field, two: Field, start: int, power: Field) -> None:
    """Add the real part of one · conj(two), viewed as real, from `start` along the second axis."""
    for i in range(power.shape[0]):
        for j in range(power.shape[1]):
            row, a, b = power[i, j], one[i, start + j], two[i, start + j]
            for k in range(len(row)):
                row[k] += a[2 * k] * b[2 * k] + a[2 * k + 1] * b[2 * k + 1]
