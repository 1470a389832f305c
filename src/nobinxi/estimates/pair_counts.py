"""Count a sample's pairs once for several bases. Every measurement is counted here."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from nobinxi.bases.basis import Basis
from nobinxi.catalogs.copies import FEW_SHARED, shared_share
from nobinxi.catalogs.regions import Cuboids, Regions
from nobinxi.counts.box import box_moments, check_geometry, checked_layout
from nobinxi.counts.exact import Layout
from nobinxi.counts.moments import Moments, PairMoments
from nobinxi.counts.options import CountOptions, Options
from nobinxi.counts.resolution import checked_spacing, chosen_cell
from nobinxi.counts.survey import (
    check_counted_on,
    counted_at_other_scales,
    field_moments,
    layout_of,
    monopole_on_one_mesh,
    random_moments,
    regions_of,
    survey_moments,
)
from nobinxi.estimates.moments_needed import cell_needed, check_resolves, moments_needed
from nobinxi.estimates.projection import NEEDS_RANDOMS
from nobinxi.fields.sample import Sample
from nobinxi.support import checks
from nobinxi.support.doubts import doubt, warn
from nobinxi.support.errors import InputError


def plan_count(sample: Sample, bases: Sequence[Basis], options: Options) -> tuple[Layout, Options]:
    """Check a count before any work. The options come back with the cell and the sight settled."""
    check_geometry(sample.members, max(basis.r_max for basis in bases))
    orders = None if options.multipoles is None else checks.multipoles(options.multipoles)
    if options.on_mesh and options.cell is None:
        options = replace(options, cell=needed_cell(bases))
    if sample.randoms is None:
        _check_box(sample, options)
    needed = moments_needed(*bases, randoms=sample.randoms is not None, multipoles=orders)
    layout = checked_layout(sample.data, *needed, options)
    options = replace(options, line_of_sight=layout.line_of_sight)
    if options.on_mesh:
        from nobinxi.counts.mesh import tiles_for
        from nobinxi.counts.resolution import Lags

        spacing = checked_spacing(sample.catalog.sides, layout, options.cell)
        tiles_for(sample.data, Lags(spacing, layout.edges, layout.line_of_sight), 1)
    if (pairs := options.random_pairs) is None:
        return layout, options

    check_random_pairs(pairs, bases, options)
    layout, options = layout_of(pairs, options)
    if not counted_at_other_scales(pairs, sample.all_randoms):
        check_counted_on(pairs, sample.all_randoms)
        return layout, options
    warn(
        "the stored random pairs weigh the survey's patches differently from these galaxies, "
        "so they are counted again; to reuse them, count the result of `match_randoms`"
    )
    regions = len(pairs.regions.within) if pairs.regions else None
    return layout, replace(
        options, random_pairs=None, jackknife=regions, random_splits=pairs.splits
    )


def count_moments(sample: Sample, layout: Layout, options: CountOptions) -> Moments:
    """`sample` is the one that was planned, or the same after field reconstruction."""
    regions, shifted = _regions(sample, options), sample.shifted_for(layout, options)
    if sample.randoms is None:
        if shifted:
            return field_moments(sample.data, shifted, None, layout, options, regions)
        moments = box_moments(sample.data, layout, options)
        if len(sample.catalog) >= 1000 and not moments.counts.any():
            low, high = moments.edges[[0, -1]]
            doubt("units", f"no pairs lie {low:g} to {high:g} apart; give the points in Mpc/h")
        return moments

    plain_monopole = not shifted and layout.layers == 1
    if options.on_mesh and plain_monopole and not (sample.other or options.random_pairs):
        return monopole_on_one_mesh(sample.catalog, sample.randoms, layout, options, regions)
    one_field = options.on_mesh and regions is None
    in_parts = plain_monopole or not (shifted or one_field)
    # Beside one field, the random pairs give only the smooth matrix F, so a coarser mesh will do.
    smooth = one_field and not (in_parts or sample.catalog.volume)
    pairs = options.random_pairs or random_moments(
        sample.all_randoms, layout, options, regions, smooth=smooth
    )
    if in_parts:
        return survey_moments(sample.data, sample.all_randoms, pairs, layout, options, regions)
    return field_moments(
        sample.data, shifted or sample.all_randoms, pairs, layout, options, regions
    )


def count_random_pairs(sample: Sample, layout: Layout, options: CountOptions) -> PairMoments:
    return random_moments(sample.all_randoms, layout, options, _regions(sample, options))


def needed_cell(bases: Sequence[Basis]) -> float:
    return chosen_cell(min(map(cell_needed, bases)), min(basis.r_min for basis in bases))


def check_gaussian_serves(sample: Sample) -> None:
    """The Gaussian covariance of two catalogs has no shot noise between them."""
    if (shared := shared_share(sample.data)) > FEW_SHARED:
        doubt(
            "covariance",
            f"the two catalogs share {shared:.0%} of their points, which Gaussian errors leave "
            "out; take the errors from a `jackknife`",
        )


def check_random_pairs(
    random_pairs: PairMoments, bases: Sequence[Basis], options: CountOptions
) -> None:
    """Whether stored random pairs were counted as this measurement needs."""
    highest = options.highest
    if random_pairs.multipoles[-1] < 2 * highest:
        raise InputError(f"random_pairs does not serve ℓ = {highest}; count it with `multipoles`")
    for name in ("method", "line_of_sight") if highest else ("method",):
        if (asked := getattr(options, name)) not in (None, counted := getattr(random_pairs, name)):
            raise InputError(
                f"random_pairs was counted with {name}={counted!r}, not {asked!r}; give the "
                "same, or count it again"
            )
    for basis in bases:
        for order in range(0, highest + 1, 2):
            check_resolves(random_pairs, basis.for_multipole(order), randoms=True)
    regions = random_pairs.regions and len(random_pairs.regions.within)
    if options.jackknife not in (None, regions):
        raise InputError(
            f"random_pairs was counted with jackknife={regions}, not {options.jackknife}; "
            "count it again"
        )


def _regions(sample: Sample, options: CountOptions) -> Regions | None:
    if sample.randoms is not None and options.random_pairs is not None:
        return regions_of(options.random_pairs, sample.randoms)
    if options.jackknife is None:
        return None
    if sample.randoms is None:
        return Cuboids(np.asarray(sample.catalog.sides), options.jackknife)
    return Regions(sample.randoms, options.jackknife)


def _check_box(sample: Sample, options: CountOptions) -> None:
    if sample.catalog.volume is None:
        raise InputError(NEEDS_RANDOMS)
    shifted = sample.shifted or getattr(options, "recon", None)  # which gives the box randoms
    if options.random_pairs or (options.random_splits != 1 and not shifted):
        raise InputError("`random_pairs` and `random_splits` need `randoms`")
    if options.jackknife and options.on_mesh and not shifted:
        raise InputError('the jackknife of a box needs `method="exact"`')
