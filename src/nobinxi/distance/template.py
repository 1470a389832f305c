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

Ends = tuple[float, float]


class Template:
    """q(αs), or with several multipoles q(α∥ s∥, α⊥ s⊥), as a Chebyshev series in α and α_AP.

    `readings` holds each multipole's response matrix, which turns ξ_ℓ at `r` into the data.
    """

    def __init__(self, evolution: Evolution, r: Vector, readings: dict[int, Matrix]) -> None:
        self.priors = PRIORS[: 1 + (len(readings) > 1)]
        nodes, ends = _nodes()[: len(self.priors)], (float(r.min()), float(r.max()))
        if len(readings) > 1:
            spread = chebyshev.chebvander((2 * r - sum(ends)) / np.ptp(r), _SEPARATIONS - 1)
            spread = spread @ chebyshev_transform(_SEPARATIONS)[1]
            response = np.hstack([matrix @ spread for matrix in readings.values()])
            curves = _stretched(evolution, ends, tuple(readings))
            series = np.array([np.tensordot(response, part, 1) for part in curves])
        else:
            series = (readings[0] @ _model(evolution, 0, ends, np.outer(r, nodes[0])))[None]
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


def _nodes() -> list[Vector]:
    """The α and the α_AP at which the template is computed."""
    pairs = zip(PRIORS, _NODES, strict=True)
    return [chebyshev_points(np.array(ends), count)[0] for ends, count in pairs]


@functools.lru_cache(maxsize=16)
def _stretched(evolution: Evolution, ends: Ends, multipoles: tuple[int, ...]) -> Array:
    """The stretched multipoles end to end, as (amplitude, multipole and separation, α, α_AP).

    They are smooth, so they are computed at a few separations, to be interpolated.
    """
    (alpha, alpha_ap), (mu, shares) = _nodes(), angle_rule(8)
    along, across = alpha_ap[:, None] ** (2 / 3) * mu, alpha_ap[:, None] ** (-1 / 3)
    stretch = np.hypot(along, across * np.sqrt(1 - mu**2))
    few = chebyshev_points(np.array(ends), _SEPARATIONS)[0]
    s = np.multiply.outer(np.outer(few, alpha), stretch)

    def seen(orders: Sequence[int]) -> Array:
        full = sum(_model(evolution, n, ends, s) * legendre(n, along / stretch) for n in orders)
        return np.concatenate([full @ ((2 * n + 1) * shares * legendre(n, mu)) for n in multipoles])

    # Each free amplitude multiplies multipoles of the unstretched model. The part of ξ₀ that the
    # stretch leaks into ξ₂ then has ξ₀'s amplitude, the better measured.
    return np.array([seen([0]), seen([2, 4, 6])] if evolution.growth_rate else [seen([0])])


def _model(evolution: Evolution, multipole: int, ends: Ends, s: Array) -> Array:
    return np.interp(s, *_tabulated(evolution, multipole, (0.65 * ends[0], 1.4 * ends[1])))


@functools.lru_cache(maxsize=16)
def _tabulated(evolution: Evolution, multipole: int, reach: Ends) -> Matrix:
    series = interpolate(lambda r: evolution.xi(r, multipole)[:, None], np.array(reach), 95)
    r = np.linspace(*reach, 20_000)
    return np.array([r, series(r)[:, 0]])
