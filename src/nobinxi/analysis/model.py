"""The model of an analysis at a known redshift: its cosmology, template and kind of space."""

import functools
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

from nobinxi.analysis.options import FitOptions
from nobinxi.distance.linear_theory import linear_theory_point
from nobinxi.distance.scale import Fiducial
from nobinxi.support import checks
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.theory.background import Background, same_expansion
from nobinxi.theory.cosmology import NAMED, Cosmology, as_cosmology
from nobinxi.theory.evolution import BIASES, Evolution
from nobinxi.theory.expansion import expansion_parameters
from nobinxi.theory.linear_checks import at_redshift
from nobinxi.theory.power import PowerSpectrum
from nobinxi.theory.recon import Recon, checked_recon


@dataclass(frozen=True)
class Model:
    options: FitOptions
    redshift: float
    given: Cosmology | None
    """The cosmology that the caller named."""
    bias: float | None
    space: str | None
    """Either "real" or "redshift", or None until the caller or the kind of data decides it."""
    recon: Recon | None
    own_expansion: Mapping[str, float] | None = None
    """What turned a catalog's redshifts into distances, if the catalog knows."""

    @classmethod
    def chosen(
        cls,
        options: FitOptions,
        redshift: float,
        cosmology: Any,
        bias: float | None,
        space: str | None,
        recon: Recon | None,
    ) -> Self:
        if space is not None:
            checks.one_of(space, "space", ("real", "redshift"))
        if options.growth_rate is not None:
            implied = "redshift" if options.growth_rate else "real"
            if space not in (None, implied):
                raise InputError(f"this --growth-rate means {implied} space; leave --space out")
            space = implied
        if cosmology is not None and options.omega_m is not None:
            raise InputError("give --cosmology (`cosmology`) or --omega-m (`omega_m`), not both")
        given = None if cosmology is None else as_cosmology(cosmology)
        recon = None if recon is None else checked_recon(recon)
        bias = None if bias is None else checks.finite_number(bias, "bias")
        model = cls(options, checks.finite_number(redshift, "redshift"), given, bias, space, recon)
        if options.linear is not None:
            model = replace(
                model,
                options=replace(options, linear=at_redshift(options.linear, model.background)),
            )
        model.evolution(model.possible_biases[0])  # for its checks
        return model

    def in_space(self, usual: str) -> Self:
        """The model in the `usual` space, "real" or "redshift", unless the caller chose one."""
        return replace(self, space=self.space or usual)

    def with_distances_from(self, expansion: Mapping[str, float] | None) -> Self:
        if expansion is None:
            return self
        asked = self.given or self.options.omega_m
        if asked and not same_expansion(expansion_parameters(asked), expansion):
            warnings.warn(
                f"the catalog's distances were made with Ω_m = {expansion['omega_m']:.4g}, "
                f"w0 = {expansion['w0']:g} and wa = {expansion['wa']:g}, which is not the fiducial "
                "cosmology that was given, so α is measured against the catalog's cosmology; "
                "read the catalog with the same `cosmology`",
                InputWarning,
                stacklevel=4,
            )
        return replace(self, own_expansion=expansion)

    @property
    def cosmology(self) -> Cosmology | None:
        """The template's cosmology, or None for a table of P_lin whose cosmology is not known."""
        if (linear := self.options.linear) is not None:
            return Cosmology(**linear.cosmology) if linear.cosmology else self.given
        named = [
            known
            for known in NAMED.values()
            if self.own_expansion
            and same_expansion(expansion_parameters(known), self.own_expansion)
        ]
        usual = named[0] if named and self.options.omega_m is None else Cosmology()
        return self.given or usual

    @property
    def background(self) -> Background:
        """The expansion history of the cosmology that turned redshifts into distances."""
        chosen = self.options.omega_m
        if chosen is None:
            chosen = self.given or self.cosmology or Cosmology()  # type: ignore[assignment]
        expansion = self.own_expansion or expansion_parameters(chosen)
        own = self.cosmology if self.options.omega_m is None else None
        neutrinos = own.background(0).neutrino_share if own else 0.0
        return Background(redshift=self.redshift, neutrino_share=neutrinos, **expansion)

    @functools.cached_property
    def linear(self) -> PowerSpectrum:
        return self.options.linear or _template(self.cosmology, self.redshift)

    @property
    def growth_rate(self) -> float:
        if self.options.growth_rate is not None:
            return self.options.growth_rate
        return 0.0 if self.space == "real" else self.background.growth_rate

    @property
    def possible_biases(self) -> tuple[float, ...]:
        """The bias, or those that bound what a fitted one will ask of a count.

        After field reconstruction the bias sets only the smearing, which the highest makes
        narrowest. The lowest would smear a sparse sample more than the model allows.
        """
        if self.bias is not None:
            return (self.bias,)
        return BIASES[1:] if self.recon else BIASES

    def evolution(self, bias: float) -> Evolution:
        options = self.options
        return Evolution(
            self.linear, bias, self.growth_rate, options.b2, options.blur,
            smearing=options.smearing, recon=self.recon,
        )  # fmt: skip

    def fiducial(self) -> Fiducial | None:
        """None where the template's sound horizon is not known."""
        ruler = self.options.sound_horizon or (self.cosmology and self.cosmology.sound_horizon())
        if not ruler or self.redshift == 0:
            return None
        return Fiducial(self.background, ruler, linear_theory_point(self.linear).value)

    def describe(self, evolution: Evolution) -> dict[str, Any]:
        background, own = self.background, self.options.linear
        return {
            "redshift": self.redshift,
            **{name: getattr(background, name) for name in ("omega_m", "w0", "wa")},
            "cosmology": self.cosmology and self.cosmology.label(),
            "space": self.space,
            "linear_power": own and own.provenance.get("file", "the given one"),
            "shipped": own is None and bool(self.cosmology and self.cosmology.name),
            "bias_fitted": self.bias is None,
            "smearing_error": self.options.smearing_error,
            **evolution.describe(),
        }


@functools.lru_cache(maxsize=4)
def _template(cosmology: Cosmology, redshift: float) -> PowerSpectrum:
    return cosmology.template(redshift)
