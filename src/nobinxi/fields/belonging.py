"""Notice shifted randoms that were not moved by the flows of their data."""

import math
from typing import NamedTuple

import numpy as np

from nobinxi.catalogs.catalog import Catalog
from nobinxi.catalogs.matching import check_same_volume
from nobinxi.pairs.painting import cell_indices
from nobinxi.support.arrays import Array, Vector
from nobinxi.support.errors import InputError

_CELLS = (30.0, 70.0)
"""Two cell sizes, in Mpc/h. Data may be uncorrelated with their own shifted randoms on one of these
scales, but not on both."""
_LEAST_CONTRAST = 0.06
"""Shifted randoms with a density contrast below this count as unclustered.

Real ones at z = 0.5 have twice this, as measured between neighbouring cells of the smaller size.
"""
_MOST_CELLS = 20_000_000
_SURE = 4.5
"""The threshold of a detection, in σ. It is high because the errors assume independent cells."""
_CURE = "give the randoms that were shifted together with this catalog"


class Covariance(NamedTuple):
    """The covariance of δ between neighbouring cells, with its error."""

    value: float
    error: float

    @property
    def is_detected(self) -> bool:
        return abs(self.value) > _SURE * self.error

    @property
    def most(self) -> float:
        return abs(self.value) + _SURE * self.error


class Clustering(NamedTuple):
    data: Covariance
    shifted: Covariance
    crossed: Covariance
    outflow: Covariance = Covariance(0.0, 0.0)
    """Of the reconstructed density with the shifted randoms'. The shifts empty dense regions, so
    this is negative, whatever the bias."""

    @property
    def is_unrelated(self) -> bool:
        """Both are surely clustered, and `crossed` is surely less than if they traced one field."""
        if not all(own.value > _SURE * own.error for own in (self.data, self.shifted)):
            return False
        return self.crossed.most < math.sqrt(self.data.value * self.shifted.value)


def check_shifted(data: Catalog, randoms: Catalog | None, shifted: Catalog) -> None:
    """Shifted randoms are clustered, and trace the same large-scale density as the moved data."""
    if randoms is not None and randoms.recon:
        raise InputError(
            "the randoms have been shifted; give them as `shifted_randoms` (--shifted-randoms), "
            "and the randoms as they were as `randoms`"
        )
    if shifted.checksum in (data.checksum, randoms and randoms.checksum):
        twin = "the catalog itself" if shifted.checksum == data.checksum else "the unshifted ones"
        raise InputError(f"the shifted randoms are {twin}; {_CURE}")
    if data.recon and shifted.recon and data.recon != shifted.recon:
        raise InputError(
            f"the catalog was moved with {data.recon}, but the shifted randoms with "
            f"{shifted.recon}; {_CURE}"
        )
    check_same_volume(data, shifted, "shifted randoms")
    fine, wide = (_clustering(data, randoms, shifted, cell) for cell in _CELLS)
    if fine is None or wide is None:
        return
    if randoms is not None and any(c.outflow.value > _SURE * c.outflow.error for c in (fine, wide)):
        raise InputError(
            "the shifted randoms gather where the galaxies do, but shifts move them away from "
            "there; the randoms and the shifted randoms seem to be swapped"
        )
    if fine.crossed.is_detected or wide.crossed.is_detected:
        return
    # No correlation was detected. Refuse only if the test was sensitive enough to have found one.
    smooth = not fine.shifted.is_detected and fine.shifted.most < _LEAST_CONTRAST**2
    if smooth and not shifted.recon:
        raise InputError(f"the shifted randoms are not clustered, so nothing moved them; {_CURE}")
    if fine.is_unrelated or wide.is_unrelated:
        raise InputError(
            f"the shifted randoms do not belong to the data: their large-scale density is "
            f"unrelated to the catalog's; {_CURE}"
        )


def _clustering(
    data: Catalog, randoms: Catalog | None, shifted: Catalog, cell: float
) -> Clustering | None:
    """Measure the clustering between neighbouring cells, which share no shot noise."""
    low, high = shifted.bounds if data.sides is None else (np.zeros(3), data.sides)
    steps = np.ceil((high - low) / cell).clip(min=1)
    if steps.prod() > _MOST_CELLS:
        return None
    shape, sizes = tuple(steps.astype(int)), np.maximum(high - low, cell) / steps

    def shares(points: Catalog) -> Array:
        cells = cell_indices(points.positions, low, sizes, shape)
        sums = np.bincount(cells, points.weights, math.prod(shape))
        return sums.reshape(shape) / points.total_weight

    uniform = np.full(shape, 1 / steps.prod()) if randoms is None else shares(randoms)
    if not (unit := _products(uniform, uniform).sum()):
        return None

    def covariance(one: Array, two: Array) -> Covariance:
        terms = _products(one, two) / unit
        return Covariance(float(terms.sum()), float(np.linalg.norm(terms)))

    galaxies, moved = shares(data) - uniform, shares(shifted) - uniform
    return Clustering(
        covariance(galaxies, galaxies),
        covariance(moved, moved),
        covariance(galaxies, moved),
        covariance(galaxies - moved, moved),
    )


def _products(one: Array, two: Array) -> Vector:
    """A term for each two cells that share a face."""
    turned = ((one.swapaxes(0, axis), two.swapaxes(0, axis)) for axis in range(3))
    return np.concatenate([(a[1:] * b[:-1] + a[:-1] * b[1:]).ravel() for a, b in turned])
