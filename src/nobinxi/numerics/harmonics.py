"""Legendre polynomials in μ, and the real spherical harmonics that they split into."""

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Legendre, Polynomial
from numpy.polynomial import legendre as series

from nobinxi.numerics.mesh import Field
from nobinxi.numerics.quadrature import gauss_rule
from nobinxi.support.arrays import Array, Vector


class Harmonic(NamedTuple):
    """One Y_ℓm, scaled so that Σ_m Y_ℓm(a) Y_ℓm(b) is L_ℓ of the cosine between a and b."""

    m: int
    """Negative for the harmonics that go as sin(|m|φ)."""
    series: tuple[float, ...]
    """The part that depends on cos²θ, from its highest power down."""

    def turning(self, x: Field, y: Field) -> Field:
        """The factor in x and y alone."""
        power = (x + 1j * y) ** abs(self.m)
        return np.asarray(power.imag if self.m < 0 else power.real)

    def __call__(self, x: Field, y: Field, z: Field) -> Field:
        """The values in the precision of the coordinates, which broadcast against each other."""
        order = abs(self.m)
        inverse = 1 / (x * x + y * y + 1e-30 + z * z)  # finite at the origin
        values: Field = self.series[0] * self.turning(x, y)
        if len(self.series) > 1:
            cosines = z * z * inverse
            polar = cosines + self.series[1] / self.series[0]
            for coefficient in self.series[2:]:
                polar = polar * cosines + coefficient / self.series[0]
            values = values * polar
        if order % 2:
            values = values * z
        for _ in range((order + 1) // 2):
            values = values * inverse
        return values


@functools.cache
def harmonics(order: int) -> tuple[Harmonic, ...]:
    """The 2ℓ + 1 harmonics of an even order ℓ, with each −m just after its m."""
    found = []
    for m in sorted(range(-order, order + 1), key=lambda m: (abs(m), -m)):
        powers = Legendre.basis(order).deriv(abs(m)).convert(kind=Polynomial).coef
        share = (2 if m else 1) * math.factorial(order - abs(m)) / math.factorial(order + abs(m))
        found.append(Harmonic(m, tuple(math.sqrt(share) * float(power) for power in powers[::-2])))
    return tuple(found)


def legendre(order: int, mu: Array) -> Array:
    values: Array = series.legval(mu, [0] * order + [1])  # type: ignore[assignment]
    return values


def angle_rule(nodes: int) -> tuple[Vector, Vector]:
    """Points and weights for the mean over directions of an even function of μ.

    It is exact below the degree 4 · nodes.
    """
    mu, weights = gauss_rule(np.array([-1.0, 1.0]), 2 * nodes)
    return mu[nodes:], weights[nodes:]


@functools.cache
def mean_product(*orders: int) -> float:
    """The mean over directions of a product of Legendre polynomials."""
    mu, weights = angle_rule(sum(orders) // 4 + 1)
    mean = float(weights @ np.prod([legendre(order, mu) for order in orders], axis=0))
    return mean if abs(mean) > 1e-12 else 0.0
