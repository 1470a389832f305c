"""What gravity and redshift space do to a linear ξ. docs/distance.md gives the model."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.numerics.hankel import WAVENUMBERS, hankel
from nobinxi.numerics.harmonics import angle_rule, legendre, mean_product
from nobinxi.numerics.piecewise import Functions, Piecewise, approximate
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import HIGHEST_GROWTH_RATE
from nobinxi.support.stored import Tree
from nobinxi.support.units import LENGTH
from nobinxi.theory.linear_checks import check_linear
from nobinxi.theory.power import PowerSpectrum
from nobinxi.theory.recon import Recon, checked_recon
from nobinxi.theory.smearing import GaussianSum, Kernel, smear

BIASES = (0.5, 8.0)
"""The range of the bias. Above it, infall moves the feature too far for a first-order model."""
WIDEST = 25.0
"""A wider smearing or blur leaves no feature to find."""
_ANGLES = 10
_HOLDS = " for the model of evolution to hold"


class Evolution(Kernel):
    """Smearing, infall and redshift space in one linear operator, for any basis's `smearing`.

    The curve reconstruction that undoes it is b² ξ_lin in real space.

    Parameters
    ----------
    linear
        P_lin at the tracers' redshift.
    bias
        The tracers' linear bias b, from 0.5 to 8.
    growth_rate
        f, for tracers in redshift space. The default, 0, is real space.
    b2
        The Lagrangian second-order bias. The default is that of halos (Lazeyras et al. 2016).
    blur
        Any further Gaussian width, as from redshift errors, in Mpc/h. Default 0.
    smearing
        Σ in Mpc/h, in place of the one that theory gives.
    recon
        The field reconstruction that has moved the tracers, if any. It leaves a narrower
        smearing and no infall, and "reciso" also removes the large-scale boost.

    Attributes
    ----------
    infall
        c, which says how far pairs fall together, in units of `pair_shift`. Its constants are
        fitted to one-loop theory.

    Raises
    ------
    InputError
        If a value is outside the range in which the model holds, or `linear` does not cover
        enough k to give a smearing.

    Examples
    --------
    >>> import nobinxi as nx
    >>> recon = nx.Recon(number_density=8.6e-5)
    >>> round(nx.Evolution(nx.planck_power(0.5), 2.6, 0.76, recon=recon).smearing, 2)
    4.27
    """

    _anisotropy = 5.0

    def __init__(
        self,
        linear: PowerSpectrum,
        bias: float,
        growth_rate: float = 0.0,
        b2: float | None = None,
        blur: float = 0.0,
        *,
        smearing: float | None = None,
        recon: Recon | None = None,
    ) -> None:
        if not isinstance(linear, PowerSpectrum):
            raise InputError(f"linear must be a PowerSpectrum, not {type(linear).__name__}")
        self.linear = linear
        self.bias = b = checks.between(bias, "bias", *BIASES, _HOLDS)
        self.growth_rate = f = checks.between(
            growth_rate, "the growth rate", 0, HIGHEST_GROWTH_RATE, _HOLDS
        )
        self.b2 = halo_b2(b) if b2 is None else checks.between(b2, "b2", -60, 60, _HOLDS)
        self.blur = checks.between(blur, "blur", 0, WIDEST, _HOLDS, LENGTH)
        own = linear.smearing()  # which also finds a table that is too short
        check_linear(linear)
        self.recon = None if recon is None else checked_recon(recon)
        if recon is not None:
            own = recon.smearing(linear, b)
        name = "the smearing of this P_lin" if smearing is None else "smearing"
        self.smearing = checks.between(
            own if smearing is None else smearing, name, 0.1, WIDEST, _HOLDS, LENGTH
        )
        self.infall = 0.0 if recon else 1.5 + (1.75 * (b - 1) + 2.05 * self.b2) / b + 2 * f

        # The monopole's kernel is a sum of isotropic Gaussians: one for each direction of k, and
        # for each term of the boost.
        mu, shares = angle_rule(_ANGLES if f else 1)
        terms = self._boost_terms(mu)
        widths = np.sqrt([self._variance(mu) + more for _, more in terms])
        shares = shares * np.array([boost for boost, _ in terms])
        self._whole, self._core = GaussianSum(widths, shares), GaussianSum(widths[:1], shares[:1])
        self._wings = GaussianSum(widths[1:], shares[1:]) if len(terms) > 1 else None
        self.gain, self.reach, self.edges = self._whole.gain, self._whole.reach, self._whole.edges
        self.width = math.sqrt(shares[0] @ widths[0] ** 2 / self._core.gain)

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value:.4g}" for name, value in self._parameters().items())
        return f"Evolution({listed}{f', recon={self.recon}' if self.recon else ''})"

    def xi(self, r: ArrayLike, multipole: int = 0) -> Array:
        """Evaluate the model's correlation function of the tracers, which is b² ξ_lin evolved.

        Parameters
        ----------
        r
            Separations from 25 to 300 Mpc/h.
        multipole
            The even order ℓ. The default, 0, is the monopole.

        Returns
        -------
        ξ_ℓ, in the shape of `r`.
        """
        r = checks.finite_array(r, "r", LENGTH)
        spectrum = self.bias**2 * self.linear(WAVENUMBERS)[:, None]
        return self.evolve(spectrum, r.ravel(), multipole).reshape(r.shape)[()]

    def power(self, *, damped: bool = True) -> PowerSpectrum:
        """Compute the model's power spectrum of the tracers, for a Gaussian covariance.

        Parameters
        ----------
        damped
            Whether the smearing and the blur damp the spectrum. Default True. Without them it is
            Kaiser's, less any boost that "reciso" removes.

        Returns
        -------
        A `PowerSpectrum` without shot noise, which in redshift space also has P₂ and P₄.
        """
        k = self.linear.k[self.linear.k * self.smearing < 15] if damped else self.linear.k
        poles = {
            order: self.bias**2 * self.linear(k) * self._multipole_damping(order, k, damped=damped)
            for order in ((0, 2, 4) if self.growth_rate else (0,))
        }
        return PowerSpectrum(k, poles.pop(0), multipoles=poles)

    def with_smearing(self, smearing: float) -> Evolution:
        """The same model with another Σ.

        Parameters
        ----------
        smearing
            In Mpc/h.

        Returns
        -------
        A new `Evolution`.
        """
        return Evolution(
            self.linear, **self._parameters() | {"smearing": smearing}, recon=self.recon
        )

    def pair_shift(self, r: Vector) -> Vector:
        """Compute the mean shift of a pair along its separation, which shapes the infall.

        Parameters
        ----------
        r
            A one-dimensional array of separations, in Mpc/h.

        Returns
        -------
        U(r) = −∫ k P_lin j₁(kr) exp(−k²Σ²/2) dk / 2π², in Mpc/h.
        """
        k = WAVENUMBERS
        spectrum = self.linear(k) / k * np.exp(-((k * self.smearing) ** 2) / 2)
        return -hankel(spectrum[:, None], 1, r)[:, 0]

    def evolve(self, spectra: Matrix, r: Vector, multipole: int = 0) -> Matrix:
        """Apply smearing, redshift space and infall to functions given by their spectra.

        Parameters
        ----------
        spectra
            A column for each function, with a row for each of ``numerics.hankel.WAVENUMBERS``.
        r
            A one-dimensional array of separations, in Mpc/h.
        multipole
            The even order ℓ. The default, 0, is the monopole.

        Returns
        -------
        The evolved functions, with a row for each separation and a column for each function.

        Notes
        -----
        This is multipole ℓ of F − [c + 5f(μ² − 1/3)] U ∂F/∂s, where F is the smeared function, c is
        `infall` and U is `pair_shift`. The monopole leaves out the term in μ, for which c already
        stands. After field reconstruction only F remains.
        """
        checks.multipoles([multipole])

        def smeared(order: int, *, slope: bool) -> Matrix:
            damped = spectra * (-1) ** (order // 2) * self._multipole_damping(order)[:, None]
            return hankel(damped, order, r, slope=slope)

        terms = self._infall_terms(multipole)
        moved = sum(share * smeared(order, slope=True) for order, share in terms.items())
        return smeared(multipole, slope=False) - (
            self.pair_shift(r)[:, None] * moved if terms else 0
        )

    def transfer(self, r: Vector, s: float) -> Vector:
        return self._whole.transfer(r, s)

    def smeared(self, shapes: Piecewise) -> Functions:
        """Convolve functions with the monopole's kernel, without the infall.

        The wide terms of "reciso" reach separations at which powers diverge, so for those terms
        each function is held at its end values outside its range.

        Parameters
        ----------
        shapes
            The unsmeared functions, as piecewise polynomials.

        Returns
        -------
        A function of separations in Mpc/h, which returns a column for each smeared function.
        """
        core = self._core.smeared(shapes)
        if self._wings is None:
            return core
        wings = smear(lambda r: shapes(r.clip(*shapes.edges[[0, -1]])), shapes.edges, self._wings)
        return lambda r: core(r) + wings(r)

    def displace(self, smeared: Piecewise) -> Piecewise:
        """Add the infall of pairs to functions that have been smeared.

        Parameters
        ----------
        smeared
            The smeared functions F, as piecewise polynomials.

        Returns
        -------
        F − c U F′, with c the `infall` and U the `pair_shift`. After field reconstruction, F.
        """
        if self.recon:
            return smeared
        slopes = smeared.derivative()
        return approximate(
            lambda r: smeared(r) - self.infall * self.pair_shift(r)[:, None] * slopes(r),
            smeared.edges,
        )

    def describe(self) -> Any:
        origin = {"linear_power_sha256": self.linear.checksum}
        moved = {"recon": asdict(self.recon)} if self.recon else {}
        return {"rms_per_axis": self.width, **self._parameters(), **moved, **origin}

    def to_tree(self) -> Tree:
        """Convert the model to the form in which it is saved.

        Returns
        -------
        Nested dictionaries of arrays and plain values, which `from_tree` takes.
        """
        recon = self.recon and asdict(self.recon)
        return {**self._parameters(), "recon": recon, "linear": self.linear.to_subtree()}

    @classmethod
    def from_tree(cls, tree: Tree) -> Evolution:
        """Restore a saved model.

        Parameters
        ----------
        tree
            A dictionary as `to_tree` returns it.

        Returns
        -------
        The `Evolution`.
        """
        parameters = {name: value for name, value in tree.items() if name != "linear"}
        if "recon" in tree:
            parameters["recon"] = Recon(**tree["recon"])
        return cls(PowerSpectrum.from_subtree(tree["linear"]), **parameters)

    def _infall_terms(self, multipole: int) -> dict[int, float]:
        """What multiplies U ∂F_L/∂s in this multipole, for each order L."""
        terms = {} if self.recon else {multipole: self.infall}
        # The monopole's c was fitted without the anisotropic term, and already stands for it.
        for order in range(multipole - 2, multipole + 3, 2) if multipole and terms else ():
            coupling = (2 * multipole + 1) * mean_product(multipole, 2, order)
            terms[order] = (
                terms.get(order, 0) + 2 / 3 * self._anisotropy * self.growth_rate * coupling
            )
        return terms

    def _parameters(self) -> dict[str, float]:
        names = ("bias", "growth_rate", "b2", "blur", "smearing")
        return {name: getattr(self, name) for name in names}

    def _boost_terms(self, mu: Vector) -> list[tuple[Vector, float]]:
        """Kaiser's boost as a sum of Gaussians in k: the height and the variance of each."""
        streaming = self.growth_rate / self.bias * mu**2
        kaiser = (1 + streaming) ** 2
        if not (self.recon and self.recon.convention == "reciso" and self.growth_rate):
            return [(kaiser, 0.0)]
        # (1 + βμ²(1 − S))², multiplied out in powers of the filter S.
        square = self.recon.radius**2
        return [
            (kaiser, 0.0),
            (-2 * streaming * (1 + streaming), square),
            (streaming**2, 2 * square),
        ]

    def _variance(self, mu: Vector) -> Vector:
        f = self.growth_rate
        return self.blur**2 + self.smearing**2 * (1 + f * (2 + f) * mu**2)

    def _multipole_damping(
        self, order: int, k: Vector = WAVENUMBERS, *, damped: bool = True
    ) -> Vector:
        """K_ℓ(k): multipole ℓ of Kaiser's boost times the Gaussian damping, which multiplies P."""
        mu, shares = angle_rule(_ANGLES)
        weights = (2 * order + 1) * shares * legendre(order, mu)
        damping = np.zeros(len(k))
        for boost, more in self._boost_terms(mu):
            damping += np.exp(-np.outer(k**2, damped * self._variance(mu) + more) / 2) @ (
                weights * boost
            )
        return damping


def halo_b2(bias: float) -> float:
    """The Lagrangian b₂ of halos with this Eulerian linear bias (Lazeyras et al. 2016)."""
    return 0.412 - 2.143 * bias + 0.929 * bias**2 + 0.008 * bias**3 - 8 / 21 * (bias - 1)
