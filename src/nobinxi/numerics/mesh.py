"""A periodic mesh: its wavenumbers, transforms and cloud-in-cell weights."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nobinxi.support.arrays import Integers, Matrix, Vector

Field: TypeAlias = NDArray[Any]
"""Values on the mesh or their Fourier modes, in single precision."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Nodes at whole multiples of the spacing."""

    sides: Vector
    shape: tuple[int, ...]

    @property
    def spacing(self) -> Vector:
        return self.sides / self.shape

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    def wavenumbers(self) -> list[Field]:
        """k_x, k_y and k_z, shaped to broadcast over the modes of a real field."""
        x, y = (np.fft.fftfreq(self.shape[axis], self.spacing[axis]) for axis in (0, 1))
        z = np.fft.rfftfreq(self.shape[2], self.spacing[2])
        axes = np.meshgrid(x, y, z, indexing="ij", sparse=True)
        return [(2 * np.pi * axis).astype(np.float32) for axis in axes]

    def forward(self, field: Field, threads: int = 1) -> Field:
        from scipy import fft  # slow to import, and not every user of a mesh transforms it

        modes: Field = fft.rfftn(field, workers=threads)
        return modes

    def backward(self, modes: Field, threads: int = 1) -> Field:
        """The real field. The modes are overwritten."""
        from scipy import fft

        # In two calls, because irfftn copies its input whatever it is told.
        modes = fft.ifftn(modes, axes=(0, 1), overwrite_x=True, workers=threads)
        field: Field = fft.irfft(modes, self.shape[2], workers=threads)
        return field

    def corners(self, positions: Matrix) -> Iterator[tuple[Integers, Vector]]:
        """For each of the eight nodes around the points, its flat index and its linear weight."""
        scaled = (positions / self.spacing).T
        below = np.floor(scaled).astype(np.int64)
        strides = self.shape[1] * self.shape[2], self.shape[2], 1
        choices = [
            [(node % n * stride, 1 - (at - node)), ((node + 1) % n * stride, at - node)]
            for at, node, n, stride in zip(scaled, below, self.shape, strides, strict=True)
        ]
        for x, y, z in itertools.product(*choices):
            yield x[0] + y[0] + z[0], x[1] * y[1] * z[1]


def interpolate_on_lattice(vectors: Field, nodes: Sequence[Vector], spacing: Vector) -> Field:
    """A periodic mesh of vectors at the points of a lattice, by triangular clouds.

    The lattice has these `nodes` along each axis, so each axis is interpolated by itself.
    """
    for axis in (2, 1, 0):
        nearest = np.floor(nodes[axis] / spacing[axis] + 0.5)
        offset = np.expand_dims(nodes[axis] / spacing[axis] - nearest, tuple(range(1, 4 - axis)))
        shares = 0.5 * (0.5 - offset) ** 2, 0.75 - offset**2, 0.5 * (0.5 + offset) ** 2
        first, *others = (
            vectors.take(nearest.astype(int) + step, axis, mode="wrap") * share.astype(np.float32)
            for step, share in zip((-1, 0, 1), shares, strict=True)
        )
        for other in others:
            first += other
        vectors = first
    return vectors
