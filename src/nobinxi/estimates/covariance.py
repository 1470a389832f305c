"""The Gaussian covariance of the projected counts and of the coefficients."""

import functools
from collections.abc import Sequence

import numpy as np
from scipy.linalg import block_diag

from nobinxi.bases import integrals
from nobinxi.bases.basis import Basis
from nobinxi.numerics.harmonics import angle_rule, legendre
from nobinxi.numerics.quadrature import gauss_rule, refined
from nobinxi.support.arrays import Matrix
from nobinxi.support.errors import InputError
from nobinxi.theory.power import PowerSpectrum

MOST_PHASE = 3000
"""Equation 17 is integrated up to this k r_max. At higher k, P(k) is taken to be constant."""
_FEWEST_TO_TELL = 10
_POOLED_SHELLS = 5.5
"""A box's first five shells hold 700 modes, which give P₄ / P₀ to ± 0.16."""


def count_covariance(
    basis: Basis,
    power: PowerSpectrum | Sequence[PowerSpectrum],
    volume: float,
    effective_counts: Sequence[float],
    multipoles: tuple[int, ...] = (0,),
) -> Matrix:
    """E (equation 17), for the basis's orthonormal functions.

    For two catalogs, 2 (P + 1/n̄)² becomes (P₁₁ + 1/n̄₁)(P₂₂ + 1/n̄₂) + P₁₂². The 1/n̄² term
    converges far too slowly to integrate, so it takes its closed form from Appendix A. With
    `multipoles`, there is a block for each two, in which (P + 1/n̄)² is averaged with L_ℓ L_ℓ′.
    """
    spectra = tuple(pooled_anisotropy(p, volume) for p in as_spectra(power, effective_counts))
    clustering, first, second, white = _spectral_terms(basis, spectra, multipoles)
    noise_1, noise_2 = volume / effective_counts[0], volume / effective_counts[-1]
    mixed = first * noise_2 + second * noise_1 + white * noise_1 * noise_2
    return (clustering + (2 * mixed if len(effective_counts) == 1 else mixed)) / volume**3


def pooled_anisotropy(power: PowerSpectrum, volume: float) -> PowerSpectrum:
    """A box's first shells hold too few modes to measure P₂ and P₄, so they share one P_ℓ / P₀."""
    first = (power.k > 0) & (power.k < _POOLED_SHELLS * 2 * np.pi / volume ** (1 / 3))
    modes, measured = power.k[first] ** 2, first.sum() < 2 * _POOLED_SHELLS  # a theory is finer
    monopole = modes @ power.values[first]
    if not (power.multipoles and measured and monopole > 0):
        return power
    poles = {
        order: np.where(first, power.values * (modes @ pole[first]) / monopole, pole)
        for order, pole in power.multipoles.items()
    }
    return PowerSpectrum(power.k, power.values, multipoles=poles)


def coefficient_covariance(gram: Matrix, count_covariance: Matrix) -> Matrix:
    """Covariance of the coefficients, A = F⁻ᵀ E F⁻¹ (equation 15)."""
    covariance: Matrix = np.linalg.solve(gram.T, np.linalg.solve(gram.T, count_covariance).T)
    return (covariance + covariance.T) / 2


def hartlap_factor(samples: int | None, size: int) -> float:
    """The factor that unbiases an inverse covariance from `samples` draws; 1 for an exact one."""
    if samples is None:
        return 1.0
    if samples <= size + 2:
        raise InputError(
            f"a covariance of {size} numbers from {samples} samples cannot be inverted; "
            f"it needs at least {size + 3}"
        )
    return (samples - size - 2) / (samples - 1)


def as_spectra(
    power: PowerSpectrum | Sequence[PowerSpectrum], catalogs: Sequence[object]
) -> tuple[PowerSpectrum, ...]:
    """(P₁₁, P₂₂, P₁₂). One spectrum serves for all three."""
    if isinstance(power, PowerSpectrum):
        return (power,) * 3
    three = isinstance(power, Sequence) and len(power) == 3 and len(catalogs) == 2
    if not three or not all(isinstance(member, PowerSpectrum) for member in power):
        raise InputError(
            "power must be a PowerSpectrum(k, values), or for two catalogs three: (P11, P22, P12)"
        )
    return tuple(power)


@functools.lru_cache(maxsize=8)
def _spectral_terms(
    basis: Basis, spectra: tuple[PowerSpectrum, ...], orders: tuple[int, ...]
) -> tuple[Matrix, ...]:
    """∫ S(k) V²w_i w_j k² dk / 2π², for S = P₁₁P₂₂ + P₁₂², P₁₁, P₂₂ and 1."""
    table_end = max(spectrum.k[-1] for spectrum in spectra)
    top = min(table_end, MOST_PHASE / basis.r_max)
    marks = [spectrum.k[:: len(spectrum.k) // 300 + 1] for spectrum in spectra]
    marks += [spectrum.k[-1:] for spectrum in spectra]
    edges = np.unique(np.concatenate([[0], *marks]).clip(max=top))
    k, weights = gauss_rule(refined(edges, 2 / basis.r_max), 5)
    poles = [basis.for_multipole(order) for order in orders]
    windows = [_windows(pole, k.tobytes(), n) for pole, n in zip(poles, orders, strict=True)]
    white = block_diag(*[_white(pole) / (2 * n + 1) for pole, n in zip(poles, orders, strict=True)])
    highest = orders[-1] + max(max(spectrum.multipoles, default=0) for spectrum in spectra)
    mu, shares = angle_rule(highest // 2 + 1)
    angular = [legendre(order, mu) for order in orders]

    def integral(values: Matrix) -> Matrix:
        """A row for each k and a column for each μ. The last row is at the top of the range."""
        flat = values[-1] @ shares if top < table_end else 0.0
        measure = (weights * k**2 / (2 * np.pi**2))[:, None] * (values[:-1] - flat) * shares
        pairs = list(zip(windows, angular, strict=True))
        blocks = [[(w.T * (measure @ (a * b))) @ v for v, b in pairs] for w, a in pairs]
        result: Matrix = np.block(blocks) + flat * white
        return result

    first, second, cross = (spectrum.at_angles(np.append(k, top), mu) for spectrum in spectra)
    return integral(first * second + cross**2), integral(first), integral(second), white


@functools.lru_cache(maxsize=8)
def _windows(basis: Basis, wavenumbers: bytes, order: int) -> Matrix:
    """The measured spectra of like boxes have the same k, so they share this slowest step."""
    return integrals.windows(basis, np.frombuffer(wavenumbers), order)


def _white(basis: Basis) -> Matrix:
    r, shells = integrals.exact_rule(basis)
    return (basis.probes(r).T * shells) @ basis.probes(r)


def samples_behind(covariance: Matrix) -> int | None:
    """How many mocks made a covariance, from its own noise. None if it shows none.

    Most pairs of bins have almost no partial correlation. In a covariance of n numbers from N
    mocks, those correlations scatter by 1/√(N − n). The few real ones make N err on the safe side.
    """
    size, variances = len(covariance), np.diag(covariance)
    if size < _FEWEST_TO_TELL or not (np.isfinite(covariance).all() and variances.min() > 0):
        return None
    correlation = covariance / np.sqrt(np.outer(variances, variances))
    if np.linalg.eigvalsh(correlation)[0] < 1e-10:
        return None
    precision = np.linalg.inv(correlation)
    partial = precision / np.sqrt(np.outer(np.diag(precision), np.diag(precision)))
    diagonals = [np.diag(partial, lag) for lag in range(1, size)]
    typical = np.median(abs(np.concatenate(diagonals)))
    # Real correlations change smoothly along a diagonal, and noise does not.
    rough = np.median(abs(np.concatenate([*map(np.diff, diagonals)]))) / np.sqrt(2)
    scatter = (typical if rough > typical / 2 else rough) / 0.6745
    return round(size + scatter**-2) if 100 * size * scatter**2 > 1 else None
