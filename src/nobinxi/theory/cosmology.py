"""The fiducial cosmology, which makes the distances, the template and the sound horizon."""

import math
from collections.abc import Mapping
from dataclasses import asdict, astuple, dataclass
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from nobinxi.support import checks
from nobinxi.support.doubts import doubt
from nobinxi.support.errors import InputError
from nobinxi.support.extras import require
from nobinxi.theory import astropy_models
from nobinxi.theory.background import Background, check_dark_energy
from nobinxi.theory.early_universe import NEUTRINO_MASS_PER_DENSITY, sound_horizon
from nobinxi.theory.power import PowerSpectrum

TABLES = Path(__file__).with_name("tables")
"""What `./reproduce theory_tables` makes with CAMB, so that users need none."""
_LARGEST_PLAUSIBLE = {"omega_b": 0.039, "omega_c": 0.205}
"""Limits that catch Ω given in place of Ω h²: above any Ω h² in use, and below the usual Ω."""


@dataclass(frozen=True, kw_only=True)
class Cosmology:
    """A flat universe. The defaults are those of Abacus Cosmos, and have the name "planck".

    Parameters
    ----------
    H0
        The Hubble constant, in km/s/Mpc. Default 67.26.
    omega_b, omega_c
        Ω_b h² and Ω_c h², the physical densities of baryons and of cold dark matter. Defaults
        0.02222 and 0.1199.
    n_s
        The primordial spectral index. Default 0.9652.
    sigma_8
        The rms linear fluctuation of all matter in spheres of 8 Mpc/h, at z = 0. Default 0.830.
    N_eff
        The effective number of neutrino species, with the massive one. Default 3.04.
    m_nu
        The sum of the neutrino masses, in eV, all in one species. Default 0.
    w0, wa
        Dark energy's equation of state, w(a) = w0 + wa (1 − a). The defaults, −1 and 0, are Λ.

    Raises
    ------
    InputError
        If a value is out of its range, `H0` looks like h, or `omega_b` or `omega_c` looks like Ω
        without its h².

    Examples
    --------
    >>> round(Cosmology(H0=70, m_nu=0.06, w0=-0.9).omega_m, 4)
    0.2914
    """

    H0: float = 67.26
    omega_b: float = 0.02222
    omega_c: float = 0.1199
    n_s: float = 0.9652
    sigma_8: float = 0.830
    N_eff: float = 3.04
    m_nu: float = 0.0
    w0: float = -1.0
    wa: float = 0.0

    def __post_init__(self) -> None:
        for name in ("H0", "omega_b", "omega_c", "n_s", "sigma_8", "N_eff"):
            checks.positive(getattr(self, name), name)
        checks.between(self.m_nu, "m_nu", 0, 2, " eV")
        check_dark_energy(self.w0, self.wa)
        if self.H0 < 2:
            raise InputError(f"H0 is in km/s/Mpc, so h = {self.H0:g} is H0 = {100 * self.H0:g}")
        large = [name for name, most in _LARGEST_PLAUSIBLE.items() if getattr(self, name) > most]
        if large:
            given = " and ".join(f"{name} = {getattr(self, name):g}" for name in large)
            message = (
                f"{given} would make Ω_m = {self.omega_m:.3g}: omega_b and omega_c are Ω h², "
                f"not Ω. If you gave Ω, multiply it by h² = {(self.H0 / 100) ** 2:.4g}"
            )
            doubt("cosmology", message)

    @property
    def omega_m(self) -> float:
        """Ω_m of baryons, cold dark matter and massive neutrinos, without h²."""
        neutrinos = self.m_nu / NEUTRINO_MASS_PER_DENSITY
        return (self.omega_b + self.omega_c + neutrinos) / (self.H0 / 100) ** 2

    @property
    def name(self) -> str | None:
        """The name "planck", "boss" or "desi" if all the parameters are its own, or else None."""
        for name, known in NAMED.items():
            if all(map(math.isclose, astuple(self), astuple(known))):
                return name
        return None

    def label(self) -> str:
        """Describe the cosmology for a printed result.

        Returns
        -------
        One line of ASCII, which starts with the name or with "custom".

        Examples
        --------
        >>> as_cosmology("boss").label()
        'boss (Omega_m = 0.31, h = 0.676, r_d = 147.77 Mpc)'
        """
        h = self.H0 / 100
        facts = [f"Omega_m = {self.omega_m:.4g}", f"h = {h:.4g}"]
        if (self.w0, self.wa) != (-1, 0):
            facts += [f"w0 = {self.w0:g}", f"wa = {self.wa:g}"]
        facts.append(f"r_d = {self.sound_horizon() / h:.2f} Mpc")
        return f"{self.name or 'custom'} ({', '.join(facts)})"

    def background(self, redshift: float) -> Background:
        """The distances and the growth at one redshift.

        Parameters
        ----------
        redshift
            From 0 to 15.

        Returns
        -------
        A `Background`, whose distances are in Mpc/h.

        Raises
        ------
        InputError
            If the redshift is out of range, or Ω_m is not from 0.01 to 1.
        """
        neutrinos = self.m_nu / NEUTRINO_MASS_PER_DENSITY
        share = neutrinos / (self.omega_b + self.omega_c + neutrinos)
        return Background(self.omega_m, redshift, self.w0, self.wa, neutrino_share=share)

    def sound_horizon(self) -> float:
        """The comoving sound horizon at the drag epoch. It needs no CAMB.

        Returns
        -------
        r_d in Mpc/h. Divide by h for the value in Mpc that surveys quote.

        Examples
        --------
        >>> round(as_cosmology("desi").sound_horizon(), 1)
        99.1
        """
        return sound_horizon(
            H0=self.H0, omega_b=self.omega_b, omega_c=self.omega_c, N_eff=self.N_eff,
            m_nu=self.m_nu, w0=self.w0, wa=self.wa,
        )  # fmt: skip

    def template(self, redshift: float) -> PowerSpectrum:
        """The linear power spectrum that a fit starts from.

        A named cosmology scales a shipped table from z = 0 by the growth factor, and needs no
        CAMB. Any other calls `linear_power`.

        Parameters
        ----------
        redshift
            From 0 to 15.

        Returns
        -------
        P_lin of baryons and cold dark matter, with the cosmology and redshift in its provenance.

        Raises
        ------
        InputError
            If the redshift is out of range, or CAMB is needed and is missing or fails.

        Examples
        --------
        >>> round(as_cosmology("boss").template(0.51).smearing(), 1)
        6.3
        """
        background, name = self.background(redshift), self.name
        if name is None:
            return self.linear_power(redshift)
        k, today = np.loadtxt(TABLES / f"{name}_power.txt", unpack=True)
        origin: dict[str, Any] = {"cosmology": asdict(self), "redshift": redshift}
        values = background.growth_factor**2 * today
        return PowerSpectrum(k, values, **origin, provenance=origin | {"shipped": True})

    def linear_power(self, redshift: float) -> PowerSpectrum:
        """Compute the linear power spectrum with CAMB, which takes a second or two.

        Parameters
        ----------
        redshift
            Zero or more.

        Returns
        -------
        P_lin of baryons and cold dark matter, which galaxies trace, from k = 1e-4 to 20 h/Mpc.

        Raises
        ------
        InputError
            If the redshift is negative, or CAMB is missing or rejects the cosmology.
        """
        if checks.finite_number(redshift, "redshift") < 0:
            raise InputError(f"redshift must not be negative, not {redshift:g}")
        camb = require("camb", "camb", "computing P_lin")
        dark_energy = {}
        if (self.w0, self.wa) != (-1, 0):  # The PPF model lets w cross −1.
            dark_energy = {"dark_energy_model": "ppf", "w": self.w0, "wa": self.wa}
        try:
            parameters = camb.set_params(
                H0=self.H0, ombh2=self.omega_b, omch2=self.omega_c, ns=self.n_s, nnu=self.N_eff,
                mnu=self.m_nu, num_massive_neutrinos=int(self.m_nu > 0), WantCls=False,
                **dark_energy,
            )  # fmt: skip
            parameters.set_matter_power(sorted({redshift, 0.0}, reverse=True), kmax=15, silent=True)
            results = camb.get_results(parameters)
        except (camb.CAMBError, ValueError) as error:
            raise InputError(f"CAMB rejects {self}: {error}") from None
        matter = "delta_nonu" if self.m_nu else "delta_tot"
        k, _, by_redshift = results.get_matter_power_spectrum(
            minkh=1e-4, maxkh=20, npoints=1200, var1=matter, var2=matter
        )
        values = by_redshift[-1] * (self.sigma_8 / results.get_sigma8_0()) ** 2
        origin: dict[str, Any] = {"cosmology": asdict(self), "redshift": redshift}
        return PowerSpectrum(k, values, **origin, provenance=origin | {"camb": camb.__version__})


NAMED: Mapping[str, Cosmology] = MappingProxyType(
    {
        "planck": Cosmology(),
        "boss": Cosmology(
            H0=67.6, omega_b=0.022, n_s=0.97, sigma_8=0.8, N_eff=3.046, m_nu=0.06,
            omega_c=0.31 * 0.676**2 - 0.022 - 0.06 / NEUTRINO_MASS_PER_DENSITY,
        ),
        "desi": Cosmology(
            H0=67.36, omega_b=0.02237, omega_c=0.12, n_s=0.9649, sigma_8=0.808, N_eff=3.046,
            m_nu=0.06,
        ),
    }
)  # fmt: skip
"""The cosmologies whose spectra are shipped: Abacus Cosmos's, BOSS and eBOSS's, and DESI's."""


def as_cosmology(cosmology: Any) -> Cosmology:
    """Turn any way of giving a fiducial cosmology into a `Cosmology`.

    Parameters
    ----------
    cosmology
        "planck", "boss" or "desi", in any case; a `Cosmology`; or one of astropy's flat
        cosmologies. Astropy's hold n_s and σ₈ only in `meta`, as "n" and "sigma8". Where they
        are missing, the defaults of `Cosmology` are taken.

    Returns
    -------
    The `Cosmology`.

    Raises
    ------
    InputError
        If the name is unknown, or astropy's cosmology is curved, has no baryons, or has dark
        energy that w0 and wa do not describe.

    Examples
    --------
    >>> as_cosmology("desi").H0
    67.36
    """
    if isinstance(cosmology, Cosmology):
        return cosmology
    if isinstance(cosmology, str):
        return NAMED[checks.one_of(cosmology.lower(), "the cosmology's name", NAMED)]
    if astropy_models.is_model(cosmology):
        return Cosmology(**astropy_models.parameters(cosmology))
    raise InputError(
        f"cosmology must be a name ({', '.join(NAMED)}), a Cosmology or one of astropy's, "
        f"not {cosmology!r}"
    )


def planck_power(redshift: float) -> PowerSpectrum:
    """P_lin of `Cosmology()` from a shipped table, scaled from z = 0 by the growth factor.

    Parameters
    ----------
    redshift
        From 0 to 15.

    Returns
    -------
    The same spectrum as `Cosmology().template(redshift)`.

    Raises
    ------
    InputError
        If the redshift is out of range.

    Examples
    --------
    >>> today, earlier = planck_power(0), planck_power(0.5)
    >>> round(float(earlier(0.1) / today(0.1)), 2)  # the square of the growth factor
    0.59
    """
    return Cosmology().template(redshift)
