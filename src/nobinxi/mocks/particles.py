"""The compiled loops of the particle mesh, in single precision and with lengths in cells.

Points come in rows, as arrays of shape (rows, 3, points in a row). They share their mass with 27
nodes (triangular clouds), and feel the force there in the same shares, which conserves momentum.
Clouds of eight nodes would tie a lattice's dense regions to the mesh, and hold the peaks back.
The periodic meshes go on past the end of each axis, so that no cloud is split.
"""

import numpy as np

from nobinxi.mocks.clouds import add_cloud, read_cloud
from nobinxi.numerics.mesh import Field
from nobinxi.pairs.compiling import entry_point, inlined

Weights = tuple[float, float, float]
SPARE = 7
"""The numbers that must follow the force in memory, since it is read in whole vectors."""


def deposit(positions: Field, density: Field) -> None:
    """Add a unit of mass for each point, to a mesh with three more nodes along each axis."""
    _deposit(positions, density.reshape(-1), len(density) - 3, *_scratch(positions))


def kick_and_drift(
    positions: Field, velocities: Field, force: Field, size: int, weights: Weights
) -> None:
    """With weights (a, b, t), set v to a v + b · force, and then move each point by t v."""
    _kick_and_drift(positions, velocities, force, size, *weights, *_scratch(positions))


def _scratch(positions: Field) -> tuple[Field, Field]:
    return np.empty(positions.shape[2], np.uint32), np.empty(
        (9, positions.shape[2] + 16), np.float32
    )


@inlined
def _locate(row: Field, size: int, stored: int, nodes: Field, shares: Field) -> None:
    """The flat index of each cloud's first node, and its shares of three nodes on each axis."""
    side, per_side, half = np.float32(size), np.float32(1 / size), np.float32(0.5)
    for i in range(len(nodes)):
        nodes[i] = 0
    for axis in range(3):
        places = row[axis]
        first, middle, last = shares[3 * axis], shares[3 * axis + 1], shares[3 * axis + 2]
        for i in range(len(nodes)):
            place = places[i] - half
            below = np.floor(place)
            past = place - below
            gap = past - half
            first[i], last[i] = half * (gap - half) * (gap - half), half * past * past
            middle[i] = np.float32(0.75) - gap * gap
            node = np.int32(below - side * np.floor((below + half) * per_side))
            nodes[i] = nodes[i] * np.uint32(stored) + min(np.uint32(node), np.uint32(size - 1))


@inlined
def _nine(shares: Field, i: int) -> tuple[np.float32, ...]:
    return (
        shares[0, i], shares[1, i], shares[2, i], shares[3, i], shares[4, i], shares[5, i],
        shares[6, i], shares[7, i], shares[8, i],
    )  # fmt: skip


@entry_point
def _deposit(positions: Field, density: Field, size: int, nodes: Field, shares: Field) -> None:
    for row in range(len(positions)):
        _locate(positions[row], size, size + 3, nodes, shares)
        # Take every eighth point: consecutive ones share nodes, so each would wait for the last.
        # Unsigned indices spare numba's test for negative ones, which would add a quarter.
        for first in range(np.uint64(8)):
            for i in range(first, np.uint64(len(nodes)), np.uint64(8)):
                add_cloud(density, np.int64(nodes[i]), size + 3, _nine(shares, i))


@entry_point
def gradient(potential: Field, x: int, force: Field) -> None:
    """Four-point differences on one plane. The potential has two more nodes at every face."""
    size = len(potential) - 4
    for y in range(size):
        out = force[3 * size * (size * x + y) :]
        p, u, v = potential, x + 2, y + 2
        xs = p[u - 2, v], p[u - 1, v], p[u + 1, v], p[u + 2, v]
        ys = p[u, v - 2], p[u, v - 1], p[u, v + 1], p[u, v + 2]
        zs = p[u, v]
        for z in range(size):
            out[3 * z] = _slope(xs[0][z + 2], xs[1][z + 2], xs[2][z + 2], xs[3][z + 2])
            out[3 * z + 1] = _slope(ys[0][z + 2], ys[1][z + 2], ys[2][z + 2], ys[3][z + 2])
            out[3 * z + 2] = _slope(zs[z], zs[z + 1], zs[z + 3], zs[z + 4])


@inlined
def _slope(a: np.float32, b: np.float32, c: np.float32, d: np.float32) -> np.float32:
    return np.float32(2 / 3) * (c - b) - np.float32(1 / 12) * (d - a)


@entry_point
def _kick_and_drift(
    positions: Field,
    velocities: Field,
    force: Field,
    size: int,
    kept: float,
    pull: float,
    time: float,
    nodes: Field,
    felt: Field,
) -> None:
    old, new, lapse = np.float32(kept), np.float32(pull), np.float32(time)
    for row in range(len(positions)):
        _locate(positions[row], size, size + 2, nodes, felt)
        for i in range(len(nodes)):
            felt[0, i], felt[1, i], felt[2, i] = read_cloud(
                force, np.int64(nodes[i]), size + 2, _nine(felt, i)
            )
        for axis in range(3):
            places, speeds, forces = positions[row, axis], velocities[row, axis], felt[axis]
            for i in range(len(nodes)):
                speeds[i] = old * speeds[i] + new * forces[i]
                places[i] += lapse * speeds[i]
