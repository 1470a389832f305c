"""Distances and growth in a universe of matter and dark energy."""

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from nobinxi.numerics.quadrature import gauss_rule
from nobinxi.support import checks
from nobinxi.support.arrays import Array
from nobinxi.support.errors import InputError

HUBBLE_DISTANCE = 2997.92458
"""c / H₀ in Mpc/h."""
HIGHEST_REDSHIFT = 15
"""Above any clustering survey's redshifts but below its distances, so a mix-up is caught."""
_FIRST_SCALE_FACTOR = 1e-5
"""Where the growth equation starts."""


@dataclass(frozen=True)
class Background:
    """The expansion, the distances and the growth of structure at one redshift.

    Distances are comoving, in Mpc/h. Radiation is left out, and massive neutrinos count as matter.

    Parameters
    ----------
    omega_m
        Ω_m today, without h², from 0.01 to 1.
    redshift
        From 0 to 15.
    w0, wa
        Dark energy's equation of state, w(a) = w0 + wa (1 − a). The defaults, −1 and 0, are Λ.
    omega_k
        Ω_k today, from −0.3 to 1. The default, 0, is a flat universe.
    neutrino_share
        The share of Ω_m in massive neutrinos, which lowers the growth rate. Default 0.

    Raises
    ------
    InputError
        If a value is out of its range, or w0 + wa is not negative.

    Examples
    --------
    >>> round(Background(0.31, 0.51).transverse_distance, 1)
    1340.2
    """

    omega_m: float
    redshift: float
    w0: float = -1.0
    wa: float = 0.0
    omega_k: float = field(default=0.0, kw_only=True)
    neutrino_share: float = field(default=0.0, kw_only=True, compare=False, repr=False)

    def __post_init__(self) -> None:
        checks.between(self.omega_m, "Ω_m", 0.01, 1)
        checks.between(self.redshift, "redshift", 0, HIGHEST_REDSHIFT)
        check_dark_energy(self.w0, self.wa)
        if checks.between(self.omega_k, "Ω_k", -0.3, 1):
            with np.errstate(invalid="ignore"):
                history = self._expansion(np.geomspace(_FIRST_SCALE_FACTOR, 1, 400))
            if not (history > 0).all():
                raise InputError(f"{self} has no big bang: its expansion stops in the past")

    @property
    def expansion(self) -> float:
        """E = H / H₀."""
        return float(self._expansion(np.array(1 / (1 + self.redshift))))

    @property
    def comoving_distance(self) -> float:
        """D_C = ∫ c dz / H, along the line of sight, in Mpc/h."""
        z, weights = gauss_rule(np.array([0, self.redshift], float), 64)
        return HUBBLE_DISTANCE * float(weights @ (1 / self._expansion(1 / (1 + z))))

    @property
    def transverse_distance(self) -> float:
        """D_M, in Mpc/h. In a flat universe it is `comoving_distance`."""
        if self.omega_k == 0:
            return self.comoving_distance
        radius = HUBBLE_DISTANCE / math.sqrt(abs(self.omega_k))
        bend = math.sinh if self.omega_k > 0 else math.sin
        return radius * bend(self.comoving_distance / radius)

    @property
    def radial_distance(self) -> float:
        """D_H = c / H, in Mpc/h."""
        return HUBBLE_DISTANCE / self.expansion

    @property
    def volume_distance(self) -> float:
        """D_V = (z D_M² D_H)^⅓, in Mpc/h."""
        return math.cbrt(self.redshift * self.transverse_distance**2 * self.radial_distance)

    @property
    def growth_factor(self) -> float:
        """The linear growth factor D, which is 1 today."""
        if not self._has_lambda:
            return self._solved_growth[0]
        return self.expansion * self._growth_integral(self.redshift) / self._growth_integral(0)

    @property
    def growth_rate(self) -> float:
        """The linear growth rate, f = d ln D / d ln a, on scales where neutrinos stream freely."""
        if self._has_lambda:
            stretch, expansion = 1 + self.redshift, self.expansion
            slowing = (1.5 * self.omega_m * stretch**3 + self.omega_k * stretch**2) / expansion**2
            rate = stretch**2 / (expansion**3 * self._growth_integral(self.redshift)) - slowing
        else:
            rate = self._solved_growth[1]
        # Bond, Efstathiou and Silk 1980
        return rate * (math.sqrt(25 - 24 * self.neutrino_share) - 1) / 4

    @property
    def _has_lambda(self) -> bool:
        return self.w0 == -1 and self.wa == 0

    def _expansion(self, a: Array) -> Array:
        if self._has_lambda and self.omega_k == 0:
            return np.sqrt(self.omega_m / a**3 + 1 - self.omega_m)
        dark = (1 - self.omega_m - self.omega_k) * dark_energy_density(a, self.w0, self.wa)
        return np.sqrt(self.omega_m / a**3 + self.omega_k / a**2 + dark)

    def _growth_integral(self, redshift: float) -> float:
        """∫ da / (aE)³, in √a, where it is smooth. It gives the growth only with Λ."""
        root, weights = gauss_rule(np.array([0, (1 + redshift) ** -0.5]), 48)
        return float(weights @ (2 * root / (root**2 * self._expansion(root**2)) ** 3))

    @functools.cached_property
    def _solved_growth(self) -> tuple[float, float]:
        """D and f from the growth equation, for dark energy that does not cluster."""
        from scipy.integrate import solve_ivp

        def slopes(log_a: float, state: Array) -> list[float]:
            a, rate = math.exp(log_a), state[1]
            squared = float(self._expansion(np.array(a))) ** 2
            matter, curvature = self.omega_m / a**3 / squared, self.omega_k / a**2 / squared
            pressure = (self.w0 + self.wa * (1 - a)) * (1 - matter - curvature)
            friction = (1 + curvature - 3 * pressure) / 2
            return [rate, 1.5 * matter - rate**2 - friction * rate]

        span = math.log(_FIRST_SCALE_FACTOR), 0.0
        solved = solve_ivp(slopes, span, [0, 1], "DOP853", dense_output=True, rtol=1e-9, atol=1e-10)
        log_growth, rate = solved.sol(-math.log1p(self.redshift))
        return math.exp(log_growth - solved.sol(0.0)[0]), float(rate)


def dark_energy_density(a: Array, w0: float, wa: float) -> Array:
    """The density of dark energy over today's.

    Parameters
    ----------
    a
        Scale factors, 1 / (1 + z).
    w0, wa
        The equation of state, w(a) = w0 + wa (1 − a).

    Returns
    -------
    The ratio at each scale factor.
    """
    density: Array = a ** (-3 * (1 + w0 + wa)) * np.exp(-3 * wa * (1 - a))
    return density


def check_dark_energy(w0: float, wa: float) -> None:
    """Refuse an equation of state that leaves no era of matter for structure to grow in.

    Parameters
    ----------
    w0, wa
        The equation of state, w(a) = w0 + wa (1 − a).

    Raises
    ------
    InputError
        Unless w0 is from −3 to 1, wa is from −5 to 3, and their sum is negative.
    """
    early = checks.between(w0, "w0", -3, 1) + checks.between(wa, "wa", -5, 3)
    if early >= 0:
        raise InputError(
            f"w0 + wa must be negative, not {early:g}, or dark energy would rule the early "
            "universe; a cosmological constant has w0 = -1 and wa = 0"
        )


def same_expansion(one: Mapping[str, float], two: Mapping[str, float]) -> bool:
    """Whether two sets of a `Background`'s parameters give the same distances, to 0.01%."""
    names = ("omega_m", "w0", "wa", "omega_k")
    return all(math.isclose(one.get(name, 0), two.get(name, 0), abs_tol=3e-4) for name in names)
