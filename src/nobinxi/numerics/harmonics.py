"""Real spherical harmonics of even order, as functions of a vector of any length."""

import functools
import math
from typing import NamedTuple

from numpy.polynomial import Legendre, Polynomial

from nobinxi.numerics.mesh import Field


class Harmonic(NamedTuple):
    """One Y_ℓm, scaled so that Σ_m Y_ℓm(a) Y_ℓm(b) is L_ℓ of the cosine between a and b."""

    m: int
    """Negative for the harmonics that go as sin(|m|φ)."""
    series: tuple[float, ...]
    """The part that depends on cos²θ, from its highest power down."""

    def __call__(self, x: Field, y: Field, z: Field) -> Field:
        """The values in the precision of the coordinates, which broadcast against each other."""
        order = abs(self.m)
        turning = (x + 1j * y) ** order
        inverse = 1 / (x * x + y * y + 1e-30 + z * z)  # finite at the origin
        values: Field = self.series[0] * (turning.imag if self.m < 0 else turning.real)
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
    """The 2ℓ + 1 harmonics of an even order ℓ."""
    found = []
    for m in range(-order, order + 1):
        powers = Legendre.basis(order).deriv(abs(m)).convert(kind=Polynomial).coef
        share = (2 if m else 1) * math.factorial(order - abs(m)) / math.factorial(order + abs(m))
        found.append(Harmonic(m, tuple(math.sqrt(share) * float(power) for power in powers[::-2])))
    return tuple(found)
