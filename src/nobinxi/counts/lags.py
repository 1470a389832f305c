"""The separations between a mesh's nodes, which stand in for pairs."""

import numpy as np
from numpy.polynomial import chebyshev

from nobinxi.numerics.legendre import legendre
from nobinxi.support.arrays import Array, Vector


class Lags:
    """Those from the first edge up to the last, in one octant, since even multipoles are the same
    in all eight."""

    def __init__(self, spacing: Vector, edges: Vector, line_of_sight: str | None) -> None:
        self.edges = edges
        self.reach = (edges[-1] / spacing).astype(int)
        """The most steps along each axis."""
        steps = np.indices(tuple(self.reach + 1)).reshape(3, -1)
        r = np.linalg.norm(steps.T * spacing, axis=1)
        inside = np.flatnonzero((r >= edges[0]) & (r < edges[-1]))
        self._places = inside[np.argsort(r[inside], kind="stable")]
        self.r: Vector = r[self._places]
        axis = "xyz".index(line_of_sight or "z")
        self.mu: Vector = steps[axis, self._places] * spacing[axis] / self.r
        self.copies: Vector = 2.0 ** np.count_nonzero(steps[:, self._places], axis=0)
        """How many lags of the whole mesh each stands for."""

    def folded(self, cube: Array) -> Vector:
        """From values at the steps −reach to reach, the sum over each lag's copies."""
        for reach in self.reach:
            octant = cube[reach:].copy()
            octant[1:] += cube[:reach][::-1]
            cube = np.moveaxis(octant, 0, -1)
        return cube.ravel()[self._places]

    def moments(self, values: Array, degree: int, layers: int, *, over_r: bool) -> Array:
        """Σ value · L_ℓ(μ) T_k(t), with the last axis of `values` made (ℓ, interval, k)."""
        found = np.zeros((*values.shape[:-1], layers, len(self.edges) - 1, degree + 1))
        ends = np.searchsorted(self.r, self.edges)
        for interval, (low, high) in enumerate(zip(self.edges, self.edges[1:], strict=False)):
            part = slice(*ends[interval : interval + 2])
            r = self.r[part]
            terms = chebyshev.chebvander((2 * r - low - high) / (high - low), degree)
            for layer in range(layers):
                weights = legendre(2 * layer, self.mu[part]) / (r if over_r else 1)
                found[..., layer, interval, :] = np.einsum(
                    "...n,nk->...k", values[..., part] * weights, terms
                )
        return found
