"""A tabulated power spectrum, and what follows from it alone."""

from __future__ import annotations

import functools
import hashlib
import math
from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.numerics.harmonics import legendre
from nobinxi.numerics.quadrature import gauss_rule, refined
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.provenance import Provenance
from nobinxi.support.stored import Stored, Tree
from nobinxi.support.units import LENGTH, VOLUME, WAVENUMBER

_STEP = 2.5e-4
"""In h/Mpc. The transform then reaches far beyond the acoustic scale."""
_HIGHEST_K = 4.0
"""In h/Mpc. Diffusion has erased the wiggles long before it."""


class PowerSpectrum(Stored):
    """A tabulated P(k), without shot noise. Calling it with k gives P, and 0 outside the table.

    A table that is positive throughout is interpolated by a cubic spline in log-log. Any other,
    such as a noisy measurement, is interpolated by straight lines.

    Parameters
    ----------
    k
        Rising wavenumbers, in h/Mpc.
    values
        P at each, in (Mpc/h)³.
    multipoles
        In redshift space, P_ℓ at the same k for ℓ = 2, 4, …, which the Gaussian covariance uses.
    redshift
        The redshift of the spectrum, if it is known.
    cosmology
        The fields of the `Cosmology` that it is from, if that is known.
    provenance
        A record of where it came from, as text, numbers, lists and dicts.

    Raises
    ------
    InputError
        If k does not rise, a value is not finite, or the shapes differ.

    Examples
    --------
    >>> float(PowerSpectrum([0.01, 1], [1e4, 1e2])(0.1).round())
    1000.0
    """

    content = "power spectrum"

    def __init__(
        self,
        k: ArrayLike,
        values: ArrayLike,
        *,
        multipoles: Mapping[int, ArrayLike] | None = None,
        redshift: float | None = None,
        cosmology: Mapping[str, float] | None = None,
        provenance: Provenance | None = None,
    ) -> None:
        self.k = checks.read_only(checks.increasing(k, "k", WAVENUMBER))
        self.values = checks.read_only(checks.finite_array(values, "P(k)", VOLUME))
        if self.values.shape != self.k.shape:
            raise InputError(f"k has {len(self.k)} values, but P(k) has shape {self.values.shape}")
        self.multipoles: Mapping[int, Vector] = {}
        if multipoles:
            if checks.multipoles(sorted(multipoles))[0] == 0:
                raise InputError("the monopole is `values`; give `multipoles` from ℓ = 2")
            self.multipoles = {
                int(order): checks.read_only(checks.finite_array(pole, f"P_{order}", VOLUME))
                for order, pole in sorted(multipoles.items())
            }
        if any(pole.shape != self.k.shape for pole in self.multipoles.values()):
            raise InputError(
                f"each multipole of P must have a value for each of the {len(self.k)} k"
            )
        self.redshift = None if redshift is None else checks.finite_number(redshift, "redshift")
        self.cosmology, self.provenance = cosmology, dict(provenance or {})

    def __call__(self, k: ArrayLike) -> Array:
        """Interpolate the power spectrum, or its monopole if it has multipoles.

        Parameters
        ----------
        k
            Wavenumbers, in h/Mpc.

        Returns
        -------
        P in (Mpc/h)³, in the shape of `k`. It is 0 outside the table.
        """
        k = checks.finite_array(k, "k", WAVENUMBER)
        inside = (k >= self.k[0]) & (k <= self.k[-1])
        return np.where(inside, self._interpolate(k.clip(self.k[0], self.k[-1])), 0.0)

    def at_angles(self, k: Vector, mu: Vector) -> Matrix:
        """Sum the multipoles to P(k, μ) = Σ P_ℓ(k) L_ℓ(μ).

        Parameters
        ----------
        k
            Wavenumbers, in h/Mpc.
        mu
            Cosines of the angle to the line of sight.

        Returns
        -------
        P in (Mpc/h)³, with a row for each k and a column for each μ.
        """
        values = np.outer(self(k), np.ones(len(mu)))
        for order, pole in self.multipoles.items():
            values += np.outer(np.interp(k, self.k, pole, 0, 0), legendre(order, mu))
        return values

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_interpolate"}

    @functools.cached_property
    def checksum(self) -> str:
        """The SHA-256 of the table, by which a result records which spectrum it used."""
        tables = [self.k, self.values, *self.multipoles.values()]
        return hashlib.sha256(b"".join(table.tobytes() for table in tables)).hexdigest()

    def smearing(self) -> float:
        """Compute the width of the Gaussian by which bulk flows smear ξ, if this is P_lin.

        Returns
        -------
        Σ in Mpc/h, where Σ² = ∫ P dk / 3π². The kernel is exp(−r²/2Σ²).

        Raises
        ------
        InputError
            If the table does not cover enough k for the integral to converge.

        Examples
        --------
        >>> import nobinxi as nx
        >>> round(nx.planck_power(0.5).smearing(), 1)
        6.5
        """
        k, weights = gauss_rule(self.k, 4)
        integral = float(weights @ self(k))
        if integral <= 0 or (self.k * self.values)[[0, -1]].max() > 0.1 * integral:
            raise InputError(
                f"P(k) on k = {self.k[0]:g} to {self.k[-1]:g} has not fallen off at its ends, so "
                "it gives no smearing; use a linear spectrum that covers 0.001 to 1 h/Mpc or more"
            )
        return math.sqrt(integral / (3 * math.pi**2))

    def scaled(self, *, bias: float = 1.0, damping: float = 0.0) -> PowerSpectrum:
        """Multiply the spectrum and its multipoles by b² exp(−k²Σ²/2).

        Parameters
        ----------
        bias
            The linear bias b. Default 1.
        damping
            The width Σ of a Gaussian kernel, in Mpc/h. Default 0.

        Returns
        -------
        A new `PowerSpectrum`, whose table ends where the damping has fallen to exp(−200).
        """
        bias, damping = (
            checks.finite_number(bias, "bias"),
            checks.finite_number(damping, "damping", LENGTH),
        )
        exponent = (self.k * damping) ** 2 / 2
        # The table ends before the damping underflows, so that it stays positive.
        kept = max(int(np.count_nonzero(exponent < 200)), 2)
        values = bias**2 * self.values * np.exp(-exponent)
        poles = {n: (bias**2 * p * np.exp(-exponent))[:kept] for n, p in self.multipoles.items()}
        return PowerSpectrum(
            self.k[:kept], values[:kept], multipoles=poles,
            redshift=self.redshift, cosmology=self.cosmology, provenance=self.provenance,
        )  # fmt: skip

    def without_feature(self, r_range: tuple[float, float] = (65.0, 160.0)) -> PowerSpectrum:
        """Remove the baryon wiggles from a linear spectrum, and keep its broadband shape.

        A mock of the result is the twin of the mock of this spectrum that has the same seed. The
        two share most of their noise, which `cancel_noise` takes away.

        Parameters
        ----------
        r_range
            The separations that the acoustic feature lies within, in Mpc/h. Default (65, 160).

        Returns
        -------
        A new `PowerSpectrum` at the same k, whose ξ has no acoustic dip and peak.

        Raises
        ------
        InputError
            If the table is not positive, has multipoles, or does not cover 0.005 to 0.8 h/Mpc.

        Notes
        -----
        The range is cut out of the sine transform of ln kP, and a spline bridges the gap.

        Examples
        --------
        >>> import nobinxi as nx
        >>> xi = nx.planck_power(0.5).without_feature().correlation([80, 90, 100, 110])
        >>> bool((xi[1:] < xi[:-1]).all())
        True
        """
        low, high = checks.separation_range(*r_range)
        if not 20 <= low < high <= 400:
            raise InputError(f"r_range must lie within 20 to 400 Mpc/h, not {low:g} to {high:g}")
        if self.multipoles or self.values.min() <= 0 or self.k[0] == 0:
            raise InputError(
                "the acoustic feature can be removed only from a linear spectrum in real space, "
                "whose k and P are all positive"
            )
        if self.k[0] > 0.005 or self.k[-1] < 0.8:
            raise InputError(
                f"P(k) on k = {self.k[0]:g} to {self.k[-1]:g} is too short to tell its wiggles "
                "from its shape; use a linear spectrum that covers 0.005 to 0.8 h/Mpc or more"
            )
        return PowerSpectrum(
            self.k, self.values * np.exp(-wiggles(self, self.k, (low, high))),
            redshift=self.redshift, cosmology=self.cosmology,
            provenance=self.provenance | {"feature_removed": [low, high]},
        )  # fmt: skip

    def correlation(self, r: ArrayLike) -> Array:
        """Transform the spectrum to its correlation function, ξ(r) = ∫ k² P(k) j₀(kr) dk / 2π².

        The top of the table is tapered, to stop the ringing that a sharp end would cause. So the
        result is meant for separations of tens of Mpc/h or more.

        Parameters
        ----------
        r
            Separations, in Mpc/h.

        Returns
        -------
        ξ, in the shape of `r`.
        """
        r = checks.finite_array(r, "r", LENGTH)
        top = min(self.k[-1], 10.0)
        edges = np.append(self.k[self.k < top], top)
        k, weights = gauss_rule(refined(edges, 1 / max(r.max(), 1)), 4)
        spectrum = weights * k**2 * self(k) * np.exp(-((1.5 * k / top) ** 8)) / (2 * np.pi**2)
        over_k = spectrum / k  # np.sinc would take twice as long
        xi = [np.sin(k * s) @ over_k / s if s else spectrum.sum() for s in r.flat]
        return np.reshape(xi, r.shape)

    @functools.cached_property
    def _interpolate(self) -> Callable[[Vector], Vector]:
        if self.k[0] == 0 or self.values.min() <= 0:
            return lambda k: np.interp(k, self.k, self.values)
        from scipy.interpolate import CubicSpline

        spline = CubicSpline(np.log(self.k), np.log(self.values))
        return lambda k: np.exp(spline(np.log(k)))

    def _to_tree(self) -> Tree:
        poles = {str(order): pole for order, pole in self.multipoles.items()}
        origin = {"redshift": self.redshift, "cosmology": self.cosmology}
        return {"k": self.k, "values": self.values, "multipoles": poles or None} | origin

    @classmethod
    def _from_tree(cls, tree: Tree, provenance: Provenance) -> PowerSpectrum:
        poles = {int(order): pole for order, pole in tree.get("multipoles", {}).items()}
        # The first files of format 1 kept these only in their provenance.
        origin = {name: tree.get(name, provenance.get(name)) for name in ("redshift", "cosmology")}
        return cls(tree["k"], tree["values"], multipoles=poles, **origin, provenance=provenance)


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
