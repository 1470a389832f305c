"""What all the catalogs of one analysis share, settled once from the request and the first."""

import math
import warnings
from dataclasses import dataclass, replace

from nobinxi.analysis.errors import Errors
from nobinxi.analysis.model import Model
from nobinxi.analysis.plan import Plan
from nobinxi.bases.basis import Basis
from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.box import check_geometry
from nobinxi.counts.options import CountOptions
from nobinxi.distance.bias import bias_from_power
from nobinxi.distance.scale_fit import FEATURE
from nobinxi.distance.wide_basis import wide_basis
from nobinxi.fields.sample import Sample
from nobinxi.support.errors import InputError, InputWarning
from nobinxi.theory.recon import Recon

ONE_CATALOG = "field reconstruction takes one catalog, so leave --other or --recon out"
_BIAS_CELL = 14.0
"""In Mpc/h. The bias is taken below k = 0.1 h/Mpc, under half of this mesh's Nyquist frequency."""


@dataclass(frozen=True)
class Settings:
    plan: Plan
    """With the model's space, distances and field reconstruction filled in."""
    errors: Errors
    options: CountOptions
    bases: tuple[Basis, ...]
    """Those that a count must serve."""
    wide: Basis | None
    """The one among them that α is fitted in."""
    bias: float | None
    """The one that was given, or that field reconstruction takes. None is fitted to ξ."""
    reconstructs: bool
    """Whether the catalogs are still to be moved by field reconstruction."""
    shifts: str
    space: str
    """In words, how the first catalog had been moved, and which space it says it is in."""
    space_is_guessed: bool


def settle(plan: Plan, errors: Errors, options: CountOptions, first: Sample) -> Settings:
    model, catalog = plan.model, first.catalog
    reconstructs = bool(model and model.recon) and first.shifted is None
    if reconstructs and first.other is not None:
        raise InputError(ONE_CATALOG)
    errors = errors.for_sample(first, moved=reconstructs or first.shifted is not None)
    options = replace(options, jackknife=errors.jackknife)
    found = shifts_of(catalog), space_of(catalog), bool(model and model.space is None)
    if model is None:
        return Settings(plan, errors, options, (plan.basis(),), None, None, False, *found)

    check_geometry([catalog], max(model.options.r_max, FEATURE[1]))
    in_redshift_space = options.line_of_sight or first.shifted is not None
    model = model.in_space("redshift" if in_redshift_space else space_of(catalog))
    model = replace(model.with_distances_from(catalog.expansion), recon=_recon(model, first))
    if model.bias is None and not isinstance(first.shifted, Catalog | None):
        model = replace(model, bias=first.shifted.bias)
    bias = model.bias
    if reconstructs and bias is None:
        bias = bias_for_shifts(first, model, options)

    half_box = math.inf if catalog.sides is None else float(catalog.sides.min()) / 2
    low, high = model.options.alpha_range
    wide = wide_basis(low, min(high, half_box))
    bases = *replace(plan, model=replace(model, bias=bias)).bases_to_count(), wide
    plan = replace(plan, model=model)
    return Settings(plan, errors, options, bases, wide, bias, reconstructs, *found)


def bias_for_shifts(sample: Sample, model: Model, options: CountOptions) -> float:
    from nobinxi.fields.spectrum import monopole_power

    power = monopole_power(sample, _BIAS_CELL, options)
    return bias_from_power(power, model.linear, model.growth_rate)


def check_like_first(settings: Settings, sample: Sample) -> None:
    """One model must describe the mean of all the catalogs."""
    if (shifts := shifts_of(sample.catalog)) != settings.shifts:
        raise InputError(
            f"the first catalog was {settings.shifts} and a later one was {shifts}, so no one "
            "model describes their mean; reconstruct them all alike"
        )
    if (space := space_of(sample.catalog)) != settings.space:
        fault = (
            f"the catalogs' spaces differ: the first seems to be in {settings.space} space, and "
            f"a later one in {space} space"
        )
        if settings.space_is_guessed:
            raise InputError(f"{fault}; measure them apart, or give --space if they share one")
        warnings.warn(f"{fault}; if so, measure them apart", InputWarning, stacklevel=4)


def shifts_of(catalog: Catalog) -> str:
    recon = catalog.recon
    return f"moved by {recon.convention} at {recon.radius:g} Mpc/h" if recon else "not moved"


def space_of(catalog: Catalog) -> str:
    """A survey is in redshift space, and a box is if it says so."""
    if catalog.recon_space:
        return catalog.recon_space
    said = catalog.line_of_sight or catalog.provenance.get("redshift_space")
    return "real" if catalog.volume and not said else "redshift"


def _recon(model: Model, sample: Sample) -> Recon | None:
    """The field reconstruction that was done or is to be done, with the tracers' density."""
    own, asked = sample.catalog.recon, model.recon
    if sample.shifted is None:
        if asked is None:
            return None
        from nobinxi.fields.reconstruction import plan_reconstruction

        return plan_reconstruction(sample.catalog, sample.randoms, asked)[0]
    from nobinxi.fields.density import effective_volume

    if own and asked and (own.radius, own.convention) != (asked.radius, asked.convention):
        raise InputError(f"this catalog was moved with {own}, not with {asked}")
    recon = own or asked or Recon()
    if recon.number_density is not None:
        return recon
    volume = effective_volume(sample.catalog, sample.randoms)
    return replace(recon, number_density=sample.catalog.effective_count / volume)
