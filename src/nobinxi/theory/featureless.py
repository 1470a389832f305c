"""Find the baryon wiggles of a spectrum, by the sine transform of ln kP (Hamann et al. 2010)."""

from collections.abc import Callable

import numpy as np

from nobinxi.support.arrays import Array, Vector

_STEP = 2.5e-4
"""In h/Mpc. The transform then reaches far beyond the acoustic scale."""
_HIGHEST_K = 4.0
"""In h/Mpc. Diffusion has erased the wiggles long before it."""


def wiggles(power: Callable[[Vector], Array], k: Vector, feature: tuple[float, float]) -> Vector:
    """ln P less its smooth part, at each `k` of a positive table.

    In the sine transform of ln kP the wiggles are one bump, at the acoustic scale. The
    separations of `feature` are cut out of it, and a spline bridges the gap.
    """
    from scipy import fft, interpolate

    top = min(k[-1], _HIGHEST_K)
    count = fft.next_fast_len(round(top / _STEP))
    even_k = (np.arange(count) + 0.5) * top / count
    # Below the table P is taken to rise as k, as the primordial spectrum nearly does.
    values = power(even_k.clip(min=k[0])) * (even_k / k[0]).clip(max=1)
    transform = fft.dst(np.log(even_k * values))
    r = np.pi / top * np.arange(1, count + 1)
    cut, bump = (r > feature[0]) & (r < feature[1]), np.zeros(count)
    # The table's end adds a term of alternating sign, so the odd and even terms are each smooth.
    for parity in (0, 1):
        own = np.arange(count) % 2 == parity
        bridge = interpolate.CubicSpline(r[own & ~cut], (r * transform)[own & ~cut])
        bump[own & cut] = transform[own & cut] - bridge(r[own & cut]) / r[own & cut]
    faded = fft.idst(bump) * np.exp(-((1.25 * even_k / top) ** 16))
    found: Vector = np.interp(k, np.append(0, even_k), np.append(0, faded))
    return found
