"""A mesh's lags, which stand in for pairs; how fine it must be; and whether it fits in memory."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from nobinxi.counts.exact import Layout
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import FINEST_CELL, MOST_MESH_CELLS
from nobinxi.support.memory import check_memory
from nobinxi.support.units import LENGTH

COARSEST_CELL = 6.0
"""In Mpc/h: about the width of the smearing, within which ξ has no detail."""
CELLS_TO_R_MIN = 8
"""The fewest cells that must fit within r_min.

On the mesh, a point is correlated with itself out to 5.2 cells, and a steep ξ needs a little more.
"""
CELLS_PER_BIN = 4 / 3
_CURE = 'count exactly, with method="exact"'


class Lags:
    """The separations between nodes that lie from the first of the `edges` up to the last.

    Only one octant is kept, since the even multipoles are the same in all eight.
    """

    def __init__(self, spacing: Vector, edges: Vector, line_of_sight: str | None) -> None:
        self.spacing, self.edges = spacing, edges
        self.from_origin = line_of_sight == "endpoint"
        """Whether the line of sight differs from node to node, so that `mu` does not serve."""
        self.reach = (edges[-1] / spacing).astype(int)
        """The most steps along each axis."""
        steps = np.indices(tuple(self.reach + 1)).reshape(3, -1)
        r = np.linalg.norm(steps.T * spacing, axis=1)
        inside = np.flatnonzero((r >= edges[0]) & (r < edges[-1]))
        self._places = inside[np.argsort(r[inside], kind="stable")]
        self.r: Vector = r[self._places]
        self.axis = axis = {"x": 0, "y": 1}.get(line_of_sight or "z", 2)
        self._steps = tuple(steps[:, self._places])
        self.mu: Vector = steps[axis, self._places] * spacing[axis] / self.r
        self.copies: Vector = 2.0 ** np.count_nonzero(steps[:, self._places], axis=0)
        """How many lags of the whole mesh each stands for."""

    def steps(self) -> list[Array]:
        """x, y and z of the steps from −reach to reach, shaped to broadcast over their cube."""
        axes = (np.arange(-n, n + 1) * h for n, h in zip(self.reach, self.spacing, strict=True))
        return list(np.meshgrid(*axes, indexing="ij", sparse=True))

    def folded(self, cube: Array) -> Vector:
        """From values at the steps −reach to reach, the sum over each lag's copies."""
        for reach in self.reach:
            octant = cube[reach:].copy()
            octant[1:] += cube[:reach][::-1]
            cube = np.moveaxis(octant, 0, -1)
        return cube.ravel()[self._places]

    def scattered(self, values: Vector, shape: Sequence[int]) -> Array:
        """An octant of this shape, with the values at their lags and zeros elsewhere."""
        octant = np.zeros(shape)
        octant[self._steps] = values
        return octant

    def gathered(self, octant: Array) -> Vector:
        values: Vector = octant[self._steps]
        return values

    def radial_moments(self, values: Array, degree: int, *, over_r: bool) -> Array:
        """Σ value · T_k(t), with the last axis of `values` made (interval, k)."""
        found = np.zeros((*values.shape[:-1], len(self.edges) - 1, degree + 1))
        ends = np.searchsorted(self.r, self.edges)
        for interval, (low, high) in enumerate(zip(self.edges, self.edges[1:], strict=False)):
            part = slice(*ends[interval : interval + 2])
            r = self.r[part]
            terms = chebyshev.chebvander((2 * r - low - high) / (high - low), degree)
            weighed = values[..., part] / r if over_r else values[..., part]
            found[..., interval, :] = np.einsum("...n,nk->...k", weighed, terms)
        return found


def cell_for(edges: Vector, functions: int, *, binned: bool) -> float:
    """The widest cell that resolves these bins, or this many smooth functions on their range."""
    finest = np.diff(edges).min() / CELLS_PER_BIN if binned else np.ptp(edges) / functions
    return float(min(COARSEST_CELL, edges[0] / CELLS_TO_R_MIN, finest))


def chosen_cell(wanted: float, r_min: float) -> float:
    """Refuse a cell so fine that the exact route would be the faster."""
    if wanted < FINEST_CELL:
        least = CELLS_TO_R_MIN * FINEST_CELL
        cause = (
            f"separations under {least:g} Mpc/h, and r_min is {r_min:g}; raise it"
            if r_min < least
            else f"bins under {CELLS_PER_BIN * FINEST_CELL:.2g} Mpc/h wide, nor more than a "
            f"function for each {FINEST_CELL:g} Mpc/h; use fewer"
        )
        raise InputError(f"a mesh cannot resolve {cause}, or {_CURE}")
    return wanted


def checked_spacing(sides: Vector | None, layout: Layout, cell: float | None) -> Vector:
    """The mesh's spacing along each axis, checked to resolve this layout and to fit in memory."""
    edges = layout.edges
    if layout.line_of_sight == "midpoint":
        raise InputError(
            f"a mesh has no midpoint line of sight; leave it out to take the endpoint, or {_CURE}"
        )
    if cell is None:
        binned = layout.degree == 0 or len(edges) > 2
        cell = chosen_cell(cell_for(edges, min(layout.degree + 1, 10), binned=binned), edges[0])
    elif checks.positive(cell, "cell", LENGTH) * CELLS_TO_R_MIN > edges[0] * (1 + 1e-9):
        raise InputError(
            f"cells of {cell:g} cannot resolve separations under {CELLS_TO_R_MIN * cell:g}, and "
            f"r_min is {edges[0]:g}; use smaller cells, or {_CURE}"
        )
    cell = checks.positive(cell, "cell", LENGTH)
    check_fits(np.full(3, 2 * edges[-1] / cell) if sides is None else sides / cell, 1)
    return fitted_spacing(sides, cell)


def fitted_spacing(sides: Vector | None, cell: float) -> Vector:
    """The spacing, at most `cell`, that divides a box into a number of cells with a fast FFT."""
    from scipy.fft import next_fast_len

    if sides is None:
        return np.full(3, cell)
    shape = [next_fast_len(math.ceil(side / cell - 1e-9), real=True) for side in sides]
    return sides / np.array(shape, np.float64)


def check_fits(shape: Vector, meshes: float, cure: str = f"or {_CURE}") -> None:
    """`meshes` is how many of this shape, in single precision, are held at once."""
    cells, mesh = math.prod(map(float, shape)), " × ".join(f"{n:.0f}" for n in shape)
    cure = f"check the units and any stray points, {cure}"
    check_memory(4 * meshes * cells, f"a mesh of {mesh} cells", cure)
    if cells > MOST_MESH_CELLS:
        raise InputError(f"a mesh of {mesh} cells is past the limit of {MOST_MESH_CELLS:,}; {cure}")
