"""Tell of randoms that do not follow their data, from the density contrast on large scales."""

import weakref
from collections.abc import Sequence

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.matching import volume_fault
from nobinxi.counts.survey_patches import CELL, coarser, patches_of
from nobinxi.support.arrays import Array, Vector
from nobinxi.support.notes import warn

_SURE = 4.5
"""The threshold, in σ. It is high because the error takes all pairs of cells as independent."""
_REAL_SHARE = 0.15
"""Real clustering correlates cells that are two apart by less than this share of its drop from
neighbouring cells. Linear theory gives at most 0.06, and twice that in a sheet across the sight."""
_LEAST_OFFSET = 3e-4
"""A tenth of the galaxies' own ξ at 100 Mpc/h."""
_FEWEST_PAIRS = 50
_TOLD: weakref.WeakKeyDictionary[Catalog, tuple[str, str | None]] = weakref.WeakKeyDictionary()


def check_follows(data: Catalog, randoms: Catalog) -> None:
    """Several steps of one analysis ask, so the last answer for these data is kept."""
    checksum, fault = _TOLD.get(data, (None, None))
    if checksum != randoms.checksum:
        fault = volume_fault(data, randoms) or _contrast_fault(data, randoms)
        _TOLD[data] = randoms.checksum, fault
    if fault:
        warn(fault)


def _contrast_fault(data: Catalog, randoms: Catalog) -> str | None:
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
            return (
                f"the randoms do not follow the data: places {2 * factor * CELL:g} Mpc/h apart "
                f"share a contrast that adds {offset:.2g} to ξ. Check that both have the same "
                "weights, mask, redshift distribution and number of randoms to a galaxy in each cap"
            )
    return None


def _products(fields: Sequence[Array], lag: int) -> Vector:
    """A term for each two cells that lie so far apart along an axis."""
    turned = (field.swapaxes(0, axis) for field in fields for axis in range(3))
    return np.concatenate([(field[lag:] * field[:-lag]).ravel() for field in turned])
