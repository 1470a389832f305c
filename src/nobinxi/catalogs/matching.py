"""Notice catalogs that do not belong together: data and randoms, or a catalog and its copy."""

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.support.arrays import Matrix
from nobinxi.support.errors import InputError
from nobinxi.support.notes import warn
from nobinxi.support.provenance import Provenance

_DATA_SAMPLE, _RANDOM_SAMPLE = 3000, 10_000
_NEIGHBOURS = 10
"""A data point is outside the randoms if its nearest random is further from it than that random is
from its own tenth neighbour, which seldom happens by chance."""
_VIEWS: dict[str, Callable[[Matrix], Matrix]] = {
    "in depth": lambda points: np.linalg.norm(points, axis=1, keepdims=True),
    "on the sky": lambda points: (
        points / np.linalg.norm(points, axis=1, keepdims=True).clip(1e-300)
    ),
    "in space": lambda points: points,
}
_CURE = "ξ is wrong unless both have the same footprint, redshift range and units"


def check_same_volume(data: Catalog, randoms: Catalog, name: str = "randoms") -> None:
    if fault := volume_fault(data, randoms, name):
        warn(fault)


def volume_fault(data: Catalog, randoms: Catalog, name: str = "randoms") -> str | None:
    """Compare samples of the data and the randoms, since wrong randoms can give a plausible ξ."""
    if data.checksum == randoms.checksum:
        raise InputError("the randoms are the catalog itself; give unclustered points")
    rng = np.random.default_rng(0)
    points, reference = _sample(data, _DATA_SAMPLE, rng), _sample(randoms, _RANDOM_SAMPLE, rng)
    low, high = reference.min(axis=0), reference.max(axis=0)
    margin = 0.05 * (high - low).max()
    outside = 1 - ((points >= low - margin) & (points <= high + margin)).all(axis=1).mean()
    if outside > 0.5:
        raise InputError(
            f"{outside:.0%} of the catalog lies outside the volume of its {name}; "
            "give both in the same units and coordinates"
        )
    fault = min(len(points), len(reference)) >= 5 * _NEIGHBOURS and _mismatch(points, reference)
    return f"{fault}; {_CURE}" if fault else None


def cap_fault(name: str, data: Catalog, randoms: Catalog) -> str | None:
    """Why this cannot be one of several catalogs that share these randoms, if it is only a cap."""
    rng = np.random.default_rng(0)
    points, reference = _sample(data, _DATA_SAMPLE, rng), _sample(randoms, _RANDOM_SAMPLE, rng)
    if min(len(points), len(reference)) < 5 * _NEIGHBOURS:
        return None
    empty = _share_without_data(points, reference)
    if empty < 0.1 + 9 / len(points):
        return None
    return (
        f"{name} leaves {empty:.0%} of the randoms' volume empty. Several catalogs are taken as "
        "mocks of one survey, and each meets all the randoms. Give a survey's caps as one catalog: "
        "one quoted pattern for their files, such as 'galaxies_*.fits', and one for the randoms. "
        "Or list them in a file for `nobinxi survey`"
    )


def _mismatch(data: Matrix, randoms: Matrix) -> str | None:
    def worst(share: Callable[[Matrix, Matrix], float]) -> tuple[float, str]:
        return max((share(view(data), view(randoms)), name) for name, view in _VIEWS.items())

    noise = 3 / len(data) + 10 / len(randoms)
    share, where = worst(_share_without_randoms)
    if share > 0.01 + noise:
        return f"{share:.0%} of the data have no randoms near them {where}"
    share, where = worst(_share_without_data)
    if share > 0.8:
        return f"the data fill almost none of the randoms' volume {where}"
    if share > 0.05 + 3 * noise:
        return f"the data leave {share:.0%} of the randoms' volume empty {where}"
    for name in ("in depth", "on the sky"):
        ours, theirs = (np.sort(_VIEWS[name](points), axis=0).T for points in (data, randoms))
        for first, second in zip(ours, theirs, strict=True):
            gap = np.abs(
                np.searchsorted(second, first) / len(second)
                - np.searchsorted(first, first) / len(first)
            )
            if np.ptp(second) > 1e-6 and gap.max() > 0.15 + 2 * math.sqrt(
                1 / len(first) + 1 / len(second)
            ):
                return f"the data and the randoms are spread differently {name}"
    return None


def _share_without_randoms(data: Matrix, randoms: Matrix) -> float:
    """The share of the data with no random nearby, judged by the randoms' own local spacing."""
    from scipy.spatial import KDTree

    tree = KDTree(randoms)
    distance, nearest = tree.query(data)
    far = distance > _least_gap(randoms)
    closer = tree.query_ball_point(randoms[nearest[far]], distance[far], return_length=True)
    return np.count_nonzero(closer > _NEIGHBOURS) / len(data)


def _share_without_data(data: Matrix, randoms: Matrix) -> float:
    """The share of the randoms with no data nearby.

    Nearby means within a ball that should hold at least 12 data points and 1% of all of them, which
    is too large to be empty just because it lies in a void.
    """
    from scipy.spatial import KDTree

    randoms = randoms[:2000]
    held = max(math.ceil(len(randoms) * max(12 / len(data), 0.01)), _NEIGHBOURS)
    radius = KDTree(randoms).query(randoms[:500], [held + 1])[0][:, 0]
    distance = KDTree(data).query(randoms[:500])[0]
    return float(np.mean(distance > np.maximum(radius, _least_gap(randoms))))


def _least_gap(randoms: Matrix) -> float:
    """Randoms often repeat the data's own redshifts, and then have no spacing in depth."""
    return float(0.005 * np.ptp(randoms, axis=0).max() + 1e-9 * np.abs(randoms).max())


def _sample(catalog: Catalog, most: int, rng: np.random.Generator) -> Matrix:
    """In random order, and thinned by the weights, which are part of the selection."""
    chosen = rng.choice(len(catalog), min(len(catalog), 4 * most), replace=False)
    if catalog.weights is not None:
        weights = np.abs(catalog.weights[chosen])
        kept = rng.random(len(chosen)) * np.quantile(weights, 0.99) < weights
        chosen = chosen[kept] if kept.any() else chosen
    points: Matrix = catalog.positions[chosen[:most]]
    return points


def same_points(described: Sequence[Provenance | None]) -> tuple[int, int] | None:
    """Two catalogs, by their `describe()`, that are copies, even if shuffled or rounded."""
    known = sorted(
        (entry["count"], entry["centre"], entry["radius"], index)
        for index, entry in enumerate(described)
        if entry and "centre" in entry
    )
    for first, second in itertools.pairwise(known):
        # The centres of independent catalogs differ by about radius / √count.
        if (
            first[0] == second[0]
            and math.dist(first[1], second[1]) < 2e-4 * first[2] / first[0] ** 0.5
        ):
            return min(first[3], second[3]), max(first[3], second[3])
    return None
