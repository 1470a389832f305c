"""The exact route: every pair in range passes through the kernel."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.regions import Regions
from nobinxi.counts.moments import divides_by_r
from nobinxi.counts.slices import Slices
from nobinxi.support.arrays import Array, Integers, Matrix, Vector


class Layout(NamedTuple):
    """Which moments a count takes."""

    edges: Vector
    degree: int
    layers: int
    """One for each of ℓ = 0, 2, …, or for each of the `slices`."""
    line_of_sight: str | None
    slices: Slices | None = None

    @property
    def over_r(self) -> bool:
        return self.degree > 0 and divides_by_r(self.edges)


class Sums(NamedTuple):
    """Sums over pairs, of which `moments` and `totals` are kept for each jackknife region.

    Their index 0 holds the pairs within the region, and index 1 those that cross its border.
    """

    counts: Integers
    moments: Array
    """(2, region, multipole, interval, order)."""
    totals: Matrix
    """(2, region): Σ w_i w_j at any separation."""

    @classmethod
    def zeros(cls, layout: Layout, regions: Regions | None) -> "Sums":
        places, intervals = (2, regions.count if regions else 1), len(layout.edges) - 1
        moments = np.zeros((*places, layout.layers, intervals, layout.degree + 1))
        return cls(np.zeros(intervals, np.int64), moments, np.zeros(places))


def exact_sums(
    catalogs: Sequence[Catalog],
    layout: Layout,
    regions: Regions | None,
    splits: int,
    **run_options: Any,
) -> Sums:
    from nobinxi.pairs.driver import Points, sum_pairs  # numba takes a moment to import

    weighted = any(member.weights is not None for member in catalogs)
    # The pair kernel takes z as the line of sight, so reorder the axes to put it there.
    order = {"x": [1, 2, 0], "y": [2, 0, 1]}.get(layout.line_of_sight or "z", slice(None))
    labels, sets = [], []
    for side, member in enumerate(catalogs):
        for split, region, positions, weights in subsets(member, regions, splits, weighted):
            labels.append((side, split, region))
            sets.append(Points(positions[:, order], weights))
    crossed = len(catalogs) > 1
    pairings = [
        (a, b)
        for a, b in itertools.combinations_with_replacement(range(len(sets)), 2)
        if labels[a][1] == labels[b][1] and (labels[a][0] != labels[b][0]) == crossed
    ]

    def places(pairing: tuple[int, int]) -> tuple[int, list[int]]:
        touched = sorted({labels[member][2] for member in pairing})
        return len(touched) - 1, touched

    counts, moments, totals = sums = Sums.zeros(layout, regions)
    own = [weight_sums(*points) for points in sets]
    for a, b in pairings:
        product = own[a][0] * own[b][0]
        totals[places((a, b))] += (product - own[a][1]) / 2 if a == b else product
    period = None if catalogs[0].sides is None else catalogs[0].sides[order]
    for pairing, part_counts, part_moments in sum_pairs(
        sets, pairings, period, layout.edges, layout.degree, over_r=layout.over_r,
        layers=layout.layers, midpoint=layout.line_of_sight == "midpoint",
        endpoint=layout.line_of_sight == "endpoint", **run_options,
        **layout.slices._asdict() if layout.slices else {},
    ):  # fmt: skip
        counts += part_counts
        moments[places(pairing)] += part_moments
    return sums


def subsets(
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
    split = np.random.default_rng(0).permutation(len(positions)) % splits if splits > 1 else 0
    region_count = regions.count if regions else 1
    keys = np.add(split * region_count, regions.label(positions) if regions else 0)
    keys = keys.astype(np.min_scalar_type(splits * region_count))  # these sort in linear time
    order = np.argsort(keys, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        subset_weights = None if weights is None else weights[members]
        yield (
            *divmod(int(keys[members[0]]), region_count),
            positions.take(members, axis=0),
            subset_weights,
        )


def weight_sums(positions: Matrix, weights: Vector | None) -> tuple[float, float]:
    if weights is None:
        return len(positions), len(positions)
    return float(weights.sum()), float(np.square(weights).sum())
