"""Assign points to a mesh, and interpolate a mesh at points, by triangular-shaped clouds (TSC)."""

import functools
import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from nobinxi.numerics.mesh import Field
from nobinxi.pairs.compiling import entry_point, inlined
from nobinxi.pairs.grid import frozen
from nobinxi.support.arrays import Integers, Matrix, Vector

_BLOCK = 2**21
_ODD = np.array([0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB], np.uint64)


def paint(
    positions: Matrix,
    weights: Vector | None,
    spacing: Vector,
    corner: Integers,
    shape: tuple[int, ...],
    threads: int,
    *,
    scale: float = 1.0,
    onto: Field | None = None,
) -> Field:
    """A periodic mesh whose first node is at corner · spacing, with each weight times `scale`.

    Each thread fills its own planes, so every node's sum has one order on any number of threads.
    """
    density = np.zeros(shape, np.float32) if onto is None else onto
    with ThreadPoolExecutor(threads) as pool:
        for start in range(0, len(positions), _BLOCK):
            points = positions[start : start + _BLOCK]
            own = None if weights is None else weights[start : start + _BLOCK]
            if np.abs(np.diff(points[:1000, 0])).sum() > 8000 * spacing[0]:
                points, own = spatially_sorted(points, own)  # or each point would miss the cache
            planes = (points[:: len(points) // 5000 + 1, 0] / spacing[0] + 0.5 - corner[0]) % shape[
                0
            ]
            cuts = sorted(
                {
                    0,
                    *np.quantile(planes, np.arange(1, threads) / threads).astype(int).tolist(),
                    shape[0],
                }
            )
            fill = functools.partial(
                _paint_planes,
                frozen(points),
                own if own is None else frozen(own),
                float(scale),
                1 / spacing,
                corner,
                density,
            )
            list(pool.map(fill, cuts[:-1], cuts[1:]))
    return density


def spatially_sorted(
    positions: Matrix, weights: Vector | None, radii: Sequence[float] = ()
) -> tuple[Matrix, Vector | None]:
    """Copies in which neighbours in memory are neighbours on any mesh.

    The points of each shell between two `radii` from the origin stay together.
    """
    sample = positions[:: len(positions) // 5000 + 1]
    low, sizes = sample.min(axis=0), np.ptp(sample, axis=0).clip(min=1)
    shape = np.array([256, 32, 1]) if len(positions) > _BLOCK else np.array([128, 16, 1])
    given = frozen(np.empty(0) if weights is None else weights)
    ordered = np.empty(positions.shape), np.empty(len(given))
    _sort(
        frozen(positions), given, low, shape / sizes, shape, np.square(radii, dtype=float),
        np.zeros((len(radii) + 1) * shape.prod() + 1, np.int64), *ordered,
    )  # fmt: skip
    return ordered[0], None if weights is None else ordered[1]


def shifts_on(
    vectors: Field,
    positions: Matrix,
    spacing: Vector,
    corner: Integers,
    rates: Vector,
    threads: int,
) -> Matrix:
    """A periodic mesh of vectors at the points, with what redshift space adds.

    `rates` has the growth rate along x, y and z, and then along the direction from the origin.
    """
    values = np.empty(positions.shape)
    cuts = np.linspace(0, len(positions), 4 * threads + 1).astype(int)

    def read(start: int, end: int) -> None:
        _read_vectors(
            frozen(positions[start:end]), 1 / spacing, corner, vectors, rates, values[start:end]
        )

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(read, cuts[:-1], cuts[1:]))
    return values


def cell_indices(positions: Matrix, low: Vector, size: Vector, shape: tuple[int, ...]) -> Integers:
    """The flat index of each point's cell in a grid from `low`. Points outside take the nearest."""
    indices = np.empty(len(positions), np.int64)
    _find_cells(frozen(positions), np.array(low), 1 / size, np.array(shape), indices)
    return indices


def lots_of(positions: Matrix) -> Vector:
    """A random number from 0 to 1 for each place, so that the order of the rows does not matter."""
    lots = np.empty(len(positions))
    _draw_lots(frozen(positions).view(np.uint64), lots)
    return lots


@entry_point
def _draw_lots(bits: Matrix, lots: Vector) -> None:
    for i in range(len(bits)):
        mixed = bits[i, 0] * _ODD[0] + bits[i, 1] * _ODD[1] + bits[i, 2] * _ODD[2]
        for step in range(2):
            mixed = (mixed ^ (mixed >> np.uint64(31))) * _ODD[step]
        lots[i] = mixed / 2.0**64


@inlined
def _cloud(
    place: float, corner: int, size: int
) -> tuple[tuple[int, int, int], tuple[float, float, float]]:
    """The three nodes that a point reaches along one axis, and its share of each."""
    nearest = math.floor(place + 0.5)
    offset, node, half = np.float32(place - nearest), nearest - corner, np.float32(0.5)
    if not 0 <= node < size:
        node %= size
    nodes = node - 1 if node else size - 1, node, node + 1 if node + 1 < size else 0
    below, above = (
        half * (half - offset) * (half - offset),
        half * (half + offset) * (half + offset),
    )
    return nodes, (below, np.float32(1) - below - above, above)  # type: ignore[return-value]


@entry_point
def _paint_planes(
    positions: Matrix,
    weights: Vector | None,
    scale: float,
    per_length: Vector,
    corner: Integers,
    density: Field,
    first: int,
    end: int,
) -> None:
    for i in range(len(positions)):
        xs, x_shares = _cloud(positions[i, 0] * per_length[0], corner[0], density.shape[0])
        if not (first <= xs[0] < end or first <= xs[1] < end or first <= xs[2] < end):
            continue
        ys, y_shares = _cloud(positions[i, 1] * per_length[1], corner[1], density.shape[1])
        zs, z_shares = _cloud(positions[i, 2] * per_length[2], corner[2], density.shape[2])
        for a in range(3):
            if first <= xs[a] < end:
                weight = x_shares[a] * np.float32(scale if weights is None else scale * weights[i])
                for b in range(3):
                    row, share = density[np.uint64(xs[a]), np.uint64(ys[b])], weight * y_shares[b]
                    for c in range(3):
                        row[np.uint64(zs[c])] += share * z_shares[c]


@inlined
def _along_z(
    row: Field, nodes: tuple[int, int, int], shares: tuple[float, float, float], axis: int
) -> float:
    a, b, c = np.uint64(nodes[0]), np.uint64(nodes[1]), np.uint64(nodes[2])
    return row[a, axis] * shares[0] + row[b, axis] * shares[1] + row[c, axis] * shares[2]  # type: ignore[no-any-return]


@entry_point
def _read_vectors(
    positions: Matrix,
    per_length: Vector,
    corner: Integers,
    vectors: Field,
    rates: Vector,
    values: Matrix,
) -> None:
    for i in range(len(positions)):
        place = positions[i, 0], positions[i, 1], positions[i, 2]
        xs, x_shares = _cloud(place[0] * per_length[0], corner[0], vectors.shape[0])
        ys, y_shares = _cloud(place[1] * per_length[1], corner[1], vectors.shape[1])
        zs, z_shares = _cloud(place[2] * per_length[2], corner[2], vectors.shape[2])
        x = y = z = np.float32(0)
        for a in range(3):
            for b in range(3):
                row, share = vectors[np.uint64(xs[a]), np.uint64(ys[b])], x_shares[a] * y_shares[b]
                x += share * _along_z(row, zs, z_shares, 0)
                y += share * _along_z(row, zs, z_shares, 1)
                z += share * _along_z(row, zs, z_shares, 2)
        square = max(place[0] ** 2 + place[1] ** 2 + place[2] ** 2, 1e-300)
        outward = rates[3] * (x * place[0] + y * place[1] + z * place[2]) / square
        values[i, 0] = x * (1 + rates[0]) + outward * place[0]
        values[i, 1] = y * (1 + rates[1]) + outward * place[1]
        values[i, 2] = z * (1 + rates[2]) + outward * place[2]


@inlined
def _cell(positions: Matrix, i: int, low: Vector, per_length: Vector, shape: Integers) -> int:
    index = 0
    for axis in range(3):
        place = (positions[i, axis] - low[axis]) * per_length[axis]
        index = index * shape[axis] + int(min(max(place, 0.0), shape[axis] - 1.0))
    return index


@entry_point
def _find_cells(
    positions: Matrix, low: Vector, per_length: Vector, shape: Integers, indices: Integers
) -> None:
    for i in range(len(positions)):
        indices[i] = _cell(positions, i, low, per_length, shape)


@entry_point
def _sort(
    positions: Matrix, weights: Vector, low: Vector, per_length: Vector, shape: Integers,
    squares: Vector, starts: Integers, new_positions: Matrix, new_weights: Vector,
) -> None:  # fmt: skip
    """A counting sort: the first pass counts each key, and the second moves the points."""
    for moving in range(2):
        for i in range(len(positions)):
            square, shell = positions[i, 0] ** 2 + positions[i, 1] ** 2 + positions[i, 2] ** 2, 0
            for edge in squares:
                shell += square >= edge
            key = shell * shape[0] * shape[1] + _cell(positions, i, low, per_length, shape)
            if moving:
                for axis in range(3):
                    new_positions[starts[key], axis] = positions[i, axis]
                if len(weights):
                    new_weights[starts[key]] = weights[i]
            starts[key + 1 - moving] += 1
        for key in range(0 if moving else len(starts) - 1):
            starts[key + 1] += starts[key]
