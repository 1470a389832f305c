"""Where a mesh lies: on a periodic box, or around each separate patch of a survey."""

import math
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np
from scipy import fft

from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.resolution import check_fits
from nobinxi.numerics.harmonics import Harmonic, harmonics
from nobinxi.numerics.mesh import Field, Mesh
from nobinxi.pairs.harmonic_fields import times_polar
from nobinxi.pairs.painting import cell_indices, paint
from nobinxi.support.arrays import Integers, Matrix, Vector

_MOST_PATCHES = 64
_MOST_COARSE_CELLS = 4_000_000
_NODES_AT_ONCE = 2**16
"""The size of a slab that stays in the CPU's cache while NumPy passes over it several times."""

Rows = Integers | slice
Result = TypeVar("Result")


class Frame(NamedTuple):
    """A mesh that is cut from one infinite lattice, so that all of a survey's meshes line up."""

    corner: Integers
    shape: tuple[int, ...]
    spacing: Vector

    @property
    def mesh(self) -> Mesh:
        return Mesh(self.spacing * self.shape, self.shape)

    def painted(
        self, catalog: Catalog, rows: Rows, scale: float, threads: int, onto: Field | None = None
    ) -> Field:
        """The weights of these rows, times `scale`, summed at the nodes."""
        weights = None if catalog.weights is None else catalog.weights[rows]
        return paint(
            catalog.positions[rows], weights, self.spacing, self.corner, self.shape, threads,
            scale=scale, onto=onto,
        )  # fmt: skip

    def coordinates(self) -> list[Field]:
        """x, y and z of the nodes, shaped to broadcast over the mesh."""
        axes = (
            ((start + np.arange(size)) * step).astype(np.float32)
            for start, size, step in zip(self.corner, self.shape, self.spacing, strict=True)
        )
        return list(np.meshgrid(*axes, indexing="ij", sparse=True))

    def harmonic_modes(self, field: Field, order: int, threads: int) -> Iterator[Field]:
        """For each of `harmonics(order)`, the modes of the field times it, seen from the origin.

        A harmonic is a factor in x and y times one in z and r, which ±m share. So the transform
        along z comes first, once for both, and only for the rows that hold anything.
        """
        x, y, z = self.coordinates()
        used = np.flatnonzero(
            np.concatenate(in_slabs(lambda at: field[at].any(axis=2), field.shape, threads))
        )
        across, rows = (x * x + y * y).ravel(), field.reshape(-1, z.size)
        along = np.empty((len(used), z.size // 2 + 1), np.complex64)
        for harmonic in harmonics(order):
            turning = harmonic.turning(x, y).ravel()
            modes = np.zeros((*field.shape[:2], along.shape[1]), np.complex64)

            def fill(
                at: slice, of: Harmonic = harmonic, modes: Field = modes, turning: Field = turning
            ) -> None:
                if of.m >= 0:
                    product = np.empty((len(used[at]), z.size), np.float32)
                    times_polar(
                        rows,
                        used[at],
                        across,
                        z.ravel(),
                        np.array(of.series, np.float32),
                        of.m,
                        product,
                    )
                    along[at] = fft.rfft(product)
                modes.reshape(len(rows), -1)[used[at]] = along[at] * turning[used[at], None]

            in_slabs(fill, along.shape, threads)
            modes = fft.fft2(modes, axes=(0, 1), overwrite_x=True, workers=threads)
            yield modes
            del modes, fill


def in_slabs(work: Callable[[slice], Result], shape: tuple[int, ...], threads: int) -> list[Result]:
    """Call `work` on slices of a mesh's first axis. The slices do not depend on `threads`."""
    step = max(_NODES_AT_ONCE // math.prod(shape[1:]), 1)
    slabs = [slice(start, start + step) for start in range(0, shape[0], step)]
    if threads == 1:
        return list(map(work, slabs))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, slabs))


class Patches:
    """Frames that together hold the catalogs' points, with `padding` empty cells along each axis.

    Points that are further apart than the padding may lie in different frames. `meshes` is how
    many arrays of a frame's size will be held at once, and `cure` what to do if they do not fit.
    """

    def __init__(
        self,
        catalogs: Sequence[Catalog],
        spacing: Vector,
        padding: Integers,
        meshes: float,
        *cure: str,
    ) -> None:
        self._labels: Integers | None = None
        if (sides := catalogs[0].sides) is not None:
            corners, sizes = [np.zeros(3)], [(sides / spacing).round()]
        else:
            bounds = np.array([catalog.bounds for catalog in catalogs])
            self._low, high = bounds[:, 0].min(axis=0), bounds[:, 1].max(axis=0)
            blocks = [_around(self._low, high, spacing, padding)]
            apart = self._separated(catalogs, high, spacing, padding)
            if apart and sum(size.prod() for _, size in apart) < blocks[0][1].prod():
                blocks = apart
            else:
                self._labels = None
            corners, sizes = [block[0] for block in blocks], [block[1] for block in blocks]
        check_fits(max(sizes, key=np.prod), meshes, *cure)
        self.frames = [
            _frame(corner, size, spacing, exactly=sides is not None)
            for corner, size in zip(corners, sizes, strict=True)
        ]

    def rows(self, positions: Matrix) -> list[Rows]:
        """For each frame, the points that belong to it. Any point belongs to the nearest patch."""
        if self._labels is None:
            return [slice(None)]
        labels = self._labels.ravel()[self._cells(positions, self._labels.shape)]
        return [np.flatnonzero(labels == patch) for patch in range(len(self.frames))]

    def _cells(self, positions: Matrix, shape: tuple[int, ...]) -> Integers:
        return cell_indices(positions, self._low, self._gap, shape)

    def _separated(
        self, catalogs: Sequence[Catalog], high: Vector, spacing: Vector, padding: Integers
    ) -> list[tuple[Vector, Vector]]:
        """The corner and size of each group of coarse cells that touches no other group."""
        from scipy import ndimage

        self._gap = (padding + 4) * spacing  # a point's cloud reaches up to two cells further
        steps = np.floor((high - self._low) / self._gap) + 1
        if steps.prod() > _MOST_COARSE_CELLS:
            return []
        occupied = np.zeros(steps.astype(int), bool)
        for catalog in catalogs:
            occupied.ravel()[self._cells(catalog.positions, occupied.shape)] = True
        labels, count = ndimage.label(occupied, np.ones((3, 3, 3)))
        if not 1 < count <= _MOST_PATCHES:
            return []
        nearest = ndimage.distance_transform_edt(
            ~occupied, return_distances=False, return_indices=True
        )
        self._labels = labels[*nearest] - 1
        lows, highs = np.full((count, 3), np.inf), np.full((count, 3), -np.inf)
        for catalog in catalogs:
            own = self._labels.ravel()[self._cells(catalog.positions, occupied.shape)]
            for axis, column in enumerate(catalog.positions.T):
                np.minimum.at(lows[:, axis], own, column)
                np.maximum.at(highs[:, axis], own, column)
        return [_around(*ends, spacing, padding) for ends in zip(lows, highs, strict=True)]


def frame_around(sets: Sequence[Matrix], spacing: Vector, padding: Integers) -> Frame:
    """One frame for all these points."""
    ends = np.array([[(c.min(), c.max()) for c in points.T] for points in sets if len(points)])
    return frame_between(ends.min(axis=(0, 2)), ends.max(axis=(0, 2)), spacing, padding)


def frame_between(low: Vector, high: Vector, spacing: Vector, padding: Integers) -> Frame:
    return _frame(*_around(low, high, spacing, padding), spacing, exactly=False)


def _around(low: Vector, high: Vector, spacing: Vector, padding: Integers) -> tuple[Vector, Vector]:
    """The first node that the points are assigned to, and the mesh's size with its padding."""
    corner = np.floor(low / spacing) - 1
    return corner, np.floor(high / spacing + 3) - corner + padding


def _frame(corner: Vector, size: Vector, spacing: Vector, *, exactly: bool) -> Frame:
    shape = (int(n) if exactly else fft.next_fast_len(int(n), real=True) for n in size)
    return Frame(corner.astype(np.int64), tuple(shape), spacing)
