"""The checking entry point to the pair kernel (equation 2)."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.regions import Regions
from nobinxi.counts.exact import Layout, exact_sums
from nobinxi.counts.moments import MeshMoments, PairMoments, RegionSums
from nobinxi.counts.sight import settled_sight
from nobinxi.support import checks
from nobinxi.support.errors import InputError
from nobinxi.support.limits import (
    HIGHEST_MULTIPOLE,
    MOST_DEGREE,
    MOST_INTERVALS,
    MOST_MOMENTS,
    MOST_THREADS,
)
from nobinxi.support.provenance import Provenance

METHODS = ("exact", "mesh")
LONG_COUNT = 1e10
"""Pairs that take some tens of seconds on two cores."""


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
    regions: Regions | None = None,
    splits: int = 1,
    shard: tuple[int, int] = (0, 1),
    threads: int | None = None,
    progress: bool | None = None,
) -> PairMoments:
    """Sum Chebyshev moments up to `degree` over the pairs between each two `edges`.

    `other` gives cross pairs. With `multipoles`, the pairs are also weighed by each even L_ℓ(μ) up
    to the highest, about the `line_of_sight`. `method="mesh"` takes the sums from a mesh, whose
    `cell` it chooses unless that is given. `regions` keeps the sums that a jackknife needs.
    `splits` deals the points into that many sets and pairs each only with itself, which cuts the
    cost of randoms. `shard=(i, n)` counts the i-th of n parts. The result does not depend on
    `threads`.
    """
    edges = checks.increasing(edges, "edges")
    degree = checks.whole_number(degree, "degree", least=0, most=MOST_DEGREE)
    checks.whole_number(len(edges) - 1, "the number of intervals", most=MOST_INTERVALS)
    checks.whole_number((len(edges) - 1) * (degree + 1), "the number of moments", most=MOST_MOMENTS)
    # Randoms need twice the order of the multipoles that they serve.
    highest = 0 if multipoles is None else checks.multipoles(multipoles, 2 * HIGHEST_MULTIPOLE)[-1]
    shard_count = checks.whole_number(shard[1], "the number of shards")
    shard = checks.whole_number(shard[0], "the shard", least=0, most=shard_count - 1), shard_count
    catalogs = [catalog] if other is None else [catalog, other]
    check_geometry(catalogs, edges[-1])
    splits = checks.whole_number(splits, "splits", most=min(map(len, catalogs)) // 2)
    threads = usable_cores() if threads is None else threads
    threads = checks.whole_number(threads, "threads", most=MOST_THREADS)
    if line_of_sight is not None and multipoles is None:
        raise InputError("a line_of_sight needs `multipoles`, such as (0, 2, 4)")
    layout = Layout(
        edges, degree, highest // 2 + 1, settled_sight(catalogs, highest, line_of_sight)
    )

    kind: Callable[..., PairMoments] = PairMoments
    provenance: Provenance = {"catalogs": [member.describe() for member in catalogs]}
    if checks.one_of(method, "method", METHODS) == "mesh":
        from nobinxi.counts.mesh import mesh_sums
        from nobinxi.counts.resolution import checked_spacing

        if shard_count > 1:
            raise InputError("a mesh is not counted in shards; leave them out, or count exactly")
        spacing = checked_spacing(catalog.sides, layout, cell)
        sums = mesh_sums(catalogs, layout, spacing, regions, threads)
        kind, provenance["mesh_cell"] = partial(MeshMoments, cell=spacing), spacing.tolist()
    elif cell is not None:
        raise InputError('a `cell` needs method="mesh"')
    else:
        progress = _on_terminal() if progress is None else progress
        if progress and layout.line_of_sight != "midpoint":
            _mention_mesh(expected_pairs(catalogs, edges[-1]) / splits / shard_count)
        sums = exact_sums(
            catalogs, layout, regions, splits, shard=shard, threads=threads, progress=progress
        )

    def of_layer(layer: int, **more: Any) -> PairMoments:
        within, across = sums.moments[:, :, layer]
        return kind(
            edges=edges,
            counts=sums.counts,
            sums=(within + across / 2).sum(axis=0),
            over_r=layout.over_r,
            total=float((sums.totals[0] + sums.totals[1] / 2).sum()),
            volume=catalog.volume,
            effective_counts=tuple(member.effective_count for member in catalogs),
            regions=RegionSums(within, across, *sums.totals) if regions else None,
            shards=shard[:1],
            shard_count=shard_count,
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


def _mention_mesh(pairs: float) -> None:
    if pairs > LONG_COUNT:
        print(
            f"nobinxi: about {pairs:.0e} pairs to count. For a smooth basis, --method mesh "
            '(method="mesh") takes seconds',
            file=sys.stderr,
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
