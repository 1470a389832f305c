"""The separations between a mesh's nodes, which stand in for pairs."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from nobinxi.numerics.legendre import legendre
from nobinxi.support.arrays import Array, Vector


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

    def moments(self, values: Array, degree: int, layers: int, *, over_r: bool) -> Array:
        """The `radial_moments` of value · L_ℓ(μ) about the axis, with a new axis for ℓ."""
        angular = np.array([legendre(2 * layer, self.mu) for layer in range(layers)])
        return self.radial_moments(values[..., None, :] * angular, degree, over_r=over_r)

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
