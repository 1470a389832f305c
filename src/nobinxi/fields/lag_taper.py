"""Change P_ℓ(k) by weighing its ξ_ℓ(s), at the separations where galaxies cluster."""

import functools
from collections.abc import Callable

import numpy as np

from nobinxi.numerics.hankel import STEP, TAPER, WAVENUMBERS, spherical_bessel
from nobinxi.numerics.quadrature import refined, shell_rule
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.theory.power import PowerSpectrum

CORRELATED = 150.0
"""In Mpc/h. Beyond it ξ is negligible. The taper starts here, and ends at twice this."""
THIN_SHELL = 0.001
"""In h/Mpc. The modes within such a shell stay in phase over all the separations that are kept."""
LEAKAGE = 0.2
"""In h/Mpc. The taper mixes no wavenumbers that are further apart."""

Weight = Callable[[Vector], Vector]
"""A factor on ξ at each separation."""


def tapered_power(k: Vector, shells: Vector, powers: Matrix, weight: Weight) -> Matrix:
    """P₀, P₂, … at each `k`, after their ξ is tapered and multiplied by `weight`.

    Each row of `powers` is a multipole times the modes in a unit volume, at each wavenumber of
    `shells`. These must fade out, or reach `LEAKAGE` beyond `k`.
    """
    s, volumes = shell_rule(refined(CORRELATED * np.arange(3.0), 8 / shells[-1]), 9)
    volumes *= weight(s) * np.cos(np.pi / 2 * (s / CORRELATED - 1).clip(min=0)) ** 2
    rows = np.zeros((len(powers), len(k)))
    for layer in np.flatnonzero(powers.any(axis=1)).tolist():
        xi = powers[layer] @ _waves(2 * layer, shells.tobytes(), s.tobytes())
        rows[layer] = _waves(2 * layer, k.tobytes(), s.tobytes()) @ (volumes * xi)
    return rows


@functools.lru_cache(maxsize=12)
def _waves(order: int, k: bytes, s: bytes) -> Matrix:
    return spherical_bessel(order, np.outer(np.frombuffer(k), np.frombuffer(s)))


def reweighed(power: PowerSpectrum, weight: Weight) -> PowerSpectrum:
    """The spectrum of ξ times `weight`, which must be 1 at the smallest separations."""
    k = np.union1d(power.k, np.append(0, WAVENUMBERS[power.k[-1] > WAVENUMBERS]))

    def poles(at: Vector) -> Matrix:
        rows = np.zeros((max(power.multipoles, default=0) // 2 + 1, len(at)))
        rows[0] = power(at)
        for order, pole in power.multipoles.items():
            rows[order // 2] = np.interp(at, power.k, pole, 0, 0)
        return rows

    powers = poles(WAVENUMBERS) * (TAPER * WAVENUMBERS**2 * STEP / (2 * np.pi**2))
    change = tapered_power(WAVENUMBERS, WAVENUMBERS, powers, lambda s: weight(s) - 1)
    rows = poles(k) + [np.interp(k, WAVENUMBERS, row) for row in change]
    return PowerSpectrum(k, rows[0], multipoles={n: rows[n // 2] for n in power.multipoles})
