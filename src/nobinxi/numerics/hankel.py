"""From spectra on one fixed grid of wavenumbers to functions of separation."""

import math

import numpy as np

from nobinxi.support.arrays import Matrix, Vector

STEP = 0.0025
WAVENUMBERS = STEP * np.arange(1, 881)
"""In h/Mpc. The even steps make a plain sum accurate for separations of 25 to 300."""
TAPER = np.array([math.erfc((k - 1.2) / 0.25) / 2 for k in WAVENUMBERS])
"""Ends the grid so smoothly that ξ changes only below 25 Mpc/h."""


def hankel(spectra: Matrix, order: int, r: Vector, *, slope: bool = False) -> Matrix:
    """∫ k² P(k) j_order(kr) dk / 2π², or its derivative in r, for each column of `spectra`."""
    from scipy.special import spherical_jn

    weighted = spectra * (TAPER * WAVENUMBERS**2 * STEP / (2 * np.pi**2))[:, None]
    sizes = np.abs(weighted).max(axis=1)
    used = sizes > 1e-17 * sizes.max()
    k = WAVENUMBERS[used]
    waves = spherical_jn(order, np.outer(r, k), derivative=slope)
    values: Matrix = (waves * k if slope else waves) @ weighted[used]
    return values
