"""The settings of field reconstruction, and the smearing that it leaves."""

import math
from dataclasses import dataclass

import numpy as np

from nobinxi.numerics.quadrature import gauss_rule
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.limits import NARROWEST_FILTER, WIDEST_FILTER
from nobinxi.support.units import DENSITY, LENGTH
from nobinxi.theory.power import PowerSpectrum

CONVENTIONS = ("recsym", "reciso")


@dataclass(frozen=True)
class Recon:
    """How galaxies are moved back along their flows, or were moved by another program.

    Parameters
    ----------
    radius
        R in the filter exp(−k²R²/2) that smooths the density, in Mpc/h. Default 15.
    convention
        "recsym" (the default, and DESI's choice) moves the randoms as it moves the data. "reciso"
        (BOSS's) leaves the redshift-space part out of their shifts, which removes the
        large-scale quadrupole.
    number_density
        The density about a typical galaxy, in (h/Mpc)³. Its shot noise blurs the shifts, and so
        widens the model's smearing. By default a catalog gives its own. Where there is no
        catalog, the default leaves that noise out.

    Raises
    ------
    InputError
        If the radius is not from 2 to 100, the convention is unknown, or the density is not
        positive.

    Examples
    --------
    >>> Recon(convention="reciso", number_density=3e-4)
    Recon(radius=15.0, convention='reciso', number_density=0.0003)
    """

    radius: float = 15.0
    convention: str = "recsym"
    number_density: float | None = None

    def __post_init__(self) -> None:
        name = "the radius of field reconstruction"
        radius = checks.between(
            self.radius, name, NARROWEST_FILTER, WIDEST_FILTER, " Mpc/h", LENGTH
        )
        given = self.convention.lower() if isinstance(self.convention, str) else self.convention
        vars(self).update(radius=radius, convention=checks.one_of(given, "convention", CONVENTIONS))
        if self.number_density is not None:
            density = checks.between(
                self.number_density, "number_density", 1e-7, 100, " (h/Mpc)³", DENSITY
            )
            vars(self).update(number_density=density)

    def smearing(self, linear: PowerSpectrum, bias: float) -> float:
        """The width of the smearing that the shifts leave.

        Parameters
        ----------
        linear
            P_lin at the tracers' redshift.
        bias
            The tracers' linear bias.

        Returns
        -------
        Σ in Mpc/h, where Σ² = ∫ dk [(1 − S)² P_lin + S² / (n̄ b²)] / 3π² and S is the filter.
        """
        k, weights = gauss_rule(linear.k, 4)
        unmoved = weights @ (linear(k) * np.expm1(-((k * self.radius) ** 2) / 2) ** 2)
        noise = 1 / (self.number_density * bias**2) if self.number_density else 0.0
        return math.sqrt((unmoved + noise * math.sqrt(math.pi) / (2 * self.radius)) / 3) / math.pi


def checked_recon(recon: object) -> Recon:
    if isinstance(recon, str):
        return Recon(convention=recon)
    if not isinstance(recon, Recon):
        raise InputError(f'recon must be a Recon, such as Recon(15, "recsym"), not {recon!r}')
    return recon
