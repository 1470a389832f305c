"""Particle-mesh gravity in a few steps, with the growth factor D as time.

The steps are BullFrog's (Rampf, List and Hahn 2024). They start at D = 0, and give the growth of
first and second order whatever their number. Their weights are those of a universe of matter alone.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import fft

from nobinxi.mocks.initial_field import (
    Tracers,
    displacement_fields,
    divide_by_cell_window,
    on_modes,
)
from nobinxi.mocks.particles import SPARE, Weights, deposit, gradient, kick_and_drift
from nobinxi.numerics.mesh import Field, Mesh
from nobinxi.support.arrays import Matrix

Each: TypeAlias = Callable[..., Iterator[Any]]
"""The built-in `map`, or the `map` of a thread pool."""
STEPS = 6
_OFFSET = 12**-0.5
"""Where matter starts in the force's cells, as a share of a cell along each axis.

The mesh aliases a lattice. For cells of width H, that makes the force on a wave along an axis too
strong by (kH)² (offset² − 1/12) / 2, and this offset cancels it.
"""


class Gravity:
    """Solves ∇·A = −δ again and again in the same memory, a plane at a time to stay in cache."""

    def __init__(self, size: int) -> None:
        cells = Mesh(np.full(3, float(size)), (size,) * 3)
        self._size, self._green = size, on_modes(lambda k: k**-2, cells)
        divide_by_cell_window(self._green, cells, 6)  # clouds smooth both the mass and the force
        self._modes = np.empty(self._green.shape, np.complex64)
        self._potential = np.empty((size + 6,) * 3, np.float32)
        self._density = self._potential.reshape(-1)[: (size + 3) ** 3].reshape((size + 3,) * 3)
        self._force = np.zeros(3 * (size + 2) ** 3 + SPARE, np.float32)

    def empty_density(self) -> Field:
        """The mesh to put the mass on, which must have a mean of 1 a cell."""
        self._density.fill(0)
        return self._density

    def force(self, each: Each = map) -> Field:
        """The acceleration A, flattened, with three numbers a node. It overwrites the density."""
        size = self._size
        for axis in range(3):
            planes = self._density.swapaxes(0, axis)
            planes[:2] += planes[size : size + 2]
        for stage in (self._forward, self._solve, self._backward):
            list(each(stage, range(size)))
        _repeat_ends(self._potential)
        list(each(lambda x: gradient(self._potential, x, self._force), range(size + 2)))
        return self._force

    def _forward(self, x: int) -> None:
        self._modes[x] = fft.rfft2(self._density[x, :-3, :-3] - 1)

    def _solve(self, y: int) -> None:
        modes = fft.fft(self._modes[:, y], axis=0)
        modes *= self._green[y]  # which is symmetric in x and y
        self._modes[:, y] = fft.ifft(modes, axis=0, overwrite_x=True)

    def _backward(self, x: int) -> None:
        plane = self._potential[x + 2]
        plane[2:-4, 2:-4] = fft.irfft(fft.ifft(self._modes[x], axis=0, overwrite_x=True))
        _repeat_ends(plane[2:-4].T)
        _repeat_ends(plane)


class _Points(NamedTuple):
    """Rows of points, in cells of the force's mesh. Velocities are dx/dD."""

    positions: Field
    velocities: Field


def gravitated(
    start: Matrix, modes: Field, mesh: Mesh, threads: int = 1, steps: int = STEPS
) -> Tracers:
    """Carry massless points from D = 0 to 1. The modes of δ, which are at D = 1, are used up."""
    return _run(start, modes, mesh, threads, steps, move_all=False)[0]


def with_matter(
    start: Matrix, modes: Field, mesh: Mesh, threads: int = 1, steps: int = STEPS
) -> tuple[Tracers, Field]:
    """Do as `gravitated`, and also return the matter's final positions, in Mpc/h and unwrapped."""
    tracers, positions = _run(start, modes, mesh, threads, steps, move_all=True)
    positions -= _OFFSET
    positions *= float(mesh.spacing[0])
    return tracers, positions.swapaxes(2, 3).reshape(-1, 3)


def _run(
    start: Matrix, modes: Field, mesh: Mesh, threads: int, steps: int, *, move_all: bool
) -> tuple[Tracers, Field]:
    cell, size = float(mesh.spacing[0]), mesh.shape[0]
    origin = (start.T[None] / cell + _OFFSET).astype(np.float32, order="C")
    velocities, at_start = _initial_velocities(start, modes, mesh, threads)
    matter = _Points(_drifted_lattice(velocities, 0.5 / steps), velocities)
    massless = _Points(origin + 0.5 / steps * at_start, at_start)
    gravity = Gravity(size)
    with ThreadPoolExecutor(threads) as pool:
        each: Each = pool.map if threads > 1 else map
        planes = iter(matter.positions)
        for n in range(steps):
            # One thread adds up the planes in order, so that any number gives the same sums.
            density = gravity.empty_density()
            for plane in planes:
                deposit(plane, density)
            move = partial(_moved, gravity.force(each), size, _weights(n, steps))
            move(*massless)
            if move_all or n < steps - 1:
                planes = each(move, *matter)
        list(planes)
    displacement, flow = massless.positions.astype(float) - origin, at_start.astype(float)
    return Tracers(start, cell * displacement[0].T, cell * flow[0].T), matter.positions


def _weights(n: int, steps: int) -> Weights:
    """The weights of the velocity and the force in step n's kick, and the drift time after it."""
    kappa, middle = (24 * n + 12) / (16 * n * n + 28 * n + 7), (n + 0.5) / steps
    return 1 - kappa, kappa / middle, (0.5 if n == steps - 1 else 1) / steps


def _moved(force: Field, size: int, weights: Weights, positions: Field, velocities: Field) -> Field:
    kick_and_drift(positions, velocities, force, size, weights)
    return positions


def _initial_velocities(
    start: Matrix, modes: Field, mesh: Mesh, threads: int
) -> tuple[Field, Field]:
    """Ψ at the nodes, as planes of rows, and at `start`, as one row."""
    size, corners = mesh.shape[0], list(mesh.corners(start))
    at_nodes = np.empty((size, size, 3, size), np.float32)
    at_start = np.empty((1, 3, len(start)), np.float32)
    modes *= 1 / float(mesh.spacing[0])
    for axis, field in enumerate(displacement_fields(modes, mesh, threads)):
        at_nodes[:, :, axis] = field.reshape(mesh.shape)
        at_start[0, axis] = sum(field[nodes] * shares for nodes, shares in corners)
    return at_nodes, at_start


def _drifted_lattice(velocities: Field, time: float) -> Field:
    centres = np.arange(len(velocities), dtype=np.float32) + _OFFSET
    positions: Field = time * velocities
    for x, plane in zip(centres, positions, strict=True):
        plane[:, 0] += x
        plane[:, 1] += centres[:, None]
        plane[:, 2] += centres
    return positions


def _repeat_ends(padded: Field) -> None:
    """Fill the two nodes before the box and the four after it, along the first axis."""
    padded[:2], padded[-4:] = padded[-6:-4], padded[2:6]
