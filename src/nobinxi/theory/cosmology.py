"""A flat ΛCDM cosmology: its sound horizon, and its linear power spectrum."""

from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from nobinxi.numerics.quadrature import gauss_rule
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.extras import require
from nobinxi.theory.background import HUBBLE_DISTANCE, Background
from nobinxi.theory.power import PowerSpectrum

_PHOTONS = 2.47298e-5
"""Ω_γ h² at 2.7255 K."""
TABLES = Path(__file__).with_name("tables")
"""What `./reproduce theory_tables` makes with CAMB, so that users need none."""


@dataclass(frozen=True, kw_only=True)
class Cosmology:
    """Flat ΛCDM with no massive neutrinos. The defaults are those of Abacus Cosmos."""

    H0: float = 67.26
    omega_b: float = 0.02222
    """Ω_b h²."""
    omega_c: float = 0.1199
    """Ω_c h²."""
    n_s: float = 0.9652
    sigma_8: float = 0.830
    """At z = 0."""
    N_eff: float = 3.04

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            checks.positive(value, name)

    @property
    def omega_m(self) -> float:
        """Ω_m, without h²."""
        return (self.omega_b + self.omega_c) / (self.H0 / 100) ** 2

    def sound_horizon(self) -> float:
        """r_d in Mpc/h, with the drag redshift of Aizpuru, Arjona and Nesseris (2021)."""
        baryons, matter = self.omega_b, self.omega_b + self.omega_c
        drag = 1 + 428.169 * baryons**0.256459 * matter**0.616388 + 925.56 * matter**0.751615
        drag /= matter**0.714129
        radiation = _PHOTONS * (1 + 7 / 8 * (4 / 11) ** (4 / 3) * self.N_eff)
        a, weights = gauss_rule(np.array([0, 1 / (1 + drag)]), 32)
        slowness = np.sqrt(3 * (1 + 0.75 * baryons / _PHOTONS * a) * (radiation + matter * a))
        return HUBBLE_DISTANCE * self.H0 / 100 * float(weights @ (1 / slowness))

    def linear_power(self, redshift: float) -> PowerSpectrum:
        if checks.finite_number(redshift, "redshift") < 0:
            raise InputError(f"redshift must not be negative, not {redshift:g}")
        camb = require("camb", "camb", "computing P_lin")
        try:
            parameters = camb.set_params(
                H0=self.H0, ombh2=self.omega_b, omch2=self.omega_c, ns=self.n_s, nnu=self.N_eff,
                mnu=0, num_massive_neutrinos=0, WantCls=False,
            )  # fmt: skip
            parameters.set_matter_power(sorted({redshift, 0.0}, reverse=True), kmax=15, silent=True)
            results = camb.get_results(parameters)
        except (camb.CAMBError, ValueError) as error:
            raise InputError(f"CAMB rejects {self}: {error}") from None
        k, _, by_redshift = results.get_matter_power_spectrum(minkh=1e-4, maxkh=20, npoints=1200)
        values = by_redshift[-1] * (self.sigma_8 / results.get_sigma8_0()) ** 2
        origin = {"cosmology": asdict(self), "redshift": redshift, "camb": camb.__version__}
        return PowerSpectrum(k, values, provenance=origin)


def planck_power(redshift: float) -> PowerSpectrum:
    """P_lin of `Cosmology()` from a shipped table, scaled from z = 0 by the growth factor."""
    cosmology = Cosmology()
    growth = Background(cosmology.omega_m, redshift).growth_factor
    k, today = np.loadtxt(TABLES / "planck_power.txt", unpack=True)
    origin = {"cosmology": asdict(cosmology), "redshift": redshift, "shipped": True}
    return PowerSpectrum(k, growth**2 * today, provenance=origin)
