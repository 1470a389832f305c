"""Check a sample before any work, and settle from it whatever the caller left open."""

import itertools
from collections.abc import Iterable, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from nobinxi.analysis.forecast import Need
from nobinxi.analysis.settings import Settings
from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.copies import FEW_SHARED, place_codes, shared_share, stars_of
from nobinxi.catalogs.sky import bin_rows, check_redshift, redshift_spread
from nobinxi.counts.box import check_geometry, check_pair_count
from nobinxi.counts.sight import AXES
from nobinxi.distance.bias import space_from_quadrupole
from nobinxi.distance.scale_fit import FEATURE, template_basis
from nobinxi.estimates.covariance import as_spectra
from nobinxi.estimates.pair_counts import (
    check_gaussian_serves,
    needed_cell,
    plan_count,
)
from nobinxi.estimates.projection import GAUSSIAN_FROM
from nobinxi.estimates.survey_covariance import shape_for, why_too_thin
from nobinxi.fields.reconstruction import (
    ReconstructedField,
    plan_reconstruction,
)
from nobinxi.fields.sample import Sample
from nobinxi.fields.window import SurveyShape
from nobinxi.support.doubts import about, doubt, warn
from nobinxi.support.errors import InputError
from nobinxi.support.memory import check_memory
from nobinxi.theory.background import same_expansion
from nobinxi.theory.expansion import expansion_parameters

REGIONS = 64
FEWEST_GALAXIES = 200
"""A cap with fewer in a redshift bin cannot describe its own shape there."""


def check_sample(settings: Settings, catalog: Any, **companions: Any) -> tuple[Sample, Settings]:
    """The `companions` are those of `Sample.of`. What is wrong or doubtful is refused."""
    if not any(getattr(each, "recon", None) for each in (catalog, *companions.values())):
        catalog = without_stars(catalog)
        companions = {role: without_stars(each) for role, each in companions.items()}
    sample = Sample.of(catalog, **companions)
    _check_parts(sample.catalog)
    if settings.biases and sample.other is None:
        raise InputError("two values of `bias` are for a cross-correlation with `other`; give one")
    settings = replace(settings, periodic=sample.catalog.volume is not None)
    if settings.redshift is not None or settings.bins:
        settings = _with_recon(sample, _with_cosmology(sample.catalog, settings))
    if settings.redshift is not None:
        sample, settings = _with_space(sample, _within_box(sample.catalog, settings))
        snapshot = settings.space == "real" and "redshift" in sample.catalog.provenance
        as_cut = snapshot or sight_axis(sample, settings) is not None
        from_origin = sample.catalog.on_sky or not (settings.periodic or as_cut)
        check_redshift(sample.catalog, settings.background, from_origin=from_origin)
    settings = _with_errors(sample, with_method(sample, settings))
    if settings.bins:
        return sample, settings  # `count` cuts the bins, and leaves out any that is too thin

    bases = settings.bases_to_count()
    layout, planned = plan_count(sample, bases, count_options(settings))
    settings = replace(planned, line_of_sight=settings.line_of_sight)
    if not settings.on_mesh:
        largest = max(sample.members, key=len)
        check_pair_count(largest, layout.edges[-1], settings.max_pairs * settings.random_splits)
    if settings.redshift is not None and sample.randoms and not settings.periodic:
        shape = shape_of(sample.all_randoms, layout.edges, layout.line_of_sight, settings)
        if fault := why_no_distance(shape, settings):
            raise InputError(fault)
    return sample, settings


def check_caps(settings: Settings, caps: Iterable[tuple[str, Catalog, Need]]) -> None:
    """What the galaxies of a tracer's caps show, before any of their randoms are read."""
    assert settings.bins is not None
    places, spreads, total = {}, [], 0
    for name, galaxies, need in caps:
        with about(f"{settings.tracer} {name}".strip()):
            check_memory(need.memory, f"{need.stage} it", need.cure)
            total += sum(map(len, bin_rows(galaxies, settings.bins, settings.background)))
        places[name] = place_codes(galaxies)
        spreads.append(redshift_spread(galaxies, settings.background))
    with about(settings.tracer):
        for one, two in itertools.combinations(places, 2):
            if shared := len(np.intersect1d(places[one], places[two], assume_unique=True)):
                raise InputError(
                    f"{one} and {two} hold the same galaxies, {shared:,} of them, which would "
                    "count twice; give each galaxy to one cap"
                )
        if not total:
            raise InputError(
                f"the bins, z = {settings.bins[0]:g} to {settings.bins[-1]:g}, lie outside the "
                f"galaxies, which are at z = {np.min(spreads):.3g} to {np.max(spreads):.3g}"
            )


def without_stars(catalog: Any) -> Any:
    if not isinstance(catalog, Catalog) or catalog.volume or not len(stars := stars_of(catalog)):
        return catalog
    if len(stars) > len(catalog) / 2:
        raise InputError("most points lie within 3 Mpc/h of the observer; give them in Mpc/h")
    warn(f"{len(stars):,} points lie at the observer, as stars do, and are left out")
    return catalog._rows(np.delete(np.arange(len(catalog)), stars))


def count_options(settings: Settings) -> Settings:
    """Without multipoles, a line of sight serves only the shifts and P(k)."""
    return settings if settings.multipoles else replace(settings, line_of_sight=None)


def sight_axis(sample: Sample, settings: Settings) -> str | None:
    """The axis of redshift space. Few surveys have one."""
    named = settings.line_of_sight or sample.catalog.line_of_sight
    if named in AXES:
        return named
    anisotropic = settings.space == "redshift" or settings.highest
    return "z" if settings.periodic and anisotropic else None


def shape_of(
    randoms: Sequence[Catalog], edges: Any, sight: str | None, settings: Settings
) -> SurveyShape:
    return shape_for(randoms, edges, settings.highest, sight, settings.workers)


def why_no_distance(shape: SurveyShape, settings: Settings) -> str | None:
    return why_too_thin(shape, template_basis(*settings.alpha_range), settings.highest)


def _check_parts(catalog: Catalog) -> None:
    several = len(catalog.provenance.get("files", ())) > 1
    if several and (share := 1 - len(place_codes(catalog)) / len(catalog)) > 0.2:
        doubt("columns", f"{share:.0%} of the points in these files are repeats; give each once")


def checked_galaxies(galaxies: Catalog) -> Catalog:
    """Those of a cap that is to be cut into redshift bins."""
    if galaxies.sides is not None:
        raise InputError("this is a periodic box, which has no redshift bins; use measure_distance")
    if galaxies.recon:
        raise InputError(
            "field reconstruction has moved these points, and bins go by observed redshifts; give "
            "the catalog as it was"
        )
    return without_stars(galaxies)  # type: ignore[no-any-return]


def _with_cosmology(catalog: Catalog, settings: Settings) -> Settings:
    own, asked = catalog.expansion, settings.cosmology or settings.omega_m
    if own and asked and not same_expansion(expansion_parameters(asked), own):
        warn(
            f"the catalog's distances were made with Ω_m = {own['omega_m']:.4g}, w0 = "
            f"{own['w0']:g} and wa = {own['wa']:g}, which is not the fiducial cosmology that was "
            "given, so α is measured against the catalog's cosmology"
        )
    return replace(settings, expansion=own)


def _with_recon(sample: Sample, settings: Settings) -> Settings:
    """The field reconstruction that was done, or is to be done."""
    own, asked = sample.catalog.recon, settings.recon
    if isinstance(sample.shifted, ReconstructedField):
        settings = replace(settings, bias=settings.bias or sample.shifted.bias)
    elif settings.mocks and settings.bias is None and not settings.bins:
        raise InputError(
            "the data and the mocks must share one basis; measure them all with the same `bias`"
        )
    if sample.shifted is None:
        for tracer in sample.tracers if asked else ():
            plan_reconstruction(tracer.catalog, tracer.randoms, asked)
        return settings
    if not (own or asked):
        raise InputError(
            'the shifted randoms do not say how they were moved; give `recon`, as "recsym" or '
            '"reciso" with its radius'
        )
    if own and asked and (own.radius, own.convention) != (asked.radius, asked.convention):
        raise InputError(f"this catalog was moved with {own}, not with {asked}")
    return replace(settings, recon=own or asked)


def _within_box(catalog: Catalog, settings: Settings) -> Settings:
    check_geometry([catalog], max(settings.r_max, FEATURE[1]))
    low, high = settings.alpha_range
    half_box = high if catalog.sides is None else float(catalog.sides.min()) / 2
    return replace(settings, alpha_range=(low, min(high, half_box)))


def _with_space(sample: Sample, settings: Settings) -> tuple[Sample, Settings]:
    """A catalog is in the space that it states or, in a box, that its quadrupole shows."""
    catalog, own, reason = sample.catalog, _stated_space(sample.catalog), "by its own record"
    if settings.periodic and not (own == "real" or catalog.line_of_sight or sample.shifted):
        rate = settings.background.growth_rate
        shown, axis = space_from_quadrupole(catalog, settings.linear_power, rate)
        own, reason = (own, reason) if own else (shown, "by its quadrupole")
        if axis:
            catalog = copy(catalog)
            catalog.line_of_sight = axis
            sample = replace(sample, catalog=catalog)
    if own and settings.space not in (None, own):
        doubt(
            "space",
            f"the catalog is in {own} space, {reason}, and not in {settings.space} space; leave "
            "`space` and `growth_rate` out",
        )
    implied = settings.recon or settings.highest or settings.line_of_sight or not settings.periodic
    usual = "redshift" if implied else "real"
    return sample, replace(settings, space=settings.space or own or usual)


def _stated_space(catalog: Catalog) -> str | None:
    record = catalog.provenance
    if catalog.recon_space:
        return catalog.recon_space
    if catalog.line_of_sight:
        return "redshift"
    said = record.get("redshift_space", False if "mock" in record else None)
    return None if said is None else "redshift" if said else "real"


def with_method(sample: Sample, settings: Settings) -> Settings:
    """The distance of a survey, or of a reconstructed field, takes the mesh if that can serve."""
    if settings.method is not None:
        return settings
    if settings.random_pairs or settings.cell:
        return replace(settings, method=getattr(settings.random_pairs, "method", "mesh"))
    for_distance = settings.redshift is not None or settings.bins
    wanted = sample.shifted or settings.recon or (for_distance and not settings.periodic)
    only_exact = settings.precision == "single" or settings.line_of_sight == "midpoint"
    if not wanted or only_exact or settings.random_splits > 1:
        return replace(settings, method="exact")
    bases = settings.bases_to_count()
    try:
        needed_cell(bases)
    except InputError:
        return replace(settings, method="exact")
    return replace(settings, method="mesh")


def _with_errors(sample: Sample, settings: Settings) -> Settings:
    """Errors are Gaussian by default, and from a jackknife wherever those would be wrong."""
    errors, regions = settings.errors, settings.shot_noise == "jackknife"
    if errors is None:
        regions = settings.r_min < GAUSSIAN_FROM  # α's own range still takes Gaussian errors
        only_curve = settings.redshift is None and not settings.bins
        shared = shared_share(sample.data) > FEW_SHARED
        failing = shared or (only_curve and (regions or _is_thin(sample, settings)))
        errors = "jackknife" if failing else "gaussian"
    if errors == "gaussian":
        check_gaussian_serves(sample)
    if settings.power is not None:
        as_spectra(settings.power, sample.data)
    if settings.shot_noise == "jackknife" and sample.randoms is None:
        raise InputError('`shot_noise="jackknife"` needs `randoms`')
    if not (regions or errors == "jackknife"):
        return replace(settings, errors=errors)
    usual = min(REGIONS, max(len(sample.randoms) // 50, 2)) if sample.randoms else REGIONS
    stored = settings.random_pairs and settings.random_pairs.regions
    count = settings.jackknife or (len(stored.within) if stored else usual)
    return replace(settings, errors=errors, jackknife=count)


def _is_thin(sample: Sample, settings: Settings) -> bool:
    if sample.randoms is None or settings.periodic:
        return False
    basis = settings.curve_basis()
    shape = shape_of(sample.all_randoms, basis.breaks, sight_axis(sample, settings), settings)
    return why_too_thin(shape, basis, settings.highest) is not None
