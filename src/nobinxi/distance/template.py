"""The template: the evolved linear ξ, stretched by α and projected as the data were."""

import functools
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
_SEPARATIONS = 56


class Template:
    """q(αs), or with several multipoles q(α∥ s∥, α⊥ s⊥), as a Chebyshev series in α and α_AP.

    `readings` holds each multipole's response matrix, which turns ξ_ℓ at `r` into the data.
    """

    def __init__(self, evolution: Evolution, r: Vector, readings: dict[int, Matrix]) -> None:
        anisotropic = len(readings) > 1
        self.priors = PRIORS[: 1 + anisotropic]
        nodes = [
            chebyshev_points(np.array(ends), count)[0]
            for ends, count in zip(self.priors, _NODES, strict=False)
        ]
        reach = 0.65 * r.min(), 1.4 * r.max()

        def model(multipole: int, s: Array) -> Array:
            return np.interp(s, *_tabulated(evolution, multipole, reach))

        if anisotropic:
            mu, shares = angle_rule(8)
            along, across = nodes[1][:, None] ** (2 / 3) * mu, nodes[1][:, None] ** (-1 / 3)
            stretch = np.hypot(along, across * np.sqrt(1 - mu**2))
            # The stretched curves are smooth, so compute them at a few separations and interpolate.
            few = chebyshev_points(np.array([r.min(), r.max()]), _SEPARATIONS)[0]
            spread = chebyshev.chebvander((2 * r - r.min() - r.max()) / np.ptp(r), _SEPARATIONS - 1)
            spread = spread @ chebyshev_transform(_SEPARATIONS)[1]
            s = np.multiply.outer(np.outer(few, nodes[0]), stretch)
            angular = [(2 * ell + 1) * shares * legendre(ell, mu) for ell in readings]

            def seen(orders: Sequence[int]) -> Array:
                full = sum(model(ell, s) * legendre(ell, along / stretch) for ell in orders)
                pairs = zip(readings.values(), angular, strict=True)
                parts = np.array([np.tensordot(m @ spread, full @ a, 1) for m, a in pairs])
                total: Array = parts.sum(axis=0)
                return total

            # Each free amplitude multiplies multipoles of the unstretched model. The part of ξ₀
            # that the stretch leaks into ξ₂ then has ξ₀'s amplitude, the better measured.
            series = np.array(
                [seen([0]), seen([2, 4, 6])] if evolution.growth_rate else [seen([0])]
            )
        else:
            series = (readings[0] @ model(0, np.outer(r, nodes[0])))[None]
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


@functools.lru_cache(maxsize=16)
def _tabulated(evolution: Evolution, multipole: int, reach: tuple[float, float]) -> Matrix:
    series = interpolate(lambda r: evolution.xi(r, multipole)[:, None], np.array(reach), 95)
    r = np.linspace(*reach, 20_000)
    return np.array([r, series(r)[:, 0]])
