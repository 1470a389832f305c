"""Count the data-data, data-random and random-random pairs of a survey."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.matching import check_same_volume
from nobinxi.catalogs.regions import Regions
from nobinxi.counts.box import check_geometry, count_pairs
from nobinxi.counts.moments import MeshMoments, PairMoments, SurveyMoments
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
    **running: Any,
) -> PairMoments:
    """The random-random moments, to save and pass as `random_pairs` for every mock.

    They serve the given `multipoles` of the data, for which they are counted to twice the order.
    `running` takes `line_of_sight`, `method`, `cell`, `threads`, `progress` and `shard`, as in
    `count_pairs`.
    """
    regions = jackknife if isinstance(jackknife, Regions | None) else Regions(randoms, jackknife)
    other = None if other_randoms is randoms else other_randoms
    if multipoles is not None:
        running["multipoles"] = [2 * checks.multipoles(multipoles)[-1]]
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
    checked: bool = False,
    regions: Regions | None = None,
    **running: Any,
) -> SurveyMoments:
    """Count the data's pairs on the intervals, regions, multipoles and mesh of `random_pairs`.

    `other` shares `randoms` unless it has `other_randoms`. `checked` says that `check_survey`
    has been called already, and `regions` are those of `random_pairs`, if they are at hand.
    """
    both = [randoms] if other_randoms in (None, randoms) else [randoms, other_randoms]
    second = both[-1] or randoms
    check_geometry([catalog, other or catalog, randoms, second], random_pairs.edges[-1])
    recorded = [entry["sha256"] for entry in random_pairs.provenance.get("catalogs", [])]
    if recorded != [member.checksum for member in both if member]:
        raise InputError("random_pairs was counted on other randoms than these; count it again")
    if not checked:
        check_survey(catalog, randoms, other, other_randoms)
    if random_pairs.regions and not regions:
        regions = Regions(randoms, len(random_pairs.regions.within))
    for data in (catalog, other or catalog) if regions else ():
        weighed = data.positions if data.weights is None else data.positions[data.weights != 0]
        if regions and not np.ptp(regions.label(weighed)):
            raise InputError(
                f"all the data lie in one of the randoms' {regions.count} jackknife regions, so "
                "leaving it out leaves nothing; give randoms that fill only the data's volume"
            )

    if random_pairs.higher:
        highest = random_pairs.multipoles[-1] // 4 * 2
        running |= {"multipoles": [highest], "line_of_sight": random_pairs.line_of_sight}
    if running.get("method", random_pairs.method) != random_pairs.method:
        raise InputError("the data and the random pairs must be counted by the same method")
    if isinstance(random_pairs, MeshMoments):
        running |= {"method": "mesh", "cell": float(random_pairs.cell.max())}

    def count(first: Catalog, second: Catalog | None) -> PairMoments:
        edges, degree = random_pairs.edges, random_pairs.degree
        return count_pairs(first, edges, degree, other=second, regions=regions, **running)

    data_data = count(catalog, other)
    return SurveyMoments(
        data_data=data_data,
        data_random=count(catalog, second),
        random_data=None if other is None else count(other, randoms),
        random_random=random_pairs,
        provenance=data_data.provenance | {"randoms": random_pairs.provenance["catalogs"]},
    )


def check_survey(
    catalog: Catalog, randoms: Catalog, other: Catalog | None, other_randoms: Catalog | None
) -> None:
    """Whether each catalog fills the volume of its randoms. It is quick, so it can come first."""
    if other is None and other_randoms is not None:
        raise InputError("other_randoms belong to a second catalog; give it as `other`")
    check_same_volume(catalog, randoms)
    if other is not None:
        check_same_volume(other, other_randoms or randoms)
