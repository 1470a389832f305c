"""The checking entry point to the pair kernel (equation 2)."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.regions import Cuboids, Regions
from nobinxi.counts.exact import Layout, Sums, exact_sums
from nobinxi.counts.moments import MeshMoments, PairMoments, RegionSums
from nobinxi.counts.options import CountOptions
from nobinxi.counts.resolution import checked_spacing
from nobinxi.counts.sight import settled_sight
from nobinxi.support import checks
from nobinxi.support.arrays import Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_DEGREE, MOST_INTERVALS, MOST_MOMENTS
from nobinxi.support.provenance import Provenance

LONG_COUNT = 1e10
"""Above this many pairs, which take tens of seconds on two cores, the mesh is suggested."""


def count_pairs(
    catalog: Catalog,
    edges: ArrayLike,
    degree: int = 0,
    *,
    other: Catalog | None = None,
    multipoles: Sequence[int] | None = None,
    line_of_sight: str | None = None,
    method: str = "exact",
    cell: float | None = None,
    precision: str = "double",
    regions: Regions | None = None,
    splits: int = 1,
    shard: tuple[int, int] = (0, 1),
    threads: int | None = None,
    progress: bool | None = None,
) -> PairMoments:
    """Sum Chebyshev moments of the separations over the pairs between each two edges.

    The result does not depend on the number of threads.

    Parameters
    ----------
    catalog
        The points to pair.
    edges
        The ends of the intervals [low, high), in Mpc/h. `moments_needed` gives those of a basis.
    degree
        The highest Chebyshev polynomial. The default, 0, is a histogram.
    other
        A second catalog, whose points are paired with those of the first.
    multipoles
        Even orders such as (0, 2, 4). The pairs are also weighed by each L_ℓ(μ) up to the highest.
    line_of_sight, method, cell, precision, threads, progress
        As in `measure`.
    regions
        Keep the sums of each of these regions, which a jackknife needs.
    splits
        Deal the points into so many sets and pair each only with itself, which divides the cost
        of an exact count of randoms. Default 1.
    shard
        (i, n) counts the i-th of n parts, from 0. The parts add with `+`. Default (0, 1).

    Returns
    -------
    The `PairMoments`, which `project` turns into an estimate.

    Raises
    ------
    InputError
        If the edges do not rise, reach past half the box, or are too many, or the catalogs do not
        share one geometry.

    Notes
    -----
    These sums give DD_k of the paper's equation 2 for any basis that they resolve.

    Examples
    --------
    >>> points = Catalog([[0, 0, 0], [3, 0, 0], [0, 4, 0]], box_size=100)
    >>> count_pairs(points, [0, 3.5, 6]).counts
    array([1, 2])
    """
    options = CountOptions(
        multipoles=multipoles, line_of_sight=line_of_sight, method=method, cell=cell,
        precision=precision, random_splits=splits, shard=shard, threads=threads, progress=progress,
    )  # fmt: skip
    catalogs = [catalog] if other is None else [catalog, other]
    layout = checked_layout(catalogs, edges, degree, options)
    return pair_moments(catalogs, layout, options, regions=regions, splits=splits)


def checked_layout(
    catalogs: Sequence[Catalog], edges: ArrayLike, degree: int, options: CountOptions
) -> Layout:
    """Which moments to take of these catalogs, with their line of sight settled."""
    edges = checks.increasing(edges, "edges")
    degree = checks.whole_number(degree, "degree", least=0, most=MOST_DEGREE)
    checks.whole_number(len(edges) - 1, "the number of intervals", most=MOST_INTERVALS)
    checks.whole_number((len(edges) - 1) * (degree + 1), "the number of moments", most=MOST_MOMENTS)
    check_geometry(catalogs, edges[-1])
    if options.line_of_sight is not None and options.multipoles is None:
        raise InputError("a line_of_sight needs `multipoles`, such as (0, 2, 4)")
    sight = settled_sight(catalogs, options.highest, options.line_of_sight, on_mesh=options.on_mesh)
    return Layout(edges, degree, options.highest // 2 + 1, sight)


def pair_moments(
    catalogs: Sequence[Catalog],
    layout: Layout,
    options: CountOptions,
    *,
    regions: Regions | None = None,
    splits: int = 1,
    smooth: bool = False,
) -> PairMoments:
    """The pairs of one catalog, or between two. A mesh may take `smooth` randoms more coarsely."""
    splits = checked_splits(splits, catalogs)
    threads, progress = options.workers, options.shows_progress
    if options.on_mesh:
        from nobinxi.counts.mesh import mesh_sums

        spacing = checked_spacing(catalogs[0].sides, layout, options.cell)
        sums = mesh_sums(
            catalogs, layout, spacing, regions, threads, progress=progress, smooth=smooth
        )
        return as_moments(sums, catalogs, layout, spacing=spacing)
    if progress and not layout.slices:
        _mention_mesh(expected_pairs(catalogs, layout.edges[-1]) / splits / options.shard[1])
    sums = exact_sums(
        catalogs, layout, regions, splits,
        shard=options.shard, threads=threads, progress=progress, precision=options.precision,
    )  # fmt: skip
    moments = as_moments(sums, catalogs, layout, shard=options.shard, splits=splits)
    if options.precision == "single":
        moments.provenance["precision"] = "single"
    return moments


def checked_splits(splits: int, catalogs: Sequence[Catalog]) -> int:
    """A number of sets that leaves at least two points in each."""
    return checks.whole_number(splits, "splits", most=min(map(len, catalogs)) // 2)


def as_moments(
    sums: Sums,
    catalogs: Sequence[Catalog],
    layout: Layout,
    *,
    spacing: Vector | None = None,
    shard: tuple[int, int] = (0, 1),
    splits: int = 1,
) -> PairMoments:
    """A counter's sums with their normalisation. A `spacing` says that they are a mesh's."""
    kind: Callable[..., PairMoments] = PairMoments
    provenance: Provenance = {"catalogs": [member.describe() for member in catalogs]}
    if spacing is not None:
        kind, provenance["mesh_cell"] = partial(MeshMoments, cell=spacing), spacing.tolist()

    def of_layer(layer: int, **more: Any) -> PairMoments:
        within, across = sums.moments[:, :, layer]
        return kind(
            edges=layout.edges,
            counts=sums.counts,
            sums=(within + across / 2).sum(axis=0),
            over_r=layout.over_r,
            total=float((sums.totals[0] + sums.totals[1] / 2).sum()),
            volume=catalogs[0].volume,
            effective_counts=tuple(member.effective_count for member in catalogs),
            regions=RegionSums(within, across, *sums.totals) if len(within) > 1 else None,
            shards=shard[:1],
            shard_count=shard[1],
            splits=splits,
            **more,
        )

    if layout.line_of_sight:
        provenance["line_of_sight"] = layout.line_of_sight
    higher = tuple(map(of_layer, range(1, layout.layers)))
    return of_layer(0, higher=higher, line_of_sight=layout.line_of_sight, provenance=provenance)


def expected_pairs(catalogs: Sequence[Catalog], reach: float) -> float:
    """About how many pairs of one catalog, or of two, lie within reach, from the mean density."""
    largest = max(catalogs, key=len)
    sample = largest.positions[:: len(largest) // 10_000 + 1]
    volume = largest.volume or np.maximum(np.ptp(sample, axis=0), reach).prod()
    pairs = len(catalogs[0]) * len(catalogs[-1]) / (2 if len(catalogs) == 1 else 1)
    return float(pairs * min(4 / 3 * math.pi * reach**3 / volume, 1))


def check_pair_count(catalog: Catalog, reach: float, most: float) -> None:
    if (pairs := expected_pairs([catalog], reach)) > checks.positive(most, "`max_pairs`"):
        raise InputError(
            f"this count would take about {pairs:.0e} pairs, past the limit of {most:.0e}; select "
            'fewer points, lower `r_max` or raise `max_pairs`, or for ξ use `method="mesh"`'
        )


def _mention_mesh(pairs: float) -> None:
    if pairs > LONG_COUNT:
        print(
            f"nobinxi: about {pairs:.0e} pairs to count. For a smooth basis, the mesh method takes "
            "seconds",
            file=sys.stderr,
        )


def check_geometry(catalogs: Sequence[Catalog], r_max: float) -> None:
    for catalog in catalogs:
        if not isinstance(catalog, Catalog):
            kind = type(catalog).__name__
            raise InputError(f"expected a Catalog, not {kind}; use Catalog(positions, box_size)")
        if catalog.box_size != catalogs[0].box_size:
            raise InputError(
                "catalogs that are paired must share one geometry, but one has "
                f"box_size={catalogs[0].box_size} and another box_size={catalog.box_size}"
            )
    sides = catalogs[0].sides
    if sides is not None and r_max > sides.min() / 2:
        raise InputError(
            f"r_max = {r_max:g} is past half the box ({sides.min():g} / 2), where a pair has more "
            "than one separation; lower r_max, or check the box size and units"
        )


def box_moments(catalogs: Sequence[Catalog], layout: Layout, options: CountOptions) -> PairMoments:
    """The pairs of a box that has no randoms, with what each jackknife region adds to them."""
    if options.jackknife is None:
        return pair_moments(catalogs, layout, options)
    from nobinxi.counts.box_jackknife import region_offsets  # which imports SciPy

    regions = Cuboids(np.asarray(catalogs[0].sides), options.jackknife)
    running = {"threads": options.workers, "progress": options.shows_progress}
    sums = exact_sums(catalogs, layout, regions, 1, precision=options.precision, **running)
    moments, offsets = (
        as_moments(sums, catalogs, layout),
        region_offsets(sums, catalogs, regions, layout),
    )
    first, *higher = (
        replace(moments.pole(order), regions=None, region_offsets=offsets[:, layer])
        for layer, order in enumerate(moments.multipoles)
    )
    return replace(first, higher=tuple(higher))
