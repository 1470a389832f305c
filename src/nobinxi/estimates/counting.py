"""One count of a sample's pairs that serves several bases."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from nobinxi.bases.basis import Basis
from nobinxi.catalogs.regions import Regions
from nobinxi.counts.box import check_geometry, checked_layout, pair_moments
from nobinxi.counts.exact import Layout
from nobinxi.counts.moments import Moments, PairMoments
from nobinxi.counts.options import CountOptions
from nobinxi.counts.resolution import checked_spacing, chosen_cell
from nobinxi.counts.survey import (
    check_counted_on,
    check_survey,
    counted_at_other_scales,
    field_moments,
    following,
    monopole_on_one_mesh,
    random_moments,
    regions_of,
    survey_moments,
)
from nobinxi.estimates.moments_needed import cell_needed, check_resolves, moments_needed
from nobinxi.estimates.projection import NEEDS_RANDOMS
from nobinxi.fields.sample import Sample
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.notes import warn


@dataclass(frozen=True)
class Count:
    """A count that has passed every check which can come before the work."""

    layout: Layout
    options: CountOptions
    """With the cell and the line of sight settled."""
    random_pairs: PairMoments | None

    @classmethod
    def planned(
        cls,
        sample: Sample,
        bases: Sequence[Basis],
        options: CountOptions,
        random_pairs: PairMoments | None = None,
    ) -> "Count":
        check_geometry(sample.members, max(basis.r_max for basis in bases))
        orders = None if options.multipoles is None else checks.multipoles(options.multipoles)
        if options.on_mesh and options.cell is None:
            options = replace(options, cell=needed_cell(bases))
        if sample.randoms is None:
            _check_box(sample, options, random_pairs)
        else:
            check_survey(sample.catalog, sample.randoms, sample.other, sample.other_randoms)
        needed = moments_needed(*bases, randoms=sample.randoms is not None, multipoles=orders)
        layout = checked_layout(sample.data, *needed, options)
        options = replace(options, line_of_sight=layout.line_of_sight)
        if options.on_mesh:
            from nobinxi.counts.lags import Lags
            from nobinxi.counts.mesh import patches_for

            spacing = checked_spacing(sample.catalog.sides, layout, options.cell)
            patches_for(sample.members, Lags(spacing, layout.edges, layout.line_of_sight), 1)
        count = cls(layout, options, None)
        return count.with_random_pairs(random_pairs, sample, bases) if random_pairs else count

    def with_random_pairs(
        self, random_pairs: PairMoments, sample: Sample, bases: Sequence[Basis]
    ) -> "Count":
        check_random_pairs(random_pairs, bases, self.options)
        layout, options = following(random_pairs, self.options)
        if not counted_at_other_scales(random_pairs, sample.all_randoms):
            check_counted_on(random_pairs, sample.all_randoms)
            return Count(layout, options, random_pairs)
        warn(
            "the stored random pairs weigh the survey's patches differently from these galaxies, "
            "so they are counted again; to reuse them, count the result of `match_randoms`"
        )
        regions = len(random_pairs.regions.within) if random_pairs.regions else None
        options = replace(options, jackknife=regions, random_splits=random_pairs.splits)
        return Count(layout, options, None)

    def of_randoms(self, sample: Sample) -> PairMoments:
        return self._random_pairs(sample, self._regions(sample))

    def run(self, sample: Sample) -> Moments:
        """`sample` is the one that was planned, or the same after field reconstruction."""
        layout, options, regions = self.layout, self.options, self._regions(sample)
        shifted = sample.shifted_for(layout, options)
        if sample.randoms is None:
            if shifted is not None:
                return field_moments(sample.catalog, shifted, None, layout, options, None)
            moments = pair_moments(sample.data, layout, options)
            if len(sample.catalog) >= 1000 and not moments.counts.any():
                low, high = moments.edges[[0, -1]]
                warn(f"no pairs lie {low:g} to {high:g} apart; check the units")
            return moments
        one_mesh = options.on_mesh and sample.other is None
        if one_mesh and shifted is None and layout.layers == 1 and self.random_pairs is None:
            return monopole_on_one_mesh(sample.catalog, sample.randoms, layout, options, regions)
        one_field = one_mesh and regions is None
        if shifted is None and not (one_field and layout.layers > 1):
            pairs = self._random_pairs(sample, regions)
            return survey_moments(sample.data, sample.all_randoms, pairs, layout, options, regions)
        # The unshifted random pairs give only the smooth matrix F here, so a coarser mesh will do.
        pairs = self._random_pairs(sample, regions, smooth=one_field and not sample.catalog.volume)
        return field_moments(
            sample.catalog, shifted or sample.randoms, pairs, layout, options, regions
        )

    def _regions(self, sample: Sample) -> Regions | None:
        if sample.randoms is not None and self.random_pairs is not None:
            return regions_of(self.random_pairs, sample.randoms)
        count = self.options.jackknife
        return Regions(sample.randoms, count) if sample.randoms is not None and count else None

    def _random_pairs(
        self, sample: Sample, regions: Regions | None, *, smooth: bool = False
    ) -> PairMoments:
        return self.random_pairs or random_moments(
            sample.all_randoms, self.layout, self.options, regions, smooth=smooth
        )


def needed_cell(bases: Sequence[Basis]) -> float:
    return chosen_cell(min(map(cell_needed, bases)), min(basis.r_min for basis in bases))


def _check_box(sample: Sample, options: CountOptions, random_pairs: PairMoments | None) -> None:
    if sample.catalog.volume is None:
        raise InputError(NEEDS_RANDOMS)
    splits = 1 if sample.shifted is not None else options.random_splits
    if splits != 1 or sample.other_randoms or random_pairs or options.jackknife:
        raise InputError("other_randoms, random_pairs, random_splits and jackknife need randoms")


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
