"""The checking entry point to the pair kernel (equation 2)."""

from __future__ import annotations

import itertools
import os
import sys
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.regions import Regions
from nobinxi.counts.moments import PairMoments, RegionSums, divides_by_r
from nobinxi.support import checks
from nobinxi.support.arrays import Matrix, Vector
from nobinxi.support.errors import InputError
from nobinxi.support.limits import MOST_DEGREE, MOST_INTERVALS, MOST_MOMENTS, MOST_THREADS


def count_pairs(
    catalog: Catalog,
    edges: ArrayLike,
    degree: int = 0,
    *,
    other: Catalog | None = None,
    regions: Regions | None = None,
    splits: int = 1,
    shard: tuple[int, int] = (0, 1),
    threads: int | None = None,
    progress: bool | None = None,
) -> PairMoments:
    """Sum Chebyshev moments up to `degree` over the pairs between each two `edges`.

    `other` gives cross pairs. `regions` keeps the sums that a jackknife needs. `splits` deals the
    points into that many sets and pairs each only with itself, which cuts the cost of randoms.
    `shard=(i, n)` counts the i-th of n parts. The result does not depend on `threads`.
    """
    edges = checks.increasing(edges, "edges")
    checks.separation_range(edges[0], edges[-1])
    degree = checks.whole_number(degree, "degree", least=0, most=MOST_DEGREE)
    checks.whole_number(len(edges) - 1, "the number of intervals", most=MOST_INTERVALS)
    checks.whole_number((len(edges) - 1) * (degree + 1), "the number of moments", most=MOST_MOMENTS)
    shard_count = checks.whole_number(shard[1], "the number of shards")
    shard_index = checks.whole_number(shard[0], "the shard", least=0, most=shard_count - 1)
    catalogs = [catalog] if other is None else [catalog, other]
    check_geometry(catalogs, edges[-1])
    splits = checks.whole_number(splits, "splits", most=min(map(len, catalogs)) // 2)
    threads = usable_cores() if threads is None else threads
    threads = checks.whole_number(threads, "threads", most=MOST_THREADS)

    from nobinxi.pairs.driver import Points, sum_pairs  # numba takes a moment to import

    weighted = any(member.weights is not None for member in catalogs)
    labels, sets = [], []
    for side, member in enumerate(catalogs):
        for split, region, positions, weights in _subsets(member, regions, splits, weighted):
            labels.append((side, split, region))
            sets.append(Points(positions, weights))
    pairings = [
        (a, b)
        for a, b in itertools.combinations_with_replacement(range(len(sets)), 2)
        if labels[a][1] == labels[b][1] and (other is None or labels[a][0] != labels[b][0])
    ]

    # Each total is kept for every region twice over: index 0 within it, index 1 across its border.
    region_count = regions.count if regions else 1
    sums = np.zeros((2, region_count, len(edges) - 1, degree + 1))
    totals = np.zeros((2, region_count))
    counts = np.zeros(len(edges) - 1, np.int64)

    def places(pairing: tuple[int, int]) -> tuple[int, list[int]]:
        touched = sorted({labels[member][2] for member in pairing})
        return len(touched) - 1, touched

    weight_sums = [_weight_sums(*points) for points in sets]
    for a, b in pairings:
        product = weight_sums[a][0] * weight_sums[b][0]
        totals[places((a, b))] += (product - weight_sums[a][1]) / 2 if a == b else product
    over_r = degree > 0 and divides_by_r(edges)
    for pairing, part_counts, part_sums in sum_pairs(
        sets, pairings, catalog.sides, edges, degree,
        over_r=over_r, shard=(shard_index, shard_count), threads=threads,
        progress=_on_terminal() if progress is None else progress,
    ):  # fmt: skip
        counts += part_counts
        sums[places(pairing)] += part_sums

    return PairMoments(
        edges=edges,
        counts=counts,
        sums=(sums[0] + sums[1] / 2).sum(axis=0),
        over_r=over_r,
        total=float((totals[0] + totals[1] / 2).sum()),
        volume=catalog.volume,
        effective_counts=tuple(member.effective_count for member in catalogs),
        regions=RegionSums(sums[0], sums[1], totals[0], totals[1]) if regions else None,
        shards=(shard_index,),
        shard_count=shard_count,
        provenance={"catalogs": [member.describe() for member in catalogs]},
    )


def check_geometry(catalogs: list[Catalog], r_max: float) -> None:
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


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _on_terminal() -> bool:
    return sys.stderr is not None and sys.stderr.isatty()


def _subsets(
    catalog: Catalog, regions: Regions | None, splits: int, weighted: bool
) -> Iterator[tuple[int, int, Matrix, Vector | None]]:
    """The split, region, positions and weights of each set of points that is not empty."""
    positions, weights = catalog.positions, catalog.weights
    if weights is None and weighted:
        weights = np.ones(len(positions))
    elif weights is not None and not weights.all():
        positions, weights = positions[weights != 0], weights[weights != 0]
    if regions is None and splits == 1:
        yield 0, 0, positions, weights
        return
    # Dealt at random, since files are often sorted by position; seeded, so that counts repeat.
    split = np.random.default_rng(0).permutation(len(positions)) % splits
    region_count = regions.count if regions else 1
    keys = split * region_count + (regions.label(positions) if regions else 0)
    order = np.argsort(keys, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        subset_weights = None if weights is None else weights[members]
        yield *divmod(int(keys[members[0]]), region_count), positions[members], subset_weights


def _weight_sums(positions: Matrix, weights: Vector | None) -> tuple[float, float]:
    if weights is None:
        return len(positions), len(positions)
    return float(weights.sum()), float(np.square(weights).sum())
