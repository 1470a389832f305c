"""From spectra on one fixed grid of wavenumbers to functions of separation."""

import functools
import math

import numpy as np

from nobinxi.support.arrays import Array, Mask, Matrix, Vector

STEP = 0.0025
WAVENUMBERS: Vector = STEP * np.arange(1.0, 881, dtype=np.float64)
"""In h/Mpc. The even steps make a plain sum accurate for separations of 25 to 300."""
TAPER = np.array([math.erfc((k - 1.2) / 0.25) / 2 for k in WAVENUMBERS])
"""A factor that fades P(k) out at high k, so smoothly that ξ changes only below 25 Mpc/h."""
_MEASURE = TAPER * WAVENUMBERS**2 * STEP / (2 * np.pi**2)


def hankel(spectra: Matrix, order: int, r: Vector, *, slope: bool = False) -> Matrix:
    """∫ k² P(k) j_order(kr) dk / 2π², or its derivative in r, for each column of `spectra`."""
    sizes = _MEASURE * np.abs(spectra).max(axis=1)
    used = sizes > 1e-17 * sizes.max()
    return np.asarray(hankel_matrix(order, r, slope=slope, used=used) @ spectra[used])


def hankel_matrix(order: int, r: Vector, *, slope: bool = False, used: Mask = TAPER >= 0) -> Matrix:
    """The same transform as a matrix, with a column for each of the `used` wavenumbers."""
    k = WAVENUMBERS[used]
    phases = np.outer(r, k)
    if len(phases) > 1000:  # too large to keep
        sines, cosines = np.sin(phases), np.cos(phases)
    else:
        tables = _sines_and_cosines(np.asarray(r, float).tobytes())
        sines, cosines = (table.compress(used, axis=1) for table in tables)
    waves = _bessel(order, phases, sines, cosines)
    if slope:
        waves = order / phases * waves - _bessel(order + 1, phases, sines, cosines)
    values: Matrix = (waves * k if slope else waves) * _MEASURE[used]
    return values


@functools.lru_cache(maxsize=2)
def _sines_and_cosines(r: bytes) -> tuple[Matrix, Matrix]:
    """They take most of a transform's time, and a model needs many transforms at the same r."""
    phases = np.outer(np.frombuffer(r), WAVENUMBERS)
    return np.sin(phases), np.cos(phases)


def spherical_bessel(order: int, x: Array) -> Array:
    """j_order(x) for x ≥ 0. SciPy's is several times slower, and takes long to import."""
    return _bessel(order, x, np.sin(x), np.cos(x) if order else 0.0)


def _bessel(order: int, x: Array, sines: Array, cosines: Array | float) -> Array:
    small = x < max(order, 1)
    safe = np.where(small, 1.0, x)
    values, before = sines / safe, cosines / safe
    for n in range(order):
        values, before = (2 * n + 1) / safe * values - before, values
    # Below the order the recurrence loses digits, and the power series does not.
    near = x[small]
    term = total = near**order / math.prod(range(1, 2 * order + 2, 2))
    for n in range(1, 2 * order + 12):
        term = term * -(near**2) / (2 * n * (2 * (order + n) + 1))
        total = total + term
    values[small] = total
    return values
