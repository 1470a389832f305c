"""Count the data-data, data-random and random-random pairs of a survey."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.regions import Regions
from nobinxi.counts.box import (
    as_moments,
    check_geometry,
    checked_layout,
    checked_splits,
    pair_moments,
)
from nobinxi.counts.exact import Layout
from nobinxi.counts.moments import FieldMoments, MeshMoments, PairMoments, SurveyMoments
from nobinxi.counts.options import CountOptions, Options
from nobinxi.counts.resolution import checked_spacing
from nobinxi.support import checks
from nobinxi.support.errors import InputError


def count_randoms(
    randoms: Catalog,
    edges: ArrayLike,
    degree: int = 0,
    *,
    other_randoms: Catalog | None = None,
    multipoles: Sequence[int] | None = None,
    splits: int = 1,
    jackknife: int | Regions | None = None,
    line_of_sight: str | None = None,
    method: str = "exact",
    cell: float | None = None,
    precision: str = "double",
    shard: tuple[int, int] = (0, 1),
    threads: int | None = None,
    progress: bool | None = None,
) -> PairMoments:
    """Count the pairs of a survey's randoms, to save and pass as `random_pairs` for every mock.

    Parameters
    ----------
    randoms
        Unclustered points that fill the survey's volume.
    edges, degree
        The intervals in Mpc/h and the degree (default 0), from ``moments_needed(basis,
        randoms=True)``.
    other_randoms
        The randoms of a second catalog, for a cross-correlation.
    multipoles
        The even orders ℓ that will be estimated from the data. The randoms are counted to twice
        the highest of them. The default is the monopole alone.
    splits
        Pair the randoms only within so many sets, which divides an exact count's cost. Default 1.
    jackknife
        The number of regions, if the errors are to come from a jackknife.
    line_of_sight
        What a pair's angle is measured from, as in `measure`. It needs `multipoles`.
    method
        "exact" (the default) visits every pair. "mesh" is far faster, and approximate.
    cell
        The spacing of the mesh, in Mpc/h. By default it follows from the intervals and the degree.
    precision
        Of an exact count, as in `measure`. Default "double".
    shard
        (i, n) counts the i-th of n parts, from 0. The parts add with `+`. Default (0, 1).
    threads
        The number of threads. The default is all cores.
    progress
        Whether to show a bar. The default is whether standard error is a terminal.

    Returns
    -------
    The `PairMoments` of the randoms.

    Raises
    ------
    InputError
        As `count_pairs` does, or if the randoms are too few for the regions.
    """
    regions = jackknife if isinstance(jackknife, Regions | None) else Regions(randoms, jackknife)
    orders = None if multipoles is None else checks.multipoles(multipoles)
    options = CountOptions(
        multipoles=orders, line_of_sight=line_of_sight, method=method, cell=cell,
        precision=precision, random_splits=splits, shard=shard, threads=threads, progress=progress,
    )  # fmt: skip
    both = [randoms] if other_randoms in (None, randoms) else [randoms, other_randoms]
    members = [member for member in both if member is not None]
    return random_moments(
        members, checked_layout(members, edges, degree, options), options, regions
    )


def random_moments(
    randoms: Sequence[Catalog],
    layout: Layout,
    options: CountOptions,
    regions: Regions | None,
    *,
    smooth: bool = False,
) -> PairMoments:
    """Count the random pairs for data of this layout, up to twice the data's highest multipole."""
    doubled = layout if layout.slices else layout._replace(layers=2 * layout.layers - 1)
    splits = options.random_splits
    return pair_moments(randoms, doubled, options, regions=regions, splits=splits, smooth=smooth)


def count_survey(
    catalog: Catalog,
    randoms: Catalog,
    random_pairs: PairMoments,
    *,
    other: Catalog | None = None,
    other_randoms: Catalog | None = None,
    checked: bool = False,
    regions: Regions | None = None,
    shard: tuple[int, int] = (0, 1),
    threads: int | None = None,
    progress: bool | None = None,
    method: str | None = None,
    multipoles: Sequence[int] | None = None,
    line_of_sight: str | None = None,
    cell: float | None = None,
    precision: str = "double",
) -> SurveyMoments:
    """Count a survey's data-data and data-random pairs, in the layout of its random pairs.

    Parameters
    ----------
    catalog
        The data.
    randoms
        Their randoms, as they were counted. For a survey in caps, first use `match_randoms`.
    random_pairs
        From `count_randoms`. It sets the intervals, regions, multipoles and mesh.
    other
        A second catalog, for a cross-correlation.
    other_randoms
        Its own randoms. By default it shares `randoms`.
    checked
        True skips the check that the data and the randoms fill one volume. Default False.
    regions
        The jackknife regions of `random_pairs`, if they are at hand. By default they are found
        again.
    shard
        (i, n) counts the i-th of n parts, from 0. The parts add with `+`. Default (0, 1).
    threads
        The number of threads. The default is all cores.
    progress
        Whether to show a bar. The default is whether standard error is a terminal.
    method
        "exact" or "mesh". It must be the method of `random_pairs`, which is the default.
    multipoles, line_of_sight, cell
        These options of `measure` are accepted and checked, but have no effect here, because
        `random_pairs` has settled them. Choose them in `count_randoms`.
    precision
        Of an exact count, as in `measure`. Default "double".

    Returns
    -------
    The `SurveyMoments`, which `project` turns into an estimate.

    Raises
    ------
    InputError
        If `random_pairs` was counted on other randoms or by another method.

    Examples
    --------
    >>> import numpy as np, nobinxi as nx
    >>> points = np.random.default_rng(1).uniform(500, 700, size=(3300, 3))
    >>> data, randoms = nx.Catalog(points[:300]), nx.Catalog(points[300:])
    >>> bins = nx.Tophat([20, 30, 40])
    >>> random_pairs = nx.count_randoms(randoms, *nx.moments_needed(bins, randoms=True))
    >>> estimate = nx.project(nx.count_survey(data, randoms, random_pairs), bins)
    >>> bool(abs(estimate.xi(35)) < 0.2)  # these points do not cluster
    True
    """
    both = [randoms] if other_randoms in (None, randoms) else [randoms, other_randoms]
    second = both[-1] or randoms
    check_geometry([catalog, other or catalog, randoms, second], random_pairs.edges[-1])
    check_counted_on(random_pairs, [member for member in both if member])
    if not checked:
        from nobinxi.counts.check_randoms import check_randoms  # a box need not wait for SciPy

        check_randoms(catalog, randoms)
        if other is not None:
            check_randoms(other, second)
    if method not in (None, random_pairs.method):
        raise InputError("the data and the random pairs must be counted by the same method")
    data = [catalog] if other is None else [catalog, other]
    options = CountOptions(
        multipoles=multipoles, line_of_sight=line_of_sight, method=random_pairs.method, cell=cell,
        precision=precision, shard=shard, threads=threads, progress=progress,
    )  # fmt: skip
    layout, options = layout_of(random_pairs, options)
    regions = regions or regions_of(random_pairs, randoms)
    return survey_moments(data, [randoms, second], random_pairs, layout, options, regions)


def survey_moments(
    data: Sequence[Catalog],
    randoms: Sequence[Catalog],
    random_pairs: PairMoments,
    layout: Layout,
    options: CountOptions,
    regions: Regions | None,
) -> SurveyMoments:
    """`data` is one catalog or two, and `randoms` has those of the first and of the last."""
    check_spread(data, regions)

    def count(*catalogs: Catalog) -> PairMoments:
        return pair_moments(catalogs, layout, options, regions=regions)

    data_data = count(*data)
    return SurveyMoments(
        data_data=data_data,
        data_random=count(data[0], randoms[-1]),
        random_data=count(data[1], randoms[0]) if len(data) > 1 else None,
        random_random=random_pairs,
        provenance=data_data.provenance | {"randoms": random_pairs.provenance["catalogs"]},
    )


def monopole_on_one_mesh(
    data: Catalog, randoms: Catalog, layout: Layout, options: CountOptions, regions: Regions | None
) -> SurveyMoments:
    """DD, DR and RR from one painting of each catalog."""
    from nobinxi.counts.mesh import sums_of_pairings

    checked_splits(options.random_splits, [randoms])
    check_spread([data], regions)
    spacing = checked_spacing(data.sides, layout, options.cell)
    sums = sums_of_pairings(
        [data, randoms], [(0, 0), (0, 1), (1, 1)], layout, spacing, regions, options.workers,
        progress=options.shows_progress,
    )  # fmt: skip
    data_data, data_random, random_random = map(
        partial(as_moments, layout=layout, spacing=spacing),
        sums,
        [[data], [data, randoms], [randoms]],
    )
    return SurveyMoments(
        data_data=data_data,
        data_random=data_random,
        random_data=None,
        random_random=random_random,
        provenance=data_data.provenance | {"randoms": [randoms.describe()]},
    )


def field_moments(
    data: Sequence[Catalog],
    randoms: Sequence[Catalog],
    random_pairs: PairMoments | None,
    layout: Layout,
    options: CountOptions,
    regions: Regions | None,
) -> FieldMoments:
    """As `survey_moments`, but these `randoms` need not be those of `random_pairs`."""
    check_spread(data, regions)
    if options.on_mesh and regions is None:
        from nobinxi.counts.mesh import excess_sums

        spacing = checked_spacing(data[0].sides, layout, options.cell)
        sums = excess_sums(data, randoms, layout, spacing, options.workers, options.shows_progress)
        first = as_moments(sums, [*data, *randoms], layout, spacing=spacing)
        terms = {"excess": first}
    else:
        count = partial(pair_moments, layout=layout, options=options, regions=regions)
        terms = {
            "data_data": (first := count(data)),
            "data_random": count([data[0], randoms[-1]]),
            **({"random_data": count([data[1], randoms[0]])} if len(data) > 1 else {}),
            "shifted_shifted": count(randoms, splits=options.random_splits),
        }
    provenance = first.provenance | {
        name: [each.describe() for each in own]
        for name, own in [("catalogs", data), ("randoms", randoms)]
    }
    unshifted = {"random_random": random_pairs} if random_pairs else {}
    return FieldMoments(terms=terms | unshifted, provenance=provenance)


def layout_of(random_pairs: PairMoments, options: Options) -> tuple[Layout, Options]:
    """The layout and the mesh that the data must share with their random pairs."""
    layers = len(random_pairs.higher) // 2 + 1
    sight = random_pairs.line_of_sight if layers > 1 else None
    if isinstance(random_pairs, MeshMoments):
        options = replace(options, method="mesh", cell=float(random_pairs.cell.max()))
    return Layout(random_pairs.edges, random_pairs.degree, layers, sight), options


def regions_of(random_pairs: PairMoments, randoms: Catalog) -> Regions | None:
    return Regions(randoms, len(random_pairs.regions.within)) if random_pairs.regions else None


def check_counted_on(random_pairs: PairMoments, randoms: Sequence[Catalog]) -> None:
    recorded = [entry["sha256"] for entry in random_pairs.provenance.get("catalogs", [])]
    if recorded != [member.checksum for member in randoms]:
        raise InputError("random_pairs was counted on other randoms than these; count it again")


def counted_at_other_scales(random_pairs: PairMoments, randoms: Sequence[Catalog]) -> bool:
    """Whether the pairs are of these same randoms, but with their patches scaled differently."""
    records = random_pairs.provenance.get("catalogs", []), [each.describe() for each in randoms]
    scaled, unscaled = (
        [[entry.get(key, entry["sha256"]) for entry in entries] for entries in records]
        for key in ("sha256", "unscaled_sha256")
    )
    return unscaled[0] == unscaled[1] and scaled[0] != scaled[1]


def check_spread(data: Sequence[Catalog], regions: Regions | None) -> None:
    for catalog in data if regions else ():
        weights = catalog.weights
        weighed = catalog.positions if weights is None else catalog.positions[weights != 0]
        if regions and not np.ptp(regions.label(weighed)):
            raise InputError(
                f"all the data lie in one of the randoms' {regions.count} jackknife regions, so "
                "leaving it out leaves nothing; give randoms that fill only the data's volume"
            )
