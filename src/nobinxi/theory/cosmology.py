"""The linear power spectrum of a flat ΛCDM cosmology, from CAMB."""

from dataclasses import asdict, dataclass

from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.extras import require
from nobinxi.theory.power import PowerSpectrum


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
