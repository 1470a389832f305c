"""What `--redshift` assumes: the linear spectrum, the space and the tracers' bias."""

from argparse import Namespace
from dataclasses import dataclass, replace
from typing import Any, Self

from nobinxi.distance.linear_theory import linear_theory_point
from nobinxi.distance.scale import Fiducial
from nobinxi.readers.tables import read_power
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.theory.background import Background
from nobinxi.theory.cosmology import Cosmology, planck_power
from nobinxi.theory.evolution import Evolution
from nobinxi.theory.power import PowerSpectrum

_NEED_REDSHIFT = ("bias", "space", "growth_rate", "blur", "sound_horizon")


@dataclass(frozen=True)
class Model:
    options: Namespace
    linear: PowerSpectrum
    background: Background
    space: str

    @classmethod
    def chosen(cls, options: Namespace) -> Self | None:
        """None without --redshift. Until `in_space`, data that do not say are in redshift space."""
        if options.redshift is None:
            for name in _NEED_REDSHIFT:
                if getattr(options, name) is not None:
                    raise InputError(f"--{name.replace('_', '-')} needs --redshift")
            return None
        implied = "redshift" if options.growth_rate else "real"
        if options.growth_rate is not None and options.space not in (None, implied):
            raise InputError(f"this --growth-rate means {implied} space; leave --space out")
        if options.sound_horizon is not None:
            checks.between(options.sound_horizon, "--sound-horizon, in Mpc/h,", 60, 130)
        omega_m = Cosmology().omega_m if options.omega_m is None else options.omega_m
        background = Background(omega_m, options.redshift)
        given = options.linear_power
        linear = read_power(given) if given else planck_power(options.redshift)
        return cls(options, linear, background, "redshift").in_space("redshift")

    def in_space(self, usual: str) -> Self:
        """With the space that such data are usually in, unless the options say."""
        if self.options.growth_rate is not None:
            return replace(self, space="redshift" if self.options.growth_rate else "real")
        return replace(self, space=self.options.space or usual)

    def evolution(self, bias: float) -> Evolution:
        growth_rate = self.options.growth_rate
        if growth_rate is None:
            growth_rate = self.background.growth_rate if self.space == "redshift" else 0.0
        blur, smearing = self.options.blur or 0.0, self.options.smearing
        return Evolution(self.linear, bias, growth_rate, blur=blur, smearing=smearing)

    def fiducial(self) -> Fiducial | None:
        """None where the template's sound horizon is not known."""
        ruler, origin = self.options.sound_horizon, self.linear.provenance
        if ruler is None and "cosmology" in origin:
            ruler = Cosmology(**origin["cosmology"]).sound_horizon()
        if ruler is None or self.background.redshift == 0:
            return None
        return Fiducial(self.background, ruler, linear_theory_point(self.linear).value)

    def describe(self, evolution: Evolution) -> dict[str, Any]:
        return {
            "redshift": self.background.redshift,
            "omega_m": self.background.omega_m,
            "space": self.space,
            "linear_power": self.options.linear_power,
            "bias_fitted": self.options.bias is None,
            **evolution.describe(),
        }
