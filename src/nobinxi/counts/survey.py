"""Count the data-data, data-random and random-random pairs of a survey."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.regions import Regions
from nobinxi.counts.box import check_geometry, count_pairs
from nobinxi.counts.moments import PairMoments, SurveyMoments
from nobinxi.support.errors import InputError


def count_randoms(
    randoms: Catalog,
    edges: ArrayLike,
    degree: int = 0,
    *,
    other_randoms: Catalog | None = None,
    splits: int = 1,
    jackknife: int | None = None,
    **running: Any,
) -> PairMoments:
    """The random-random moments, to save and pass as `random_pairs` for every mock.

    `running` takes `threads`, `progress` and `shard`, as in `count_pairs`.
    """
    regions = None if jackknife is None else Regions(randoms, jackknife)
    other = None if other_randoms is randoms else other_randoms
    return count_pairs(
        randoms, edges, degree, other=other, regions=regions, splits=splits, **running
    )


def count_survey(
    catalog: Catalog,
    randoms: Catalog,
    random_pairs: PairMoments,
    *,
    other: Catalog | None = None,
    other_randoms: Catalog | None = None,
    **running: Any,
) -> SurveyMoments:
    """Count the data's pairs on the intervals and regions that `random_pairs` has.

    `other` shares `randoms` unless it has `other_randoms`.
    """
    if other is None and other_randoms is not None:
        raise InputError("other_randoms belong to a second catalog; give it as `other`")
    both = [randoms] if other_randoms in (None, randoms) else [randoms, other_randoms]
    second = both[-1] or randoms
    check_geometry([catalog, other or catalog, randoms, second], random_pairs.edges[-1])
    recorded = [entry["sha256"] for entry in random_pairs.provenance.get("catalogs", [])]
    if recorded != [member.checksum for member in both if member]:
        raise InputError("random_pairs was counted on other randoms than these; count it again")
    for data, matching in [(catalog, randoms), (other or catalog, second)]:
        _check_overlap(data, matching)
    regions = random_pairs.regions and Regions(randoms, len(random_pairs.regions.within))

    def count(first: Catalog, second: Catalog | None) -> PairMoments:
        edges, degree = random_pairs.edges, random_pairs.degree
        return count_pairs(first, edges, degree, other=second, regions=regions or None, **running)

    data_data = count(catalog, other)
    return SurveyMoments(
        data_data=data_data,
        data_random=count(catalog, second),
        random_data=None if other is None else count(other, randoms),
        random_random=random_pairs,
        provenance=data_data.provenance | {"randoms": random_pairs.provenance["catalogs"]},
    )


def _check_overlap(data: Catalog, randoms: Catalog) -> None:
    """Catch randoms in other units or coordinates, which would give a plausible-looking ξ."""
    if data.checksum == randoms.checksum:
        raise InputError("the randoms are the catalog itself; give unclustered points")
    low, high = randoms.positions.min(axis=0), randoms.positions.max(axis=0)
    margin = 0.05 * (high - low).max()
    inside = ((data.positions >= low - margin) & (data.positions <= high + margin)).all(axis=1)
    if np.mean(inside) < 0.5:
        raise InputError(
            f"{1 - np.mean(inside):.0%} of the catalog lies outside the volume of its randoms; "
            "give both in the same units and coordinates"
        )
