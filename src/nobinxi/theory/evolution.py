"""What gravity and redshift space do to a linear ξ. docs/distance.md gives the model."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.numerics.hankel import WAVENUMBERS, hankel
from nobinxi.numerics.legendre import angle_rule, legendre, mean_product
from nobinxi.numerics.piecewise import Piecewise, approximate
from nobinxi.support import checks
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import HIGHEST_GROWTH_RATE
from nobinxi.support.stored import Tree
from nobinxi.support.units import LENGTH
from nobinxi.theory.power import PowerSpectrum
from nobinxi.theory.smearing import Gaussian, Kernel

BIASES = (0.5, 8.0)
"""Above these, infall moves the feature too far for a first-order correction."""
WIDEST = 25.0
"""A wider smearing or blur leaves no feature to find."""
_ANGLES = 10
_HOLDS = " for the model of evolution to hold"


class Evolution(Kernel):
    """Smearing, infall and redshift space in one linear operator, for any basis's `smearing`.

    `linear` is P_lin at the tracers' redshift, and `growth_rate` is f, or 0 for real space. `b2`
    is the Lagrangian second-order bias, by default that of halos (Lazeyras et al. 2016). `blur`
    is any further Gaussian width, and `smearing` replaces the Σ that `linear` gives.
    The reconstruction is b² ξ_lin in real space.
    """

    def __init__(
        self,
        linear: PowerSpectrum,
        bias: float,
        growth_rate: float = 0.0,
        b2: float | None = None,
        blur: float = 0.0,
        *,
        smearing: float | None = None,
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
        name = "the smearing of this P_lin" if smearing is None else "smearing"
        self.smearing = checks.between(
            own if smearing is None else smearing, name, 0.1, WIDEST, _HOLDS, LENGTH
        )
        self.infall = 1.5 + (1.75 * (b - 1) + 2.05 * self.b2) / b + 2 * f
        """c: how far pairs move, in units of `pair_shift`. Its numbers are fitted to theory."""

        # The monopole's kernel is a sum of isotropic Gaussians, one for each direction of k.
        mu, shares = angle_rule(_ANGLES if f else 1)
        widths = np.sqrt(self._variance(mu))
        self._gaussians = [Gaussian(width) for width in widths]
        self._shares = shares * self._boost(mu)
        self.gain = float(self._shares.sum())
        self.width = math.sqrt(self._shares @ widths**2 / self.gain)
        self.reach, self.edges = self._gaussians[-1].reach, self._gaussians[-1].edges

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value:.4g}" for name, value in self._parameters().items())
        return f"Evolution({listed})"

    def xi(self, r: ArrayLike, multipole: int = 0) -> Array:
        """The tracers' ξ_ℓ that the model gives for b² ξ_lin, at r of 25 to 300."""
        r = checks.finite_array(r, "r", LENGTH)
        spectrum = self.bias**2 * self.linear(WAVENUMBERS)[:, None]
        return self.evolve(spectrum, r.ravel(), multipole).reshape(r.shape)[()]

    def power(self, *, damped: bool = True) -> PowerSpectrum:
        """The tracers' modelled P_ℓ(k), for a Gaussian covariance. Undamped, it is Kaiser's."""
        k = self.linear.k[self.linear.k * self.smearing < 15] if damped else self.linear.k
        poles = {
            order: self.bias**2 * self.linear(k) * self._multipole_damping(order, k * damped)
            for order in ((0, 2, 4) if self.growth_rate else (0,))
        }
        return PowerSpectrum(k, poles.pop(0), multipoles=poles)

    def pair_shift(self, r: Vector) -> Vector:
        """U(r) = −∫ k P_lin j₁(kr) exp(−k²Σ²/2) dk / 2π²."""
        k = WAVENUMBERS
        spectrum = self.linear(k) / k * np.exp(-((k * self.smearing) ** 2) / 2)
        return -hankel(spectrum[:, None], 1, r)[:, 0]

    def evolve(self, spectra: Matrix, r: Vector, multipole: int = 0) -> Matrix:
        """Multipole ℓ of F − [c + 5f(μ² − 1/3)] U ∂F/∂s."""
        checks.multipoles([multipole])

        def smeared(order: int, *, slope: bool) -> Matrix:
            damped = spectra * (-1) ** (order // 2) * self._multipole_damping(order)[:, None]
            return hankel(damped, order, r, slope=slope)

        moved = self.infall * smeared(multipole, slope=True)
        # The monopole's c was fitted without the anisotropic term, and already stands for it.
        for order in range(multipole - 2, multipole + 3, 2) if multipole else ():
            coupling = (2 * multipole + 1) * mean_product(multipole, 2, order)
            moved += 10 / 3 * self.growth_rate * coupling * smeared(order, slope=True)
        return smeared(multipole, slope=False) - self.pair_shift(r)[:, None] * moved

    def transfer(self, r: Vector, s: float) -> Vector:
        weights: Vector = self._shares @ np.array([g.transfer(r, s) for g in self._gaussians])
        return weights

    def displace(self, smeared: Piecewise) -> Piecewise:
        """Infall: q = F − c U F′."""
        slopes = smeared.derivative()
        return approximate(
            lambda r: smeared(r) - self.infall * self.pair_shift(r)[:, None] * slopes(r),
            smeared.edges,
        )

    def describe(self) -> Any:
        origin = {"linear_power_sha256": self.linear.checksum}
        return {"rms_per_axis": self.width, **self._parameters(), **origin}

    def to_tree(self) -> Tree:
        return {**self._parameters(), "linear": self.linear.to_subtree()}

    @classmethod
    def from_tree(cls, tree: Tree) -> Evolution:
        parameters = {name: value for name, value in tree.items() if name != "linear"}
        return cls(PowerSpectrum.from_subtree(tree["linear"]), **parameters)

    def _parameters(self) -> dict[str, float]:
        names = ("bias", "growth_rate", "b2", "blur", "smearing")
        return {name: getattr(self, name) for name in names}

    def _boost(self, mu: Vector) -> Vector:
        return (1 + self.growth_rate / self.bias * mu**2) ** 2

    def _variance(self, mu: Vector) -> Vector:
        f = self.growth_rate
        return self.blur**2 + self.smearing**2 * (1 + f * (2 + f) * mu**2)

    def _multipole_damping(self, order: int, k: Vector = WAVENUMBERS) -> Vector:
        """K_ℓ(k)."""
        mu, shares = angle_rule(_ANGLES)
        weights = (2 * order + 1) * shares * legendre(order, mu) * self._boost(mu)
        damping: Vector = np.exp(-np.outer(k**2, self._variance(mu)) / 2) @ weights
        return damping


def halo_b2(bias: float) -> float:
    """The Lagrangian b₂ of halos with this Eulerian linear bias (Lazeyras et al. 2016)."""
    return 0.412 - 2.143 * bias + 0.929 * bias**2 + 0.008 * bias**3 - 8 / 21 * (bias - 1)
