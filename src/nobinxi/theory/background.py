"""Distances and growth in a flat universe of matter and Λ."""

import math
from dataclasses import dataclass

import numpy as np

from nobinxi.numerics.quadrature import gauss_rule
from nobinxi.support import checks
from nobinxi.support.arrays import Array

HUBBLE_DISTANCE = 2997.92458
"""c / H₀ in Mpc/h."""
HIGHEST_REDSHIFT = 15
"""No clustering survey goes further, and every survey's distances in Mpc/h do."""


@dataclass(frozen=True)
class Background:
    """The universe at one redshift. Distances are comoving, in Mpc/h."""

    omega_m: float
    redshift: float

    def __post_init__(self) -> None:
        checks.between(self.omega_m, "Ω_m", 0.01, 1)
        checks.between(self.redshift, "redshift", 0, HIGHEST_REDSHIFT)

    @property
    def expansion(self) -> float:
        """E = H / H₀."""
        return float(self._expansion(np.array(1 / (1 + self.redshift))))

    @property
    def transverse_distance(self) -> float:
        """D_M."""
        z, weights = gauss_rule(np.array([0, self.redshift], float), 64)
        return HUBBLE_DISTANCE * float(weights @ (1 / self._expansion(1 / (1 + z))))

    @property
    def radial_distance(self) -> float:
        """D_H = c / H."""
        return HUBBLE_DISTANCE / self.expansion

    @property
    def volume_distance(self) -> float:
        """D_V = (z D_M² D_H)^⅓."""
        return math.cbrt(self.redshift * self.transverse_distance**2 * self.radial_distance)

    @property
    def growth_factor(self) -> float:
        """D, which is 1 today."""
        return self.expansion * self._growth_integral(self.redshift) / self._growth_integral(0)

    @property
    def growth_rate(self) -> float:
        """f = d ln D / d ln a."""
        stretch, expansion = 1 + self.redshift, self.expansion
        slowing = 1.5 * self.omega_m * stretch**3 / expansion**2
        return stretch**2 / (expansion**3 * self._growth_integral(self.redshift)) - slowing

    def _expansion(self, a: Array) -> Array:
        return np.sqrt(self.omega_m / a**3 + 1 - self.omega_m)

    def _growth_integral(self, redshift: float) -> float:
        """∫ da / (aE)³, in √a, where it is smooth."""
        root, weights = gauss_rule(np.array([0, (1 + redshift) ** -0.5]), 48)
        return float(weights @ (2 * root / (root**2 * self._expansion(root**2)) ** 3))
