"""Spread points over a mesh by triangular clouds."""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from nobinxi.numerics.mesh import Field
from nobinxi.pairs.compiling import entry_point, inlined
from nobinxi.pairs.grid import frozen
from nobinxi.support.arrays import Integers, Matrix, Vector


def paint(
    positions: Matrix,
    weights: Vector | None,
    spacing: Vector,
    corner: Integers,
    shape: tuple[int, ...],
    threads: int,
) -> Field:
    """A periodic mesh whose first node is at corner · spacing.

    Each thread fills its own planes, so every node's sum has one order on any number of threads.
    """
    density = np.zeros(shape, np.float32)
    planes = np.empty(len(positions), np.int64)
    _find_planes(frozen(positions), 1 / spacing[0], corner[0], shape[0], planes)
    # Plane by plane, the nodes stay in the cache. Small integers sort in linear time.
    order = np.argsort(planes.astype(np.min_scalar_type(shape[0])), kind="stable")
    starts = np.append(0, np.bincount(planes, minlength=shape[0]).cumsum())
    even_shares = np.searchsorted(starts, np.arange(threads) * len(order) // threads)
    cuts = sorted({*even_shares.tolist(), shape[0]})

    def fill(first: int, end: int) -> None:
        for plane in sorted({plane % shape[0] for plane in range(first - 1, end + 1)}):
            if len(chosen := order[starts[plane] : starts[plane + 1]]):
                points = positions.take(chosen, axis=0)
                shares = None if weights is None else weights.take(chosen)
                _paint_planes(points, shares, 1 / spacing, corner, first, end, density)

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(fill, cuts[:-1], cuts[1:]))
    return density


@inlined
def _cloud(
    place: float, corner: int, size: int
) -> tuple[tuple[int, int, int], tuple[float, float, float]]:
    """The three nodes that a point reaches along one axis, and its share of each."""
    nearest = math.floor(place + 0.5)
    offset, node = place - nearest, nearest - corner
    if not 0 <= node < size:
        node %= size
    nodes = node - 1 if node else size - 1, node, node + 1 if node + 1 < size else 0
    return nodes, (0.5 * (0.5 - offset) ** 2, 0.75 - offset**2, 0.5 * (0.5 + offset) ** 2)


@entry_point
def _find_planes(
    positions: Matrix, per_length: float, corner: int, size: int, planes: Integers
) -> None:
    for i in range(len(positions)):
        planes[i] = _cloud(positions[i, 0] * per_length, corner, size)[0][1]


@entry_point
def _paint_planes(
    positions: Matrix,
    weights: Vector | None,
    per_length: Vector,
    corner: Integers,
    first: int,
    end: int,
    density: Field,
) -> None:
    for i in range(len(positions)):
        xs, x_shares = _cloud(positions[i, 0] * per_length[0], corner[0], density.shape[0])
        ys, y_shares = _cloud(positions[i, 1] * per_length[1], corner[1], density.shape[1])
        zs, z_shares = _cloud(positions[i, 2] * per_length[2], corner[2], density.shape[2])
        for a in range(3):
            if first <= xs[a] < end:
                weight = x_shares[a] if weights is None else x_shares[a] * weights[i]
                for b in range(3):
                    row, share = density[np.uint64(xs[a]), np.uint64(ys[b])], weight * y_shares[b]
                    for c in range(3):
                        row[np.uint64(zs[c])] += np.float32(share * z_shares[c])
