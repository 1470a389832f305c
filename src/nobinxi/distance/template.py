"""The evolved linear ξ, stretched, as an estimate would see it."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from nobinxi.numerics.legendre import angle_rule, legendre
from nobinxi.numerics.piecewise import chebyshev_points, chebyshev_transform, interpolate
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.theory.evolution import Evolution

PRIORS = ((0.8, 1.2), (0.8, 1.2))
"""The flat priors on α, and on α_AP = α∥ / α⊥."""
_NODES = (36, 12)


class Template:
    """q(αs), or with several multipoles q(α∥ s∥, α⊥ s⊥), as a Chebyshev series in α and α_AP.

    `readings` holds, for each multipole, the matrix that takes its values at `r` to the data.
    """

    def __init__(self, evolution: Evolution, r: Vector, readings: dict[int, Matrix]) -> None:
        anisotropic = len(readings) > 1
        self.priors = PRIORS[: 1 + anisotropic]
        nodes = [
            chebyshev_points(np.array(ends), count)[0]
            for ends, count in zip(self.priors, _NODES, strict=False)
        ]
        ends = np.array([0.65 * r.min(), 1.4 * r.max()])
        table = np.linspace(ends[0], ends[1], 20_000)

        def model(multipole: int, s: Array) -> Array:
            series = interpolate(lambda at: evolution.xi(at, multipole)[:, None], ends, 95)
            return np.interp(s, table, series(table)[:, 0])

        if anisotropic:
            mu, shares = angle_rule(8)
            along, across = nodes[1][:, None] ** (2 / 3) * mu, nodes[1][:, None] ** (-1 / 3)
            stretch = np.hypot(along, across * np.sqrt(1 - mu**2))
            s = np.multiply.outer(np.outer(r, nodes[0]), stretch)
            full = sum(model(ell, s) * legendre(ell, along / stretch) for ell in (0, 2, 4, 6))
            curves = [full @ ((2 * ell + 1) * shares * legendre(ell, mu)) for ell in readings]
        else:
            curves = [model(0, np.outer(r, nodes[0]))]
        series = np.array(
            [np.tensordot(m, curve, 1) for m, curve in zip(readings.values(), curves, strict=True)]
        )
        if not evolution.growth_rate:  # ξ₂ then has no shape of its own to give an amplitude to
            series = series.sum(axis=0, keepdims=True)
        for axis in nodes:
            series = np.tensordot(series, chebyshev_transform(len(axis))[1], (2, 1))
        self._series = series

    def __call__(self, axes: Sequence[Vector]) -> Array:
        """The model on a grid of the parameters: (α, [α_AP,] amplitude, datum)."""
        values = self._series
        for axis, (low, high) in zip(axes, self.priors, strict=True):
            terms = chebyshev.chebvander(
                (2 * axis - low - high) / (high - low), values.shape[2] - 1
            )
            values = np.tensordot(values, terms, (2, 1))
        return np.moveaxis(values, (0, 1), (-2, -1))
