"""Refuse randoms that do not follow their data: in their volume, or in their density."""

import math
import weakref
from collections.abc import Callable, Sequence

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.counts.survey_patches import coarser, patches_of
from nobinxi.support.arrays import Array, Matrix, Vector
from nobinxi.support.doubts import doubt, warn
from nobinxi.support.errors import InputError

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
_SURE = 4.5
"""The threshold, in σ. It is high because the error takes all pairs of cells as independent."""
_REAL_SHARE = 0.15
"""Real clustering correlates cells that are two apart by less than this share of its drop from
neighbouring cells. Linear theory gives at most 0.06, and twice that in a sheet across the sight."""
_LEAST_OFFSET = 3e-4
"""A tenth of the galaxies' own ξ at 100 Mpc/h."""
_FEWEST_PAIRS = 50
_MOST_OFFSET = 4e-3
"""About ξ at the acoustic peak. A smaller offset is a mild systematic, which the fits allow for."""
_CURE = (
    "give both the same footprint, redshift range and units, and give each cap of a survey only "
    "its own randoms"
)
_JUDGED: weakref.WeakKeyDictionary[Catalog, tuple[object, str | None, float]] = (
    weakref.WeakKeyDictionary()
)


def check_randoms(data: Catalog, randoms: Catalog) -> None:
    """Reconstruction, the count and P(k) all ask, so the last answer for these data is kept."""
    identity = len(randoms), randoms.effective_count, randoms.bounds.tobytes()
    if data not in _JUDGED or _JUDGED[data][0] != identity:
        fault = volume_fault(data, randoms)
        _JUDGED[data] = identity, fault, 0.0 if fault else _offset(data, randoms)
    _, fault, offset = _JUDGED[data]
    contrast = f"a density contrast on the largest scales adds about {offset:.2g} to ξ"
    if fault:
        doubt("randoms", fault)
    elif offset > _MOST_OFFSET:
        doubt(
            "randoms",
            f"the randoms do not follow the data: {contrast}. Give both the same weights, mask and "
            "redshift distribution",
        )
    elif offset:
        warn(f"{contrast}, as a survey's systematics do; the fits allow for such an offset")


def volume_fault(data: Catalog, randoms: Catalog, name: str = "randoms") -> str | None:
    """Compare samples of the data and the randoms, since wrong randoms can give a plausible ξ."""
    if len(data) == len(randoms) and data.checksum == randoms.checksum:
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


def _offset(data: Catalog, randoms: Catalog) -> float:
    """Galaxies are hardly correlated past 120 Mpc/h, but a selection that the randoms lack is."""
    patches = patches_of(randoms)
    expected = [sums[0] / randoms.total_weight for sums in patches.sums(randoms)]
    found = [sums[0] / data.total_weight for sums in patches.sums(data)]
    excess = [*map(np.subtract, found, expected)]
    for factor in (1, 2, 4):
        fields = [[coarser(field, factor) for field in each] for each in (excess, expected)]
        (near, near_pairs), (far, pairs) = ([_products(f, lag) for f in fields] for lag in (1, 2))
        if pairs.sum() ** 2 <= _FEWEST_PAIRS * np.square(pairs).sum() or not near_pairs.any():
            break
        offset, error = far.sum() / pairs.sum(), np.linalg.norm(far) / pairs.sum()
        real = _REAL_SHARE * max(near.sum() / near_pairs.sum() - offset, 0)
        if offset > max(real + _SURE * error, _LEAST_OFFSET):
            return float(offset)
    return 0.0


def _products(fields: Sequence[Array], lag: int) -> Vector:
    """A term for each two cells that lie so far apart along an axis."""
    turned = (field.swapaxes(0, axis) for field in fields for axis in range(3))
    return np.concatenate([(field[lag:] * field[:-lag]).ravel() for field in turned])
